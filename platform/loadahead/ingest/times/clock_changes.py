"""From a local clock to UTC, through its repeated and skipped hours.

Times here are seconds since 1970, on the local clock or in UTC.
"""

from collections import Counter
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from loadahead.ingest.times.stamps import DAY_SECONDS

_EPOCH = datetime(1970, 1, 1)


def as_naive(local: float) -> datetime:
    return _EPOCH + timedelta(seconds=float(local))


@lru_cache(maxsize=50_000)
def offsets(zone: tzinfo, local: float) -> tuple[float, float]:
    """The offset before and after a change. The first is larger in a repeated hour, and smaller in a skipped one."""
    before, after = (zone.utcoffset(as_naive(local).replace(fold=fold)) or timedelta(0) for fold in (0, 1))
    return before.total_seconds(), after.total_seconds()


def steady_offsets(zone: tzinfo, days: np.ndarray) -> np.ndarray:
    """The offset that holds all through each day, or NaN where the clock changes."""
    if (fixed := zone.utcoffset(None)) is not None:
        return np.full(len(days), fixed.total_seconds())
    different, which = np.unique(days, return_inverse=True)
    edges = [(offsets(zone, day * DAY_SECONDS - 1)[0], offsets(zone, (day + 1) * DAY_SECONDS)[1]) for day in different]
    return np.asarray(np.array([first if first == last else np.nan for first, last in edges])[which])


class ChangeDay:
    """One series' rows on a day when the clock changes, oldest first. Results are NaN for times that do not exist."""

    def __init__(
        self, zone: tzinfo, day: float, local: np.ndarray, again: np.ndarray, filled: np.ndarray, values: np.ndarray
    ) -> None:
        self.zone, self.midnight = zone, day * DAY_SECONDS
        self.local, self.again, self.filled, self.values = local, again, filled, values
        self.guessed = False  # whether a repeated hour appeared only once

    @property
    def is_short(self) -> bool:
        return offsets(self.zone, self.midnight - 1)[0] < offsets(self.zone, self.midnight + DAY_SECONDS)[1]

    def from_starts(self, local: np.ndarray | None = None) -> np.ndarray:
        local = self.local if local is None else local
        before, after = self._offsets(local)
        second = self._second_pass(local, before > after)
        return np.where(before < after, np.nan, local - np.where(second, after, before))

    def from_ends(self, step: np.ndarray) -> np.ndarray:
        """Convert interval ends. Some files write them on the old clock (02:00), others on the new one (01:00 or
        03:00).
        """
        starts = self.local - step
        before, after = self._offsets(starts)
        end_before, end_after = self._offsets(self.local)
        moved = (before < after) & (end_before == end_after)
        # If the row with the old clock's end has a different value, this row lies in the skipped hour. If the values
        # are equal, this row only pads the day and counts once.
        for row in np.flatnonzero(moved):
            twins = self.values[self.filled & (starts == starts[row] + before[row] - after[row])]
            moved[row] = all(np.array_equal(twin, self.values[row], equal_nan=True) for twin in twins)
        starts = np.where(moved, starts + before - after, starts)
        at_the_change = np.flatnonzero((before == after) & (end_before > end_after))
        if len(at_the_change) > 2:
            at_the_change = at_the_change[self.filled[at_the_change]]
        if len(at_the_change) == 2:
            starts[at_the_change[1]] += (end_before - end_after)[at_the_change[1]]
        return self.from_starts(starts)

    def from_numbers(self, counts_elapsed: bool) -> np.ndarray:
        """Numbered hours either count the time that has passed, to 23 or 25, or follow the clock.

        `counts_elapsed` decides where the day's rows do not show which.
        """
        start = self.midnight - offsets(self.zone, self.midnight)[0]
        length = self.midnight + DAY_SECONDS - offsets(self.zone, self.midnight + DAY_SECONDS)[0] - start
        elapsed = self.local - self.midnight
        given = elapsed[self.filled]
        before, after = self._offsets(self.local)
        if length < DAY_SECONDS:
            if (given >= length).any():
                return self._by_clock(elapsed)
            # A hole where the clock jumps, with rows on both sides of it.
            skipped = self.local[self.filled & (before < after)]
            sides = set(before[self.filled & (before == after)])
            # If the numbers stop short of a full day, an empty row at the jump is just a missing value.
            only_empty = bool((before < after).any() and elapsed.max() < length)
            counts_elapsed = len(skipped) > 0 or (counts_elapsed and (len(sides) < 2 or only_empty))
        elif length > DAY_SECONDS:
            extra = np.flatnonzero(self.filled & (elapsed >= DAY_SECONDS))
            if len(extra) and extra[0] and (before > after)[extra[0] - 1]:
                # The file lists hour 25 at the position of the repeated hour.
                local = self.local.copy()
                local[extra] += self.local[before > after].min() - self.midnight - DAY_SECONDS
                return self.from_starts(local)
            repeats = self.again.any() or len(set(given)) < len(given)
            counts_elapsed = len(extra) > 0 or (counts_elapsed and not repeats)
        if counts_elapsed:
            return np.where(elapsed < length, start + elapsed, np.nan)
        return self._by_clock(elapsed)

    def _by_clock(self, elapsed: np.ndarray) -> np.ndarray:
        step = np.diff(np.unique(elapsed)).min(initial=3600)
        self.local = self.local + step
        return np.where(elapsed < DAY_SECONDS, self.from_ends(step), np.nan)

    def _offsets(self, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        before, after = np.array([offsets(self.zone, moment) for moment in local.tolist()]).T
        return before, after

    def _second_pass(self, local: np.ndarray, repeated: np.ndarray) -> np.ndarray:
        rows = np.flatnonzero(repeated)
        if self.again[rows].any():
            return self.again
        counts, seen = Counter(local[rows]), set()
        second = np.zeros(len(local), bool)
        went_back, previous = False, -np.inf
        for row in rows:
            went_back |= local[row] < previous
            previous = local[row]
            # If a time appears twice, its order decides. If it appears once, check whether the clock has already gone
            # back.
            second[row] = local[row] in seen if counts[local[row]] > 1 else went_back
            seen.add(local[row])
        self.guessed = bool(self.filled[rows].any() and not second.any())
        return second
