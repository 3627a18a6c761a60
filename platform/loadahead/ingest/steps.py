"""How far apart a file's readings lie."""

from collections import Counter

import numpy as np

from loadahead.ingest.readings import runs
from loadahead.ingest.request import Owner
from loadahead.ingest.time_columns import HOUR_SECONDS

# This many equal distances in a row are another step, and no longer a few missing rows.
_STEADY_RUN = 8


class Steps:
    """The step of each owner in one table, in seconds, as first seen."""

    def __init__(self, owners: dict[int, Owner], is_weather: bool) -> None:
        self._owners, self._is_weather = owners, is_weather
        self.seen: dict[int, float] = {}

    def of(self, owner: np.ndarray, issue: np.ndarray, local: np.ndarray) -> tuple[np.ndarray, int | None]:
        """Each row's step, and a row at which the file takes up another one."""
        order = np.lexsort((local, issue, owner))
        gaps = np.where(np.diff(issue[order], prepend=np.nan) == 0, np.diff(local[order], prepend=np.nan), 0)
        stretches = {int(owner[order[rows.start]]): rows for rows in runs(owner[order])}
        for id, rows in stretches.items():
            if id not in self.seen and len(own := gaps[rows][1:][gaps[rows][1:] > 0]):
                sizes, counts = np.unique(own, return_counts=True)
                self.seen[id] = float(sizes[counts.argmax()])
        steps, change = np.empty(len(owner)), None
        for id, rows in stretches.items():
            step = steps[order[rows]] = self._step(id)
            own = gaps[rows][1:]
            if (own != step).sum() >= _STEADY_RUN:
                steady = (r for r in runs(own) if r.stop - r.start >= _STEADY_RUN and own[r.start] not in (0, step))
                change = next((int(order[rows][r.start + 1]) for r in steady), change)
        return steps, change

    @property
    def commonest(self) -> float | None:
        return next((step for step, _ in Counter(self.seen.values()).most_common(1)), None)

    def _step(self, id: int) -> float:
        """Load that lies more than an hour apart is a few scattered readings, at the series' own step."""
        step = self.seen.get(id) or self.commonest
        return step if step and (step <= HOUR_SECONDS or self._is_weather) else self._owners[id].step.total_seconds()
