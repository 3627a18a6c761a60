"""Detects a feed that repeats an old day's readings under new dates."""

import numpy as np

from loadahead.quality.readings import HOURS, WEEK, Readings, true_runs

# The repeated day is one of the last seven. Across a clock change, yesterday is 23 or 25 hours back.
LAGS_IN_HOURS = (*range(HOURS, WEEK + 1, HOURS), HOURS - 1, HOURS + 1)
# Street lights and other switched loads repeat fewer values than this.
FEWEST_VALUES, FEWEST_HOURS = 8, 3
# A run is a copy if its probability is below this. A coarse meter often repeats by chance, so it needs a longer run.
CHANCE_OF_A_RUN = 1e-9
# A load that also repeated itself within this many hours before is not faulty. Standard profiles do that.
HABIT_HOURS = 15 * HOURS


class Copies:
    """Runs of readings that each equal the one of a whole number of days before."""

    def __init__(self, readings: Readings) -> None:
        self._readings, epochs, load = readings, readings.epochs, readings.load
        self._moves = np.diff(load, prepend=np.nan) != 0
        # Estimates are often made from an earlier day, and the user has said that they are no measurements.
        self._may_repeat = readings.accepted | readings.provisional
        self._agrees: dict[int, np.ndarray] = {}
        self._differs: dict[int, np.ndarray] = {}
        # A register's differences are equal only up to rounding.
        rounding = 1e-9 * np.abs(load)
        for lag in LAGS_IN_HOURS:
            then = epochs - 3600 * lag
            earlier = np.searchsorted(epochs, then)
            has_earlier = epochs[earlier] == then
            self._agrees[lag] = has_earlier & (np.abs(load - load[earlier]) <= rounding)
            self._differs[lag] = has_earlier & ~self._agrees[lag]
        self._runs = np.array(sorted(run for lag in LAGS_IN_HOURS for run in self._runs_at(lag)), int).reshape(-1, 4)

    def first_from(self, first: int, sound: np.ndarray) -> tuple[int, int] | None:
        """The positions at which the first faulty run starts and is detected. `sound` is NaN in earlier faults."""
        hours, found = self._readings.hours, list[tuple[int, int]]()
        for start, shown, end, lag in self._runs[self._runs[:, 0] >= first].tolist():
            if (found and start > min(found)[0]) or hours[start] - hours[0] < lag + WEEK:
                continue
            since = self._readings.position_of_hour(hours[start] - HABIT_HOURS)
            earlier = self._runs[(self._runs[:, 1] < start) & (self._runs[:, 2] > since)]
            if any(not np.isnan(sound[begun : min(ended, start)]).all() for _, begun, ended, _ in earlier.tolist()):
                continue
            if (decided := max(shown, self._beyond_chance(lag, since, start, end))) < end:
                found.append((decided, start))
        return min(found)[::-1] if found else None

    def end(self, first: int) -> int:
        """The position of the first reading from `first` on that is no faulty copy, or else the number of readings."""
        agrees = np.any([one[first:] for one in self._agrees.values()], axis=0)
        differs = np.any([one[first:] for one in self._differs.values()], axis=0)
        is_new = differs & ~agrees | self._may_repeat[first:]
        return first + int(np.append(is_new, True).argmax())

    def _runs_at(self, lag: int) -> list[tuple[int, int, int, int]]:
        """For each run: its start, the reading by which it has enough different values, its end, and the lag."""
        readings, runs = self._readings, []
        if np.count_nonzero(self._agrees[lag]) < FEWEST_VALUES:
            return []
        edges = true_runs(self._agrees[lag] & ~self._may_repeat)
        for start, end in edges[np.diff(edges)[:, 0] >= FEWEST_VALUES].tolist():
            firsts = np.sort(np.unique(readings.load[start:end], return_index=True)[1])
            if len(firsts) >= FEWEST_VALUES:
                long_enough = readings.last_of_hour(readings.hours[start] + FEWEST_HOURS - 1)
                if (shown := int(max(start + firsts[FEWEST_VALUES - 1], long_enough))) < end:
                    runs.append((start, shown, end, lag))
        return runs

    def _beyond_chance(self, lag: int, since: int, start: int, end: int) -> int:
        """The reading by which a run has repeated more changes in the load than chance would explain."""
        agreed, differed = ((one[lag] & self._moves)[since:start].sum() for one in (self._agrees, self._differs))
        chance = (agreed + 1) / (agreed + differed + 2)
        needed = int(np.ceil(np.log(CHANCE_OF_A_RUN) / np.log(chance)))
        moves = start + np.flatnonzero(self._moves[start:end])
        return int(moves[needed - 1]) if len(moves) >= needed else end
