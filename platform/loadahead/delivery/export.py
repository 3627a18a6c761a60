"""Reads a public view with the filters and shape of an export. It uses only public views, so the reader role can too.

The freshness check applies to `forecast_latest`, and without `updates` to `forecast_day_ahead`. The issue that is due
is the series' latest `issue_time`, or a later time in the `updates` of any series in its hierarchy. Hours that had
begun by then may come from earlier issues, so `--day 0` can be fresh. If no series is chosen, every active series that
has not ended is checked, and `--require-fresh` leaves out the series that are no longer configured.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain, islice
from typing import Any

from psycopg import sql

from loadahead.database.connection import Connection
from loadahead.database.public_session import check_series
from loadahead.database.statements import execute
from loadahead.database.tags import with_tagged
from loadahead.delivery.freshness import Coverage
from loadahead.delivery.query import BATCH_ROWS, Result, public_views, select
from loadahead.delivery.steps import Clock, Reshaping, Row, Span
from loadahead.domain.exports import ExportRequest, Shape
from loadahead.domain.notes import some_of
from loadahead.domain.series import Series
from loadahead.errors import InputError, LoadaheadError, suggest
from loadahead.support.durations import DAY, HOUR
from loadahead.support.logs import log

# --from and --to apply to the first of these columns that the view has.
DATING_COLUMNS = ("date", "local_time", "time", "month", "issued_at", "started_at")
# Other views have a `first_date` too, but there it is not the row's date.
DATED_BY = {"forecast_energy": ("first_date",)}
LOCAL_DATING_COLUMNS = ("date", "local_time", "first_date")
SORTING_COLUMNS = (
    "series", "station", "model", "backtest", "issued_at", "started_at", "month", "date", "time",
    "period", "lead_days", "lead_minutes", "hour", "rank",
)  # fmt: skip
# The views that hold curves of load, and the columns that tell one curve from another.
CURVES = {
    **dict.fromkeys(("forecast_latest", "forecast_day_ahead", "nowcast_latest", "load"), ("series",)),
    "forecast": ("series", "model", "backtest", "issued_at"),
}
SCHEDULED_VIEWS = ("forecast_latest", "forecast_day_ahead")
EARLIEST, LATEST = date(1800, 1, 1), date(2300, 1, 1)


def read_export(connection: Connection, request: ExportRequest, now: datetime | None = None) -> Result:
    """Streams from the server, so it must be read inside a transaction. Warnings are logged after the last row."""
    view, views = request.view.removeprefix("loadahead."), public_views(connection)
    if view not in views:
        raise InputError(f"There is no public view {view!r}. {suggest(view, views) or 'See docs/reference/sql.md.'}")
    request = replace(request, view=view, series=tuple(with_tagged(connection, request.series, request.tags)))
    _check(request, views[view])
    check_series(connection, request.series)
    return _Export(connection, request, views[view], now or datetime.now(UTC)).read()


def chosen_columns(shape: Shape, keys: Sequence[str]) -> list[str]:
    """The key columns come first, unless the requested list includes them."""
    return [*(name for name in keys if name not in shape.columns), *shape.columns]


def within(spans: Mapping[str, Span], is_reshaped: bool) -> sql.Composable:
    """The SQL condition for each series' intervals in its span. Reshaping also needs those that overlap its start."""
    margin = HOUR if is_reshaped else timedelta(0)
    names: dict[Span, list[str]] = {}
    for name, (start, end) in spans.items():
        names.setdefault((start - margin, end), []).append(name)
    each = [sql.SQL("series = any({}) and time >= {} and time < {}").format(names[span], *span) for span in names]
    # PostgreSQL passes only the outer bounds on to the tables.
    return sql.SQL("series = any({}) and time >= {} and time < {} and ({})").format(
        list(spans), min(start for start, _ in names), max(end for _, end in names), sql.SQL(" or ").join(each)
    )


def as_rows(result: Result) -> Iterator[Row]:
    return (dict(zip(result.names, row, strict=True)) for row in chain.from_iterable(result.batches))


def as_result(rows: Iterable[Row], names: Sequence[str], source: Result) -> Result:
    types, values = dict(zip(source.names, source.types, strict=True)), (tuple(map(row.get, names)) for row in rows)
    return Result(list(names), [types[name] for name in names], iter(lambda: list(islice(values, BATCH_ROWS)), []))


def _check(request: ExportRequest, columns: Sequence[str]) -> None:
    view = request.view
    for name in request.shape.columns:
        if name not in columns:
            raise InputError(f"{view} has no column {name!r}. {suggest(name, columns)}".strip())
    if request.shape.changes_intervals and view not in CURVES:
        raise InputError(f"--step, --stamps and --unit do not apply to {view}. They apply to {', '.join(CURVES)}.")
    if request.require_fresh and view not in SCHEDULED_VIEWS:
        raise InputError(f"--require-fresh does not apply to {view}. It applies to {' and '.join(SCHEDULED_VIEWS)}.")
    dating = _dating(view, columns)
    if request.days and ("series" not in columns or dating not in LOCAL_DATING_COLUMNS):
        raise InputError(f"--day does not apply to {view}, which has no local dates of series. Try --from and --to.")
    for option, is_given, column, is_there in (
        ("--series or --tag", request.series, "series", "series" in columns),
        ("--backtest", request.backtest is not None, "backtest", "backtest" in columns),
        ("--from" if request.first else "--to", request.first or request.last, "date", dating),
    ):
        if is_given and not is_there:
            raise InputError(f"{option} does not apply to {view}, which has no {column} column.")


def _dating(view: str, columns: Sequence[str]) -> str:
    return next((name for name in DATED_BY.get(view, DATING_COLUMNS) if name in columns), "")


class _Export:
    def __init__(self, connection: Connection, request: ExportRequest, columns: list[str], now: datetime) -> None:
        self._connection, self._request, self._columns, self._now = connection, request, columns, now
        rows = execute(connection, "database/public.series_clocks")
        self._rows = {row.series: row for row in rows if not request.series or row.series in request.series}
        self._series = {name: Series(name, row.timezone) for name, row in self._rows.items()}
        self._dates = {name: self._dates_of(series) for name, series in self._series.items()}
        self._spans = {
            name: (self._series[name].start_of(first), self._series[name].end_of(last))
            for name, (first, last) in self._dates.items()
        }

    def read(self) -> Result:
        request, shape, curve = self._request, self._request.shape, CURVES.get(self._request.view)
        order = [name for name in SORTING_COLUMNS if name in self._columns] or self._columns[:1]
        if curve and (shape.changes_intervals or shape.columns or request.days or request.require_fresh):
            order = [*curve, "time"]
        names = chosen_columns(shape, self._keys(order)) if shape.columns else self._columns
        needed = [*curve, "time", "interval_minutes", "issued_at"] if curve else []
        columns = [name for name in self._columns if name in names or name in needed]
        source = select(self._connection, request.view, columns, self._conditions(), order)
        if doubt := shape.doubt(tuple(names)):
            log.warning(doubt)
        opening = list(islice(source.batches, 1))
        source = replace(source, batches=chain(opening, source.batches))
        if not opening and not request.require_fresh:
            self._warn_of_nothing()
            return as_result([], names, source)
        if request.view in SCHEDULED_VIEWS:
            rows = self._judged(as_rows(source))
        elif shape.changes_intervals or shape.columns:
            rows = as_rows(source)
        else:
            return source
        if shape.changes_intervals:
            rows = self._reshaped(rows)
        # With --require-fresh, nothing may be written until the last row has been checked.
        return as_result(list(rows) if request.require_fresh else rows, names, source)

    def _keys(self, order: list[str]) -> list[str]:
        dating = _dating(self._request.view, self._columns)
        return order if dating in (*order, "local_time", "") else [*order, dating]

    def _dates_of(self, series: Series) -> tuple[date, date]:
        if days := self._request.days:
            today = series.local_date(self._now)
            return today + days[0] * DAY, today + days[1] * DAY
        first, last = self._request.first or EARLIEST, self._request.last or LATEST
        return min(max(first, EARLIEST), LATEST), min(max(last, EARLIEST), LATEST)

    def _conditions(self) -> Iterator[sql.Composable]:
        request, dating = self._request, sql.Identifier(_dating(self._request.view, self._columns) or "time")
        if request.series:
            yield sql.SQL("series = any({})").format(list(request.series))
        if request.backtest is not None:
            yield sql.SQL("backtest = {}").format(request.backtest)
        if request.view in CURVES and self._spans and (request.days or request.first or request.last):
            yield within(self._spans, request.shape.changes_intervals)
        elif request.days:
            yield sql.SQL("(series, {}::date) in (select * from unnest({}::text[], {}::date[]))").format(
                dating, *self._each_series_dates()
            )
        else:
            if request.first:
                yield sql.SQL("{} >= {}").format(dating, request.first)
            if request.last and request.last < date.max:
                yield sql.SQL("{} < {}").format(dating, request.last + DAY)

    def _each_series_dates(self) -> tuple[list[str], list[date]]:
        pairs = [
            (name, first + days * DAY)
            for name, (first, last) in self._dates.items()
            for days in range((last - first).days + 1)
        ]
        return [name for name, _ in pairs], [day for _, day in pairs]

    def _warn_of_nothing(self) -> None:
        request = self._request
        if request.first or request.last:
            log.warning("%s has no such rows on these dates. Check --from and --to.", request.view)
        elif request.view in SCHEDULED_VIEWS:
            log.warning("%s has no such rows. Has `loadahead run` issued the forecast?", request.view)
        else:
            log.warning("%s has no such rows.", request.view)

    def _reshaped(self, rows: Iterator[Row]) -> Iterator[Row]:
        if self._request.view == "load":
            rows = (row | {"interval_minutes": self._rows[row["series"]].measured_minutes} for row in rows)
        clocks = {name: Clock(series.zone, self._spans[name]) for name, series in self._series.items()}
        reshaping = Reshaping(self._request.shape, clocks, CURVES[self._request.view])
        if not (opening := list(islice(steps := reshaping(rows), 1))) and self._request.view not in SCHEDULED_VIEWS:
            self._warn_of_nothing()
        yield from chain(opening, steps)
        if reshaping.with_gaps:
            log.warning("%s: some steps have no values at all, and so no row.", some_of(sorted(reshaping.with_gaps)))
        if partial := +reshaping.partial_steps:
            log.warning(
                "%s: %s of the steps are covered only in part, so their values are left empty.",
                some_of(list(partial)),
                f"{partial.total():,}",
            )

    def _judged(self, rows: Iterator[Row]) -> Iterator[Row]:
        request = self._request
        coverages = {
            name: self._coverage(row)
            for name, row in self._rows.items()
            if request.series or (row.active and (row.ends or LATEST) >= self._first_owed(name))
        }
        retired = set()
        for row in rows:
            if coverage := coverages.get(name := row["series"]):
                coverage.add(row)
            elif name in self._rows and not self._rows[name].active:
                if request.require_fresh:
                    continue
                if row["time"] >= self._now:
                    retired.add(name)
            yield row
        if retired:
            log.warning("%s: no longer configured, so the forecast is not updated.", some_of(sorted(retired)))
        faults: dict[str, list[str]] = {}
        for name, coverage in coverages.items():
            if fault := self._fault(self._series[name], coverage):
                faults.setdefault(fault, []).append(name)
        lines = [f"{some_of(names)}: {fault}" for fault, names in faults.items()]
        if request.require_fresh and (lines or not coverages):
            raise LoadaheadError("\n".join(["Nothing was written.", *(lines or ["No series is in service."])]))
        for line in lines:
            log.warning(line)

    def _first_owed(self, name: str) -> date:
        return max(self._dates[name][0], self._series[name].local_date(self._now))

    def _coverage(self, row: Any) -> Coverage:
        """The span that must be fresh. For forecast_day_ahead, updates and the issue's own date are ignored."""
        is_latest, series = self._request.view == "forecast_latest", self._series[row.series]
        clocks = [row.issue_time, *(row.updates.split(", ") if row.updates and is_latest else [])]
        due = max(replace(series, issue_time=time.fromisoformat(clock)).latest_issue(self._now) for clock in clocks)
        due_from = due if is_latest else series.end_of(series.local_date(due))
        start, end = self._spans[row.series]
        return Coverage(start if self._request.days or self._request.first else due_from, end, due, due_from)

    def _fault(self, series: Series, coverage: Coverage) -> str | None:
        def clock(moment: datetime) -> str:
            return f"{moment.astimezone(series.zone):%F %H:%M}"

        request, due = self._request, f"the newest scheduled issue, of {clock(coverage.due)}"
        is_short = not coverage.is_whole if request.days or request.last else coverage.has_gap
        if coverage.end <= coverage.due_from:
            if request.require_fresh:
                return f"these dates lie before the forecast of {due}. Leave out --require-fresh."
            return "the forecast covers only part of these dates." if is_short and request.days else None
        if coverage.newest_issue is None:
            return f"there is no forecast for these dates from {due}. Run `loadahead run`, or check the dates."
        if coverage.newest_issue < coverage.due:
            return f"the forecast is from {clock(coverage.newest_issue)}, and not from {due}. Run `loadahead run`."
        if coverage.stale_issue:
            return f"part of the forecast is from {clock(coverage.stale_issue)}, and not from {due}. Choose fewer days."
        if not coverage.has_fresh or (is_short and (request.days or request.require_fresh)):
            way_out = ", or run with more --days-ahead" if coverage.reach < coverage.end else ""
            return f"the forecast covers only part of these dates. Choose fewer days{way_out}."
        return None
