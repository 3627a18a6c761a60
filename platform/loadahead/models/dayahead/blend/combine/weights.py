"""Weighing the members, and other people's forecasts, by their recent errors."""

from dataclasses import dataclass

import numpy as np

from loadahead.features.running import medians
from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend.combine.nudges import nudged
from loadahead.models.dayahead.blend.combine.simplex import least_absolute_error
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.members.baselines import BASELINES
from loadahead.models.dayahead.blend.structural.drivers import DriverEffects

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
    own: np.ndarray  # the members' weighted mean, nudged
    final: np.ndarray  # with other people's forecasts mixed in
    spread: np.ndarray
    weights: dict[str, np.ndarray]
    nudges: np.ndarray  # what the track record keeps of them

    def tables(self) -> dict[str, np.ndarray]:
        return self.members | {"own": self.own, "final": self.final, "spread": self.spread}


def combine(
    record: TrackRecord,
    members: dict[str, np.ndarray],
    baselines: dict[str, np.ndarray],
    spread: np.ndarray,
    others: dict[str, np.ndarray],
    scale: Scale,
    drivers: DriverEffects,
    days: Days,
    load: np.ndarray,
) -> Combination:
    """`members`, `baselines` and `spread` are on the blend's scale, and `others` and `load` in MW."""

    def megawatts(table: np.ndarray) -> np.ndarray:
        return drivers.put_back(scale.back(table))

    learners = list(members)
    weights = member_weights(record, learners)
    mean = np.einsum("lm,mlh->lh", weights, np.array([members[name] for name in learners]))
    spread = np.hypot((megawatts(mean + spread) - megawatts(mean - spread)) / 2, drivers.doubt[-len(mean) :])
    members = members | baselines
    learned, members = megawatts(mean), dict(zip(members, megawatts(np.array(list(members.values()))), strict=True))
    shares = baseline_weights(record)
    own = np.einsum("lm,mlh->lh", shares, np.array([learned, *(members[name] for name in BASELINES)]))
    by_name = dict(zip([*learners, *BASELINES], [*(weights.T * shares[:, 0]), *shares.T[1:]], strict=True))
    moved = nudged(record, days, load, members, own, spread)
    final, other_weights = mix_in_others(record, moved.table, spread, others)
    own_share = 1 - sum(other_weights.values())
    by_name = {name: weight * own_share for name, weight in by_name.items()} | other_weights
    return Combination(members | {"learned": learned}, moved.table, final, spread, by_name, moved.remembered)


def baseline_weights(record: TrackRecord) -> np.ndarray:
    """[lead, weight]: of the members that learn, taken together, and then of each baseline.

    A baseline starts without weight, and gains what it earns. So a series that the members cannot express is still
    forecast as well as by repeating a day.
    """
    errors = _by_lead([record.observed - record.forecasts[name] for name in ("learned", *BASELINES)])
    prior = np.eye(1 + len(BASELINES))[0]
    weights = np.tile(prior, (len(errors), 1))
    seen = ~np.isnan(errors.sum(axis=1) + _by_lead([record.forecasts["spread"]])[:, 0])
    leads = np.flatnonzero(seen.sum(axis=1) >= 3 * 24)
    if not len(leads):
        return weights
    errors, seen = np.where(seen[:, None], errors, 0)[leads], seen[leads].reshape(len(leads), -1, 24)
    sizes = np.abs(errors)
    by_day = sizes[:, 0].reshape(seen.shape).sum(axis=2)
    # A shift in level makes a few very bad days, which say nothing about the days after them.
    usual = medians(np.where(seen.any(axis=2), by_day, np.nan))[:, None]
    by_issue = record.recency(BASELINE_HALF_LIFE_DAYS)[:, 0] * np.minimum(usual / (by_day + 1e-9), 1) ** 2
    care = (seen * (by_issue[..., None] + 1e-9)).reshape(len(leads), -1)
    typical = (sizes @ care[..., None])[..., 0] / care.sum(axis=1, keepdims=True)
    if (rivalled := typical[:, 0] > BASELINE_RIVALRY * typical[:, 1:].min(axis=1)).any():
        unit = (typical.min(axis=1) + 1e-6 * typical[:, 0])[rivalled, None, None]
        pull = BASELINE_SHRINKAGE * (1 + SETTLING_HOURS / seen.sum(axis=(1, 2)))
        weights[leads[rivalled]] = least_absolute_error(
            errors[rivalled] / unit, care[rivalled], prior, pull[rivalled], 4
        )
    return weights


def simplex_weights(errors: np.ndarray, recency: np.ndarray, shrinkage: float) -> np.ndarray:
    """[lead, forecast]: weights that make the absolute error [lead, forecast, hour] least, pulled toward equal ones.

    The pull is set by how much the forecasts usually disagree, so errors far beyond that soon overrule it.
    """
    count = errors.shape[1]
    weights, seen = np.full(errors.shape[:2], 1 / count), ~np.isnan(errors.sum(axis=1))
    leads = np.flatnonzero(seen.sum(axis=1) >= 24)
    if not len(leads) or count == 1:
        return weights
    errors, seen = errors[leads], seen[leads]
    pull = shrinkage * (medians(errors.var(axis=1)) + 1e-9) * (1 + SETTLING_HOURS / seen.sum(axis=1))
    weights[leads] = least_absolute_error(np.where(seen[:, None], errors, 0), seen * recency.ravel(), weights[0], pull)
    return weights


def member_weights(record: TrackRecord, names: list[str]) -> np.ndarray:
    """[lead, member]"""
    errors = _by_lead([record.errors(record.forecasts[name]) for name in names])
    return simplex_weights(errors, record.recency(MEMBER_HALF_LIFE_DAYS), MEMBER_SHRINKAGE)


def _by_lead(tables: list[np.ndarray]) -> np.ndarray:
    """From tables [issue, lead, hour] to [lead, table, hour of all issues]."""
    issues, leads, hours = tables[0].shape
    stacked = np.empty((leads, len(tables), issues, hours))
    for position, table in enumerate(tables):
        stacked[:, position] = table.swapaxes(0, 1)
    return stacked.reshape(leads, len(tables), issues * hours)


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
        shares = simplex_weights(_by_lead([table[:, None] for table in errors]), recency, OTHER_SHRINKAGE)[0]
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
