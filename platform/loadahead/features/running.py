"""Running means and fills over arrays with gaps."""

from functools import cache

import numpy as np


def trailing_mean(values: np.ndarray, length: int) -> np.ndarray:
    """Along the first axis, the mean of each entry and those before it in the window. NaN if all of them are NaN."""
    return trailing_means(values, length)[0]


def trailing_means(values: np.ndarray, *lengths: int) -> list[np.ndarray]:
    """The same for several windows, which share the work."""
    missing = np.isnan(values)
    if not np.count_nonzero(missing):
        sums = values.cumsum(axis=0, dtype=float)
        return [_means_without_gaps(sums, length) for length in lengths]
    sums, counts = (one.cumsum(axis=0, dtype=float) for one in (np.where(missing, 0, values), ~missing))
    seen = (_within(counts, length) for length in lengths)
    return [_within(sums, length) / np.where(count, count, np.nan) for length, count in zip(lengths, seen, strict=True)]


def overall_mean(values: np.ndarray) -> np.ndarray:
    """The mean along the first axis, ignoring NaN. Where all entries are NaN it is NaN, without a warning."""
    return trailing_mean(values, len(values))[-1]


class RunningMean:
    """Running means of a row of values with gaps, for cases that need only some of the windows."""

    def __init__(self, values: np.ndarray) -> None:
        seen = ~np.isnan(values)
        self._totals = np.zeros((2, len(values) + 1))
        np.cumsum([np.where(seen, values, 0), seen], axis=1, out=self._totals[:, 1:])

    def until(self, positions: np.ndarray, length: int) -> np.ndarray:
        """As `trailing_mean`, at these positions."""
        sums, counts = self._totals.take(positions + 1, 1) - self._totals.take(positions + 1 - length, 1, mode="clip")
        return sums / np.where(counts, counts, np.nan)


def _means_without_gaps(running_sums: np.ndarray, length: int) -> np.ndarray:
    means, first = np.empty_like(running_sums), running_sums[:length]
    np.divide(first.T, np.arange(1.0, len(first) + 1), out=means[:length].T)
    whole = np.subtract(running_sums[length:], running_sums[:-length], out=means[length:])
    whole /= length
    return means


def _within(running_sums: np.ndarray, length: int) -> np.ndarray:
    sums = running_sums.copy(order="K")
    sums[length:] -= running_sums[:-length]
    return sums


def centred_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Like `trailing_mean`, over `reach` entries to either side."""
    return trailing_mean(np.concatenate([values, np.full((reach, *values.shape[1:]), np.nan)]), 2 * reach + 1)[reach:]


def last_seen(values: np.ndarray) -> np.ndarray:
    """Along the first axis, for each entry the position of the latest one that is not NaN, or else 0."""
    return np.maximum.accumulate(np.where(np.isnan(values.T), 0, np.arange(len(values))).T)


def carried_forward(values: np.ndarray) -> np.ndarray:
    """Along the first axis, each NaN replaced by the latest value before it, if there is one."""
    return np.take_along_axis(values, last_seen(values), axis=0)


def smoothed(values: np.ndarray, hours: float) -> np.ndarray:
    """The exponential moving average of hourly values without gaps, cut off after five time constants."""
    weights, flat = _decay(hours), values.ravel()
    padded = np.concatenate(
        [np.full(len(weights) - 24, flat[:24].sum() / len(flat[:24])), flat, np.zeros(-len(flat) % 24)]
    )
    # A row for each day and the hours before it. One product of matrices is several times quicker than `convolve`.
    shape = ((len(padded) - len(weights)) // 24 + 1, len(weights))
    windows = np.ndarray(shape, padded.dtype, padded, strides=(24 * padded.itemsize, padded.itemsize)).copy()
    return (windows @ weights).ravel()[: len(flat)].reshape(values.shape)


@cache
def _decay(hours: float) -> np.ndarray:
    """The weight of each hour of a window (rows) in the average for each hour of the window's last day (columns)."""
    length = int(5 * hours)
    ages = np.arange(24) - np.arange(1 - length, 24)[:, None]
    weights = np.where((ages >= 0) & (ages < length), np.exp(-np.abs(ages) / hours), 0)
    return weights / weights.sum(axis=0)


def zero_if_nan(values: np.ndarray) -> np.ndarray:
    """Several times quicker than `nan_to_num`, which also looks for infinities."""
    return np.where(np.isnan(values), 0, values)


def earlier(table: np.ndarray, rows: int) -> np.ndarray:
    """Each row replaced by the one that many rows before it; the first rows repeat."""
    return table[np.maximum(np.arange(len(table)) - rows, 0)]


def robust_spread(values: np.ndarray) -> float:
    """The standard deviation that normal values of this median size would have."""
    sizes = np.abs(values[~np.isnan(values)])
    sizes.sort()
    return max(1.4826 * float((sizes[(len(sizes) - 1) // 2] + sizes[len(sizes) // 2]) / 2) if len(sizes) else 0.0, 1e-4)


def medians(table: np.ndarray) -> np.ndarray:
    """The median of each row, ignoring NaN. On small tables, NumPy's `nanmedian` takes ten times as long."""
    counts, rows, ordered = (~np.isnan(table)).sum(axis=1), np.arange(len(table)), np.sort(table, axis=1)
    return (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2
