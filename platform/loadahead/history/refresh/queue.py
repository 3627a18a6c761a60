"""Refreshing what is derived from readings. Only the spans that changed are redone."""

from collections.abc import Callable, Sequence
from datetime import datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.series import Series
from loadahead.history.refresh.calendar import refresh_calendars
from loadahead.history.refresh.load import refresh_load
from loadahead.history.refresh.outdating import outdate_for_driver
from loadahead.history.refresh.weather import extend_bias, pass_on_forecasts, refresh_area, refresh_station


def refresh_features(
    connection: Connection, fleet: Sequence[Series], with_weather: bool = True, until: datetime | None = None
) -> None:
    """`until` is the last issue time that they are wanted for."""
    scopes = [{"series_id": series.id, "area_id": series.area_id if with_weather else None} for series in fleet]
    for scope, sources in zip(scopes, execute_each(connection, "refresh/changes.pending", scopes), strict=True):
        # New temperatures can put a step in the load in doubt, and the load has been refreshed by then.
        if any(source.changed for source in sources) and "weather" in _refresh_pending(connection, scope):
            _refresh_pending(connection, scope)
    refresh_calendars(connection, fleet)
    for area_id in {scope["area_id"] for scope in scopes}:
        if area_id is not None:
            extend_bias(connection, area_id, until)


def _refresh_pending(connection: Connection, scope: dict[str, int | None]) -> set[str]:
    """Returns the topics that had changes."""
    changed, topics = False, set()
    for source in execute(connection, "refresh/changes.pending", **scope).fetchall():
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
    execute(connection, "refresh/changes.lock", topic=topic, source_ids=list(ids))
    return execute_each(connection, "refresh/changes.take", [{"topic": topic, "source_id": one} for one in ids])


_REFRESH: dict[str, Callable[[Connection, int, datetime, datetime], None]] = {
    "load": refresh_load,
    "weather": refresh_station,
    "weather_forecast": pass_on_forecasts,
    "driver": outdate_for_driver,
    "area": refresh_area,
}
