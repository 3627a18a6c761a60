"""The range that a meter usually reads at each hour, which needs no more than a few days of history."""

from dataclasses import dataclass

import numpy as np

from loadahead.quality.readings import HOURS, Readings, hourly_means, lagged, quantile_across

USUAL_DAYS = 14
# Shares of a usual day's peak. Where the usual load is below CLEAR_OF_ZERO, a reading of zero is normal.
CLEAR_OF_ZERO = 0.15
# A meter is dead from a reading below the first share, for as long as it stays below the second.
NEAR_ZERO, STILL_NEAR_ZERO = 0.03, 0.06
# Bursts on this many of the usual days are normal, and no wrong scale. That holds up to this multiple of the peak,
# beyond which the meter is taken to keep changing its unit.
BURST_DAYS, LARGEST_BURST = 3, 20


@dataclass(frozen=True)
class Usual:
    """Tables [day, hour] of the load on similar days, working or resting, of the two weeks before.

    The load is multiplied by `sign`, so that it is mostly positive.
    """

    first_day: int
    sign: np.ndarray
    peak: np.ndarray
    low: np.ndarray
    high: np.ndarray
    burst: np.ndarray  # the height of short bursts on several of those days, even if they were faulty
    always_clear: np.ndarray  # by day alone: hardly any of those days came near zero

    @classmethod
    def of(cls, readings: Readings, sound: np.ndarray, first_day: int, end_day: int) -> "Usual":
        first_day, before = max(first_day - USUAL_DAYS, 0), range(1, USUAL_DAYS + 1)
        span = slice(*(readings.position_of_hour(HOURS * day) for day in (first_day, end_day)))
        hours, count = readings.hours[span] - HOURS * first_day, HOURS * (end_day - first_day)
        table, as_read = (hourly_means(hours, one[span], count).reshape(-1, HOURS) for one in (sound, readings.load))
        peak = quantile_across(lagged(np.fmax.reduce(np.abs(table), axis=1), before), 0.5, fewest=3)
        sign = np.where(quantile_across(lagged(quantile_across(table.T, 0.5), before), 0.5) < 0, -1, 1)[:, None]
        rest = readings.rest[first_day:end_day].astype(float)
        alike = np.where((lagged(rest, before) == rest)[..., None], sign * lagged(table, before), np.nan)
        # What also happened a week earlier is a habit, such as a weekly shutdown.
        low = np.minimum(
            quantile_across(alike, 0.25), np.nan_to_num(sign * lagged(as_read, range(7, 8))[0], nan=np.inf)
        )
        # Dusk and the start of work move by an hour.
        low = np.minimum(low, np.fmin(np.roll(low, 1, axis=1), np.roll(low, -1, axis=1)))
        high = quantile_across(alike, 0.75)
        dips = (np.fmin.reduce(sign * lagged(table, before), axis=2) < CLEAR_OF_ZERO * peak).sum(axis=0)
        always_clear = (low > CLEAR_OF_ZERO * peak[:, None]).all(axis=1) & (dips <= 1)
        least, most = (lagged(extreme.reduce(np.abs(as_read), axis=1), before) for extreme in (np.fmin, np.fmax))
        burst = np.minimum(np.sort(np.where(least <= peak, most, 0), axis=0)[-BURST_DAYS], LARGEST_BURST * peak)
        sign, peak, low, high, burst = np.broadcast_arrays(sign, peak[:, None], low, high, burst[:, None])
        return cls(first_day, sign, peak, low, high, burst, always_clear)

    def at(self, hours: np.ndarray) -> tuple[np.ndarray, ...]:
        tables = (self.sign, self.peak, self.low, self.high, self.burst)
        return tuple(table.ravel()[hours - HOURS * self.first_day] for table in tables)
