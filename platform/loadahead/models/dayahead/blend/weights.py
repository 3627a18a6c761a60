"""Weighing the members, and other people's forecasts, by their recent errors."""

import numpy as np
from scipy.optimize import nnls

from loadahead.models.dayahead.blend.record import Record

MEMBER_HALF_LIFE_DAYS = 30
OTHER_HALF_LIFE_DAYS = 40
# Our members are alike, so their weights are held together. Someone else's forecast may be far better or worse.
MEMBER_SHRINKAGE = 1.0
OTHER_SHRINKAGE = 0.05
BIAS_HALF_LIFE_DAYS = 7
BIAS_SHARE = 0.8
# The pull toward equal weights is twice as strong with this many hours on record as with very many.
SETTLING_HOURS = 200
# A forecast of someone else's that is further from ours than this many typical errors, over a day, is a faulty file.
FURTHEST_OTHER = 15


def simplex_weights(errors: np.ndarray, recency: np.ndarray, shrinkage: float) -> np.ndarray:
    """Weights of at least 0 and with sum 1 that make the absolute error least, pulled toward equal ones.

    The pull is set by how much the forecasts usually disagree, so errors far beyond that soon overrule it.
    """
    count = errors.shape[-1]
    seen = ~np.isnan(errors).any(axis=-1)
    errors, recency, weights = errors[seen], recency[seen], np.full(count, 1 / count)
    if len(errors) < 24 or count == 1:
        return weights
    disagreement = np.median(errors.var(axis=1)) + 1e-9
    pull = shrinkage * disagreement * (1 + SETTLING_HOURS / len(errors))
    for _ in range(2):
        trust = recency / np.maximum(np.abs(errors @ weights), 0.5)
        products = (errors.T * trust) @ errors / trust.sum() + pull * np.eye(count)
        root = np.linalg.cholesky(products / np.trace(products) + 1e-9 * np.eye(count))
        # Scaling a solution scales its error, so the sum can be fixed by one more equation and a division.
        weights = nnls(np.vstack([root.T, np.ones(count)]), np.append(np.zeros(count), 1))[0]
        weights /= weights.sum()
    return weights


def member_weights(record: Record, names: list[str]) -> np.ndarray:
    """[lead, member]"""
    errors = np.stack([record.errors(record.said[name]) for name in names], axis=-1)
    recency = record.recency(MEMBER_HALF_LIFE_DAYS)
    return np.array([simplex_weights(errors[:, lead], recency, MEMBER_SHRINKAGE) for lead in range(errors.shape[1])])


def mix_in_others(
    record: Record, own: np.ndarray, spread: np.ndarray, others: dict[str, np.ndarray]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Our forecast [lead, hour] moved toward the others, each less its recent bias, and their weights by lead."""
    mixed, weights = own.copy(), {name: np.zeros(len(own)) for name in others}
    if not others:
        return mixed, weights
    recency = record.recency(OTHER_HALF_LIFE_DAYS)
    moves = np.zeros_like(own)
    for lead in range(len(own)):
        gaps = {name: (table[lead] - own[lead]) / spread[lead] for name, table in others.items()}
        names = [
            name for name, gap in gaps.items() if (np.abs(gap) < FURTHEST_OTHER).sum() > (~np.isnan(gap)).sum() / 2
        ]
        errors = [record.errors(record.said["own"])[:, lead]]
        biases = []
        for name in names:
            past = record.errors(record.others[name])[:, lead]
            then, now = _bias(past, record.age, lead)
            errors.append(past - then)
            biases.append(now)
        shares = simplex_weights(np.stack(errors, axis=-1), recency, OTHER_SHRINKAGE)
        for name, share, bias in zip(names, shares[1:], biases, strict=True):
            weights[name][lead] = share
            moves[lead] += share * np.nan_to_num(np.clip(gaps[name] + bias, -FURTHEST_OTHER, FURTHEST_OTHER))
    return mixed + spread * _without_steps(moves, others), weights


def _bias(errors: np.ndarray, age: np.ndarray, lead: int) -> tuple[np.ndarray, np.ndarray]:
    """A forecast's recent mean error by hour, as it was known at each past issue and as it is known now."""
    gap = age - np.append(age, 0)[:, None]
    weights = np.where(gap > lead, 0.5 ** (np.maximum(gap - lead, 0) / BIAS_HALF_LIFE_DAYS), 0)
    seen = ~np.isnan(errors)
    bias = BIAS_SHARE * weights @ np.where(seen, np.clip(errors, -5, 5), 0) / (weights @ seen + 1)
    return bias[:-1], bias[-1]


def _without_steps(moves: np.ndarray, others: dict[str, np.ndarray]) -> np.ndarray:
    """Where the others end, their last pull fades over some hours."""
    flat = moves.ravel().copy()
    given = np.any([~np.isnan(table) for table in others.values()], axis=0).ravel()
    for hour in np.flatnonzero(~given[1:]) + 1:
        flat[hour] = 0.85 * flat[hour - 1]
    return flat.reshape(moves.shape)
