"""What the one-step models share: training on windows, and reaching further by recursion."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.inputs import Arrays, Inputs
from loadahead.models.nowcast.windowed.windows import (
    SCALES,
    Form,
    LatestWindow,
    Samples,
    Scale,
    recent_readings,
    training_samples,
)
from loadahead.support.durations import DAY

# Errors accumulate in a recursion. So it may leave the range of recent readings by only this share of that range.
OVERSHOOT = 0.15
# The most steps of missing readings that a recursion bridges. More steps would hardly change the result.
LONGEST_BRIDGE = 144

# From the number of a step in the recursion and its window, to the next load. Both are in MW.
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
    """Forecasts the next reading from the last few readings, and feeds that back to go further."""

    Settings: ClassVar[type] = WindowSettings
    refit_every = 7 * DAY
    predict_span = 7 * DAY

    def __init__(self, settings: Any = None) -> None:
        super().__init__(settings)
        self.fit_span = self.settings.training_days * DAY

    @property
    def width(self) -> int:
        return self.settings.inputs

    @property
    def form(self) -> Form:
        return "changes"

    def samples(self, inputs: Inputs) -> Samples:
        return training_samples(inputs.load, self.width, self.form)

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        samples = self.samples(inputs)
        learned = self.learn(samples, inputs)
        return Fit(learned.arrays | {"scale": np.array(samples.scale)}, {"samples": len(samples)} | learned.metadata)

    @abstractmethod
    def learn(self, samples: Samples, inputs: Inputs) -> Fit: ...

    @abstractmethod
    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        """The model's output for each row of scaled inputs: the next change or level, as its form has it."""

    def next_load(self, arrays: Arrays, scale: Scale, windows: np.ndarray) -> np.ndarray:
        """The load that follows each row of readings."""
        return scale.megawatts(windows, self.output(arrays, scale.inputs(windows)))

    def scale(self, fit: Fit) -> Scale:
        return SCALES[self.form](*fit.arrays["scale"].tolist())

    def stepper(self, fit: Fit, inputs: Inputs, steps: int) -> Stepper:
        """For a recursion of so many steps, which ends with the horizon. Models that read the clock override it."""
        scale = self.scale(fit)
        return lambda _, window: self.next_load(fit.arrays, scale, window[None])[0]

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        width = self.width
        recent = recent_readings(inputs, width)
        floor, ceiling = _bounds(recent)
        steps = min(recent.late, LONGEST_BRIDGE) + len(inputs.horizon)
        forecast = self.stepper(fit, inputs, steps)
        path = np.concatenate([recent.window, np.empty(steps)])
        for step in range(steps):
            path[step + width] = min(max(forecast(step, path[step : step + width]), floor), ceiling)
        return Prediction(path[len(path) - len(inputs.horizon) :])


def step_times(inputs: Inputs, steps: int) -> pd.DatetimeIndex:
    """The start of the interval that each step of a recursion forecasts."""
    if steps == len(inputs.horizon):
        return inputs.horizon
    return pd.date_range(end=inputs.horizon[-1], periods=steps, freq=inputs.step)


def _bounds(recent: LatestWindow) -> tuple[float, float]:
    margin = OVERSHOOT * (recent.highest - recent.lowest)
    floor = recent.lowest - margin
    return (max(floor, 0.0) if recent.lowest >= 0 else floor), recent.highest + margin
