"""Handing a series' stored load, weather, drivers and neighbours to the detectors in quality/."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.series import Series
from loadahead.features.drivers import driver_means
from loadahead.history.load import StoredLoad
from loadahead.quality.episodes import END_OF_TIME, Adjustment, Episode
from loadahead.quality.meter_faults import find_faults
from loadahead.quality.readings import WEEK, Readings, hourly_means
from loadahead.quality.shifts.search import find_shifts
from loadahead.quality.shifts.steps import LEAD_IN_HOURS, Step
from loadahead.quality.switched import standings
from loadahead.quality.usual import USUAL_DAYS
from loadahead.support.durations import DAY, HOUR

# The history that the detectors need before the start of a shift, or before a week ago.
LEAD_IN = (LEAD_IN_HOURS + WEEK) * HOUR + DAY
# A step is a transfer if the neighbours moved the opposite way by this share of it, and by this many standard errors.
TAKEN_SHARE, TAKEN_CLEARLY = 0.6, 3
# The neighbours' earlier faults inflate that error, so this multiple of the error on calm days is enough too.
TAKEN_BEYOND_CALM = 8
# A step is tested as a transfer only in totals with up to this many parts. In a larger sum it is lost in the noise, and
# the parts are slow to read.
FEW_PARTS = 8


def readings_of(
    connection: Connection, stored: StoredLoad, context: Any, adjustments: Sequence[Adjustment]
) -> Readings | None:
    series, grid = stored.series, stored.grid
    load, (positions, known_at, corrected) = stored.means.copy(), stored.corrections.T
    epochs = grid.start.timestamp() + positions * grid.step.total_seconds()
    # A rejection counts as known from the reading's own time.
    load[positions[(known_at <= epochs) & np.isnan(corrected)].astype(int)] = np.nan
    if series.is_book:
        load[stored.summed] = np.nan  # The members are judged, each by itself.
    usable = pd.Series(load, grid.index(0, len(load))).dropna()
    if usable.empty:
        return None
    accepted, provisional = (
        grid.start.timestamp() + grid.positions(np.array(times)) * grid.step.total_seconds()
        for times in (context.accepted, context.provisional)
    )
    corrections = np.column_stack([epochs, known_at, corrected])
    readings = Readings.of(usable, grid.step, series.timezone, stored.calendar, accepted, corrections)
    drivers = [_driver(connection, stored, name) for name in series.drivers]
    for values, _ in drivers:
        readings = readings.with_driver(hourly_means(readings.hours, values[~np.isnan(load)], len(readings.inputs)))
    if drivers:
        readings = replace(
            readings, standings=np.hstack([np.column_stack(driver) for driver in drivers])[~np.isnan(load)]
        )
    if series.area_id:
        readings = replace(readings, temperature=cache(partial(_temperature, connection, series, readings)))
    return replace(readings, adjustments=adjustments, provisional=np.isin(readings.epochs, provisional))


def lift_flags(connection: Connection, stored: StoredLoad, epochs: np.ndarray) -> bool:
    """Removes the flags of the readings that start at these times. Returns whether any had a flag."""
    grid = stored.grid
    flagged = np.intersect1d(grid.positions(epochs), stored.corrections[:, 0]).astype(int).tolist()
    scope = {"series_id": stored.series.id, "times": [grid.time(position) for position in flagged], "step": grid.step}
    return bool(flagged) and execute(connection, "refresh/load_flags.lift", **scope).rowcount > 0


def detected(
    connection: Connection,
    stored: StoredLoad,
    readings: Readings,
    announced: np.ndarray,
    earlier_peak: float,
    since: datetime,
    unsized: set[int],
) -> list[Episode]:
    among_all, among_few = (partial(_neighbours_moved, connection, stored, most) for most in (None, FEW_PARTS))
    if stored.series.is_book:
        # Its level is that of its members, so its own meter is only searched for faults.
        announced = announced | _after_new_members(connection, stored.series, readings.epochs)
        return find_faults(readings, announced, stored.log, since, earlier_peak, among_all)
    faults = find_faults(readings, announced, stored.log, since, earlier_peak, among_all)
    return faults + find_shifts(readings, stored.log + faults, since, among_few, unsized)


def _after_new_members(connection: Connection, book: Series, epochs: np.ndarray) -> np.ndarray:
    """The readings shortly after a large change of members, when the usual load still reflects the old members."""
    changes = [row.epoch for row in execute(connection, "refresh/episodes.large_turnovers", series_id=book.id)]
    latest = np.array([-np.inf, *changes])[np.searchsorted(changes, epochs, side="right")]
    return np.asarray(epochs - latest < (USUAL_DAYS * DAY).total_seconds())


def _driver(connection: Connection, stored: StoredLoad, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The driver's value and its `standings` for each reading. Values that were issued too late are ignored."""
    grid, count, zone = stored.grid, len(stored.means), stored.series.timezone
    # The day of the last reading is ranked whole.
    beyond = count + (DAY + HOUR) // grid.step
    span = {"first_time": grid.start, "last_time": grid.time(beyond), "issued_at": END_OF_TIME}
    rows = read_numbers(connection, "history/load.driver", name=name, **span)
    in_time = rows[:, 1] <= rows[:, 0] + (grid.step + stored.series.load_delay).total_seconds()
    edges = grid.epochs(0, beyond + 1)
    planned = driver_means(rows[_local_days(rows[:, 1], zone) < _local_days(rows[:, 0], zone)], END_OF_TIME, edges)
    stood = standings(planned, _local_days(edges[:-1], zone), max(HOUR // grid.step, 1))
    return driver_means(rows[in_time & (rows[:, 0] <= edges[count])], END_OF_TIME, edges[: count + 1]), stood[:count]


def _local_days(epochs: np.ndarray, zone: str) -> np.ndarray:
    return pd.to_datetime(epochs, unit="s", utc=True).tz_convert(zone).tz_localize(None).to_numpy("M8[D]")


def _temperature(connection: Connection, series: Series, readings: Readings) -> np.ndarray:
    midnight = series.midnight(series.local_date(readings.start_of(0)))
    span = {"first_time": midnight, "last_time": readings.end_of(len(readings) - 1)}
    epochs, degrees = read_numbers(connection, "refresh/episodes.temperatures", area_id=series.area_id, **span).T
    clock = pd.to_datetime(epochs, unit="s", utc=True).tz_convert(series.timezone).tz_localize(None)
    hours = ((clock - pd.Timestamp(series.local_date(midnight))) // HOUR).to_numpy()
    return hourly_means(hours, degrees, len(readings.inputs))


def _neighbours_moved(
    connection: Connection,
    stored: StoredLoad,
    most_parts: int | None,
    starts_at: datetime,
    gained: float,
    now: datetime,
) -> bool:
    series = stored.series
    span = {"first_time": series.floor(starts_at - LEAD_IN, HOUR), "last_time": series.floor(now, HOUR)}
    scope = {"series_id": series.id, "most_parts": most_parts} | span
    for row in execute(connection, "refresh/episodes.neighbours", **scope).fetchall():
        load = pd.Series(row.loads, pd.DatetimeIndex(row.times))
        readings = Readings.of(load, HOUR, series.timezone, stored.calendar, np.empty(0), np.empty((0, 3)))
        step = _step_in_megawatts(readings, starts_at)
        if not step or not gained or -step.size / gained <= TAKEN_SHARE:
            continue
        if abs(step.size) > min(TAKEN_CLEARLY * step.error, TAKEN_BEYOND_CALM * step.calm_error):
            return True
    return False


def _step_in_megawatts(readings: Readings, moment: datetime) -> Step | None:
    if (hour := readings.hour_of_step(moment)) is None:
        return None
    hourly = hourly_means(readings.hours, readings.load, min(readings.hours[-1], hour + WEEK) + 1)
    return Step.measure(hourly, hour) if len(hourly) > hour + 1 else None
