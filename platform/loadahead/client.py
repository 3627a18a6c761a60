"""Loadahead from Python. Each method parses the same options, and calls the same workflow, as its command."""

import os
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

import click
import pandas as pd
import psycopg

from loadahead.config.file import check_config, read_config
from loadahead.database import schema
from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection, checked_url, database_url, is_embedded
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.job_log import job_connection
from loadahead.database.public_session import public_session
from loadahead.database.tags import only_one, with_tagged
from loadahead.delivery.channels import configured_urls
from loadahead.delivery.export import read_export
from loadahead.delivery.formats import arrow_batches, choose_format, write_result
from loadahead.delivery.query import Result, run_query
from loadahead.errors import DatabaseError, InputError, LoadaheadError, suggest
from loadahead.ingest.files.frames import frame_source
from loadahead.ingest.files.sources import Source
from loadahead.ingest.importer import import_files
from loadahead.models.plugins import look_again
from loadahead.options.backtest import as_replay, backtest_options
from loadahead.options.explain import explain_options
from loadahead.options.export import as_export_request, deliver_options, export_options
from loadahead.options.findings import acknowledge_options, notify_options
from loadahead.options.forecasting import forecast_options, nowcast_options, run_options, series_options
from loadahead.options.ingest import INGEST_OPTIONS, as_request
from loadahead.options.parsing import given_words, parse
from loadahead.options.report import report_options, report_path
from loadahead.pages.document import write_report
from loadahead.pages.explanation import explain
from loadahead.parallel.workers import Workers
from loadahead.store.what_ifs import DayChange
from loadahead.support import zone_rules
from loadahead.support.error_messages import describe, exit_code
from loadahead.support.logs import log, storable
from loadahead.support.progress import progress_bar
from loadahead.support.threads import one_thread
from loadahead.workflows.acknowledge import acknowledge
from loadahead.workflows.apply import apply_config
from loadahead.workflows.attention import open_findings
from loadahead.workflows.backtest import Summary, backtest
from loadahead.workflows.deliver import deliver
from loadahead.workflows.notify import notify
from loadahead.workflows.nowcast import nowcast
from loadahead.workflows.run import run
from loadahead.workflows.what_if import what_if

FilePath = str | os.PathLike[str]
Names = str | Iterable[str]
Weather = Literal["calibrated", "forecast", "observed", "normal", "none"]

SCORE_TYPES = {
    "series": "str", "lead_days": "Int64", "lead_minutes": "Int64", "samples": "int64",
    **dict.fromkeys(("mae", "mape", "naive_mape", "skill", "peak_ape", "coverage_80"), "float64"),
}  # fmt: skip


class IngestOptions(TypedDict, total=False):
    series: str
    station: str
    driver: str
    model: str
    source: str
    map: Mapping[str, str]
    column: Mapping[str, str]
    timezone: str
    stamps: Literal["start", "end"]
    unit: Names
    date_order: Literal["dmy", "mdy", "ymd"]
    decimal: Literal["point", "comma"]
    issued_at: datetime | str
    known_ahead: timedelta | str
    cumulative: bool
    provisional: bool
    skip_bad_rows: bool
    force: bool
    dry_run: bool


class BacktestOptions(TypedDict, total=False):
    series: Names
    tag: Names
    every: timedelta | str
    issue_time: time | str
    days_ahead: int
    steps: int
    step: timedelta | str
    weather: Weather
    set: Mapping[str, Any]
    refit: timedelta | str
    hindsight: bool
    replace: bool
    workers: int
    scheduler: str


class RunOptions(TypedDict, total=False):
    series: Names
    tag: Names
    as_of: datetime | str
    days_ahead: int
    weather: Weather
    only_due: bool
    workers: int
    scheduler: str


class WhatIfOptions(TypedDict, total=False):
    series: Names
    tag: Names
    as_of: datetime | str
    days_ahead: int
    weather: Weather
    workers: int
    scheduler: str


class NowcastOptions(TypedDict, total=False):
    series: Names
    tag: Names
    as_of: datetime | str
    steps: int
    workers: int


class ReportOptions(TypedDict, total=False):
    series: Names
    tag: Names
    backtest: Names
    month: str | date


class ExportOptions(TypedDict, total=False):
    series: Names
    tag: Names
    backtest: str
    start: date | str
    end: date | str
    day: int | str
    step: timedelta | str
    stamps: Literal["start", "end"]
    unit: Literal["MW", "kW", "MWh", "kWh"]
    columns: Names
    require_fresh: bool
    format: Literal["table", "csv", "json", "parquet", "xlsx"]
    output: FilePath


class _Lines(str):
    """Text that a notebook shows as it would be printed."""

    def __repr__(self) -> str:
        return str(self)


def connect(url: str | None = None) -> "Database":
    """The database at this PostgreSQL URL. Without one, the database that the commands use."""
    with _own_errors():
        if url is None and is_embedded():
            schema.connect().close()
            return Database(EmbeddedServer())
        url = database_url() if url is None else checked_url(url, "The text given to connect()")
        public_session(url).close()
        return Database(url)


@contextmanager
def _own_errors() -> Iterator[None]:
    """Converts the errors that a command would print as one line into Loadahead's own, with the same text."""
    try:
        yield
    except click.ClickException as error:
        raise InputError(error.format_message()) from None
    except (psycopg.Error, OSError) as error:
        kind = DatabaseError if exit_code(error) == DatabaseError.exit_code else LoadaheadError
        raise kind(describe(error)) from None


class Database:
    """What `connect` returns. Each call has a connection of its own, so there is nothing to close."""

    def __init__(self, place: str | EmbeddedServer) -> None:
        self._place = place

    def __repr__(self) -> str:
        if isinstance(self._place, EmbeddedServer):
            return f"<Loadahead database in {self._place.home}>"
        parts = psycopg.conninfo.conninfo_to_dict(self._place)
        return f"<Loadahead database {parts.get('dbname', '')} at {parts.get('host', 'localhost')}>"

    @_own_errors()
    def apply(self, config: FilePath | Mapping[str, Any] = "loadahead.toml") -> str:
        """Store a configuration file, or a dict of the same shape, and say what changed."""
        with self._job("apply", "" if isinstance(config, Mapping) else shlex.quote(os.fspath(config))) as connection:
            checked = (
                check_config(config, "The configuration") if isinstance(config, Mapping) else read_config(Path(config))
            )
            return _Lines("\n".join(apply_config(connection, checked)) or "Nothing changed.")

    @_own_errors()
    def ingest(
        self,
        kind: Literal["load", "weather", "weather-forecast", "forecast", "drivers"],
        data: pd.DataFrame | pd.Series | FilePath | Iterable[FilePath],
        **options: Unpack[IngestOptions],
    ) -> str:
        """Import a frame or files, and say how they were read. The keywords are the options of `loadahead ingest`."""
        if not isinstance(kind, str) or kind not in INGEST_OPTIONS:
            raise InputError(f"The first argument says what is imported. {suggest(str(kind), INGEST_OPTIONS)}")
        sources = _sources(data)
        names = [source.name if isinstance(source, Source) else source for source in sources]
        context = parse(f"ingest {kind}", INGEST_OPTIONS[kind], options, names)
        given = {key: value for key, value in context.params.items() if key != "files"}
        known_ahead = given.pop("known_ahead", None)
        with self._job(f"ingest {kind}", given_words(context)) as connection:
            return _Lines("\n".join(import_files(connection, sources, as_request(kind, given), known_ahead)))

    @_own_errors()
    def backtest(
        self, name: str, *, model: str, start: date | str, end: date | str, **options: Unpack[BacktestOptions]
    ) -> pd.DataFrame:
        """Replay the issues of the local dates `start` to `end`, and return the errors by series and lead.

        The other keywords are the options of `loadahead backtest`. The frame has the columns `series`, `lead_days`,
        `lead_minutes`, `samples`, `mae`, `mape`, `naive_mape`, `skill`, `peak_ape`, `coverage_80` and `weather`.
        """
        look_again()
        context = parse(
            "backtest", backtest_options, {"name": name, "model": model, "start": start, "end": end, **options}
        )
        given, replay = context.params, as_replay(context)
        if isinstance(settings := options.get("set"), Mapping):
            # The settings are passed directly, since a list or None would be lost in the conversion to text.
            replay = replace(replay, settings=dict(settings))
        with self._parallel_job("backtest", context) as workers, progress_bar("Replaying") as advance:
            chosen = find_series(workers.connection, _chosen(workers.connection, given))
            return _scores(
                backtest(workers, given["name"], chosen, replay, given["replace"], given["hindsight"], advance)
            )

    @_own_errors()
    def run(self, **options: Unpack[RunOptions]) -> None:
        """The daily job: features, train, forecast, score and deliver. The keywords are those of `loadahead run`."""
        context = parse("run", run_options, options)
        given = context.params
        with self._parallel_job("run", context) as workers:
            names = _chosen(workers.connection, given)
            run(workers, names, given["as_of"], given["days_ahead"], given["weather"], given["only_due"])

    @_own_errors()
    def what_if(self, temperature_shift: float, **options: Unpack[WhatIfOptions]) -> pd.DataFrame:
        """Each day's peak, energy and limit chances, and their change if the coming hours are this many °C warmer.

        The keywords are the options of `loadahead forecast --temperature-shift`. The frame has a row for each series
        and day, with `series`, `date`, `local_start` and `adjusted`. The columns `peak`, `energy`, `limit_chance` and
        `low_limit_chance` are without the shift. Each has its change in a further column, such as `peak_change`.
        """
        context = parse("forecast", forecast_options, {**options, "temperature_shift": temperature_shift})
        given, rows = context.params, []
        if (shift := given["temperature_shift"]) is None:
            raise InputError("temperature_shift must be a number of degrees, such as 2 or -5.")
        with self._parallel_job("forecast", context) as workers:
            names = _chosen(workers.connection, given)
            for answer in what_if(workers, names, given["as_of"], given["days_ahead"], given["weather"], shift):
                rows += [(answer.series.name, *day) for day in answer.days]
                for remark in answer.remarks:
                    log.warning("%s: %s", answer.series.name, remark)
        changes = pd.DataFrame(rows, columns=["series", *DayChange._fields])
        return changes.astype(dict.fromkeys(changes.loc[:, "peak":], "float64"))

    @_own_errors()
    def nowcast(self, **options: Unpack[NowcastOptions]) -> None:
        """Forecast the next minutes to hours. The keywords are the options of `loadahead nowcast`."""
        context = parse("nowcast", nowcast_options, options)
        given = context.params
        with self._parallel_job("nowcast", context) as workers:
            nowcast(workers, _chosen(workers.connection, given), given["as_of"], given["steps"])

    @_own_errors()
    def explain(
        self,
        series: str | None = None,
        date: date | str | None = None,
        against: Literal["day-before", "previous-issue", "actual"] | None = None,
        *,
        tag: Names | None = None,
    ) -> str:
        """Why a day's forecast differs from another forecast or from the actual load, as `loadahead explain` prints it.

        For the figures, query the SQL function `forecast_change`.
        """
        chosen = {"series": series, "tag": tag, "date": date, "against": against}
        given = parse("explain", explain_options, chosen).params
        with public_session(self._url()) as connection:
            name = only_one(connection, given["names"], given["tags"])
            return _Lines(explain(connection, name, given["day"], given["against"]).text())

    @_own_errors()
    def attention(self, *, series: Names | None = None, tag: Names | None = None) -> pd.DataFrame:
        """The open findings, the most urgent first, as in the view `attention`."""
        given = parse("attention", series_options, {"series": series, "tag": tag}).params
        with public_session(self._url()) as connection:
            ids = [finding.id for finding in open_findings(connection, _chosen(connection, given))]
        return self.sql("select * from attention where id = any(%(ids)s::integer[]) order by rank", {"ids": ids})

    @_own_errors()
    def acknowledge(self, id: int, *, until: datetime | date | str, note: str) -> str:
        """Silence a finding until then, or until it gets worse."""
        context = parse("acknowledge", acknowledge_options, {"until": until, "note": note}, [str(id)])
        with self._job("acknowledge", given_words(context)) as connection:
            return _Lines(acknowledge(connection, **context.params))

    @_own_errors()
    def notify(self, *, severity: Literal["act", "watch"] = "watch") -> None:
        """Send the findings that are new, worse or resolved to the Apprise URLs in LOADAHEAD_NOTIFY."""
        context, urls = parse("notify", notify_options, {"severity": severity}), configured_urls()
        with self._job("notify", given_words(context)) as connection:
            notify(connection, urls, context.params["severity"])

    @_own_errors()
    def report(self, path: FilePath | None = None, **options: Unpack[ReportOptions]) -> Path:
        """Write the HTML report, and return where it is. The keywords are the options of `loadahead report`."""
        given = parse("report", report_options, {**options, "output": path and os.fspath(path)}).params
        output, month = report_path(given["output"], given["month"]), given["month"]
        with public_session(self._url()) as connection, progress_bar("Reading") as advance:
            write_report(connection, output, _chosen(connection, given), given["backtests"], month, advance)
        return output.absolute()

    @_own_errors()
    def export(self, view: str = "forecast_latest", **options: Unpack[ExportOptions]) -> pd.DataFrame:
        """Return a public view's rows, and write them to `output` if that is given.

        The keywords are the options of `loadahead export`.
        """
        given = parse("export", export_options, options, [str(view)]).params
        request, output = as_export_request(given["view"], given), given["output"]
        format_name = choose_format(given["format_name"], output, "csv") if output else None
        with public_session(self._url()) as connection, connection.transaction():
            result = read_export(connection, request)
            batches = list(result.batches)
        if format_name:
            write_result(replace(result, batches=iter(batches)), format_name, output)
        return _frame(replace(result, batches=iter(batches)))

    @_own_errors()
    def deliver(self, *names: str, again: bool = False) -> str:
        """Send the named deliveries, or all, if their values have changed. Returns what was sent, as text."""
        context = parse("deliver", deliver_options, {"again": again}, list(map(str, names)))
        with self._job("deliver", given_words(context)) as connection:
            return _Lines("\n".join(deliver(connection, context.params["names"], context.params["again"])))

    @_own_errors()
    def sql(self, query: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False) -> pd.DataFrame:
        """The rows of a query on the public views. It can change the database only with `write=True`.

        `%(name)s` stands for a value in `parameters`. A query with parameters needs `%%` for a percent sign.
        """
        with public_session(self._url(), write) as connection:
            result = run_query(connection, _bound(connection, query, parameters), write)
            return pd.DataFrame() if isinstance(result, str) else _frame(result)

    def _url(self) -> str:
        """The embedded server may have been stopped since the last call."""
        if isinstance(self._place, EmbeddedServer):
            return self._place.url()
        zone_rules.use()
        return self._place

    @contextmanager
    def _job(self, job: str, arguments: str) -> Iterator[Connection]:
        # The user may have installed a model since the notebook's last call.
        look_again()
        with job_connection(self._url(), job, storable(arguments)) as connection:
            yield connection

    @contextmanager
    def _parallel_job(self, job: str, context: click.Context) -> Iterator[Workers]:
        count, scheduler = context.params["workers"], context.params.get("scheduler")
        with (
            self._job(job, given_words(context)) as connection,
            one_thread(),
            Workers(connection, self._url(), count, scheduler) as workers,
        ):
            yield workers


def _chosen(connection: Connection, given: Mapping[str, Any]) -> Sequence[str]:
    return with_tagged(connection, given["names"], given["tags"])


def _sources(data: Any) -> list[str | Source]:
    if isinstance(data, pd.DataFrame | pd.Series):
        return [frame_source(data)]
    paths = (
        list(data)
        if isinstance(data, Iterable) and not isinstance(data, str | Mapping) and not hasattr(data, "read")
        else [data]
    )
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("There is nothing to import. Give a pandas frame, a path or a list of paths.")
    return [os.fspath(path) for path in paths]


def _bound(connection: Connection, query: str, parameters: Mapping[str, Any] | None) -> str:
    """The driver quotes the parameters, since the server can bind them only to a single statement."""
    try:
        return psycopg.ClientCursor(connection).mogrify(query, parameters)
    except (psycopg.ProgrammingError, psycopg.DataError, TypeError) as error:
        raise InputError(f"The query and its parameters do not fit: {error}.") from None


def _frame(result: Result) -> pd.DataFrame:
    """The columns are numbered during the conversion, since Arrow would give two of the same name the same type."""
    numbered = replace(result, names=[str(position) for position in range(len(result.names))])
    return arrow_batches(numbered).read_pandas().set_axis(result.names, axis="columns")


def _scores(summary: Summary) -> pd.DataFrame:
    scores = pd.DataFrame([row._asdict() for row in summary.errors], columns=list(SCORE_TYPES)).astype(SCORE_TYPES)
    return scores.assign(weather=[", ".join(summary.labels[name]) for name in scores.series])
