"""One ridge regression per hour of the day, all solved at once.

Columns come as [hour, column, day], and targets and weights as [day, hour]. All coefficients have the same penalty, so
a column that is scaled down is shrunk more. A column's scale therefore acts as its prior.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from loadahead.features.running import zero_if_nan

# Half the memory traffic of doubles. Sums of products are widened before they are solved.
FLOAT = np.float32
# A learned penalty stays within this factor of the one that it started from.
FURTHEST = 40
# Up to this many columns, NumPy solves as fast as SciPy. So a forecast from a stored fit need not import SciPy.
FEW_COLUMNS = 32


def stack(columns: list[np.ndarray]) -> np.ndarray:
    """From [day, hour] tables, and [day] vectors that hold for every hour."""
    stacked = np.empty((24, len(columns), len(columns[0])), FLOAT)
    for position, column in enumerate(columns):
        stacked[:, position] = column.T
    return stacked


def products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left @ right.transpose(0, 2, 1)).astype(float)


def weighted(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return columns * np.sqrt(weights).T.astype(FLOAT)[:, None]


def inverse(gram: np.ndarray, penalty: float | np.ndarray) -> np.ndarray:
    return np.linalg.inv(_penalised(gram.copy(), penalty))


def solver(gram: np.ndarray, penalty: float | np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From moments [hour, column, 1] to coefficients [hour, column]."""
    from scipy.linalg.lapack import dpotrs

    roots = _roots(gram, penalty)
    return lambda moments: np.array([dpotrs(*pair)[0][:, 0] for pair in zip(roots, moments, strict=True)], FLOAT)


def _roots(gram: np.ndarray, penalty: float | np.ndarray) -> list[np.ndarray]:
    """Each hour's upper Cholesky factor. LAPACK's own routines are three times as fast as NumPy's `solve` and `inv`."""
    from scipy.linalg.lapack import dpotrf

    # Single precision can leave the products of columns that repeat each other just short of positive definite.
    for slack in (0, 1e-5, 1e-3):
        matrices = _penalised(gram.copy(), penalty + slack * np.einsum("hcc->hc", gram))
        factored = [dpotrf(matrix.T, overwrite_a=True) for matrix in matrices]
        if not any(failed for _, failed in factored):
            return [root for root, _ in factored]
    raise np.linalg.LinAlgError("a regression's columns hold values that are not numbers")


def learned_penalties(gram: np.ndarray, moments: np.ndarray, noise: np.ndarray, penalty: float) -> np.ndarray:
    """A penalty for each column, lower where its coefficients are large against each hour's `noise` variance.

    This is MacKay's evidence update (1992), with `penalty` as a prior that has the weight of one more hour.
    """
    from scipy.linalg.lapack import dtrtri

    penalties = np.full(gram.shape[1], penalty)
    for _ in range(3):
        # The covariance is each of these times its own transpose.
        halves = np.array([dtrtri(root, overwrite_c=True)[0] for root in _roots(gram, penalties)])
        determined = np.maximum(1 - penalties * np.einsum("hck,hck->hc", halves, halves), 0).sum(axis=0)
        sizes = ((halves @ (halves.swapaxes(1, 2) @ moments))[..., 0] ** 2 / noise[:, None]).sum(axis=0)
        penalties = np.clip((determined + 1) / (sizes + 1 / penalty), penalty / FURTHEST, penalty * FURTHEST)
    return penalties


def _penalised(gram: np.ndarray, penalty: float | np.ndarray) -> np.ndarray:
    """In place."""
    diagonal = np.einsum("hcc->hc", gram)
    # The relative term outweighs the rounding of single precision in columns that repeat each other.
    diagonal += penalty + 2e-6 * diagonal
    return gram


def fit(columns: np.ndarray, target: np.ndarray, weights: np.ndarray, penalty: float, sharing: float = 0) -> np.ndarray:
    """Coefficients as [hour, column]. With `sharing`, each hour also learns from its neighbours at that weight."""
    rows = weighted(columns, weights)
    gram, moments = products(rows, rows), products(rows, weighted(stack([zero_if_nan(target)]), weights))
    gram, moments = ((_shares(sharing) @ sums.reshape(24, -1)).reshape(sums.shape) for sums in (gram, moments))
    if gram.shape[1] <= FEW_COLUMNS and np.isfinite(gram).all():
        return np.linalg.solve(_penalised(gram, penalty), moments)[..., 0].astype(FLOAT)
    return solver(gram, penalty)(moments)


@cache
def _shares(sharing: float) -> np.ndarray:
    distance = np.abs(np.subtract.outer(np.arange(24), np.arange(24)))
    return np.where(distance <= 3, float(sharing) ** distance, 0)


def apply(columns: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    return (coefficients[:, None] @ columns)[:, 0].T.astype(float)


def huber_weights(residuals: np.ndarray, spread: float | np.ndarray) -> np.ndarray:
    """Weights that make the loss linear for residuals beyond `spread`. Zero where the residual is NaN."""
    return zero_if_nan(spread / np.maximum(np.abs(residuals), spread))
