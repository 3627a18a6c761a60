"""Readings from a time when the meter was coarser than it is now."""

import numpy as np

# So many equal spacings in a row are a meter's step, and no gaps.
SPACINGS_TO_BELIEVE = 3


def spread_coarse_readings(load: np.ndarray, read: np.ndarray, longest: int) -> np.ndarray:
    """Each such reading fills the intervals that it is the mean of, on the slope that leads up to it.

    `read` says which intervals have a reading, usable or not. No later reading is looked at.
    """
    if read.all():
        return load
    positions = np.flatnonzero(read)
    spacings = np.diff(positions)
    steady = (spacings > 1) & (spacings <= longest)
    for back in range(1, SPACINGS_TO_BELIEVE):
        steady &= spacings == np.append(np.zeros(back), spacings)[: len(spacings)]
    spread = load.copy()
    for size in np.unique(spacings[steady]).tolist():
        starts = positions[1:][steady & (spacings == size)]
        covered = starts[:, None] + np.arange(size)
        alone = ~np.append(read, np.zeros(size, dtype=bool))[covered[:, 1:]].any(axis=1)
        slopes = np.nan_to_num(load[starts] - load[starts - size]) / size
        values = load[starts, None] + slopes[:, None] * (np.arange(size) - (size - 1) / 2)
        # A ramp must not carry a load that is never negative below zero.
        values = np.where((values.min(axis=1) < 0)[:, None] & (load[starts, None] >= 0), load[starts, None], values)
        inside = alone[:, None] & (covered < len(load))
        spread[covered[inside]] = values[inside]
    return spread
