"""The member that others start from: a regression on the recent errors, for each lead and hour."""

import numpy as np

from loadahead.features.running import robust_spread
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.members.inputs import TargetDays
from loadahead.models.dayahead.blend.structural.design import HALF_LIFE_DAYS, forgetting
from loadahead.models.inputs import Arrays

RECENT_PENALTY = 40
# The weight that each hour's regression gives to the data of the neighbouring hours.
SHARING = 0.5


def fit_corrected(targets: TargetDays, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients, and row weights that are lower for the days with large residuals."""
    age = forgetting(targets.given.design.days, HALF_LIFE_DAYS)
    trust = ridge.huber_weights(residual, 2)
    for _ in range(2):
        coefficients = ridge.fit(targets.recent_columns, residual, age * trust, RECENT_PENALTY, sharing=SHARING)
        residuals = residual - ridge.apply(targets.recent_columns, coefficients)
        trust = ridge.huber_weights(residuals, robust_spread(residuals))
    return coefficients, trust


def predict_corrected(arrays: Arrays, targets: TargetDays) -> np.ndarray:
    return by_lead(arrays["corrected"], targets.recent_columns, targets.leads)


def by_lead(coefficients: np.ndarray, columns: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """Apply to each day the coefficients [lead, hour, column] of its own lead."""
    leads = np.minimum(leads, len(coefficients) - 1)
    if (leads == leads[0]).all():
        return ridge.apply(columns, coefficients[leads[0]])
    return np.einsum("dhc,hcd->dh", coefficients[leads], columns).astype(float)
