"""Rough effects of temperature, drivers and events on a load, so that they are not mistaken for shifts."""

import numpy as np

from loadahead.features.running import carried_forward, robust_spread, smoothed, zero_if_nan
from loadahead.quality.readings import HOURS, WEEK

# Knots in °C. They are fixed, so that the effect of a hot day can be extrapolated from a few warm ones.
HEATING_BELOW, COOLING_ABOVE = (10, 16), (17, 22)
SMOOTHING_HOURS = (3, 24)
FEWEST_HOURS = 2 * WEEK
# The prior size of an effect, as a share of the load: per degree, and over the whole range of a driver or an event.
PER_DEGREE, PER_RANGE = 0.01, 0.5
# Errors last for hours, so this many hours count as one observation.
HOURS_ALIKE = 12
# A driver gets a switching threshold if that leaves under this share of the residuals, and the driver has crossed the
# threshold this many times.
LEFT_BY_A_LEVEL, FEWEST_CROSSINGS = 0.9, 4
MOST_LEVELS = 100


def effects(load: np.ndarray, temperature: np.ndarray, inputs: np.ndarray, hour: int) -> np.ndarray:
    """The effect in each hour on a load in relative units, fitted to its week-to-week changes before `hour`.

    `inputs` are [hour, driver or event]. The result is NaN where an input is far outside its earlier range, since its
    effect is then unknown.
    """
    low, high = (extreme.reduce(inputs[:hour][~np.isnan(load[:hour])]) for extreme in (np.fmin, np.fmax))
    is_new = ((inputs < 2 * low - high) | (inputs > 2 * high - low)).any(axis=1)
    columns = PER_RANGE * zero_if_nan((inputs - low) / np.where(high > low, high - low, np.nan))
    changes, known = (load[WEEK:] - load[:-WEEK])[: hour - WEEK], ~np.isnan(temperature)
    usable = ~np.isnan(changes)
    if (with_weather := usable & (known[WEEK:] & known[:-WEEK])[: hour - WEEK]).sum() >= FEWEST_HOURS:
        columns, usable = np.hstack([columns, PER_DEGREE * _degrees(_without_gaps(temperature))]), with_weather
    now = WEEK + np.flatnonzero(usable)
    slopes, residuals = _fit(columns[now] - columns[now - WEEK], changes := changes[usable])
    for values in inputs.T:
        if not (gap := _switching_level(values, now, columns, residuals)):
            continue
        wider = np.column_stack([columns, PER_RANGE * (values > gap[0])])
        with_level, left = _fit(wider[now] - wider[now - WEEK], changes)
        if np.abs(left).sum() < LEFT_BY_A_LEVEL * np.abs(residuals).sum():
            columns, slopes, residuals = wider, with_level, left
            is_new |= (values > gap[0]) & (values < gap[1])
    effect = columns @ slopes
    return np.where(is_new, np.nan, effect - effect[hour - HOURS : hour].mean())


def _switching_level(
    values: np.ndarray, now: np.ndarray, columns: np.ndarray, residuals: np.ndarray
) -> tuple[float, float] | None:
    """The two neighbouring values of a driver between which a step explains most of the residuals."""
    seen = np.unique(values[np.union1d(now, now - WEEK)])
    if len(seen := seen[~np.isnan(seen)]) <= 2:
        return None
    tried = np.unique(np.linspace(0, len(seen) - 2, MOST_LEVELS).astype(int))
    above = 1.0 * (values[:, None] > seen[tried])
    steps, rows = above[now] - above[now - WEEK], columns[now] - columns[now - WEEK]
    steps -= rows @ np.linalg.lstsq(rows, steps)[0]
    gains = (residuals @ steps) ** 2 / ((steps**2).sum(axis=0) + HOURS_ALIKE)
    # A threshold that a driver crossed only once may coincide with a real shift.
    best = tried[
        np.argmax(gains := gains * (np.abs(np.diff(above[: now[-1]], axis=0)).sum(axis=0) >= FEWEST_CROSSINGS))
    ]
    return (seen[best], seen[best + 1]) if gains.any() else None


def _fit(rows: np.ndarray, changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slopes of a robust regression, and its residuals."""
    residuals, slopes = changes, np.zeros(rows.shape[1])
    for _ in range(4 if rows.size else 0):
        spread = robust_spread(residuals)
        weighted = rows.T * (spread / np.maximum(np.abs(residuals), spread))
        slopes = np.linalg.solve(weighted @ rows + HOURS_ALIKE * spread**2 * np.eye(len(slopes)), weighted @ changes)
        residuals = changes - rows @ slopes
    return slopes, residuals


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
