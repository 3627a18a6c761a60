"""Temperature between full hours, and the curves through which it drives load."""

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.special import expit

from loadahead.support.durations import HOUR

# Across a longer silence, a curve would miss a whole afternoon or night.
LONGEST_BRIDGED_GAP = 6 * HOUR
# Buildings take about half a day to follow the weather.
SMOOTHING_HOURS = 12


def hermite(hourly: pd.Series, times: pd.DatetimeIndex) -> np.ndarray:
    """Monotone cubic Hermite interpolation (Yuan et al., equation 9). NaN inside long gaps and far past the ends."""
    seen = hourly.dropna()
    if len(seen) < 2:
        return np.full(len(times), np.nan)
    known, wanted = (((index - seen.index[0]) / HOUR).to_numpy() for index in (seen.index, times))
    inside = np.clip(wanted, 0, known[-1])
    gap = known[np.searchsorted(known, inside)] - known[np.searchsorted(known, inside, side="right") - 1]
    trusted = (gap <= LONGEST_BRIDGED_GAP / HOUR) & (np.abs(wanted - inside) <= 1)
    return np.where(trusted, PchipInterpolator(known, seen.to_numpy())(inside), np.nan)


def temperature_terms(hourly: pd.Series, times: pd.DatetimeIndex, timezone: str) -> np.ndarray:
    """Four columns: the temperature, its smoothing over the hours before, and the local day's high and low."""

    def dates(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return index.tz_convert(timezone).tz_localize(None).normalize()

    smoothed = hourly.ewm(alpha=1 / SMOOTHING_HOURS).mean()
    extremes = hourly.groupby(dates(hourly.index)).agg(["max", "min"]).reindex(dates(times))
    return np.column_stack([hermite(hourly, times), hermite(smoothed, times), extremes.to_numpy()])


def sigmoid(temperature: np.ndarray, centre: float, slope: float) -> np.ndarray:
    """Yuan et al., equation 10."""
    return expit(slope * (temperature - centre))


def hinges(terms: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """For each column of `terms`, the degrees below and above each knot in the same column of `knots`."""
    above = (terms[:, None, :] - knots).reshape(len(terms), -1)
    return np.maximum(np.hstack([-above, above]), 0)
