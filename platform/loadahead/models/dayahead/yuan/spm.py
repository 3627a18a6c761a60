"""Yuan et al.'s semi-parametric model."""

import numpy as np
import pandas as pd

from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.dayahead.shared.preparation import LoadScale, forecast_temperature
from loadahead.models.dayahead.yuan.lasso import adaptive_lasso
from loadahead.models.dayahead.yuan.spm_design import (
    TEMPERATURE,
    SpmSettings,
    TrainingSet,
    design,
    standardising,
    training_set,
)
from loadahead.models.inputs import Arrays, Inputs


class Spm(Model):
    """Yuan et al. 2021, sections 2.2 to 2.5 and 3.1, equations 3, 4, 10 and A7 to A11.

    Log load is a sum of daily and weekly splines, their products and a temperature response, thinned by adaptive Lasso.
    """

    Settings = SpmSettings
    uses_weather = True

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        return select_bases(inputs, training_set(inputs, self.settings))

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        temperature, notes = forecast_temperature(fit, inputs, TEMPERATURE)
        scaled = effects(fit.arrays, inputs, inputs.horizon, temperature).sum(axis=1)
        return Prediction(LoadScale(*fit.arrays["scale"]).megawatts(scaled), notes=notes)


def select_bases(inputs: Inputs, training: TrainingSet) -> Fit:
    columns = design(training.arrays, inputs, training.times, training.temperature)
    means, factors = standardising(columns)
    coefficients = adaptive_lasso((columns - means) * factors, training.target, training.dates.to_numpy())
    kept = np.argsort(-np.abs(coefficients), kind="stable")[: np.count_nonzero(coefficients)]
    selection = {"kept": kept, "means": means[kept], "coefficients": (coefficients * factors)[kept]}
    metadata = {"training_days": training.dates.nunique(), "columns": columns.shape[1], "kept_columns": len(kept)}
    return Fit(training.arrays | selection, metadata)


def effects(arrays: Arrays, inputs: Inputs, times: pd.DatetimeIndex, temperature: pd.Series | None) -> np.ndarray:
    """Each kept column, centred, times its coefficient. The one that varies most comes first."""
    return (design(arrays, inputs, times, temperature)[:, arrays["kept"]] - arrays["means"]) * arrays["coefficients"]
