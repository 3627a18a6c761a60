"""Readings of a meter that is coarse, in time or in its unit."""

import numpy as np

# This many equal spacings in a row are taken as the meter's step, and not as gaps.
SPACINGS_TO_BELIEVE = 3
# A meter that counts at most this many units in an average interval is too coarse, so its readings are smoothed.
MOST_UNITS = 6
# Each reading is spread over enough intervals on each side to hold this many units, up to two days.
UNITS_TO_SPREAD_OVER = 1.5
# A counter carries a fraction of a unit into the next interval, so its sums over several intervals are steady. Their
# variance must be under this share of that of independent readings. A load that switches on and off fails this test.
EVENNESS = 0.7
# The time of day must leave at least this share of a counter's changes unexplained. Otherwise the load is on a timer.
UNTIMED_SHARE = 0.35


def spread_coarse_readings(load: np.ndarray, read: np.ndarray, longest: int) -> np.ndarray:
    """Spread each coarse reading over the intervals that it covers, along the slope from the reading before.

    `read` says which intervals have a reading, usable or not. No later reading is looked at.
    """
    if read.all():
        return load
    positions = np.flatnonzero(read)
    spacings = np.diff(positions)
    steady = (spacings > 1) & (spacings <= longest)
    for back in range(1, SPACINGS_TO_BELIEVE):
        steady &= spacings == np.append(np.zeros(back), spacings)[: len(spacings)]
    spread = load.copy()
    for size in np.unique(spacings[steady]).tolist():
        starts = positions[1:][steady & (spacings == size)]
        covered = starts[:, None] + np.arange(size)
        alone = ~np.append(read, np.zeros(size, dtype=bool))[covered[:, 1:]].any(axis=1)
        slopes = np.nan_to_num(load[starts] - load[starts - size]) / size
        values = load[starts, None] + slopes[:, None] * (np.arange(size) - (size - 1) / 2)
        # A ramp must not carry a load that is never negative below zero.
        values = np.where((values.min(axis=1) < 0)[:, None] & (load[starts, None] >= 0), load[starts, None], values)
        inside = alone[:, None] & (covered < len(load))
        spread[covered[inside]] = values[inside]
    return spread


def has_few_values(load: np.ndarray) -> bool:
    """A quick first test of whether the meter may be a counter of whole units."""
    return len(np.unique(load.astype(np.float32))) <= 4 * MOST_UNITS


def counter_reach(weeks: np.ndarray, per_day: int) -> int:
    """Over how many intervals on each side to spread each reading. Zero unless the meter counts a few whole units."""
    known = weeks[~np.isnan(weeks)]
    if len(known) < 3 * per_day or not (unit := _unit(known)):
        return 0
    reach = int(min(np.ceil(UNITS_TO_SPREAD_OVER * unit / known.mean()), 2 * per_day))
    weeks = weeks[np.isfinite(weeks).argmax() :]
    weeks = np.where(np.isnan(weeks), known.mean(), weeks)
    if any(_is_timed(np.diff(weeks), period) for period in (per_day, 7 * per_day)):
        return 0
    days = weeks[len(weeks) % per_day :].reshape(-1, per_day)
    unusual, width = (days - days.mean(axis=0)).ravel(), min(2 * reach + 1, days.size // 3)
    sums = np.convolve(unusual, np.ones(width), "valid")
    is_even = np.var(sums[width:] - sums[:-width]) < EVENNESS * width * np.var(np.diff(unusual))
    return reach if is_even else 0


def _is_timed(moves: np.ndarray, period: int) -> bool:
    table = moves[len(moves) % period :].reshape(-1, period)
    return len(table) > 1 and table.var(axis=0, ddof=1).mean() < UNTIMED_SHARE * np.mean(table**2)


def _unit(load: np.ndarray) -> float | None:
    """The unit of which each reading is a small whole multiple, allowing for rounding. None if there is none."""
    values = np.unique(load.round(6 - int(np.log10(np.abs(load).max() or 1))))
    if len(values) < 2 or values[0] < 0:
        return None
    unit = float(np.diff(values).min())
    is_whole = np.abs(values / unit - np.round(values / unit)).max() < 0.05
    return unit if is_whole and load.mean() <= MOST_UNITS * unit else None


def spread_counts(load: np.ndarray, reach: int) -> np.ndarray:
    """The load behind a counter's readings, with the same energy. Gaps stay gaps."""
    if not reach or not len(load):
        return load
    weights, known = reach + 1.0 - np.abs(np.arange(-reach, reach + 1)), ~np.isnan(load)
    sums, shares = (np.convolve(one, weights)[reach:-reach] for one in (np.where(known, load, 0), known))
    return np.asarray(sums / np.where(known, shares, np.nan))
