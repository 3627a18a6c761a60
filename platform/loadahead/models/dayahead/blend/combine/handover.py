"""The share of the member `young`, which falls as the series' own fit learns."""

import numpy as np

from loadahead.models.dayahead.blend.combine.track_record import TrackRecord
from loadahead.models.dayahead.blend.combine.weights import SETTLING_HOURS, least_absolute_error

# The expected share, by days of load. It stays above zero while other members join, so that they cause no jump.
EXPECTED_SHARES = {10: 1.0, 21: 0.75, 42: 0.5, 120: 0.25, 170: 0.0}
HALF_LIFE_DAYS = 10
# How strongly the share is pulled toward the expected share.
PULL = 0.3


def expected_share(days_read: float) -> float:
    return float(np.interp(days_read, list(EXPECTED_SHARES), list(EXPECTED_SHARES.values())))


def young_share(record: TrackRecord, expected: float) -> float:
    """The share that would have given the least error, pulled toward the expected share.

    It is at most twice the expected share, so that it ends at zero.
    """
    if "young" not in record.beside:
        return round(expected, 4)
    errors = np.array([record.errors(name)[:, : record.day_ahead + 1] for name in ("young", "fitted")])
    seen = ~np.isnan(errors.sum(axis=0))
    if not seen.any():
        return round(expected, 4)
    care = seen * record.recency(HALF_LIFE_DAYS)[:, None]
    errors, prior = np.where(seen, errors, 0).reshape(1, 2, -1), np.array([expected, 1 - expected])
    pull = np.array([PULL * (1 + SETTLING_HOURS / seen.sum())])
    return round(min(float(least_absolute_error(errors, care.reshape(1, -1), prior, pull)[0, 0]), 2 * expected), 4)
