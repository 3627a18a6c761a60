"""How large an error the members' regressions leave in each hour, in error scales."""

import numpy as np

from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.members.corrected import by_lead
from loadahead.models.dayahead.blend.members.inputs import TargetDays
from loadahead.models.dayahead.blend.structural.design import forgetting


def _spread_columns(targets: TargetDays) -> np.ndarray:
    given, rows = targets.given, targets.rows
    weather, before = given.expected.weather, np.maximum(rows - targets.leads - 1, 0)
    volatility = given.recent.volatility[np.maximum(rows - targets.leads, 0)]
    sizes = [volatility, np.abs(weather[rows]) / 5, np.abs(weather[rows] - weather[before]) / 3]
    columns = [np.full(len(rows), 10.0), 2 * given.design.calendar.special[rows]]
    columns += [np.minimum(size / given.error_scale, 5) for size in sizes]
    return ridge.stack([*columns, np.abs(given.last_year[:, rows]).max(axis=0) / given.error_scale / 2])


def fit_spread(targets: TargetDays, residuals: np.ndarray) -> np.ndarray:
    """A regression of the absolute error on special days, on the weather's effect and on recent volatility."""
    weights = forgetting(targets.given.design.days, 365) * ~np.isnan(residuals)
    return ridge.fit(_spread_columns(targets), np.minimum(np.abs(residuals), 6), weights, 10, sharing=0.6)


def expected_spread(coefficients: np.ndarray, targets: TargetDays) -> np.ndarray:
    return np.maximum(by_lead(coefficients, _spread_columns(targets), targets.leads), 0.1)
