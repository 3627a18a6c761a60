"""The report: one HTML file that needs no network."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from psycopg import IsolationLevel

from loadahead.database.connection import Connection
from loadahead.database.public_session import check_series
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.pages import wording
from loadahead.pages.attention import Attention, read_attention
from loadahead.pages.month import FleetMonth, last_day, read_month
from loadahead.pages.page import read_page
from loadahead.pages.source import Source
from loadahead.pages.templates import template
from loadahead.support.atomic_files import replacing

Advance = Callable[[float], None]


def write_report(
    connection: Connection,
    path: Path,
    names: Sequence[str] = (),
    backtests: Sequence[str] = (),
    month: date | None = None,
    advance: Advance = lambda _: None,
) -> None:
    """Write the report. With `backtests`, it has a page for each backtest and series.

    With `month`, given as its first day, it shows that month's accuracy. `advance` gets each increment of progress.
    """
    if month and backtests:
        raise InputError("--month reports on published forecasts, and a backtest is not one. Give one of the two.")
    now = datetime.now(UTC)
    # One snapshot, so that a job that ends meanwhile cannot leave the page half old and half new.
    connection.isolation_level = IsolationLevel.REPEATABLE_READ
    with replacing(path) as stream, connection.transaction():
        check_series(connection, names)
        series = [row for row in execute(connection, "workflows/report.series") if not names or row.series in names]
        if month:
            name, shown = "month.html", _month(connection, series, bool(names), month, now, advance)
        else:
            series = [row for row in series if names or backtests or row.active]
            name, shown = "report.html", _forecasts(connection, series, list(dict.fromkeys(backtests)), now, advance)
        template(name).stream(now=now, **shown).dump(stream, "utf-8")


def _forecasts(
    connection: Connection, series: Sequence[Any], backtests: Sequence[str], now: datetime, advance: Advance
) -> dict[str, Any]:
    attention = Attention() if backtests else read_attention(connection, {row.series for row in series})
    records: Sequence[str | None] = backtests or [None]
    sources = [Source(connection, row, backtest) for row in series for backtest in records]
    read = (
        read_page(source, now, attention.of(source.series.series, len(sources) == 1))
        for source in _counted(sources, advance)
    )
    pages = [page for page in read if page]
    for backtest in backtests:
        if all(page.source.backtest != backtest for page in pages):
            raise _no_such_backtest(connection, backtest)
    return {"pages": pages, "backtests": backtests, "attention": attention}


def _month(
    connection: Connection, series: Sequence[Any], named: bool, month: date, now: datetime, advance: Advance
) -> dict[str, Any]:
    """A series that has since been removed from the configuration still counts in its months."""
    read = (
        read_month(source, month, now) for source in _counted([Source(connection, s, None) for s in series], advance)
    )
    pages = [page for page in read if page.worst or named or (page.source.series.active and page.dates)]
    if not any(page.errors for page in pages):
        raise _nothing_scored(connection, series, month)
    under_way = any(page.source.local(now).date() <= last_day(month) for page in pages)
    return {"month": month, "under_way": under_way, "pages": pages, "fleet": FleetMonth(pages)}


def _counted(sources: Sequence[Source], advance: Advance) -> Iterator[Source]:
    for source in sources:
        yield source
        advance(1 / len(sources))


def _no_such_backtest(connection: Connection, name: str) -> InputError:
    known = [row.backtest for row in execute(connection, "workflows/report.backtests")]
    if name in known:
        return InputError(f"The backtest {name!r} did not replay that series. Leave out --series.")
    return InputError(f"There is no backtest {name!r}. {suggest(name, known) or 'Run `loadahead backtest` first.'}")


def _nothing_scored(connection: Connection, series: Sequence[Any], month: date) -> InputError:
    names = [row.series for row in series]
    months = [row.month for row in execute(connection, "workflows/report.months", names=names) if row.month != month]
    advice = "A day is scored once it is over, `loadahead run` has forecast it, and its readings are in"
    if months:
        advice = f"The nearest month with scores is {min(months, key=lambda other: abs(other - month)):%Y-%m}"
    return InputError(
        f"No published forecast is scored for {wording.month_name(month)}. {advice}. For a replay, use --backtest."
    )
