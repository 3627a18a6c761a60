"""One ridge regression per hour of the day, all solved at once.

Columns come as [hour, column, day], and targets and weights as [day, hour]. A column's size is its prior: all
coefficients bear the same penalty, so one that is scaled down is shrunk more.
"""

from functools import cache

import numpy as np

from loadahead.features.running import zero_if_nan

# Half the memory traffic of doubles. Sums of products are widened before they are solved.
FLOAT = np.float32
# A learned penalty stays within this factor of the one that it started from.
FURTHEST = 40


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


def learned_penalties(gram: np.ndarray, moments: np.ndarray, noise: np.ndarray, penalty: float) -> np.ndarray:
    """A penalty for each column, by how much its coefficients stand out of each hour's `noise`, a variance.

    This is MacKay's evidence update (1992), which here starts from `penalty` as if one more hour had borne it out.
    """
    penalties = np.full(gram.shape[1], penalty)
    for _ in range(3):
        covariance = inverse(gram, penalties)
        determined = np.maximum(1 - penalties * np.einsum("hcc->hc", covariance), 0).sum(axis=0)
        sizes = ((covariance @ moments)[..., 0] ** 2 / noise[:, None]).sum(axis=0)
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
    return np.linalg.solve(_penalised(gram, penalty), moments)[..., 0].astype(FLOAT)


@cache
def _shares(sharing: float) -> np.ndarray:
    distance = np.abs(np.subtract.outer(np.arange(24), np.arange(24)))
    return np.where(distance <= 3, float(sharing) ** distance, 0)


def apply(columns: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    return (coefficients[:, None] @ columns)[:, 0].T.astype(float)


def huber_weights(residuals: np.ndarray, spread: float | np.ndarray) -> np.ndarray:
    """Weights under which an error beyond `spread` counts by its size, not its square. Zero where it is NaN."""
    return zero_if_nan(spread / np.maximum(np.abs(residuals), spread))
