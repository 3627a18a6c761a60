"""What the one-step models share: training on windows, and reaching further by recursion."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from loadahead.durations import DAY
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.known import Arrays, Known
from loadahead.models.nowcast.windows import Recent, Samples, Scale, recent_readings, training_samples

# Recursion feeds on its own errors. It may leave the range of recent readings by this share of that range.
OVERSHOOT = 0.15
# By then a recursion has forgotten where it began, so a longer silence of the meter only costs time.
LONGEST_BRIDGE = 144

# From the number of a step in the recursion and its scaled inputs, to the scaled change.
Stepper = Callable[[int, np.ndarray], float]


def require_between(name: str, value: int, lowest: int, highest: int) -> None:
    if not lowest <= value <= highest:
        raise ValueError(f"{name} must be between {lowest} and {highest}, not {value}")


@dataclass(frozen=True)
class WindowSettings:
    training_days: int = 91
    inputs: int = 10

    def __post_init__(self) -> None:
        require_between("training_days", self.training_days, 2, 3660)
        require_between("inputs", self.inputs, 1, 96)


@dataclass(frozen=True)
class NetworkSettings(WindowSettings):
    units: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("units", self.units, 1, 256)


class WindowModel(Model):
    """Forecasts the next change of load from the last few readings, and feeds that back to go further."""

    Settings: ClassVar[type] = WindowSettings
    refit_every = 7 * DAY
    predict_span = 7 * DAY

    def __init__(self, settings: Any = None) -> None:
        super().__init__(settings)
        self.fit_span = self.settings.training_days * DAY

    @property
    def width(self) -> int:
        return self.settings.inputs

    def samples(self, known: Known) -> Samples:
        return training_samples(known.load, self.width)

    def fit(self, known: Known, previous: Fit | None = None) -> Fit:
        samples = self.samples(known)
        learned = self.learn(samples, known)
        return Fit(learned.arrays | {"scale": np.array(samples.scale)}, {"samples": len(samples)} | learned.facts)

    @abstractmethod
    def learn(self, samples: Samples, known: Known) -> Fit: ...

    @abstractmethod
    def change(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        """The scaled change that follows each row of scaled inputs."""

    def stepper(self, fit: Fit, known: Known, steps: int) -> Stepper:
        """For a recursion of so many steps, which ends with the horizon. Models that read the clock override it."""
        return lambda _, inputs: self.change(fit.arrays, inputs)[0]

    def predict(self, fit: Fit, known: Known) -> Prediction:
        scale, width = Scale(*fit.arrays["scale"].tolist()), self.width
        recent = recent_readings(known, width)
        floor, ceiling = _bounds(recent)
        steps = min(recent.late, LONGEST_BRIDGE) + len(known.horizon)
        next_change = self.stepper(fit, known, steps)
        path = np.concatenate([recent.window, np.empty(steps)])
        for step in range(steps):
            window = path[step : step + width]
            load = window[-1] + scale.mean_change * next_change(step, scale.inputs(window[None]))
            path[step + width] = min(max(load, floor), ceiling)
        return Prediction(path[len(path) - len(known.horizon) :])


def step_times(known: Known, steps: int) -> pd.DatetimeIndex:
    """The start of the interval that each step of a recursion forecasts."""
    if steps == len(known.horizon):
        return known.horizon
    return pd.date_range(end=known.horizon[-1], periods=steps, freq=known.step)


def _bounds(recent: Recent) -> tuple[float, float]:
    margin = OVERSHOOT * (recent.highest - recent.lowest)
    floor = recent.lowest - margin
    return (max(floor, 0.0) if recent.lowest >= 0 else floor), recent.highest + margin
