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

    Log load is a sum of daily and weekly splines, their products and a temperature response. Lasso and then adaptive
    Lasso select among these columns, of which there are about 1,000 at a 15-minute step.

    Departures from the paper:
    - The paper has one sigmoid of the temperature, with constants for Taiwan. The default here is a fitted piecewise
      linear response to the four `temperature_terms`. The setting `sigmoid` puts all four through the paper's curve.
    - An extra column absorbs the difference in level between last year and this year.
    - With under 14 days from last year, training uses the latest 70 general days. These are the days that are not
      special.
    - There is one daily knot for each interval, and 96 at most. The daily and weekly B-splines wrap around.
    - The paper does not say how it cross-validates. Both stages use five folds of whole days, and the adaptive weights
      are the first stage's coefficients.
    - Equation A3 prints (s − sᵢ)³, which we read as |s − sᵢ|³. Equation 9 has misprints, so SciPy's monotone Hermite
      interpolation is used.
    - Load that comes near zero is fitted without the logarithm (`LoadScale`).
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
