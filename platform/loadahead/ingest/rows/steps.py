"""How far apart a file's readings lie."""

from collections import Counter
from datetime import timedelta

import numpy as np

from loadahead.ingest.layout.time_columns import HOUR_SECONDS
from loadahead.ingest.readings import runs
from loadahead.ingest.request import Target

# This many equal gaps in a row mean a change of step, not a few missing rows.
_STEADY_RUN = 8


class Steps:
    """The step of each target in one table, in seconds, as first seen."""

    def __init__(self, targets: dict[int, Target], may_be_long: bool, usual: int | None = None) -> None:
        self._targets, self._may_be_long, self._usual = targets, may_be_long, usual
        self.seen: dict[int, float] = {}
        self.of_energy: dict[int, timedelta] = {}  # those by which energy was converted

    def of(self, target: np.ndarray, forecast: np.ndarray, local: np.ndarray) -> tuple[np.ndarray, int | None]:
        """Each row's step, and a row at which the file changes its step, if any."""
        order = np.lexsort((local, forecast, target))
        gaps = np.where(np.diff(forecast[order], prepend=np.nan) == 0, np.diff(local[order], prepend=np.nan), 0)
        stretches = {int(target[order[rows.start]]): rows for rows in runs(target[order])}
        for id, rows in stretches.items():
            if id not in self.seen and len(own := gaps[rows][1:][gaps[rows][1:] > 0]):
                sizes, counts = np.unique(own, return_counts=True)
                self.seen[id] = float(sizes[counts.argmax()])
        steps, change = np.empty(len(target)), None
        for id, rows in stretches.items():
            step = steps[order[rows]] = self._step(id)
            own = gaps[rows][1:]
            if (own != step).sum() >= _STEADY_RUN:
                steady = (r for r in runs(own) if r.stop - r.start >= _STEADY_RUN and own[r.start] not in (0, step))
                change = next((int(order[rows][r.start + 1]) for r in steady), change)
        return steps, change

    def note_energy(self, target: np.ndarray) -> None:
        if not self._usual:
            self.of_energy |= {id: timedelta(seconds=self._step(id)) for id in np.unique(target).tolist()}

    @property
    def commonest(self) -> float | None:
        return next((step for step, _ in Counter(self.seen.values()).most_common(1)), None)

    def _step(self, id: int) -> float:
        """Load readings over an hour apart are treated as scattered readings at the series' own step."""
        step = self.seen.get(id) or self.commonest or self._usual
        return step if step and (step <= HOUR_SECONDS or self._may_be_long) else self._targets[id].step.total_seconds()
