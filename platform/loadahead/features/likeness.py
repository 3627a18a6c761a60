"""Which loads are most like a given one, whatever their size."""

import numpy as np

from loadahead.features.running import zero_if_nan

WEEK = 7 * 24
# The weight falls with this power of the distance, so twice the distance gives an eighth of the weight.
SHARPNESS = 3
# Hours in which a load is below this share of its mean say nothing about its size, as the night of a solar farm.
IDLE = 0.1


def likeness(load: np.ndarray, others: np.ndarray) -> np.ndarray:
    """A weight for each row of `others`, on the same hours as `load`. It is 0 for those that cannot be compared.

    Missing or late readings of the other loads are filled from the weeks before.
    """
    others = others.copy()
    for start in range(WEEK, others.shape[1], WEEK):
        week = others[:, start : start + WEEK]
        np.copyto(week, others[:, start - WEEK : start - WEEK + week.shape[1]], where=np.isnan(week))
    seen = ~np.isnan(load)
    if not seen.any():
        return 1.0 * (np.abs(zero_if_nan(others[:, -WEEK:])).sum(axis=1) > 0)
    shared = ~np.isnan(others[:, seen])
    ours, theirs = load[seen] * shared, zero_if_nan(others[:, seen])
    sizes = [np.abs(table).sum(axis=1, keepdims=True) for table in (ours, theirs)]
    distance = np.abs(ours / np.maximum(sizes[0], 1e-300) - theirs / np.maximum(sizes[1], 1e-300)).sum(axis=1)
    return np.where((shared.mean(axis=1) >= 0.5) & ~is_idle(others, seen), (distance + 1e-3) ** -SHARPNESS, 0)


def is_idle(loads: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Whether each load is idle in these hours, which index its last axis."""
    then, always = (
        np.nansum(np.abs(one), axis=-1) / np.maximum((~np.isnan(one)).sum(axis=-1), 1)
        for one in (loads[..., hours], loads)
    )
    return np.asarray(then <= IDLE * always)
