"""Finds the readings that the user has announced: by a driver, an event, a declared change or an adjustment.

They count as real, however unusual they are, so they get no flag and start no fault. A reading is announced if:

- it lies in a brief event (up to 16 days), and is under LARGEST_EVENT times the usual peak;
- a driver or a longer event `is_unusual` then, and that value was known by the end of the reading;
- it jumps as the load did before at similar values of a driver (see switched.py); or
- it is much nearer to a declared change or an adjustment than to the usual load.

A meter can fail on such a day too. So an extreme reading (near zero, of the wrong sign, or over LARGEST_EVENT times the
peak) is not announced if the same event or driver value came within PRECEDENT_DAYS without that effect.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from loadahead.quality.episodes import Episode, Levels, as_declared
from loadahead.quality.readings import HOURS, Readings, hourly_means, lagged, quantile_across
from loadahead.quality.switched import PRECEDENT_DAYS, has_precedents
from loadahead.quality.usual import STILL_NEAR_ZERO, USUAL_DAYS

# Multiples of the usual peak: the most that an event can cause, and that a driver can by starting a plant from standby.
LARGEST_EVENT, LARGEST_START = 5, 200
# A reading above this multiple of the median day's peak could start a fault, so its precedents are looked up.
DOUBTED = 3
# As a share of the usual peak. A smaller departure from the usual load needs no explanation.
LEAST_DEPARTURE = 0.05
# Two values of a driver are alike within this share of its range.
ALIKE = 0.1


def announced(readings: Readings, log: Sequence[Episode]) -> np.ndarray:
    """For each reading, whether it is announced."""
    adjusted = [replace(one.as_shift(), starts_at=max(one.starts_at, one.made_at)) for one in readings.adjustments]
    if not (shifts := [*as_declared(log), *adjusted]) and not readings.inputs.size:
        return np.zeros(len(readings), dtype=bool)
    load, days = readings.load, readings.hours // HOURS
    table = _by_day(readings, load)
    usual = (usual_days := _median_before(table)).ravel()[readings.hours]
    peak = quantile_across(lagged(np.fmax.reduce(np.abs(table), axis=1), range(1, PRECEDENT_DAYS + 1)), 0.9)[days]

    # A change or an adjustment has a size, and the reading must be much nearer to that than to the usual load.
    levels = Levels.at(readings.epochs, shifts)
    sized = levels.shifted(_median_before(_by_day(readings, levels.unshifted(load))).ravel()[readings.hours])
    found = np.abs(load - sized) < np.abs(load - usual) / 2

    # A driver or an event has no size. But failing meters read zero or huge values, so such readings need a precedent.
    extreme = np.where(np.abs(load) > LARGEST_EVENT * peak, 1, -1 * (np.sign(usual) * load < STILL_NEAR_ZERO * peak))
    for values, is_brief in zip(readings.inputs.T, readings.brief.T, strict=True):
        unusual = (is_unusual(values.reshape(-1, HOURS)).ravel() | is_brief)[readings.hours]
        excused = unusual & (np.abs(load) < np.where(is_brief[readings.hours], LARGEST_EVENT, LARGEST_START) * peak)
        for day in np.unique(days[excused & (extreme != 0)]):
            first, start, end = np.searchsorted(days, (day - PRECEDENT_DAYS, day, day + 1))
            then, now = values[readings.hours[first:start]], values[readings.hours[start:end], None]
            alike = np.abs(then - now) <= ALIKE * np.ptp(np.append(then[~np.isnan(then)], now))
            alike &= unusual[first:start] | (extreme[first:start] != 0)
            has_precedent = (alike & (extreme[first:start] == extreme[start:end, None])).any(axis=1)
            excused[start:end] &= (extreme[start:end] == 0) | has_precedent | ~alike.any(axis=1)
        found |= excused
    # Only readings that a flag or a fault could start on are worth the search for precedents.
    departs = np.abs(load - usual) > LEAST_DEPARTURE * peak
    is_doubted = (extreme < 0) | (np.abs(load) > DOUBTED * np.fmax.reduce(np.abs(usual_days), axis=1)[days])
    is_doubted[readings.corrections[:, 0].astype(int)] = True
    return np.asarray(
        departs & (found | has_precedents(readings, is_doubted & departs & ~found, load - usual, extreme < 0))
    )


def is_unusual(table: np.ndarray) -> np.ndarray:
    """Where a driver [day, time of day] is further from its median of the days before than half of its range."""
    low, high = (
        extreme(extreme.reduce(lagged(extreme.reduce(table, axis=1), range(1, USUAL_DAYS + 1)))[:, None], table)
        for extreme in (np.fmin, np.fmax)
    )
    return np.asarray(np.abs(table - _median_before(table)) > (high - low) / 2)


def _by_day(readings: Readings, load: np.ndarray) -> np.ndarray:
    return hourly_means(readings.hours, load, HOURS * len(readings.rest)).reshape(-1, HOURS)


def _median_before(table: np.ndarray) -> np.ndarray:
    return quantile_across(lagged(table, range(1, USUAL_DAYS + 1)), 0.5)
