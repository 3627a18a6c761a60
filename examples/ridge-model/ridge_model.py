"""A day-ahead model for Loadahead: a ridge regression on the clock, the kind of day and the temperature."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from loadahead import Fit, Inputs, Model, Prediction


class RidgeModel(Model):
    @dataclass(frozen=True)
    class Settings:
        alpha: float = 0.1

    uses_weather = True
    fit_span = timedelta(weeks=8)
    refit_every = timedelta(days=7)

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        rows, load = features(inputs, inputs.load.index), inputs.load.to_numpy()
        usable = np.isfinite(rows).all(axis=1) & np.isfinite(load)
        if usable.sum() * inputs.step < timedelta(weeks=2):
            raise ValueError("it needs two weeks of load")
        regressor = Ridge(alpha=self.settings.alpha).fit(rows[usable], load[usable])
        # Only the numbers are stored, so any later scikit-learn can use them.
        return Fit({"weights": regressor.coef_}, {"intercept": float(regressor.intercept_)})

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        return Prediction(features(inputs, inputs.horizon) @ fit.arrays["weights"] + fit.metadata["intercept"])


def features(inputs: Inputs, times: pd.DatetimeIndex) -> np.ndarray:
    """For each clock hour: a level for working days, one for rest days, and slopes for heating and cooling."""
    local = inputs.local(times)
    hours = np.eye(24)[local.hour]
    rest = inputs.calendar["rest"].reindex(local.normalize()).to_numpy(dtype=float)
    factors = [1 - rest, rest]
    if inputs.weather is not None:
        hourly = inputs.weather.hourly["temperature"]
        temperature = hourly.reindex(hourly.index.union(times)).interpolate("time", limit=12)[times].to_numpy()
        factors += [np.maximum(16 - temperature, 0), np.maximum(temperature - 20, 0)]
    return np.hstack([hours * factor[:, None] for factor in factors])
