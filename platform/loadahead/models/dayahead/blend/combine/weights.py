"""Weighting the members by their recent errors. Each lead has its own weights, which are at least 0 and sum to 1."""

import numpy as np

from loadahead.features.running import medians
from loadahead.features.shares import least_variance_shares
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord

MEMBER_HALF_LIFE_DAYS = 30
# The members are similar, so their weights are pulled strongly toward equal ones.
MEMBER_SHRINKAGE = 1.0
LAST_DAY_HALF_LIFE_DAYS = 14
LAST_DAY_SHRINKAGE = 0.02
# `last_day` gets no weight while the other members' error is under this share of its error.
LAST_DAY_RIVALRY = 0.8
# The pull toward equal weights is twice as strong with this many hours on record as with very many.
SETTLING_HOURS = 200


def last_day_weight(record: TrackRecord) -> np.ndarray:
    """By lead, the weight of `last_day` against the mean of the trained members.

    The weight starts at zero, and grows if `last_day` has been more accurate. So a load that the trained members cannot
    model is still forecast as well as by repeating a day.
    """
    errors = side_by_side([record.errors(name) * record.spread for name in ("learned", "last_day")])
    weights = np.zeros(len(errors))
    seen = ~np.isnan(errors.sum(axis=1))
    leads = np.flatnonzero(seen.sum(axis=1) >= 3 * 24)
    if not len(leads):
        return weights
    errors, seen = np.where(seen[:, None], errors, 0)[leads], seen[leads].reshape(len(leads), -1, 24)
    sizes = np.abs(errors)
    by_day = sizes[:, 0].reshape(seen.shape).sum(axis=2)
    # A shift in level makes a few very bad days, which say nothing about the days after them.
    usual = medians(np.where(seen.any(axis=2), by_day, np.nan))[:, None]
    by_issue = record.recency(LAST_DAY_HALF_LIFE_DAYS)[:, 0] * np.minimum(usual / (by_day + 1e-9), 1) ** 2
    care = (seen * (by_issue[..., None] + 1e-9)).reshape(len(leads), -1)
    typical = (sizes @ care[..., None])[..., 0] / care.sum(axis=1, keepdims=True)
    if (rivalled := typical[:, 0] > LAST_DAY_RIVALRY * typical[:, 1]).any():
        unit = (typical.min(axis=1) + 1e-6 * typical[:, 0])[rivalled, None, None]
        pull = LAST_DAY_SHRINKAGE * (1 + SETTLING_HOURS / seen.sum(axis=(1, 2)))
        shares = least_absolute_error(errors[rivalled] / unit, care[rivalled], np.array([1.0, 0]), pull[rivalled], 4)
        weights[leads[rivalled]] = shares[:, 1]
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


def least_absolute_error(
    errors: np.ndarray, care: np.ndarray, prior: np.ndarray, pull: np.ndarray, rounds: int = 2
) -> np.ndarray:
    """Weights [lead, forecast] that are at least 0 and sum to 1, by reweighted least squares that starts at `prior`.

    `errors` are [lead, forecast, hour], in units of a typical error. `care` is each hour's weight, as [lead, hour].
    Each lead's `pull` is the penalty on the distance from the prior.
    """
    identity, weights = np.eye(len(prior)), np.tile(prior, (len(errors), 1))
    # For weights that sum to 1, this gives their distance from the prior. For an equal prior, their norm is enough.
    away = identity - prior[:, None] * (prior.max() > prior.min())
    penalty, care = pull[:, None, None] * (away.T @ away), care.astype(errors.dtype)
    for _ in range(rounds):
        trust = care[:, None] / np.maximum(np.abs(weights[:, None].astype(errors.dtype) @ errors), 0.5)
        products = (errors * trust) @ errors.transpose(0, 2, 1) / trust.sum(axis=2, keepdims=True) + penalty
        # The last term outweighs the rounding of single precision.
        products = products / np.einsum("lff->l", products)[:, None, None] + 1e-6 * identity
        weights = np.array([least_variance_shares(of_lead) for of_lead in products])
    return weights


def member_weights(record: TrackRecord, names: list[str]) -> np.ndarray:
    """[lead, member]"""
    errors = side_by_side([record.errors(name) for name in names])
    return simplex_weights(errors, record.recency(MEMBER_HALF_LIFE_DAYS), MEMBER_SHRINKAGE)


def side_by_side(tables: list[np.ndarray]) -> np.ndarray:
    """From tables [issue, lead, hour] to [lead, table, hour of all issues]."""
    issues, leads, hours = tables[0].shape
    stacked = np.empty((leads, len(tables), issues, hours), tables[0].dtype)
    for position, table in enumerate(tables):
        stacked[:, position] = table.swapaxes(0, 1)
    return stacked.reshape(leads, len(tables), issues * hours)
