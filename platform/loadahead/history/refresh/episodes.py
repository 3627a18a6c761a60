"""Keeping each series' log of faults, times off and shifts. The rules are in quality/."""

from dataclasses import asdict, replace
from datetime import date, datetime
from functools import cache, partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.series import Series
from loadahead.history.grid import Grid
from loadahead.history.load import LoadSpan, StoredLoad, as_episode, read_logs
from loadahead.history.refresh.flags import utc_midnight
from loadahead.history.refresh.outdating import notice_new_load
from loadahead.quality.episodes import END_OF_TIME, START_OF_TIME, Episode, Levels, State, believed_at
from loadahead.quality.level_shifts import AGES, find_shifts, step_in_megawatts
from loadahead.quality.meter_faults import find_faults
from loadahead.quality.readings import Readings, hourly_means
from loadahead.quality.steps import LEAD_IN_HOURS
from loadahead.support.durations import DAY, HOUR

# No verdict looks further back than this.
LEAD_IN = (LEAD_IN_HOURS + AGES[-1]) * HOUR + DAY
# Neighbours have taken a load over if they moved by this share of it the other way, by this many standard errors.
TAKEN_SHARE, TAKEN_CLEARLY = 0.6, 3
# Their own earlier faults swell that error, so a step this many times the error of calm days also counts.
TAKEN_BEYOND_CALM = 8


def refresh_episodes(connection: Connection, series: Series, first: datetime, flags_from: datetime) -> datetime:
    """Redo the entries that rest on readings from `first` on. Returns the start of the first episode that changed."""
    [extent] = execute(connection, "refresh/episodes.extent", series_id=series.id)
    since = max(first if extent.episodes_found else START_OF_TIME, START_OF_TIME)
    scope = {"series_id": series.id, "start_of_time": START_OF_TIME}
    taken = [as_episode(row) for row in execute(connection, "refresh/episodes.take", since=since, **scope)]
    declared, unsized = _declared(series, extent.changes)
    entries = declared + _inherited(connection, series, len(declared))
    if not extent.episodes_found:
        execute(connection, "refresh/episodes.mark_found", series_id=series.id)

    stored = None
    if extent.first_reading:
        read_from = min(max(min(since, extent.last_reading) - LEAD_IN, extent.first_reading), extent.last_reading)
        stored = _read(connection, series, read_from, extent.last_reading)
        entries += _detected(connection, replace(stored, log=stored.log + entries), since, unsized)
    for entry in entries:
        execute(connection, "refresh/episodes.add", series_id=series.id, **asdict(entry))

    changed_from = min([first, *(entry.starts_at for entry in set(taken) ^ set(entries))])
    compared_from = _compared_from(min(changed_from, flags_from), extent)
    if stored is None:
        notice_new_load(connection, series.id, utc_midnight(compared_from), np.empty((0, 24)))
        return changed_from
    log = stored.log + entries
    if stored.grid.start > max(utc_midnight(compared_from), extent.first_reading):
        stored = _read(connection, series, max(compared_from, extent.first_reading), extent.last_reading)
    _compare_with_what_models_saw(connection, replace(stored, log=log), compared_from)
    return changed_from


def _compared_from(changed_from: datetime, extent: Any) -> datetime:
    """No earlier than there is, or was, any load."""
    return max(changed_from, min(filter(None, (extent.first_reading, extent.first_seen)), default=END_OF_TIME))


def _read(connection: Connection, series: Series, first: datetime, last: datetime) -> StoredLoad:
    grid = Grid(series.floor(utc_midnight(first), series.measured_every), series.measured_every)
    [log] = read_logs(connection, [series])
    return StoredLoad.read(connection, [LoadSpan(series, grid, grid.position(last) + 1, last, log)], {})[0]


def _declared(series: Series, changes: list[dict[str, Any]]) -> tuple[list[Episode], set[int]]:
    """The configuration's changes, and the numbers of those that have no size."""

    def moment(text: str) -> date | datetime:
        return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)

    episodes = [
        Episode(
            State.SHIFTED,
            series.start_of(moment(change["from"])),
            START_OF_TIME,
            change["to"] and series.end_of(moment(change["to"])),
            change["factor"] or 1.0,
            change["add"] or 0.0,
            declaration=number,
            name=change["name"],
        )
        for number, change in enumerate(changes, 1)
    ]
    return episodes, {n for n, change in enumerate(changes, 1) if change["factor"] is None and change["add"] is None}


def _inherited(connection: Connection, series: Series, own_count: int) -> list[Episode]:
    """What the changes declared for its parts do to a total. Load that moves between two of them cancels out."""
    if not series.sum_of:
        return []
    scope = {"series_id": series.id, "start_of_time": START_OF_TIME, "week": 7 * DAY // series.measured_every}
    rows = execute(connection, "refresh/episodes.parts_changes", **scope)
    episodes: list[Episode] = []
    for (starts_at, ends_at), group in groupby(rows, key=lambda row: (row.starts_at, row.ends_at)):
        parts = list(group)
        factor = 1 + sum((part.factor - 1) * part.part_load / part.total_load for part in parts)
        added, name = sum(part.added for part in parts), f"in {', '.join(part.name for part in parts)}"
        if factor > 0:
            number = own_count + len(episodes) + 1
            episodes.append(
                Episode(State.SHIFTED, starts_at, START_OF_TIME, ends_at, factor, added, declaration=number, name=name)
            )
    return episodes


def _detected(connection: Connection, stored: StoredLoad, since: datetime, unsized: set[int]) -> list[Episode]:
    series, grid = stored.series, stored.grid
    load, (positions, known_at, corrected) = stored.means.copy(), stored.corrections.T
    epochs = grid.start.timestamp() + positions * grid.step.total_seconds()
    # A rejection counts as known from the reading's own time.
    load[positions[(known_at <= epochs) & np.isnan(corrected)].astype(int)] = np.nan
    usable = pd.Series(load, grid.index(0, len(load))).dropna()
    if usable.empty:
        return []
    [context] = execute(connection, "refresh/episodes.context", series_id=series.id, first_time=grid.start)
    accepted = grid.start.timestamp() + grid.positions(np.array(context.accepted)) * grid.step.total_seconds()
    corrections = np.column_stack([epochs, known_at, corrected])
    readings = Readings.of(usable, grid.step, series.timezone, stored.calendar, accepted, corrections)
    if series.area_id:
        readings = replace(readings, temperature=cache(partial(_temperature, connection, series, readings)))
    compensated = partial(_neighbours_moved, connection, stored)
    faults = find_faults(readings, stored.log, since, context.earlier_peak, compensated)
    return faults + find_shifts(readings, stored.log + faults, since, unsized)


def _temperature(connection: Connection, series: Series, readings: Readings) -> np.ndarray:
    midnight = series.midnight(series.local_date(readings.start_of(0)))
    span = {"first_time": midnight, "last_time": readings.end_of(len(readings) - 1)}
    epochs, degrees = read_numbers(connection, "refresh/episodes.temperatures", area_id=series.area_id, **span).T
    clock = pd.to_datetime(epochs, unit="s", utc=True).tz_convert(series.timezone).tz_localize(None)
    hours = ((clock - pd.Timestamp(series.local_date(midnight))) // HOUR).to_numpy()
    return hourly_means(hours, degrees, int(readings.hours[-1]) + 1)


def _neighbours_moved(
    connection: Connection, stored: StoredLoad, starts_at: datetime, gained: float, now: datetime
) -> bool:
    series = stored.series
    span = {"first_time": series.floor(starts_at - LEAD_IN, HOUR), "last_time": series.floor(now, HOUR)}
    for row in execute(connection, "refresh/episodes.neighbours", series_id=series.id, **span).fetchall():
        load = pd.Series(row.loads, pd.DatetimeIndex(row.times))
        readings = Readings.of(load, HOUR, series.timezone, stored.calendar, np.empty(0), np.empty((0, 3)))
        step = step_in_megawatts(readings, starts_at)
        if not step or not gained or -step.size / gained <= TAKEN_SHARE:
            continue
        if abs(step.size) > min(TAKEN_CLEARLY * step.error, TAKEN_BEYOND_CALM * step.calm_error):
            return True
    return False


def _compare_with_what_models_saw(connection: Connection, stored: StoredLoad, since: datetime) -> None:
    first_day, grid = utc_midnight(since), stored.grid
    epochs = grid.epochs(0, len(stored.means))
    levels = Levels.at(epochs, believed_at(stored.log, END_OF_TIME))
    load = levels.unshifted(stored.known(0, len(epochs), END_OF_TIME))
    hours = ((epochs - first_day.timestamp()) // HOUR.total_seconds()).astype(int)
    table = hourly_means(hours, load, 24 * (max(hours[-1], 0) // 24 + 1)).reshape(-1, 24)
    notice_new_load(connection, stored.series.id, first_day, table)
