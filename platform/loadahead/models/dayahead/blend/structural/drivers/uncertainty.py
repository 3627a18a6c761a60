"""How much a driver's effect adds to a forecast's error."""

import numpy as np

from loadahead.features.running import robust_spread
from loadahead.models.dayahead.blend.structural.drivers.effects import Drivers, at_stake, load_size
from loadahead.models.dayahead.blend.structural.drivers.regression import FIRST_SIZE, Solution

# By what share of the load a shape's effect may vary from one time to the next.
ERROR_SHARES = np.append(0, np.geomspace(0.005, 2, 28))
# Leverage is capped here, since errors are divided by one minus the leverage.
MOST_LEVERAGE = 0.7


def shape_errors(drivers: Drivers, solution: Solution, leverage: np.ndarray) -> np.ndarray:
    """[shape, hour]: the typical error that a unit of each brings, as a share of the load.

    It has two parts: the effect's standard error, which is larger for a rare shape, and the effect's variation.
    """
    shapes, residual = drivers.terms[:, 0], solution.residual
    per_share = load_size(solution.base) * residual.adding
    known = (residual.rows(shapes * per_share).reshape(shapes.shape) ** 2).sum(axis=1)
    # Each hour also learns from the others.
    known += known.mean(axis=1, keepdims=True)
    is_used = np.abs(solution.coefficients).sum(axis=(1, 2)) > 0
    stakes = np.array([at_stake(shape) for shape in shapes]) * per_share * is_used[:, None, None]
    stakes[drivers.missing[drivers.owners]] = 0
    # Events come on extreme days, which the structural model fits better than it would have forecast them.
    varies = _likeliest_shares(stakes, residual.errors / (1 - np.minimum(leverage, MOST_LEVERAGE)))
    return is_used[:, None] * np.sqrt(1 / (known + FIRST_SIZE**-2) + varies[:, None] ** 2)


def _likeliest_shares(stakes: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The maximum-likelihood share of each of the `stakes` that adds to the errors, under a Laplace distribution."""
    seen = ~np.isnan(errors)
    stakes, errors, shares = stakes[:, seen], np.abs(errors[seen]), np.zeros(len(stakes))
    usual, largest = 0.8 * robust_spread(errors), stakes.max(axis=1)
    errors = np.minimum(errors, 5 * (usual + (stakes / np.maximum(largest, 1e-300)[:, None]).max(axis=0)))
    for position in np.flatnonzero(largest):
        tried = ERROR_SHARES / largest[position]
        spreads = np.sqrt(usual**2 + shares**2 @ stakes**2 + (tried[:, None] * stakes[position]) ** 2)
        costs = np.log(spreads).mean(axis=1) + np.log((errors / spreads).mean(axis=1) + 1e-12)
        shares[position] = tried[costs.argmin()]
    return shares
