"""Who is a member when."""

from collections.abc import Sequence

import numpy as np


class Stays:
    """Times are in seconds since 1970. A period is the time between two changes of members."""

    def __init__(self, stays: np.ndarray | Sequence[Sequence[float]]) -> None:
        """Each stay is a series' id, a start and an end. A series that is in two sub-totals counts twice."""
        self._stays = np.reshape(np.array(stays, dtype=float), (-1, 3))
        ids, times = self._stays[:, 0].astype(int), self._stays[:, 1:]
        self.ids, members = np.unique(ids, return_inverse=True)
        self.changes = np.unique(times[np.isfinite(times)])
        steps = np.zeros((len(self.ids), len(self.changes) + 2), np.int32)
        np.add.at(steps, (members, self.periods(times[:, 0])), 1)
        np.add.at(steps, (members, np.where(np.isinf(times[:, 1]), -1, self.periods(times[:, 1]))), -1)
        self.counts = steps.cumsum(axis=1)[:, :-1]  # [member, period]

    def periods(self, epochs: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.changes, epochs, side="right")

    def at(self, epoch: float) -> np.ndarray:
        """How many times each member counts."""
        return self.counts[:, self.periods(np.array(epoch))]

    def are_in(self, start: float, end: float) -> np.ndarray:
        """Whether each is a member at some time of a span."""
        return np.isin(self.ids, self.record(start, end)[1:, 0])

    def record(self, start: float, end: float) -> np.ndarray:
        """The members that a forecast is stored with: a row with its span, then the stays within that span."""
        ids, starts, ends = self._stays[(self._stays[:, 1] < end) & (self._stays[:, 2] > start)].T
        return np.vstack([[0, start, end], np.column_stack([ids, np.maximum(starts, start), np.minimum(ends, end)])])

    def agree_with(self, record: np.ndarray) -> bool:
        return np.array_equal(record, self.record(*record[0, 1:]))

    def counts_by(self, record: np.ndarray, epochs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The counts [member, time] in a `record`, and the times at which it has a series that is no longer listed."""
        (_, start, end), then = record[0], Stays(record[1:])
        theirs, is_known = then.counts[:, then.periods(np.clip(epochs, start, end - 1))], np.isin(then.ids, self.ids)
        counts = np.zeros((len(self.ids), len(epochs)), int)
        counts[np.searchsorted(self.ids, then.ids[is_known])] = theirs[is_known]
        return counts, np.asarray(theirs[~is_known].any(axis=0))
