"""Windows of consecutive readings, as the one-step models learn from them and read them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from loadahead.errors import NotEnoughData
from loadahead.models.known import Known

# A day of hourly readings. With fewer, any of these models learns noise, and persistence does better.
MIN_SAMPLES = 24
# Changes are cut off at this many mean changes, so that a switching event cannot dominate a fit or a forecast.
LARGEST_CHANGE = 10.0
# A watt, in MW: keeps the scales of a constant load from being zero.
_SMALLEST_UNIT = 1e-6


class Scale(NamedTuple):
    """Turns a window into inputs: its first reading on 0..1, then each change in units of the mean change.

    That is the same information as the readings themselves, which differ too little from one another to learn from.
    """

    lowest: float
    spread: float
    mean_change: float

    def inputs(self, windows: np.ndarray) -> np.ndarray:
        inputs = np.empty(windows.shape)
        inputs[..., 0] = np.minimum(np.maximum((windows[..., 0] - self.lowest) / self.spread, 0), 1)
        inputs[..., 1:] = self.changes(windows[..., 1:] - windows[..., :-1])
        return inputs

    def changes(self, megawatts: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(megawatts / self.mean_change, -LARGEST_CHANGE), LARGEST_CHANGE)


@dataclass(frozen=True)
class Samples:
    """Scaled windows, oldest first, each with the scaled change that followed it."""

    inputs: np.ndarray
    changes: np.ndarray
    times: pd.DatetimeIndex  # of the interval that follows each window
    scale: Scale

    def __len__(self) -> int:
        return len(self.changes)

    def take(self, rows: np.ndarray) -> "Samples":
        return Samples(self.inputs[rows], self.changes[rows], self.times[rows], self.scale)

    def at_most(self, count: int) -> "Samples":
        """A seeded draw. Taking every nth sample could keep meeting the same times of day."""
        if len(self) <= count:
            return self
        return self.take(np.sort(np.random.default_rng(0).choice(len(self), count, replace=False)))


def training_samples(load: pd.Series, width: int) -> Samples:
    """Every window that is at least half readings, ends in one, and is followed by one."""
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
    changes = rows[:, -1] - rows[:, -2]
    scale = Scale(
        lowest=float(values[seen].min()),
        spread=max(float(np.ptp(values[seen])), _SMALLEST_UNIT),
        mean_change=max(float(np.abs(changes).mean()), _SMALLEST_UNIT),
    )
    return Samples(scale.inputs(rows[:, :-1]), scale.changes(changes), load.index[usable + width], scale)


class Recent(NamedTuple):
    """The readings that a forecast starts from."""

    window: np.ndarray  # ends at the newest reading, with straight lines across its gaps
    late: int  # how many intervals lie between that reading and the horizon
    lowest: float
    highest: float


def recent_readings(known: Known, width: int) -> Recent:
    values = known.load.to_numpy(dtype=float)
    positions = np.flatnonzero(np.isfinite(values))
    if not len(positions):
        raise NotEnoughData("no reading is recent enough to start from")
    readings, newest = values[positions], int(positions[-1])
    window = np.interp(np.arange(newest - width + 1, newest + 1), positions[-width:], readings[-width:])
    return Recent(window, len(values) - 1 - newest, float(readings.min()), float(readings.max()))
