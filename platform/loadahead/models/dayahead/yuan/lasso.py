"""Lasso and then adaptive Lasso (Zou 2006), each with its penalty cross-validated by whole days."""

import warnings
from typing import NamedTuple

import numpy as np

FOLDS = 5
# Shares of the least penalty that keeps no column at all.
PENALTIES = np.geomspace(0.1, 1e-3, 9)
ADAPTIVE_PENALTIES = np.geomspace(1e-2, 1e-5, 10)
# The bases overlap, so the coefficients keep changing long after the fitted curve has converged.
TOLERANCE, MOST_SWEEPS = 1e-3, 200


class _Moments(NamedTuple):
    """All that a least-squares fit needs to know about some rows."""

    gram: np.ndarray
    cross: np.ndarray
    squares: float
    rows: int

    def without(self, part: "_Moments") -> "_Moments":
        return _Moments(*(whole - some for whole, some in zip(self, part, strict=True)))  # type: ignore[operator]

    def rescaled(self, columns: np.ndarray, by: np.ndarray) -> "_Moments":
        gram = self.gram[np.ix_(columns, columns)] * np.outer(by, by)
        return _Moments(gram, self.cross[columns] * by, self.squares, self.rows)


def adaptive_lasso(design: np.ndarray, target: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Coefficients for standardised columns and a centred target. `days` labels each row with its day.

    The errors of one day go together, so holding out single rows would reward overfitting.
    """
    fold_of_row = np.unique(days, return_inverse=True)[1] % FOLDS
    parts = [(design[fold_of_row == fold], target[fold_of_row == fold]) for fold in range(FOLDS)]
    folds = [_Moments(x.T @ x, x.T @ y, y @ y, len(y)) for x, y in parts]
    coefficients = _cross_validated(folds, PENALTIES)
    if len(kept := np.flatnonzero(coefficients)):
        sizes = np.abs(coefficients[kept])
        coefficients[kept] = sizes * _cross_validated(
            [fold.rescaled(kept, sizes) for fold in folds], ADAPTIVE_PENALTIES
        )
    return coefficients


def _cross_validated(folds: list[_Moments], shares: np.ndarray) -> np.ndarray:
    whole = _Moments(*map(sum, zip(*folds, strict=True)))  # type: ignore[arg-type]
    penalties = shares * np.abs(whole.cross).max() / whole.rows
    if not penalties[0]:
        return np.zeros(len(whole.cross))
    errors = np.zeros(len(penalties))
    for fold in folds:
        path = _path(whole.without(fold), penalties)
        errors += (path * (fold.gram @ path)).sum(axis=0) - 2 * fold.cross @ path
    return _path(whole, penalties[: errors.argmin() + 1])[:, -1]


def _path(moments: _Moments, penalties: np.ndarray) -> np.ndarray:
    """A column of coefficients for each penalty."""
    # scikit-learn is slow to import, and a forecast from a stored fit has no need of it.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import lasso_path

    # Given the Gram matrix, the solver reads only the shape of the design and the norm of the target.
    design = np.broadcast_to(0.0, (moments.rows, len(moments.cross)))
    target = np.full(moments.rows, np.sqrt(max(moments.squares, 0) / moments.rows))
    options = {"tol": TOLERANCE, "max_iter": MOST_SWEEPS, "check_input": False}
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return lasso_path(design, target, alphas=penalties, precompute=moments.gram, Xy=moments.cross, **options)[1]
