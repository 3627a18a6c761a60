"""Scoring forecasts against the load that came. The arithmetic is in sql/features/scores.sql."""

from datetime import datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.series import Series
from loadahead.workflows.features import refresh_features, take_changes
from loadahead.workflows.forecast import rerun_with_hindsight
from loadahead.workflows.outcome import Outcome


def score_series(connection: Connection, series: Series, until: datetime | None = None) -> Outcome:
    """Score the days whose forecasts or readings changed. Days after the one that holds `until` stay in the queue."""
    refresh_features(connection, series)
    days = 0
    with connection.transaction():
        for first, last in take_changes(connection, "score", series.id):
            if until and last > until:
                rest = {"first_time": max(first, until), "last_time": last}
                execute(connection, "queries/series.note_change", topic="score", source_id=series.id, **rest)
            days += score_span(connection, series, first, min(last, until or last))
    if series.area_id is not None:
        rerun_with_hindsight(connection, series)
    return Outcome([f"{days} days scored"])


def score_span(
    connection: Connection, series: Series, first: datetime, last: datetime, backtest_id: int | None = None
) -> int:
    """Redo the scores of the local days from `first` to `last`, and say how many days that was."""
    [extent] = execute(
        connection, "features/scores.extent", series_id=series.id, first_time=first - DAY, last_time=last + DAY
    )
    if extent.first_forecast is None or extent.last_reading is None:
        return 0
    first_date = series.local_date(max(first, extent.first_forecast))
    last_date = series.local_date(min(last, extent.last_forecast, extent.last_reading))
    if first_date > last_date:
        return 0
    scope = {
        "series_id": series.id,
        "backtest_id": backtest_id,
        "timezone": series.timezone,
        "load_delay": series.load_delay,
        "measured_every": series.measured_every,
        "first_date": first_date,
        "last_date": last_date,
        "first_time": series.midnight(first_date),
        "end_time": series.midnight(last_date + DAY),
        "read_until": extent.last_reading + series.measured_every,
        "thinned_before": extent.thinned_before,
    }
    for step in ("clear_days", "fill_days", "clear_months", "fill_months"):
        execute(connection, f"features/scores.{step}", **scope)
    return (last_date - first_date).days + 1
