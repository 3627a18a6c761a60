"""Refreshing what is derived from readings. Only the spans that changed are redone."""

from collections.abc import Callable
from datetime import datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.series import Series
from loadahead.workflows.refresh.calendar import refresh_calendar
from loadahead.workflows.refresh.load import refresh_load
from loadahead.workflows.refresh.outdating import outdate_for_driver
from loadahead.workflows.refresh.weather import pass_on_forecasts, refresh_area, refresh_station


def refresh_features(connection: Connection, series: Series, with_weather: bool = True) -> None:
    area_id = series.area_id if with_weather else None
    # New temperatures can put a step in the load in doubt, and the load's turn has passed by then.
    if "weather" in _refresh_pending(connection, series, area_id):
        _refresh_pending(connection, series, area_id)
    refresh_calendar(connection, series)


def _refresh_pending(connection: Connection, series: Series, area_id: int | None) -> set[str]:
    """Returns the topics that had changes."""
    changed, topics = False, set()
    for source in execute(connection, "features/changes.pending", series_id=series.id, area_id=area_id).fetchall():
        # One refresh may note a change for a later one.
        changed = changed or source.changed
        if changed:
            with connection.transaction():
                for first, last in take_changes(connection, source.topic, source.source_id):
                    _REFRESH[source.topic](connection, source.source_id, first, last)
                    topics.add(source.topic)
    return topics


def take_changes(connection: Connection, topic: str, source_id: int) -> list[tuple[datetime, datetime]]:
    """Claim the changed spans. If the caller's transaction fails they are back in the queue."""
    execute(connection, "features/changes.lock", topic=topic, source_id=source_id)
    return execute(connection, "features/changes.take", topic=topic, source_id=source_id).fetchall()


_REFRESH: dict[str, Callable[[Connection, int, datetime, datetime], None]] = {
    "load": refresh_load,
    "weather": refresh_station,
    "weather_forecast": pass_on_forecasts,
    "driver": outdate_for_driver,
    "area": refresh_area,
}
