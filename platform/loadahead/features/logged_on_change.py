"""Interval means from a logger that writes only when the load changes, so that each value holds until the next."""

from typing import NamedTuple

import numpy as np

DAY = 86_400  # times are in seconds since 1970
# Whether a meter logs on change is judged from this many earlier days, or at first from the day itself.
MEMORY_DAYS = 7
FEWEST_UNEVEN = 12
# A spacing is uneven if it differs from the one before by this factor. A regular meter's spacings vary less.
UNEVEN_FACTOR = 1.25
# Over half the time must lie in uneven spacings. Each spacing is capped here, since a regular meter may pause all
# night.
LONGEST_COUNTED = 2 * 3600
# A stamp within this share of a step from the grid is on it.
ON_GRID = 0.02
# A value holds for up to this many times the logger's longest ordinary silence, and for a day at most.
SILENCE_FACTOR = 2


class Held(NamedTuple):
    starts: np.ndarray  # of the intervals on days when it wrote only on change
    means: np.ndarray  # NaN where no value holds
    readings: np.ndarray  # the times of the readings that these means replace
    seconds: np.ndarray  # how long each holds within its own interval


def held_means(epochs: np.ndarray, load: np.ndarray, origin: float, step: float, interval: float) -> Held:
    """`load` is NaN where it is rejected. The means are of `step`, and the series is forecast by `interval`."""
    days = (epochs // DAY).astype(int)
    limits = {day: _longest_hold(epochs, day, origin, interval) for day in np.unique([days, days + 1]).tolist()}
    if not (logged := [day for day, limit in limits.items() if limit]):
        return Held(*np.empty((4, 0)))
    own_end = epochs + step - (epochs - origin) % step
    following = np.append(epochs[1:], np.inf)
    ends = np.minimum(following, np.maximum(epochs + [limits[day] for day in days.tolist()], own_end))
    first_starts = np.array(logged) * DAY + (origin - np.array(logged) * DAY) % step
    starts = (first_starts[:, None] + np.arange(0, DAY, step)).ravel()
    starts = starts[starts < ends[-1]]
    sound = ~np.isnan(load)
    energy, covered = (
        np.subtract(*(_integral(epochs, ends, values, at) for at in (starts + step, starts)))
        for values in (np.where(sound, load, 0), 1.0 * sound)
    )
    inside = np.isin(own_end - step, starts)
    means = energy / np.where(covered > 1e-3, covered, np.nan)
    # The sums' rounding must not show in a value that held throughout.
    latest = np.searchsorted(epochs, starts, side="right") - 1
    means = np.where((latest >= 0) & (ends[latest] >= starts + step), load[latest], means)
    return Held(starts, means, epochs[inside], (np.minimum(ends, own_end) - epochs)[inside])


def _longest_hold(epochs: np.ndarray, day: int, origin: float, interval: float) -> float:
    """In seconds, or zero if the meter writes at regular times."""
    first, end, own_end = np.searchsorted(epochs, DAY * np.array([day - MEMORY_DAYS, day, day + 1]))
    recent = epochs[first : end if end - first > 2 * FEWEST_UNEVEN else own_end]
    spacings = np.diff(recent)
    uneven = np.abs(np.diff(np.log(spacings))) > np.log(UNEVEN_FACTOR)
    off_grid = np.abs((recent - origin) / interval - np.round((recent - origin) / interval)) > ON_GRID
    if uneven.sum() < FEWEST_UNEVEN or off_grid.mean() < 0.5:
        return 0
    counted = np.minimum(spacings[1:], LONGEST_COUNTED)
    if counted[uneven].sum() <= counted.sum() / 2:
        return 0
    # The two longest may be outages.
    return float(min(SILENCE_FACTOR * np.sort(spacings)[-3], DAY))


def _integral(starts: np.ndarray, ends: np.ndarray, values: np.ndarray, until: np.ndarray) -> np.ndarray:
    """Of values that each hold from their start to their end, up to each of these times."""
    latest = np.maximum(np.searchsorted(starts, until, side="right") - 1, 0)
    before = np.append(0, np.cumsum(values * (ends - starts)))[latest]
    return np.asarray(before + values[latest] * np.clip(until - starts[latest], 0, (ends - starts)[latest]))
