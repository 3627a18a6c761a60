"""Checks that cannot wait for later readings: of the newest load, and of a model's output."""

import numpy as np

from loadahead.features.running import robust_spread
from loadahead.quality.announced import LARGEST_EVENT

# A jump is a spike if it is this many times the size of the largest ordinary ones.
SPIKE_FACTOR = 3.0
# After this many readings at the new level, it is taken to be real.
READINGS_TO_BELIEVE = 3
SCREENED_READINGS = 12
# A newest reading may hold only a part of its interval, if it falls short of every day of the last week by this share
# and by this many times the usual surprise.
LEAST_SHORTFALL, SHORTFALL_FACTOR = 0.05, 4


def screen_newest(load: np.ndarray, per_day: int, eventful: bool = False) -> np.ndarray:
    """The load with NaN for spikes, stuck and provisional values among the newest readings."""
    seen = np.flatnonzero(~np.isnan(load))
    changes = np.diff(load[-7 * per_day - SCREENED_READINGS : -SCREENED_READINGS])
    changes = np.sort(np.abs(changes[~np.isnan(changes)]))
    if len(changes) < per_day or len(seen) <= SCREENED_READINGS:
        return load
    screened = load.copy()
    limit = SPIKE_FACTOR * changes[int(0.995 * len(changes))]
    if eventful:
        limit = max(limit, (LARGEST_EVENT - 1) * np.abs(load[seen[:-SCREENED_READINGS]]).max())
    trusted, *newest = seen[-SCREENED_READINGS - 1 :].tolist()
    suspects: list[int] = []
    for position in newest if limit else ():
        if abs(load[position] - load[trusted]) > limit * np.sqrt(position - trusted):
            suspects.append(position)
            if len(suspects) < READINGS_TO_BELIEVE:
                continue
        else:
            screened[suspects] = np.nan
        trusted, suspects = position, []
    screened[suspects] = np.nan

    # Repeats are suspicious only if the meter hardly ever repeats itself. Zero is exempt, since many loads rest there.
    different = seen[load[seen] != load[seen[-1]]]
    run = seen[seen > different[-1]] if len(different) else seen[:0]
    chance_of_a_repeat = max(np.searchsorted(changes, 0, side="right") / len(changes), 0.01)
    if load[seen[-1]] and chance_of_a_repeat ** (len(run) - 1) <= 1e-4:
        screened[run[1:]] = np.nan
    if not eventful and _falls_short(load[: seen[-1] + 1], per_day):
        screened[seen[-1]] = np.nan
    return screened


def _falls_short(load: np.ndarray, per_day: int) -> bool:
    """Whether the last reading fell toward zero by far more than is usual at this time of day."""
    days = min((len(load) - 1) // per_day, 8)
    if days < 4 or not load[-2]:
        return False
    changes = np.diff(np.sign(load[-2]) * load[-days * per_day - 1 :]).reshape(days, per_day)
    if np.isnan(changes[-1, -1]) or np.isnan(changes[:-1, -1]).sum() > (days - 1) / 2:
        return False
    shortfall = np.nanmin(changes[:-1, -1]) - changes[-1, -1]
    surprise = robust_spread(np.diff(changes, axis=0)) / np.sqrt(2)
    return bool(shortfall > max(LEAST_SHORTFALL * abs(load[-2]), SHORTFALL_FACTOR * surprise))


def implausibility(forecast: np.ndarray, load: np.ndarray) -> str | None:
    """Why this forecast is implausible, given the recent load. None if it is plausible."""
    if not np.isfinite(forecast).all():
        return "it gave values that are not numbers"
    low, high = np.nanmin(load), np.nanmax(load)
    # Wide enough for the first heat wave of the year and for the quietest holiday.
    margin = max(high - low, 0.75 * abs(high), 0.75 * abs(low), 1e-6)
    floor = 0.1 * low if low > 0.25 * high > 0 else low - margin
    for extreme in (forecast.min(), forecast.max()):
        if not floor <= extreme <= high + 2 * margin:
            return f"it gave {extreme:.6g} MW where recent load was {low:.6g} to {high:.6g} MW"
    return None
