"""Weighing the members, and other people's forecasts, by their recent errors."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend.drivers import DriverEffects
from loadahead.models.dayahead.blend.members.baselines import BASELINES
from loadahead.models.dayahead.blend.track_record import TrackRecord

MEMBER_HALF_LIFE_DAYS = 30
OTHER_HALF_LIFE_DAYS = 40
# Our members are alike, so their weights are held together. Someone else's forecast may be far better or worse.
MEMBER_SHRINKAGE = 1.0
OTHER_SHRINKAGE = 0.05
BASELINE_HALF_LIFE_DAYS = 14
BASELINE_SHRINKAGE = 0.02
# The baselines are left out while the members' error is under this share of the better one's.
BASELINE_RIVALRY = 0.8
BIAS_HALF_LIFE_DAYS = 7
BIAS_SHARE = 0.8
# The pull toward equal weights is twice as strong with this many hours on record as with very many.
SETTLING_HOURS = 200
# A forecast of someone else's that is further from ours than this many typical errors, over a day, is a faulty file.
FURTHEST_OTHER = 15


@dataclass(frozen=True)
class Combination:
    """Tables [lead, hour] in MW, and the weights by lead that made them."""

    members: dict[str, np.ndarray]
    own: np.ndarray  # the members' weighted mean
    final: np.ndarray  # with other people's forecasts mixed in
    spread: np.ndarray
    weights: dict[str, np.ndarray]

    def tables(self) -> dict[str, np.ndarray]:
        return self.members | {"own": self.own, "final": self.final, "spread": self.spread}


def combine(
    record: TrackRecord,
    members: dict[str, np.ndarray],
    spread: np.ndarray,
    others: dict[str, np.ndarray],
    scale: Scale,
    drivers: DriverEffects,
) -> Combination:
    """`members` and `spread` are on the blend's scale, and `others` in MW."""

    def megawatts(table: np.ndarray) -> np.ndarray:
        return drivers.put_back(scale.back(table))

    learners = [name for name in members if name not in BASELINES]
    weights = member_weights(record, learners)
    mean = np.einsum("lm,mlh->lh", weights, np.array([members[name] for name in learners]))
    spread = np.hypot((megawatts(mean + spread) - megawatts(mean - spread)) / 2, drivers.doubt[-len(mean) :])
    learned, members = megawatts(mean), dict(zip(members, megawatts(np.array(list(members.values()))), strict=True))
    shares = baseline_weights(record)
    own = np.einsum("lm,mlh->lh", shares, np.array([learned, *(members[name] for name in BASELINES)]))
    by_name = dict(zip([*learners, *BASELINES], [*(weights.T * shares[:, 0]), *shares.T[1:]], strict=True))
    final, other_weights = mix_in_others(record, own, spread, others)
    own_share = 1 - sum(other_weights.values())
    by_name = {name: weight * own_share for name, weight in by_name.items()} | other_weights
    return Combination(members | {"learned": learned}, own, final, spread, by_name)


def baseline_weights(record: TrackRecord) -> np.ndarray:
    """[lead, weight]: of the members that learn, taken together, and then of each baseline.

    A baseline starts without weight, and gains what it earns. So a series that the members cannot express is still
    forecast as well as by repeating a day.
    """
    errors = np.stack([record.observed - record.forecasts[name] for name in ("learned", *BASELINES)], axis=-1)
    recency, prior = record.recency(BASELINE_HALF_LIFE_DAYS), np.eye(1 + len(BASELINES))[0]
    weights = np.tile(prior, (errors.shape[1], 1))
    for lead in range(len(weights)):
        seen = ~np.isnan(errors[:, lead].sum(axis=-1) + record.forecasts["spread"][:, lead])
        if seen.sum() < 3 * 24:
            continue
        by_day = np.where(seen, np.abs(errors[:, lead, :, 0]), 0).sum(axis=1, keepdims=True)
        # A shift in level makes a few very bad days, which say nothing about the days after them.
        usual = np.median(by_day[seen.any(axis=1), 0])
        care = recency * np.minimum(usual / (by_day + 1e-9), 1) ** 2
        rows, care = errors[:, lead][seen], care[seen] + 1e-9
        sizes = care @ np.abs(rows) / care.sum()
        if sizes[0] > BASELINE_RIVALRY * sizes[1:].min():
            rows = rows / (sizes.min() + 1e-6 * sizes[0])
            weights[lead] = _least_error(rows, care, prior, BASELINE_SHRINKAGE * (1 + SETTLING_HOURS / len(rows)), 4)
    return weights


def simplex_weights(errors: np.ndarray, recency: np.ndarray, shrinkage: float) -> np.ndarray:
    """Weights of at least 0 and with sum 1 that make the absolute error least, pulled toward equal ones.

    The pull is set by how much the forecasts usually disagree, so errors far beyond that soon overrule it.
    """
    count = errors.shape[-1]
    seen = ~np.isnan(errors).any(axis=-1)
    errors, recency, weights = errors[seen].astype(float), recency[seen], np.full(count, 1 / count)
    if len(errors) < 24 or count == 1:
        return weights
    disagreement = np.median(errors.var(axis=1)) + 1e-9
    pull = shrinkage * disagreement * (1 + SETTLING_HOURS / len(errors))
    return _least_error(errors, recency, weights, pull)


def _least_error(
    errors: np.ndarray, recency: np.ndarray, prior: np.ndarray, pull: float, rounds: int = 2
) -> np.ndarray:
    """By reweighted least squares, from `prior` on. `errors` are [hour, forecast], in units of a typical one."""
    count, weights = len(prior), prior
    # For weights that sum to 1, this gives their distance from the prior. Equal weights are simply the shortest.
    away = np.eye(count) - prior[:, None] * (np.ptp(prior) > 0)
    for _ in range(rounds):
        trust = recency / np.maximum(np.abs(errors @ weights), 0.5)
        products = (errors.T * trust) @ errors / trust.sum() + pull * away.T @ away
        root = np.linalg.cholesky(products / np.trace(products) + 1e-9 * np.eye(count))
        # Scaling a solution scales its error, so the sum can be fixed by one more equation and a division.
        weights = nnls(np.vstack([root.T, np.ones(count)]), np.append(np.zeros(count), 1))[0]
        weights /= weights.sum()
    return weights


def member_weights(record: TrackRecord, names: list[str]) -> np.ndarray:
    """[lead, member]"""
    errors = np.stack([record.errors(record.forecasts[name]) for name in names], axis=-1)
    recency = record.recency(MEMBER_HALF_LIFE_DAYS)
    return np.array([simplex_weights(errors[:, lead], recency, MEMBER_SHRINKAGE) for lead in range(errors.shape[1])])


def mix_in_others(
    record: TrackRecord, own: np.ndarray, spread: np.ndarray, others: dict[str, np.ndarray]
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
        errors = [record.errors(record.forecasts["own"])[:, lead]]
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
