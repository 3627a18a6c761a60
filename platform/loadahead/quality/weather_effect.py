"""What the temperature does to a load, roughly. A cold front or a first hot day must not pass for a shift."""

import numpy as np

from loadahead.features.running import last_seen, robust_spread, smoothed
from loadahead.quality.readings import HOURS

WEEK = 7 * HOURS
# In °C. They are fixed, so that a few warm days can tell what a hot one will do.
HEATING_BELOW, COOLING_ABOVE = (10, 16), (17, 22)
SMOOTHING_HOURS = (3, 24)
FEWEST_HOURS = 2 * WEEK
# A degree is expected to move the load by about this share.
USUAL_SLOPE = 0.01
# Errors last for hours, so this many hours count as one observation.
HOURS_ALIKE = 12


def weather_effect(load: np.ndarray, temperature: np.ndarray, hour: int) -> np.ndarray:
    """For each hour of a load in relative units, from how it changed from week to week before `hour`.

    It counts from the day before that hour, and is zero if there is too little to learn from.
    """
    known = ~np.isnan(temperature)
    changes = (load[WEEK:] - load[:-WEEK])[: hour - WEEK]
    usable = ~np.isnan(changes) & (known[WEEK:] & known[:-WEEK])[: hour - WEEK]
    if usable.sum() < FEWEST_HOURS:
        return np.zeros(len(load))
    columns = _columns(_without_gaps(temperature))
    rows, changes = (columns[WEEK:] - columns[:-WEEK])[: hour - WEEK][usable], changes[usable]
    residuals = changes
    for _ in range(3):
        spread = robust_spread(residuals)
        weighted = rows.T * (spread / np.maximum(np.abs(residuals), spread))
        penalty = HOURS_ALIKE * (spread / USUAL_SLOPE) ** 2 * np.eye(rows.shape[1])
        slopes = np.linalg.solve(weighted @ rows + penalty, weighted @ changes)
        residuals = changes - rows @ slopes
    effect = columns @ slopes
    return np.asarray(effect - effect[hour - HOURS : hour].mean())


def _without_gaps(temperature: np.ndarray) -> np.ndarray:
    """Straight lines between readings. After the last one, its day repeats."""
    hours, known = np.arange(len(temperature)), np.flatnonzero(~np.isnan(temperature))
    filled = np.interp(hours, known, temperature[known], right=np.nan)
    days = np.append(filled, np.full(-len(filled) % HOURS, np.nan)).reshape(-1, HOURS)
    return np.take_along_axis(days, last_seen(days), axis=0).ravel()[: len(filled)]


def _columns(temperature: np.ndarray) -> np.ndarray:
    felt = [smoothed(temperature, hours) for hours in SMOOTHING_HOURS]
    heating = [np.maximum(knot - degrees, 0) for degrees in felt for knot in HEATING_BELOW]
    cooling = [np.maximum(degrees - knot, 0) for degrees in felt for knot in COOLING_ABOVE]
    return np.column_stack(heating + cooling)
