"""Refreshing what is derived from readings. Only the spans that changed are redone."""

from collections.abc import Callable, Sequence
from datetime import datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.series import Series
from loadahead.workflows.refresh.calendar import refresh_calendar, refresh_calendars
from loadahead.workflows.refresh.load import refresh_load
from loadahead.workflows.refresh.outdating import outdate_for_driver
from loadahead.workflows.refresh.weather import pass_on_forecasts, refresh_area, refresh_station


def refresh_features(connection: Connection, series: Series, with_weather: bool = True) -> None:
    area_id = series.area_id if with_weather else None
    # New temperatures can put a step in the load in doubt, and the load's turn has passed by then.
    if "weather" in _refresh_pending(connection, series, area_id):
        _refresh_pending(connection, series, area_id)
    refresh_calendar(connection, series)


def refresh_each(connection: Connection, fleet: Sequence[Series]) -> None:
    """The same for several series. Those with nothing to do cost two exchanges with the server between them."""
    scopes = [{"series_id": series.id, "area_id": series.area_id} for series in fleet]
    unchanged = []
    for series, sources in zip(fleet, execute_each(connection, "features/changes.pending", scopes), strict=True):
        if any(source.changed for source in sources):
            refresh_features(connection, series)
        else:
            unchanged.append(series)
    refresh_calendars(connection, unchanged)


def _refresh_pending(connection: Connection, series: Series, area_id: int | None) -> set[str]:
    """Returns the topics that had changes."""
    changed, topics = False, set()
    for source in execute(connection, "features/changes.pending", series_id=series.id, area_id=area_id).fetchall():
        # One refresh may note a change for a later one.
        changed = changed or source.changed
        if changed:
            with connection.transaction():
                for first, last in take_changes(connection, source.topic, [source.source_id])[0]:
                    _REFRESH[source.topic](connection, source.source_id, first, last)
                    topics.add(source.topic)
    return topics


def take_changes(connection: Connection, topic: str, ids: Sequence[int]) -> list[list[tuple[datetime, datetime]]]:
    """Claim the changed spans of each source. If the caller's transaction fails they are back in the queue."""
    execute(connection, "features/changes.lock", topic=topic, source_ids=list(ids))
    return execute_each(connection, "features/changes.take", [{"topic": topic, "source_id": one} for one in ids])


_REFRESH: dict[str, Callable[[Connection, int, datetime, datetime], None]] = {
    "load": refresh_load,
    "weather": refresh_station,
    "weather_forecast": pass_on_forecasts,
    "driver": outdate_for_driver,
    "area": refresh_area,
}
