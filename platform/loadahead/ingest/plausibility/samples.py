"""The first readings of each series or station in an import, as a sample for the checks."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from loadahead.ingest.readings import Readings, joined, runs

# Two weeks at five minutes, and half a year at an hour.
_MOST_READINGS = 4032


class Samples:
    def __init__(self) -> None:
        self._seen: set[tuple[str, int]] = set()
        self._parts: dict[tuple[int, tuple[str, ...]], list[tuple[str, Readings]]] = {}  # by target and variables
        self._counts: Counter[tuple[int, tuple[str, ...]]] = Counter()

    def take(self, file: str, readings: Readings) -> list[tuple[int, Readings]]:
        """Add to the samples. Returns the readings of each target that appears in this file for the first time."""
        variables, new = tuple(readings.values), []
        order = np.argsort(readings.target, kind="stable")
        for rows in runs(readings.target[order]):
            id = int(readings.target[order[rows.start]])
            room = _MOST_READINGS - self._counts[id, variables]
            if (room or (file, id) not in self._seen) and len(own := (some := readings[order[rows]])[~some.empty]):
                if (file, id) not in self._seen:
                    self._seen.add((file, id))
                    new.append((id, own))
                if room:
                    kept = own[np.arange(min(room, len(own)))]
                    self._parts.setdefault((id, variables), []).append((file, kept))
                    self._counts[id, variables] += len(kept)
        return new

    def __iter__(self) -> Iterator[tuple[str, int, Readings]]:
        """For each target, the first file that holds it, and its readings."""
        for (id, _), parts in self._parts.items():
            yield parts[0][0], id, joined([readings for _, readings in parts])
