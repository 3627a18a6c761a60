"""Scoring forecasts against the load that came. The arithmetic is in sql/features/scores.sql."""

from datetime import date, datetime
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.series import Series
from loadahead.workflows.hindsight import rerun_with_hindsight
from loadahead.workflows.outcome import Outcome
from loadahead.workflows.refresh.queue import refresh_features, take_changes


def score_series(connection: Connection, series: Series, until: datetime | None = None) -> Outcome:
    """Score the days whose forecasts or readings changed. Days after the one that holds `until` stay in the queue."""
    days = score_changes(connection, series, until)
    if series.area_id is not None:
        rerun_with_hindsight(connection, series)
    return Outcome([f"{days} days scored"])


def score_changes(connection: Connection, series: Series, until: datetime | None = None) -> int:
    """Bring the stored scores up to date, and say how many days that took."""
    refresh_features(connection, series)
    days = 0
    with connection.transaction():
        for first, last in take_changes(connection, "score", series.id):
            if until and last > until:
                rest = {"first_time": max(first, until), "last_time": last}
                execute(connection, "queries/series.note_change", topic="score", source_id=series.id, **rest)
            days += score_span(connection, series, first, min(last, until or last))
    return days


def score_span(
    connection: Connection, series: Series, first: datetime, last: datetime, backtest_id: int | None = None
) -> int:
    """Redo the scores of the local days from `first` to `last`, and say how many days that was."""
    [extent] = execute(
        connection, "features/scores.extent", series_id=series.id, first_time=first - DAY, last_time=last + DAY
    )
    scope = {"series_id": series.id, "backtest_id": backtest_id, "thinned_before": extent.thinned_before}
    # Scores go too where the readings or forecasts that they rested on have been removed.
    whole = {"first_date": series.local_date(first), "last_date": series.local_date(last)}
    [cleared] = execute(connection, "features/scores.clear_days", **scope, **whole)
    dates = [day for day in cleared if day is not None]
    if extent.first_forecast is not None and extent.last_reading is not None:
        first_date = series.local_date(max(first, extent.first_forecast))
        last_date = series.local_date(min(last, extent.last_forecast, extent.last_reading))
        if first_date <= last_date:
            _fill_days(connection, series, scope | _days(series, first_date, last_date), extent.last_reading)
            dates += [first_date, last_date]
    if not dates:
        return 0
    [changed] = execute(connection, "features/scores.choose_issues", **scope, **_days(series, min(dates), max(dates)))
    for step in ("clear_months", "fill_months"):
        execute(connection, f"features/scores.{step}", **scope, **changed._asdict())
    return (max(dates) - min(dates)).days + 1


def _fill_days(connection: Connection, series: Series, scope: dict[str, Any], last_reading: datetime) -> None:
    meter = {"load_delay": series.load_delay, "measured_every": series.measured_every}
    execute(connection, "features/scores.fill_days", read_until=last_reading + series.measured_every, **meter, **scope)


def _days(series: Series, first: date, last: date) -> dict[str, Any]:
    times = {"first_time": series.midnight(first), "end_time": series.midnight(last + DAY)}
    return {"timezone": series.timezone, "first_date": first, "last_date": last, **times}
