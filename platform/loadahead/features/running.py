"""Running means and fills over arrays with gaps."""

import numpy as np


def trailing_mean(values: np.ndarray, length: int) -> np.ndarray:
    """Along the first axis, the mean of each entry and those before it in the window; NaN if all are."""
    missing = np.isnan(values)
    if not missing.any():
        counts = np.minimum(np.arange(1, len(values) + 1), length)
        return (_trailing_sum(values, length).T / counts).T
    counts = _trailing_sum(~missing, length)
    return _trailing_sum(np.where(missing, 0, values), length) / np.where(counts, counts, np.nan)


def _trailing_sum(values: np.ndarray, length: int) -> np.ndarray:
    sums = np.cumsum(values, axis=0, dtype=float)
    sums[length:] -= sums[:-length].copy()
    return sums


def centred_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Like `trailing_mean`, over `reach` entries to either side."""
    return trailing_mean(np.concatenate([values, np.full((reach, *values.shape[1:]), np.nan)]), 2 * reach + 1)[reach:]


def last_seen(values: np.ndarray) -> np.ndarray:
    """Along the first axis, for each entry the position of the latest one that is not NaN, or else 0."""
    return np.maximum.accumulate(np.where(np.isnan(values.T), 0, np.arange(len(values))).T)


def smoothed(values: np.ndarray, hours: float) -> np.ndarray:
    """The exponential moving average of hourly values without gaps, cut off after five time constants."""
    kernel, flat = np.exp(-np.arange(int(5 * hours)) / hours), values.ravel()
    padded = np.concatenate([np.full(len(kernel) - 1, flat[:24].mean()), flat])
    return np.convolve(padded, kernel / kernel.sum(), mode="valid").reshape(values.shape)


def earlier(table: np.ndarray, rows: int) -> np.ndarray:
    """Each row replaced by the one that many rows before it; the first rows repeat."""
    return table[np.maximum(np.arange(len(table)) - rows, 0)]


def robust_spread(values: np.ndarray) -> float:
    """The standard deviation that normal values of this median size would have."""
    sizes = np.abs(values[~np.isnan(values)])
    return max(1.4826 * float(np.median(sizes)) if len(sizes) else 0.0, 1e-4)
