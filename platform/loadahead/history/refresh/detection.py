"""Handing a series' stored load, weather and neighbours to the detectors in quality/."""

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
from loadahead.history.load import StoredLoad
from loadahead.quality.episodes import Episode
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


def detected(
    connection: Connection, stored: StoredLoad, context: Any, since: datetime, unsized: set[int]
) -> list[Episode]:
    series, grid = stored.series, stored.grid
    load, (positions, known_at, corrected) = stored.means.copy(), stored.corrections.T
    epochs = grid.start.timestamp() + positions * grid.step.total_seconds()
    # A rejection counts as known from the reading's own time.
    load[positions[(known_at <= epochs) & np.isnan(corrected)].astype(int)] = np.nan
    usable = pd.Series(load, grid.index(0, len(load))).dropna()
    if usable.empty:
        return []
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
