"""The members that are regressions for each lead and hour: corrected and joint."""

import numpy as np

from loadahead.features.running import robust_spread
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.members.inputs import MemberInputs, TargetDays
from loadahead.models.dayahead.blend.structural.design import HALF_LIFE_DAYS, forgetting
from loadahead.models.inputs import Arrays

RECENT_PENALTY = 40
# Light, since it only moves the structural model's coefficients on from their own fit.
STRUCTURAL_PENALTY = 1.0
# The weight at which an hour learns from its neighbour.
SHARING = 0.5


def fit_corrected(targets: TargetDays, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A regression on the recent errors. Also returns weights that play down the days it cannot explain."""
    age = forgetting(targets.given.design.days, HALF_LIFE_DAYS)
    trust = ridge.huber_weights(residual, 2)
    for _ in range(2):
        coefficients = ridge.fit(targets.recent_columns, residual, age * trust, RECENT_PENALTY, sharing=SHARING)
        residuals = residual - ridge.apply(targets.recent_columns, coefficients)
        trust = ridge.huber_weights(residuals, robust_spread(residuals))
    return coefficients, trust


class JointFitter:
    """What to add to `corrected` when the calendar and the weather are fitted together with the recent errors.

    The structural columns are the same at every lead, so their block of the equations is solved once.
    """

    def __init__(self, given: MemberInputs, trust: np.ndarray) -> None:
        self._weights = forgetting(given.design.days, HALF_LIFE_DAYS) * trust
        self._rows = ridge.weighted(given.columns, self._weights)
        self._inverse = ridge.inverse(ridge.products(self._rows, self._rows), STRUCTURAL_PENALTY)

    def fit(self, targets: TargetDays, residuals: np.ndarray) -> np.ndarray:
        both = np.concatenate([targets.recent_columns, ridge.stack([np.nan_to_num(residuals)])], axis=1)
        both = ridge.weighted(both, self._weights * ~np.isnan(residuals))
        cross = ridge.products(self._rows, both)
        solved = self._inverse @ cross
        reduced = ridge.products(both, both) - cross.transpose(0, 2, 1) @ solved
        recent = ridge.inverse(reduced[:, :-1, :-1], RECENT_PENALTY) @ reduced[:, :-1, -1:]
        structural = solved[:, :, -1:] - solved[:, :, :-1] @ recent
        return np.concatenate([structural, recent], axis=1)[..., 0].astype(ridge.FLOAT)


def predict_linear(arrays: Arrays, targets: TargetDays) -> dict[str, np.ndarray]:
    recent, structural = targets.recent_columns, _on_days(targets.given.columns, targets.rows)
    corrected = by_lead(arrays["corrected"], recent, targets.leads)
    on_structural, on_recent = arrays["joint"][..., : structural.shape[1]], arrays["joint"][..., structural.shape[1] :]
    added = by_lead(on_structural, structural, targets.leads) + by_lead(on_recent, recent, targets.leads)
    return {"corrected": corrected, "joint": corrected + added}


def _on_days(columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Days that follow each other need no copy."""
    return columns[:, :, rows[0] : rows[-1] + 1] if (np.diff(rows) == 1).all() else columns.take(rows, axis=2)


def linear_mean(linear: dict[str, np.ndarray]) -> np.ndarray:
    """What the other members start from."""
    return (linear["corrected"] + linear["joint"]) / 2


def by_lead(coefficients: np.ndarray, columns: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """Apply to each day the coefficients [lead, hour, column] of its own lead."""
    leads = np.minimum(leads, len(coefficients) - 1)
    if (leads == leads[0]).all():
        return ridge.apply(columns, coefficients[leads[0]])
    return np.einsum("dhc,hcd->dh", coefficients[leads], columns).astype(float)
