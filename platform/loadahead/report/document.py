"""The report: one HTML file that needs no network."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from psycopg import IsolationLevel

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.report import wording
from loadahead.report.output import replacing
from loadahead.report.page import Page, read_page
from loadahead.report.result import check_series
from loadahead.report.source import Source

FILTERS = ("number", "percent", "chance", "count", "span", "short_day", "full_day", "dated", "clock", "stamp")


def write_report(
    connection: Connection,
    path: Path,
    names: Sequence[str] = (),
    backtest: str | None = None,
    advance: Callable[[float], None] = lambda _: None,
) -> None:
    """`advance` is told each further fraction of the series that is done."""
    now = datetime.now(UTC)
    # One snapshot, so that a job that ends meanwhile cannot leave the page half old and half new.
    connection.isolation_level = IsolationLevel.REPEATABLE_READ
    with replacing(path) as stream, connection.transaction():
        check_series(connection, names)
        pages = list(_pages(connection, names, backtest, now, advance))
        if backtest is not None and not pages:
            raise _no_such_backtest(connection, backtest)
        template = _environment().get_template("report.html")
        template.stream(pages=pages, backtest=backtest, now=now).dump(stream, "utf-8")


def _pages(
    connection: Connection, names: Sequence[str], backtest: str | None, now: datetime, advance: Callable[[float], None]
) -> Iterator[Page]:
    rows = execute(connection, "queries/report.series").fetchall()
    rows = [row for row in rows if (row.series in names if names else row.active or backtest is not None)]
    for row in rows:
        if page := read_page(Source(connection, row, backtest), now):
            yield page
        advance(1 / len(rows))


def _no_such_backtest(connection: Connection, name: str) -> InputError:
    known = [row.backtest for row in execute(connection, "queries/report.backtests")]
    if name in known:
        return InputError(f"The backtest {name!r} did not replay that series. Leave out --series.")
    return InputError(f"There is no backtest {name!r}. {suggest(name, known) or 'Run `loadahead backtest` first.'}")


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("loadahead.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {name: getattr(wording, name) for name in FILTERS}
    environment.globals |= {"version": version("loadahead"), "inline": _inline}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _inline(package: str, path: str) -> Markup:
    return Markup(files(package).joinpath(path).read_text("utf-8"))
