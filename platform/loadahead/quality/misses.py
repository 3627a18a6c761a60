"""Whether the latest readings lay far from their forecast, whatever the cause."""

from dataclasses import dataclass

import numpy as np

from loadahead.domain.quantities import QUANTILES
from loadahead.features.running import medians, zero_if_nan
from loadahead.quality.readings import HOURS, WEEK

WATCHED_DAYS = 28
# With fewer days of forecasts, the error of repeating last week's load is used as the usual error.
FEWEST_DAYS = 7
# By window length in hours: a miss exceeds this multiple of the usual error, and this share of the load.
FAR_OFF = {HOURS: (3, 0.03), 3: (6, 0.06)}
# Lower thresholds for a second bad day in a row, since a model partly follows a lasting change.
STILL_OFF = (2, 0.08)
# A miss that exceeds either pair of thresholds calls for action.
SEVERE = ((5, 0.08), (4, 0.4))
# The share of a miss by which p10 and p90 are widened: if the day before had no error, and if it was missed as badly.
LASTING_SHARES = (0.6, 1.5)
# Ratios of a simple rival's recent error to the model's: at the first the rival gets all the weight, at the second
# none.
SWITCH_RATIOS = (0.4, 0.8)
# Each quantile's distance from the median of a normal distribution, with 1 for p90.
_SPACING = dict(zip(QUANTILES, (-1.28, -1, -0.53, 0.53, 1, 1.28), strict=True))


@dataclass(frozen=True)
class Miss:
    """Errors are the load less its forecast, in MW."""

    errors: np.ndarray  # of the last two days, by hour
    hours: int  # how many of the newest were far off
    usual: float  # the usual mean size of their errors
    forecast: float  # the mean size of the forecast in those hours

    @property
    def size(self) -> float:
        return _mean(np.abs(self.errors[-self.hours :]))

    @property
    def size_before(self) -> float:
        """The mean absolute error in the same hours a day earlier."""
        return _mean(np.abs(self.errors[-HOURS - self.hours : -HOURS]))

    @property
    def bias(self) -> float:
        return _mean(self.errors[-self.hours :])

    @property
    def share(self) -> float:
        return self.size / self.forecast if self.forecast else np.inf

    def exceeds(self, times_usual: float, share: float) -> bool:
        return self.size > times_usual * self.usual and self.share > share

    @property
    def is_severe(self) -> bool:
        return any(self.exceeds(*limits) for limits in SEVERE)

    @property
    def goes_on(self) -> bool:
        return self.hours == HOURS and self.exceeds(*STILL_OFF) and self.size_before > STILL_OFF[0] * self.usual

    def day_ahead_doubt(self) -> np.ndarray:
        """The extra uncertainty of p10 and p90 in MW, for each of the 24 hours after the newest reading."""
        lasting = np.interp(self.size_before / self.size, (0, 1), LASTING_SHARES)
        if self.hours < HOURS:
            return np.full(HOURS, lasting * self.size)
        by_hour = np.abs(zero_if_nan(self.errors[-HOURS:]))
        by_hour = (np.roll(by_hour, 1) + 2 * by_hour + np.roll(by_hour, -1)) / 4
        return np.asarray(lasting * np.hypot(by_hour, self.size) / np.sqrt(2))

    def nowcast_doubt(self, hours_ahead: np.ndarray) -> np.ndarray:
        """The same for a nowcast. It corrects a steady error by itself, so only changes in the error count."""
        change = _mean(np.abs(self.errors[3:] - self.errors[:-3])[-self.hours :])
        return np.asarray(LASTING_SHARES[1] * change * np.sqrt(hours_ahead / 3))


def find_miss(load: np.ndarray, errors: np.ndarray) -> Miss | None:
    """Both arrays are hourly means over whole days that end with the newest reading, with NaN where unknown."""
    sizes = np.abs(errors).reshape(-1, HOURS)
    earlier = sizes[:-1]
    if (~np.isnan(_window_means(earlier, HOURS))).sum() < FEWEST_DAYS:
        earlier = np.abs(load[WEEK:] - load[:-WEEK]).reshape(-1, HOURS)[:-1]
    by_day, levels = _window_means(earlier, HOURS), _window_means(np.abs(load).reshape(-1, HOURS), HOURS)
    # After a fall in the load, the usual error is scaled down too. Otherwise it would hide new misses.
    shrinkage = levels[-1] / typical if (typical := medians(levels[None, -8::-7])[0]) > levels[-1] > 0 else 1
    for hours, limits in FAR_OFF.items():
        if not np.isnan(_window_means(sizes[-1:], hours)[0]):
            usual = shrinkage * np.fmax.reduce(medians(np.array([by_day, _window_means(earlier, hours)])))
            miss = Miss(errors[-2 * HOURS :], hours, float(usual), _mean(np.abs(load - errors)[-hours:]))
            if miss.exceeds(*limits) or miss.goes_on:
                return miss
    return None


def switch_share(rival_error: float, own_error: float) -> float:
    """The weight that a simple rival model gets, given its recent error and the model's own."""
    return round(float(np.interp(rival_error / own_error, SWITCH_RATIOS, (1, 0))), 4) if own_error else 0.0


def widened(load: np.ndarray, bands: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """Widens the bands. `doubt` is added to the distance of p10 and p90 from the load as an independent error."""
    more = np.outer(doubt, list(_SPACING.values()))
    return np.sort(load[:, None] + np.sign(more) * np.hypot(bands - load[:, None], more), axis=1)


def _window_means(table: np.ndarray, hours: int) -> np.ndarray:
    """The mean of each day's last hours, or NaN unless over half of them are known."""
    counts = (~np.isnan(table[:, -hours:])).sum(axis=1)
    return zero_if_nan(table[:, -hours:]).sum(axis=1) / np.where(counts > hours / 2, counts, np.nan)


def _mean(values: np.ndarray) -> float:
    return float(zero_if_nan(values).sum() / max((~np.isnan(values)).sum(), 1))
