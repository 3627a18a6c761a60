"""The weights that give a mix of several estimates the least error variance."""

import daqp
import numpy as np

# DAQP's codes for the kinds of constraint.
_BOUND, _EQUALITY = 0, 5


def least_variance_shares(products: np.ndarray) -> np.ndarray:
    """For a positive definite matrix P, the w that makes w'Pw least, with no share below 0 and a sum of 1."""
    count, sizes = len(products), np.sqrt(products.diagonal(), dtype=float)
    # The solver's tolerances are absolute, so each share is sought in units of its own error.
    alike, units = np.ascontiguousarray(products / (sizes[:, None] * sizes)), sizes.min() / sizes
    lowest, highest = np.array([0.0] * count + [1]), np.array([np.inf] * count + [1])
    kinds = np.array([_BOUND] * count + [_EQUALITY], np.intc)
    found, _, status, _ = daqp.solve(alike, np.zeros(count), units[None], highest, lowest, kinds, primal_tol=1e-10)
    if status < 1 or not np.isfinite(found).all():
        raise np.linalg.LinAlgError("the errors to be weighed hold values that are not numbers")
    return np.asarray(np.maximum(found * units, 0))
