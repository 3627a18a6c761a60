"""Weights of at least 0 and with sum 1 that make an error least, for all leads at once."""

import numpy as np

# Each exchange frees or fixes one weight, and a few are enough.
MOST_EXCHANGES = 200


def least_absolute_error(
    errors: np.ndarray, care: np.ndarray, prior: np.ndarray, pull: np.ndarray, rounds: int = 2
) -> np.ndarray:
    """[lead, forecast], by reweighted least squares from `prior` on, and pulled toward it by each lead's `pull`.

    `errors` are [lead, forecast, hour], in units of a typical one, and `care` is [lead, hour].
    """
    identity, weights = np.eye(len(prior)), np.tile(prior, (len(errors), 1))
    # For weights that sum to 1, this gives their distance from the prior. Equal weights are simply the shortest.
    away = identity - prior[:, None] * (prior.max() > prior.min())
    penalty = pull[:, None, None] * (away.T @ away)
    for _ in range(rounds):
        trust = care[:, None] / np.maximum(np.abs(weights[:, None] @ errors), 0.5)
        products = (errors * trust) @ errors.transpose(0, 2, 1) / trust.sum(axis=2, keepdims=True) + penalty
        weights = least_squared_error(products / np.einsum("lff->l", products)[:, None, None] + 1e-9 * identity)
    return weights


def least_squared_error(products: np.ndarray) -> np.ndarray:
    """For each positive definite matrix P, the weights w that make w'Pw least, by Murty's principal pivoting.

    SciPy's `nnls` takes one matrix at a time, and importing it costs a job as much as forty forecasts.
    """
    # Scaling a solution scales its error, so the sum can be fixed by one more squared term and a division.
    gram, leads = products + 1, np.arange(len(products))
    free, identity = np.ones(gram.shape[:2], dtype=bool), np.eye(gram.shape[1])
    for _ in range(MOST_EXCHANGES):
        weights = np.linalg.solve(np.where(free[:, None] & free[..., None], gram, identity), free[..., None])
        wrong = np.where(free, weights[..., 0] < 0, (gram @ weights)[..., 0] < 1 - 1e-12)
        if not wrong.any():
            break
        free[leads, wrong.argmax(axis=1)] ^= wrong.any(axis=1)
    weights = np.maximum(weights[..., 0], 0)
    return weights / weights.sum(axis=1, keepdims=True)
