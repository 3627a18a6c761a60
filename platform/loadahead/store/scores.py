"""Scoring forecasts against the load that came. The arithmetic is in sql/store/scores.sql."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from itertools import zip_longest
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.series import Series
from loadahead.history.refresh.queue import take_changes
from loadahead.support.durations import DAY

# A series, and the first and last moment of the local days to score.
Span = tuple[Series, datetime, datetime]


def score_queued(connection: Connection, calls: Sequence[tuple[Series, datetime | None]]) -> Counter[int]:
    """Score the days whose forecasts or readings changed. Days after the one that holds `until` stay in the queue."""
    queued = take_changes(connection, "score", [series.id for series, _ in calls])
    spans = []
    for (series, until), changes in zip(calls, queued, strict=True):
        for first, last in changes:
            if until and last > until:
                rest = {"first_time": max(first, until), "last_time": last}
                execute(connection, "database/series.note_change", topic="score", source_id=series.id, **rest)
        spans.append([(series, first, min(last, until or last)) for first, last in changes])
    days: Counter[int] = Counter()
    for one_of_each in zip_longest(*spans):
        days.update(score_spans(connection, list(filter(None, one_of_each))))
    return days


def score_spans(connection: Connection, spans: Sequence[Span], backtest_id: int | None = None) -> dict[int, int]:
    """Redoes the scores of these days, and returns the number of days by series id. No series may have two spans."""

    def step(name: str, scopes: Sequence[dict[str, Any]]) -> list[list[Any]]:
        return execute_each(connection, f"store/scores.{name}", scopes)

    around = [{"series_id": s.id, "first_time": first - DAY, "last_time": last + DAY} for s, first, last in spans]
    extents = [extent for [extent] in step("extent", around)]
    scopes: list[dict[str, Any]] = [
        {"series_id": series.id, "backtest_id": backtest_id, "thinned_before": extent.thinned_before}
        | {"first_date": series.local_date(first), "last_date": series.local_date(last)}
        for (series, first, last), extent in zip(spans, extents, strict=True)
    ]
    to_fill, touched = [], []
    # Scores are also deleted where their readings or forecasts have been removed.
    for span, extent, scope, [cleared] in zip(spans, extents, scopes, step("clear_days", scopes), strict=True):
        series, scorable = span[0], _scorable_dates(span, extent)
        if scorable:
            meter = {"load_delay": series.load_delay, "measured_every": series.measured_every}
            read_until = extent.last_reading + series.measured_every
            to_fill.append(scope | _days(series, *scorable) | meter | {"read_until": read_until})
        if dates := [day for day in (*cleared, *scorable) if day is not None]:
            touched.append(scope | _days(series, min(dates), max(dates)))
    step("fill_days", to_fill)
    months = [scope | row._asdict() for scope, [row] in zip(touched, step("choose_issues", touched), strict=True)]
    step("clear_months", months)
    step("fill_months", months)
    return {scope["series_id"]: (scope["last_date"] - scope["first_date"]).days + 1 for scope in touched}


def _scorable_dates(span: Span, extent: Any) -> tuple[date, ...]:
    """The first and last day of the span that have both forecasts and readings, if any has."""
    series, first, last = span
    if extent.first_forecast is None or extent.last_reading is None:
        return ()
    first_date = series.local_date(max(first, extent.first_forecast))
    last_date = series.local_date(min(last, extent.last_forecast, extent.last_reading))
    return (first_date, last_date) if first_date <= last_date else ()


def _days(series: Series, first: date, last: date) -> dict[str, Any]:
    times = {"first_time": series.midnight(first), "end_time": series.midnight(last + DAY)}
    return {"timezone": series.timezone, "first_date": first, "last_date": last, **times}
