"""From a series' readings to its sums, flags and episodes, and on to all that rests on them."""

from datetime import datetime

from loadahead.database.catalog import series_by_id
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.history.refresh.calendar import refresh_calendars
from loadahead.history.refresh.episodes import refresh_episodes
from loadahead.history.refresh.flags import refresh_load_flags


def refresh_load(connection: Connection, series_id: int, first: datetime, last: datetime) -> None:
    series = series_by_id(connection, series_id)
    span = {"first_time": first, "last_time": last}
    sums = {"series_id": series_id, "step": series.measured_every, "origin": series.grid_origin, **span}
    for table in ("", "_estimates"):
        execute(connection, f"refresh/load_sums.clear{table}", **sums)
        if series.sum_of:
            execute(connection, f"refresh/load_sums.fill{table}", timezone=series.timezone, **sums)
    refresh_calendars(connection, [series])
    flags_from, flags_to = refresh_load_flags(connection, series, first, last)
    doubts_from = min(flags_from, refresh_episodes(connection, series, first, flags_from))
    execute(
        connection,
        "refresh/changes.after_load",
        source_id=series_id,
        doubts_from=doubts_from,
        doubts_to=flags_to,
        **span,
    )
