"""Estimates for the readings that a book's members lack, from the members that have theirs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

HOURS = 24
# A member's share over all hours is the prior for its share at each hour. It has the weight of this many readings.
PRIOR_HOURS = 0.25
# As a share of the guide's mean. It keeps a member's share finite at hours when the guide has no load.
FLOOR = 0.1
# An estimate follows the member's level on this many of its nearest days with readings, within these bounds.
LEVEL_DAYS, LEVEL_BOUNDS = 7, (0.25, 4)
# An expected `size` is taken to be the mean of the last days.
SIZE_DAYS = 28
# A net load's mean may be near zero, and then says little about the size of its swings.
SMALLEST_MEAN = 0.25


def to_size(size: float, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The factor and the offset that give each of these loads the mean `size`. The factor is never negative."""
    means, sizes = loads.mean(axis=-1), np.abs(loads).mean(axis=-1)
    factors = abs(size) / np.maximum(np.maximum(np.abs(means), SMALLEST_MEAN * sizes), 1e-12)
    return factors, size - factors * means


@dataclass(frozen=True)
class Guide:
    """The joint course of the members with the longest histories. It carries the weather, season and holidays."""

    curve: np.ndarray  # positive, with a mean of about 1
    slots: np.ndarray  # each interval's clock hour, plus 24 on a rest day
    per_day: int

    @classmethod
    def of(cls, loads: np.ndarray, slots: np.ndarray, per_day: int) -> Self:
        """`loads` is [member, interval], NaN where there is no reading."""
        counts = [np.count_nonzero(~np.isnan(load)) for load in loads]
        read, usual_of_read, usual_of_all = np.zeros((3, len(slots)))
        for load in (load for load, count in zip(loads, counts, strict=True) if 2 * count > max(counts)):
            known, size = ~np.isnan(load), np.abs(np.nan_to_num(load))
            usual = _shares(size, np.ones(len(slots)), known, slots, per_day)[slots]
            read, usual_of_read, usual_of_all = read + size, usual_of_read + known * usual, usual_of_all + usual
        # A few small members say little about the rest.
        trust = 0.05 * usual_of_all + 1e-12
        curve = usual_of_all * (read + trust) / (usual_of_read + trust)
        return cls((curve / (curve.mean() or 1) + FLOOR) / (1 + FLOOR), slots, per_day)

    def completed(self, load: np.ndarray) -> np.ndarray:
        """With its gaps, and the time before its first reading, filled by its usual share of the guide."""
        known = ~np.isnan(load)
        if known.all():
            return load
        read = np.nan_to_num(load)
        usual = _shares(read, self.curve, known, self.slots, self.per_day)[self.slots] * self.curve
        days = np.arange(len(load)) // self.per_day
        with_readings = np.flatnonzero(np.bincount(days, known))
        own, expected = (_nearby(np.bincount(days, np.abs(one) * known)[with_readings]) for one in (read, usual))
        levels = np.clip(np.divide(own, expected, out=np.ones(len(own)), where=expected > 0), *LEVEL_BOUNDS)
        return np.where(known, load, usual * np.interp(days, with_readings, levels))

    def of_size(self, size: float, shape: np.ndarray | None = None) -> np.ndarray:
        """A load with this recent mean. Its shape is the guide's, unless one is given."""
        recent = slice(-SIZE_DAYS * self.per_day, None)
        if shape is None or not shape[recent].any():
            return np.asarray(self.curve * size / self.curve[recent].mean())
        factor, offset = to_size(size, shape[recent])
        return np.asarray(factor * shape + offset)


def _shares(load: np.ndarray, guide: np.ndarray, known: np.ndarray, slots: np.ndarray, per_day: int) -> np.ndarray:
    """The load's share of the guide in each slot.

    A slot with few readings is shrunk toward the share of its clock hour, and that share toward the overall share.
    """
    own, guides = (np.bincount(slots, one * known, 2 * HOURS).reshape(2, HOURS) for one in (load, guide))
    prior = PRIOR_HOURS * per_day / HOURS
    by_hour = (own.sum(axis=0) + prior * own.sum() / guides.sum()) / (guides.sum(axis=0) + prior)
    return np.asarray((own + prior * by_hour) / (guides + prior)).ravel()


def _nearby(daily: np.ndarray) -> np.ndarray:
    """Sums over a window that moves inward at the ends, so that it always holds a whole week."""
    width = min(LEVEL_DAYS, len(daily))
    sums = np.convolve(daily, np.ones(width), "valid")
    return np.asarray(sums[np.clip(np.arange(len(daily)) - width // 2, 0, len(sums) - 1)])
