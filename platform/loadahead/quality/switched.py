"""Recognises load that a driver switches, such as at a low price or in the day's cheapest hours.

A jump is real if the load jumped similarly when the driver had a similar value, rank in its day or change from nearby
hours.
"""

import numpy as np
import pandas as pd

from loadahead.features.running import zero_if_nan
from loadahead.quality.readings import HOURS, Readings
from loadahead.support.durations import HOUR

PRECEDENT_DAYS = 56
# A reading is compared with this many hours in which the driver was most similar. Most of them must show a similar
# departure, in at least this many separate spells.
NEAREST_HOURS, FEWEST_SPELLS = 5, 2
# Two departures are alike within this factor.
ALIKE = 2
# In hours. Load may react before or after a change in the driver.
LAGS = (-2, -1, 1, 2, 3)
# For the regression on a driver: the steps of each measure, and the penalty on them in hours.
STEPS, PENALTY = 24, 1.0


def standings(values: np.ndarray, days: np.ndarray, per_hour: int) -> np.ndarray:
    """[interval, measure]: a driver's value, its rank and departure in its day, and its changes from nearby hours."""
    own = pd.Series(values)
    by_day = own.groupby(days)
    changes = (by_day.shift(lag * per_hour) - own for lag in LAGS)
    return np.column_stack([own, by_day.rank(), own - by_day.transform("mean"), *changes])


def has_precedents(readings: Readings, asked: np.ndarray, departure: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """The `asked` readings that depart from the usual load as earlier ones of their `kind` did at a similar driver."""
    found, days = np.zeros(len(readings), dtype=bool), readings.hours // HOURS
    nearest = NEAREST_HOURS * max(HOUR // readings.step, 1)
    for day in np.unique(days[asked]) if readings.standings.size else ():
        first, start, end = np.searchsorted(days, (day - PRECEDENT_DAYS, day, day + 1))
        for measure in readings.standings.T:
            earlier = first + np.argsort(measure[first:start], kind="stable")
            earlier = earlier[~np.isnan(measure[earlier] + departure[earlier])]
            ordered = measure[earlier]
            for at in start + np.flatnonzero(asked[start:end] & ~found[start:end] & ~np.isnan(measure[start:end])):
                for others in _to_either_side(ordered, measure[at], nearest):
                    share = departure[earlier[others]] / departure[at]
                    agree = (share > 1 / ALIKE) & (share < ALIKE) & (kind[earlier[others]] == kind[at])
                    if 2 * agree.sum() > len(agree):
                        shares, precedents = departure[first:start] / departure[at], earlier[others][agree] - first
                        found[at] |= _count_spells(days[first:start], shares, precedents) >= FEWEST_SPELLS
    return found


def _to_either_side(ordered: np.ndarray, value: float, count: int) -> list[slice]:
    """The `count` nearest values at or below `value`, and those at or above it.

    The two sides are judged separately, since a switching threshold may lie just to one side.
    """
    under, over = int(np.searchsorted(ordered, value, "right")), int(np.searchsorted(ordered, value))
    sides = [slice(np.searchsorted(ordered, ordered[max(under - count, 0)]), under)] if under else []
    if over < len(ordered):
        sides.append(slice(over, np.searchsorted(ordered, ordered[min(over + count, len(ordered)) - 1], "right")))
    return sides


def _count_spells(days: np.ndarray, shares: np.ndarray, precedents: np.ndarray) -> int:
    """Counts the finished spells that contain a precedent.

    `shares` are the earlier departures, as shares of the one being judged. Consecutive days that mostly depart in this
    way count as one spell, since a meter may be dead for days.
    """
    days = days - days[0]
    is_usual = 2 * np.bincount(days, shares > 1 / ALIKE) < np.bincount(days)
    spells = np.cumsum(is_usual | np.append(True, is_usual[:-1]))
    return len(set(spells[days[precedents]]) - (set() if is_usual[-1] else {spells[-1]}))


def keeps_time_with(drivers: list[np.ndarray], load: np.ndarray, days: int, hours: int) -> bool:
    """Whether the last `days` of a load fit its drivers better as they are than if they came `hours` too late.

    Tables are [day, hour]. The hour of the day and steps in the drivers' values and ranks are fitted to earlier days.
    """
    columns = [np.tile(np.eye(HOURS), (len(load), 1))]
    for driver in drivers:
        for measure in standings(driver.ravel(), np.arange(driver.size) // HOURS, 1).T[:2]:
            if len(known := measure[~np.isnan(measure)]):
                columns.append(measure[:, None] > np.unique(np.quantile(known, np.arange(1, STEPS) / STEPS)))
    ramps, changes = np.diff(load.ravel(), prepend=np.nan), np.diff(np.hstack(columns), axis=0, prepend=0)
    earlier = ~np.isnan(ramps) & (np.arange(load.size) < load.size - days * HOURS)
    rows = changes[earlier]
    expected = changes @ np.linalg.solve(rows.T @ rows + PENALTY * np.eye(rows.shape[1]), rows.T @ ramps[earlier])
    misfits = np.abs(ramps - [expected, np.roll(expected, hours)])[:, -days * HOURS :]
    as_they_are, slipped = zero_if_nan(misfits).sum(axis=1)
    return bool(as_they_are < slipped)
