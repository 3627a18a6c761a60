"""The direct members, which forecast how the load differs from its own last week.

They suit loads whose shape changes faster than the structural model can follow.
"""

import numpy as np

from loadahead.features.running import robust_spread
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.members.corrected import by_lead
from loadahead.models.dayahead.blend.members.recent_load import RecentDays
from loadahead.models.dayahead.blend.members.trees import fit_trees, predict_trees
from loadahead.models.inputs import Arrays

# With less history, a regression with so many columns is no better than repeating last week.
FEWEST_DAYS = 42
# The penalty for a series whose residuals are USUAL_NOISE times its changes. A less noisy series is shrunk less.
PENALTY, USUAL_NOISE = 60, 0.6
SHARING = 0.3
CONSTANT_PRIOR = 10
# A column is clipped this many times its training range beyond that range.
EXTRAPOLATION = 1
TREES = 80
PARAMETERS = {"eta": 0.15, "min_child_weight": 20, "colsample_bytree": 0.4, "subsample": 0.7}


def fit_direct(
    days: RecentDays, change: np.ndarray, weights: np.ndarray, rough: np.ndarray | None = None
) -> np.ndarray:
    """A robust ridge regression on standardised columns: coefficients [hour, column], and last the constant.

    A first pass finds the outlying days. It is skipped if `rough` coefficients are given, such as the previous lead's.
    """
    seen = ~np.isnan(change).all(axis=1)
    centre = (days.columns @ (seen / max(seen.sum(), 1)).astype(ridge.FLOAT))[..., None]
    columns = np.full((24, days.columns.shape[1] + 1, len(change)), CONSTANT_PRIOR, ridge.FLOAT)
    centred = np.subtract(days.columns, centre, out=columns[:, :-1])
    centred *= seen
    spread = np.sqrt(np.einsum("hcd,hcd->c", centred, centred) / (24 * max(seen.sum(), 1)))
    units = np.where(spread > 1e-6, 1 / np.maximum(spread, 1e-6), 0).astype(ridge.FLOAT)
    centred *= units[:, None]
    if rough is None:
        residuals = change - ridge.apply(
            columns, ridge.fit(columns, change, weights * ~np.isnan(change), PENALTY, SHARING)
        )
    else:
        residuals = change - ridge.apply(days.columns, rough[:, :-1]) - rough[:, -1]
    error = robust_spread(residuals)
    penalty = PENALTY * np.clip((error / robust_spread(change) / USUAL_NOISE) ** 2, 0.05, 3)
    coefficients = ridge.fit(columns, change, weights * ridge.huber_weights(residuals, error), penalty, SHARING)
    slopes = coefficients[:, :-1] * units
    return np.column_stack([slopes, CONSTANT_PRIOR * coefficients[:, -1] - (slopes * centre[..., 0]).sum(axis=1)])


def column_limits(days: RecentDays, change: np.ndarray) -> np.ndarray:
    """The limits [low and high, column] at which columns are clipped.

    A column that hardly varied in training, as before a first warm spell, has a slope that is only noise.
    """
    seen = ~np.isnan(change).all(axis=1)
    low, high = (extreme(extreme(days.columns, axis=0)[:, seen], axis=1, initial=0) for extreme in (np.min, np.max))
    return np.array([low, high]) + EXTRAPOLATION * np.outer([-1, 1], high - low)


def predict_direct(coefficients: np.ndarray, limits: np.ndarray | None, days: RecentDays) -> np.ndarray:
    """`coefficients` are [lead, hour, column]. Fits from before release 0.3.0 have no `limits`."""
    columns = days.columns if limits is None else days.columns.clip(*limits[..., None])
    constant = coefficients[..., -1].take(days.leads, axis=0, mode="clip")
    return days.level + by_lead(coefficients[..., :-1], columns, days.leads) + constant


def fit_direct_trees(days: RecentDays, change: np.ndarray, weights: np.ndarray, typical_error: float) -> Arrays:
    """Trained on the hours whose weight is above zero."""
    seen = ~np.isnan(change) & (weights > 0)
    rows, target = _rows(days)[seen.ravel()], change[seen] / typical_error
    arrays = fit_trees(rows, target, weights[seen], TREES, PARAMETERS, robust=True)
    return arrays | {"unit": np.array([typical_error])}


def predict_direct_trees(arrays: Arrays, days: RecentDays) -> np.ndarray:
    return days.level + arrays["unit"] * predict_trees(arrays, _rows(days)).reshape(-1, 24)


def _rows(days: RecentDays) -> np.ndarray:
    hours = np.broadcast_to(np.arange(24, dtype=ridge.FLOAT)[:, None, None], (24, 1, len(days.level)))
    columns = np.concatenate([hours, days.columns[:, : days.for_trees]], axis=1)
    return columns.transpose(2, 0, 1).reshape(-1, columns.shape[1])
