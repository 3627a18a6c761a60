"""Windows of consecutive readings, as the one-step models learn from them and read them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from loadahead.errors import NotEnoughData
from loadahead.models.inputs import Inputs

# A day of hourly readings. With fewer, any of these models learns noise, and persistence does better.
MIN_SAMPLES = 24
# Changes are cut off at this many mean changes, so that a switching event cannot dominate a fit or a forecast.
LARGEST_CHANGE = 10.0
# A watt, in MW: keeps the scales of a constant load from being zero.
_SMALLEST_SCALE = 1e-6

Form = Literal["changes", "levels"]


class ChangeScale(NamedTuple):
    """Turns a window into inputs: its first reading on 0..1, then each change in units of the mean change.

    The output is the next change, so a model follows load to levels that it never trained on.
    """

    lowest: float
    spread: float
    mean_change: float

    def inputs(self, windows: np.ndarray) -> np.ndarray:
        inputs = np.empty(windows.shape)
        inputs[..., 0] = np.minimum(np.maximum((windows[..., 0] - self.lowest) / self.spread, 0), 1)
        inputs[..., 1:] = self._changes(windows[..., 1:] - windows[..., :-1])
        return inputs

    def targets(self, windows: np.ndarray, following: np.ndarray) -> np.ndarray:
        return self._changes(following - windows[..., -1])

    def megawatts(self, windows: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        return windows[..., -1] + self.mean_change * outputs

    def _changes(self, megawatts: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(megawatts / self.mean_change, -LARGEST_CHANGE), LARGEST_CHANGE)


class LevelScale(NamedTuple):
    """The papers' form: the readings themselves go in and the next one comes out, with the training load on 0..1."""

    lowest: float
    spread: float
    mean_change: float  # unused here; a fit stores the same three numbers in either form

    def inputs(self, windows: np.ndarray) -> np.ndarray:
        return (windows - self.lowest) / self.spread

    def targets(self, windows: np.ndarray, following: np.ndarray) -> np.ndarray:
        return self.inputs(following)

    def megawatts(self, windows: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        return self.lowest + self.spread * outputs


Scale = ChangeScale | LevelScale
SCALES: dict[Form, type[Scale]] = {"changes": ChangeScale, "levels": LevelScale}


@dataclass(frozen=True)
class Samples:
    """Scaled windows, oldest first, each with the output that a model should give for it."""

    inputs: np.ndarray
    targets: np.ndarray
    times: pd.DatetimeIndex  # of the interval that follows each window
    scale: Scale

    def __len__(self) -> int:
        return len(self.targets)

    def take(self, rows: np.ndarray) -> "Samples":
        return Samples(self.inputs[rows], self.targets[rows], self.times[rows], self.scale)

    def at_most(self, count: int) -> "Samples":
        """A seeded draw. Taking every nth sample could keep meeting the same times of day."""
        if len(self) <= count:
            return self
        return self.take(np.sort(np.random.default_rng(0).choice(len(self), count, replace=False)))


def training_samples(load: pd.Series, width: int, form: Form = "changes") -> Samples:
    """Every window that has at least half of its readings, including the last, and is followed by a reading."""
    values = load.to_numpy(dtype=float)
    seen = np.isfinite(values)
    usable = np.zeros(0, dtype=int)
    if len(values) > width:
        present = sliding_window_view(seen, width + 1)
        usable = np.flatnonzero(present[:, -1] & present[:, -2] & (2 * present[:, :-1].sum(axis=1) >= width))
    if len(usable) < MIN_SAMPLES:
        raise NotEnoughData(
            f"training needs {MIN_SAMPLES + width} readings in a row, and there are only {seen.sum()}"
            if seen.sum() < MIN_SAMPLES + width
            else "the readings have too many gaps to train on; check the series' measured_every"
        )
    positions = np.flatnonzero(seen)
    rows = sliding_window_view(np.interp(np.arange(len(values)), positions, values[seen]), width + 1)[usable]
    windows, following = rows[:, :-1], rows[:, -1]
    scale = SCALES[form](
        lowest=float(values[seen].min()),
        spread=max(float(np.ptp(values[seen])), _SMALLEST_SCALE),
        mean_change=max(float(np.abs(following - windows[:, -1]).mean()), _SMALLEST_SCALE),
    )
    return Samples(scale.inputs(windows), scale.targets(windows, following), load.index[usable + width], scale)


class LatestWindow(NamedTuple):
    """The readings that a forecast starts from."""

    window: np.ndarray  # ends at the newest reading, with straight lines across its gaps
    late: int  # how many intervals lie between that reading and the horizon
    lowest: float
    highest: float


def recent_readings(inputs: Inputs, width: int) -> LatestWindow:
    values = inputs.load.to_numpy(dtype=float)
    positions = np.flatnonzero(np.isfinite(values))
    if not len(positions):
        raise NotEnoughData("no reading is recent enough to start from")
    readings, newest = values[positions], int(positions[-1])
    window = np.interp(np.arange(newest - width + 1, newest + 1), positions[-width:], readings[-width:])
    return LatestWindow(window, len(values) - 1 - newest, float(readings.min()), float(readings.max()))
