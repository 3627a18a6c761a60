"""Real-time adaptation of the day-ahead forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from loadahead.errors import NotEnoughData
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.inputs import Inputs, Vintage
from loadahead.support.durations import DAY, MINUTE

# The step for which the paper gives the weight of equation 15.
PAPERS_STEP = 5 * MINUTE


@dataclass(frozen=True)
class EwmaSettings:
    window_minutes: int = 15
    smoothing: float = 0.8  # the weight of five minutes of new values

    def __post_init__(self) -> None:
        if not 1 <= self.window_minutes <= 360 or not 0 < self.smoothing <= 1:
            raise ValueError("window_minutes must be 1 to 360, and smoothing above 0 and at most 1")


class Ewma(Model):
    """Yuan et al. 2021, section 2.7: Hermite interpolation, the mean error of the last 15 minutes, and equation 15."""

    Settings = EwmaSettings
    refit_every = 365 * DAY
    predict_span = 8 * DAY
    uses_day_ahead = True

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        window = max(self.settings.window_minutes * MINUTE // inputs.step, 1)
        load = inputs.load.to_numpy()
        # With late readings the window ends at the last one.
        silent = int(np.isnan(load)[::-1].argmin())
        readings = load[: len(load) - silent][-window:]
        times = inputs.load.index[-silent - len(readings) :].append(inputs.horizon)
        day_ahead = _spliced(inputs, times)
        if np.isnan(day_ahead[-len(inputs.horizon) :]).any():
            raise NotEnoughData("no day-ahead forecast covers the hours to come")
        errors = readings - day_ahead[: len(readings)]
        correction = 0.0 if np.isnan(errors).all() else np.nanmean(errors)
        corrected = day_ahead[-len(inputs.horizon) :] + correction
        # The weight is scaled to the step. At a fixed 0.8 a step, an hourly curve would lag by 15 minutes.
        weight = 1 - (1 - self.settings.smoothing) ** (inputs.step / PAPERS_STEP)
        return Prediction(smooth(corrected, weight, None if silent else load[-1]))


def smooth(values: np.ndarray, weight: float, start: float | None) -> np.ndarray:
    """Equation 15. The paper gives no start, so it starts from the last reading, or else from the first value."""
    smoothed, level = np.empty(len(values)), values[0] if start is None else start
    for position, value in enumerate(values):
        smoothed[position] = level = weight * value + (1 - weight) * level
    return smoothed


def _spliced(inputs: Inputs, times: pd.DatetimeIndex) -> np.ndarray:
    """The day-ahead forecast at these times: from one vintage if one covers them all, or else the newest at each time.

    An older vintage's errors should not correct a newer vintage, which has already taken them into account.
    """
    values = np.full(len(times), np.nan)
    for vintage in reversed(inputs.day_ahead[-3:]):
        curve = _interpolated(vintage, times, inputs)
        if not np.isnan(curve).any():
            return curve
        values = np.where(np.isnan(values), curve, values)
    return values


def _interpolated(vintage: Vintage, times: pd.DatetimeIndex, inputs: Inputs) -> np.ndarray:
    """A mean belongs to the middle of its interval."""
    middles = ((times[0] - vintage.starts_at) / inputs.step + np.arange(len(times)) + 0.5) * (
        inputs.step / vintage.step
    )
    points = np.arange(len(vintage.values)) + 0.5
    curve = PchipInterpolator(points, vintage.values)(middles) if len(points) > 1 else vintage.values[0]
    return np.where((middles >= 0) & (middles <= len(points)), curve, np.nan)
