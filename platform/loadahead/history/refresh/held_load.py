"""Keeping the interval means of the series whose loggers write only on change."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from loadahead.database.bulk import copy_in, read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.features.logged_on_change import MEMORY_DAYS, UNEVEN_FACTOR, held_means
from loadahead.history.refresh.flags import LoadChange, utc_midnight
from loadahead.support.durations import DAY

# A day's first value comes from the day before, which is judged by the days before that.
REACH = (MEMORY_DAYS + 2) * DAY


def refresh_held_load(connection: Connection, changes: Sequence[LoadChange]) -> list[LoadChange]:
    """Returns the changes, widened to the intervals whose means may have changed."""
    scopes = [_scope(change) for change in changes]
    suspects = execute_each(connection, "refresh/held_load.suspect", scopes)
    return [
        _redo(connection, change) if row.suspect else change for change, [row] in zip(changes, suspects, strict=True)
    ]


def _scope(change: LoadChange) -> dict[str, Any]:
    series = change.series
    # A reading ends the silence before it, in which the last value held.
    first, last = utc_midnight(change.first) - DAY, utc_midnight(change.last) + REACH
    span = {"read_from": first - REACH, "first_day": first, "end_day": last}
    regular = {"origin": series.grid_origin, "interval": series.interval, "uneven_factor": UNEVEN_FACTOR}
    return change.scope() | span | regular


def _redo(connection: Connection, change: LoadChange) -> LoadChange:
    series, scope = change.series, _scope(change)
    epochs, load = read_numbers(connection, "refresh/held_load.readings", **scope).T
    had_means = execute(connection, "refresh/held_load.clear", **scope).rowcount
    steps = series.measured_every.total_seconds(), series.interval.total_seconds()
    held = held_means(epochs, load, series.grid_origin.timestamp(), *steps)
    times = np.union1d(held.starts, held.readings)
    means, seconds = np.full((2, len(times)), np.nan)
    means[np.searchsorted(times, held.starts)] = held.means
    seconds[np.searchsorted(times, held.readings)] = held.seconds
    kept = (times >= scope["first_day"].timestamp()) & (times < scope["end_day"].timestamp())
    columns = {"time": np.round(1e6 * times).astype("M8[us]"), "load": means, "seconds": seconds}
    columns["ahead"] = times > epochs.max(initial=-np.inf)
    columns["series_id"] = np.full(len(times), series.id, np.int32)
    copy_in(connection, "load_held", {name: column[kept] for name, column in columns.items()})
    if not had_means and not kept.any():
        return change
    return change._replace(first=scope["first_day"], last=scope["end_day"])
