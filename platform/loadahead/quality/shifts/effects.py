"""What the temperature, drivers and events do to a load, roughly. None of them must pass for a shift."""

import numpy as np

from loadahead.features.running import carried_forward, robust_spread, smoothed, zero_if_nan
from loadahead.quality.readings import HOURS, WEEK

# In °C. They are fixed, so that a few warm days can tell what a hot one will do.
HEATING_BELOW, COOLING_ABOVE = (10, 16), (17, 22)
SMOOTHING_HOURS = (3, 24)
FEWEST_HOURS = 2 * WEEK
# The share by which the load is expected to move: for a degree, and over the whole range of a driver or an event.
PER_DEGREE, PER_RANGE = 0.01, 0.5
# Errors last for hours, so this many hours count as one observation.
HOURS_ALIKE = 12


def effects(load: np.ndarray, temperature: np.ndarray, inputs: np.ndarray, hour: int) -> np.ndarray:
    """For each hour of a load in relative units, from how it changed from week to week before `hour`.

    `inputs` are [hour, driver or event]. The result is NaN where one is far from all that came before, since its
    effect is then unknown.
    """
    low, high = (extreme.reduce(inputs[:hour][~np.isnan(load[:hour])]) for extreme in (np.fmin, np.fmax))
    is_new = ((inputs < 2 * low - high) | (inputs > 2 * high - low)).any(axis=1)
    columns = PER_RANGE * zero_if_nan((inputs - low) / np.where(high > low, high - low, np.nan))
    changes, known = (load[WEEK:] - load[:-WEEK])[: hour - WEEK], ~np.isnan(temperature)
    usable = ~np.isnan(changes)
    if (with_weather := usable & (known[WEEK:] & known[:-WEEK])[: hour - WEEK]).sum() >= FEWEST_HOURS:
        columns, usable = np.hstack([columns, PER_DEGREE * _degrees(_without_gaps(temperature))]), with_weather
    rows, changes = (columns[WEEK:] - columns[:-WEEK])[: hour - WEEK][usable], changes[usable]
    residuals, slopes = changes, np.zeros(rows.shape[1])
    for _ in range(4 if rows.size else 0):
        spread = robust_spread(residuals)
        weighted = rows.T * (spread / np.maximum(np.abs(residuals), spread))
        slopes = np.linalg.solve(weighted @ rows + HOURS_ALIKE * spread**2 * np.eye(len(slopes)), weighted @ changes)
        residuals = changes - rows @ slopes
    effect = columns @ slopes
    return np.where(is_new, np.nan, effect - effect[hour - HOURS : hour].mean())


def _without_gaps(temperature: np.ndarray) -> np.ndarray:
    """Straight lines between readings. After the last one, its day repeats."""
    hours, known = np.arange(len(temperature)), np.flatnonzero(~np.isnan(temperature))
    filled = np.interp(hours, known, temperature[known], right=np.nan)
    days = np.append(filled, np.full(-len(filled) % HOURS, np.nan)).reshape(-1, HOURS)
    return carried_forward(days).ravel()[: len(filled)]


def _degrees(temperature: np.ndarray) -> np.ndarray:
    felt = [smoothed(temperature, hours) for hours in SMOOTHING_HOURS]
    heating = [np.maximum(knot - degrees, 0) for degrees in felt for knot in HEATING_BELOW]
    cooling = [np.maximum(degrees - knot, 0) for degrees in felt for knot in COOLING_ABOVE]
    return np.column_stack(heating + cooling)
