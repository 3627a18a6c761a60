"""Detects timestamps that have slipped by whole hours: the day keeps its shape, but comes earlier or later."""

from typing import NamedTuple

import numpy as np

from loadahead.quality.readings import HOURS, quantile_across

# The recent days are compared with the reference days before them. A slip is reported only while it began within the
# recent days. By then the models have followed it.
RECENT_DAYS, REFERENCE_DAYS = 11, 17
SLIPS_IN_HOURS = np.arange(-11, 13)
# One or two odd days may be days off that no calendar lists.
FEWEST_DAYS = 3
# The days since the slip must have moved by this share from the usual shape toward the slipped one, and by this many
# standard errors.
LEAST_MOVE, STANDARD_ERRORS = 0.6, 5.5
# With the slip removed, those days' squared distance from the usual shape must be under SAME_SHAPE times that of
# earlier days, or under BETTER_FIT times what it was with the slip.
SAME_SHAPE, BETTER_FIT = 1.5, 0.75


class Slip(NamedTuple):
    hours: int  # by which the day comes later
    days: int  # since it began


def find_slip(load: np.ndarray, kinds: np.ndarray) -> Slip | None:
    """`load` has hourly means [day, hour] on the local clock.

    `kinds` is equal for similar days, NaN for special ones.
    """
    ramps = np.diff(load.ravel(), prepend=np.nan).reshape(-1, HOURS)
    ramps /= np.sqrt(_mean(ramps**2))[:, None] + 1e-300
    age, usual = np.arange(len(ramps), 0, -1), np.full_like(ramps, np.nan)
    for kind in set(kinds[~np.isnan(kinds)].tolist()):
        if len(alike := ramps[(kinds == kind) & (age > RECENT_DAYS)]):
            usual[kinds == kind] = quantile_across(alike, 0.5, fewest=2)
    judged = _mean((ramps * usual) ** 2) > 0
    ramps, usual, age = ramps[judged], usual[judged], age[judged]
    if (recent := int((age <= RECENT_DAYS).sum())) <= FEWEST_DAYS or len(age) - recent < 7:
        return None
    slipped = usual[:, (np.arange(HOURS) - SLIPS_IN_HOURS[:, None]) % HOURS]
    misfits = _mean((ramps[:, None] - slipped) ** 2)
    best = int(np.nan_to_num(misfits[-FEWEST_DAYS:], nan=np.inf).sum(axis=0).argmin())
    if not SLIPS_IN_HOURS[best]:
        return None
    # For each day, 0 is the usual shape and 1 the slipped one.
    way = slipped[:, best] - usual
    moves = _mean((ramps - usual) * way) / _mean(way**2)
    count = 1 + int(np.cumsum(moves[::-1] - 0.5)[:recent].argmax())
    before, since = moves[:-count], moves[-count:]
    move = np.median(since) - np.median(before[-7:])
    is_clear = move > max(LEAST_MOVE, STANDARD_ERRORS * before.std() / np.sqrt(count))
    unslipped = _mean((ramps - usual) ** 2)
    closest = max(SAME_SHAPE * np.median(unslipped[:-count]), BETTER_FIT * np.median(unslipped[-count:]))
    keeps_shape = np.median(misfits[-count:, best]) < closest
    if FEWEST_DAYS <= count < recent and is_clear and keeps_shape:
        return Slip(int(SLIPS_IN_HOURS[best]), int(age[-count]))
    return None


def _mean(table: np.ndarray) -> np.ndarray:
    """The mean over the hours of a day, or NaN unless nearly all are known."""
    counts = (~np.isnan(table)).sum(axis=-1)
    return np.asarray(np.nansum(table, axis=-1) / np.where(counts >= HOURS - 4, counts, np.nan))
