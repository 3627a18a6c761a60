"""Refreshing what is derived from readings. Only the spans that changed are redone."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import zip_longest

import psycopg

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.database.transactions import batch_transaction
from loadahead.domain.series import Series
from loadahead.history.refresh.calendar import refresh_calendars
from loadahead.history.refresh.load import refresh_loads
from loadahead.history.refresh.outdating import outdate_for_driver
from loadahead.history.refresh.source_weights import refresh_source_weights
from loadahead.history.refresh.weather import extend_bias, refresh_area, refresh_forecasts, refresh_station

# A total may have thousands of parts.
SOURCES_PER_TRANSACTION = 25
MOST_TRIES = 3

# A source's id, and the first and last time that changed.
Change = tuple[int, datetime, datetime]


def _pass_on_driver(connection: Connection, driver_id: int, first: datetime, last: datetime) -> None:
    outdate_for_driver(connection, driver_id, first, last)
    execute(connection, "refresh/changes.after_driver", source_id=driver_id, first_time=first, last_time=last)


_ONE_BY_ONE: dict[str, Callable[[Connection, int, datetime, datetime], None]] = {
    "weather": refresh_station,
    "weather_forecast": refresh_forecasts,
    "driver": _pass_on_driver,
    "area": refresh_area,
}


def refresh_features(
    connection: Connection, fleet: Sequence[Series], with_weather: bool = True, until: datetime | None = None
) -> None:
    """Processes the queued changes that these series depend on. `until` is the last issue time to prepare for."""
    area_ids = sorted({series.area_id for series in fleet if series.area_id and with_weather})
    scope = {"series_ids": [series.id for series in fleet], "area_ids": area_ids}
    if books := [series.id for series in fleet if series.is_book]:
        [likes] = execute(connection, "refresh/changes.likes_of_members", series_ids=books)
        _refresh_pending(connection, {"series_ids": likes.ids, "area_ids": []})
    # New temperatures may explain a step in the load. The load was refreshed before them, so it needs a second pass.
    if "weather" in _refresh_pending(connection, scope):
        _refresh_pending(connection, scope)
    refresh_calendars(connection, fleet)
    for area_id in area_ids:
        extend_bias(connection, area_id, until)
        refresh_source_weights(connection, area_id)


def take_changes(connection: Connection, topic: str, ids: Sequence[int]) -> list[list[tuple[datetime, datetime]]]:
    """Claim the changed spans of each source. If the caller's transaction fails they are back in the queue."""
    execute(connection, "refresh/changes.lock", topic=topic, source_ids=sorted(ids))
    return execute_each(connection, "refresh/changes.take", [{"topic": topic, "source_id": one} for one in ids])


def _refresh_pending(connection: Connection, scope: dict[str, list[int]]) -> set[str]:
    """Returns the topics that had changes."""
    topics: set[str] = set()
    for topic, source_ids, changed in execute(connection, "refresh/changes.pending", **scope).fetchall():
        # One refresh may note a change for a later one.
        if changed or topics:
            rows = execute(connection, "refresh/changes.changed", topic=topic, source_ids=source_ids)
            ids, size = [row.source_id for row in rows], SOURCES_PER_TRANSACTION if topic == "load" else 1
            for start in range(0, len(ids), size):
                _refresh(connection, topic, ids[start : start + size])
                topics.add(topic)
    return topics


def _refresh(connection: Connection, topic: str, ids: Sequence[int], tries: int = MOST_TRIES) -> None:
    try:
        with batch_transaction(connection, len(ids)):
            taken = zip(ids, take_changes(connection, topic, ids), strict=True)
            for one_of_each in zip_longest(*([(source, *span) for span in spans] for source, spans in taken)):
                _redo(connection, topic, list(filter(None, one_of_each)))
    except psycopg.errors.LockNotAvailable:
        if len(ids) == 1:
            raise
        for source in ids:
            _refresh(connection, topic, [source])
    except psycopg.errors.DeadlockDetected:
        # Whoever adds a chunk to a hypertable locks it until the commit, and two jobs may do so in different orders.
        if tries == 1:
            raise
        _refresh(connection, topic, ids, tries - 1)


def _redo(connection: Connection, topic: str, changes: Sequence[Change]) -> None:
    if topic == "load":
        refresh_loads(connection, changes)
        return
    for change in changes:
        _ONE_BY_ONE[topic](connection, *change)
