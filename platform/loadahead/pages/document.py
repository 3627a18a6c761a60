"""The report: one HTML file that needs no network."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from psycopg import IsolationLevel

from loadahead.database.connection import Connection
from loadahead.database.public_session import check_series
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.pages import wording
from loadahead.pages.page import read_page
from loadahead.pages.source import Source
from loadahead.support.atomic_files import replacing

FILTERS = (
    "number",
    "stated",
    "percent",
    "chance",
    "count",
    "span",
    "short_day",
    "full_day",
    "dated",
    "clock",
    "stamp",
    "period",
    "adjusted_by",
)


def write_report(
    connection: Connection,
    path: Path,
    names: Sequence[str] = (),
    backtests: Sequence[str] = (),
    advance: Callable[[float], None] = lambda _: None,
) -> None:
    """With `backtests`, a page for each of them and each series. `advance` is told each further fraction done."""
    now, backtests = datetime.now(UTC), list(dict.fromkeys(backtests))
    # One snapshot, so that a job that ends meanwhile cannot leave the page half old and half new.
    connection.isolation_level = IsolationLevel.REPEATABLE_READ
    with replacing(path) as stream, connection.transaction():
        check_series(connection, names)
        findings = defaultdict(list)
        for row in () if backtests else execute(connection, "workflows/report.health"):
            findings[row.series].append(row.detail if row.series else f"{row.check_name.capitalize()}: {row.detail}")
        chosen = [
            row
            for row in execute(connection, "workflows/report.series")
            if (row.series in names if names else row.active or backtests)
        ]
        records: Sequence[str | None] = backtests or [None]
        sources = [Source(connection, row, backtest) for row in chosen for backtest in records]
        pages = []
        for source in sources:
            if page := read_page(source, now, findings[source.series.series]):
                pages.append(page)
            advance(1 / len(sources))
        for backtest in backtests:
            if all(page.source.backtest != backtest for page in pages):
                raise _no_such_backtest(connection, backtest)
        template = _environment().get_template("report.html")
        template.stream(pages=pages, backtests=backtests, now=now, job_findings=findings[None]).dump(stream, "utf-8")


def _no_such_backtest(connection: Connection, name: str) -> InputError:
    known = [row.backtest for row in execute(connection, "workflows/report.backtests")]
    if name in known:
        return InputError(f"The backtest {name!r} did not replay that series. Leave out --series.")
    return InputError(f"There is no backtest {name!r}. {suggest(name, known) or 'Run `loadahead backtest` first.'}")


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("loadahead.pages", "assets"),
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
