"""One part of a sum, laid out on the times of all parts."""

import numpy as np

from loadahead.ingest.readings import Readings

# In microseconds. A part that starts or ends within a day of another part is treated as delayed, not as new or retired.
_LONGEST_DELAY = 86_400 * 10**6


class Part:
    """Each row of `keys` is an issue time, if there is one, and a time. `rows` are those of the part's readings."""

    def __init__(self, source: str, readings: Readings, keys: np.ndarray, rows: np.ndarray) -> None:
        self.source, self.keys = source, keys
        load, has_row = np.full(len(keys), np.nan), np.zeros(len(keys), bool)
        load[rows], has_row[rows] = readings.values["load"], True
        self._hold(load, has_row)

    def extend(self, other: "Part") -> None:
        self._hold(np.where(self.has_value, self.load, other.load), self.has_row | other.has_row)

    def _hold(self, load: np.ndarray, has_row: np.ndarray) -> None:
        self.load, self.has_row, self.has_value = load, has_row, ~np.isnan(load)
        self.in_span = self.span_of(has_row)

    def span_of(self, rows: np.ndarray) -> np.ndarray:
        return self._between(self.keys[rows].min(axis=0), self.keys[rows].max(axis=0))

    def due_beside(self, other: "Part") -> np.ndarray:
        """The times at which this part should have values: its span, extended to the other part's ends if they are
        near.
        """
        own, both = self.keys[self.has_row], self.keys[self.has_row | other.has_value]
        ends = [(end(own, axis=0), end(both, axis=0)) for end in (np.min, np.max)]
        return self._between(*(np.where(abs(outer - inner) <= _LONGEST_DELAY, outer, inner) for inner, outer in ends))

    def _between(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        return np.asarray(((self.keys >= first) & (self.keys <= last)).all(axis=1))
