"""Mixes in the forecasts that `blend_with` names, weighted by their recent errors."""

import numpy as np

from loadahead.models.dayahead.blend.combine.faulty_others import FURTHEST_OTHER
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord
from loadahead.models.dayahead.blend.combine.weights import side_by_side, simplex_weights

HALF_LIFE_DAYS = 40
# Someone else's forecast may be far better or worse than ours, so the pull toward equal weights is slight.
SHRINKAGE = 0.05
BIAS_HALF_LIFE_DAYS = 7
# The share of a forecast's recent mean error that is removed.
BIAS_SHARE = 0.8


def mix_in_others(
    record: TrackRecord, own: np.ndarray, spread: np.ndarray, others: dict[str, np.ndarray]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Our forecast [lead, hour] moved toward the others, each less its recent bias, and their weights by lead."""
    mixed, weights = own.copy(), {name: np.zeros(len(own)) for name in others}
    if not others:
        return mixed, weights
    recency = record.recency(HALF_LIFE_DAYS)
    moves = np.zeros_like(own)
    for lead in range(len(own)):
        gaps = {name: (table[lead] - own[lead]) / spread[lead] for name, table in others.items()}
        names = [name for name, gap in gaps.items() if not np.isnan(gap).all()]
        errors = [record.errors("own")[:, lead]]
        biases = []
        for name in names:
            past = record.errors_of_other(name)[:, lead]
            then, now = _bias(past, record.age, lead)
            errors.append(past - then)
            biases.append(now)
        shares = simplex_weights(side_by_side([table[:, None] for table in errors]), recency, SHRINKAGE)[0]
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
    """Where the other forecasts end, their last adjustment fades over some hours."""
    flat = moves.ravel().copy()
    given = np.any([~np.isnan(table) for table in others.values()], axis=0).ravel()
    for hour in np.flatnonzero(~given[1:]) + 1:
        flat[hour] = 0.85 * flat[hour - 1]
    return flat.reshape(moves.shape)
