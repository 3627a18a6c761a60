"""A confidence interval for the mean of daily values that depend on the days before.

The long-run variance is the equal-weighted cosine estimate. It looks only at the slowest swings of the series, which
are what moves a mean, and goes with Student's t.
"""

import numpy as np
from scipy import fft, stats

CONFIDENCE = 0.95
FEWEST_DAYS = 14
# Beyond this the correction below grows without bound.
HIGHEST_PERSISTENCE = 0.9


def margin_of_mean(sums: np.ndarray, counts: np.ndarray) -> float | None:
    """Half the width of the interval around sum(sums) / sum(counts). The days come in order; too few give None."""
    days = len(sums)
    if days < FEWEST_DAYS:
        return None
    deviations = (sums - counts * sums.sum() / counts.sum()) / counts.mean()
    if not deviations.any():
        return 0.0
    cosines = max(round(0.4 * days ** (2 / 3)), 3)
    power = fft.dct(deviations, norm="ortho")[1 : cosines + 1] ** 2
    # In a short sample even the slowest cosines are too fast, and miss power that an AR(1) process would have.
    persistence, frequencies = _persistence(deviations), np.pi * np.arange(1, cosines + 1) / days
    missed = (1 + persistence**2 - 2 * persistence * np.cos(frequencies)) / (1 - persistence) ** 2
    return float(stats.t.ppf((1 + CONFIDENCE) / 2, cosines) * np.sqrt(np.mean(power * missed) / days))


def _persistence(deviations: np.ndarray) -> float:
    """The correlation of neighbouring days, with the usual correction for its bias in small samples."""
    plain = deviations[1:] @ deviations[:-1] / (deviations @ deviations)
    return float(np.clip(plain + (1 + 3 * plain) / len(deviations), 0, HIGHEST_PERSISTENCE))
