"""Finding and measuring a step in hourly load against the weeks before it."""

from dataclasses import dataclass

import numpy as np

from loadahead.features.running import RunningMean, robust_spread, trailing_mean, zero_if_nan
from loadahead.features.shares import least_variance_shares
from loadahead.quality.readings import HOURS, WEEK, lagged

# The number of earlier weeks that an hour is compared with.
REFERENCES = 4
# A measurement's standard error comes from repeating it on this many earlier days.
SAMPLE_DAYS = 42
FEWEST_SAMPLES = 30
LEAD_IN_HOURS = REFERENCES * WEEK + (SAMPLE_DAYS + 7) * HOURS
BLOCK_HOURS = 6
# A leap must exceed this many standard errors of the leaps at that time of day.
SHARP = 4


def departures(hourly: np.ndarray, period: int = WEEK) -> np.ndarray:
    """Each hour less its median in the four periods before."""
    return hourly - _median_of_four(lagged(hourly, range(period, (REFERENCES + 1) * period, period)))


def _median_of_four(rows: np.ndarray) -> np.ndarray:
    """The median of four rows, ignoring NaN. It is the mean without the two extremes, which is quicker than sorting."""
    counts, sums = (~np.isnan(rows)).sum(axis=0), zero_if_nan(rows).sum(axis=0)
    trimmed = counts > 2
    sums -= np.where(trimmed, np.fmin.reduce(rows) + np.fmax.reduce(rows), 0)
    return sums / np.where(counts, counts - 2 * trimmed, np.nan)


def leaps(hourly: np.ndarray, first: int, least: float) -> dict[int, float]:
    """The hours from `first` on in which the load jumps unusually, each with the jump as a share of the load.

    The last hour of each gap is included, with NaN, since a replaced meter may have a new scale.
    """
    before, after = np.append(np.nan, hourly[:-2]), hourly[1:]
    around = np.maximum((np.abs(before) + np.abs(after)) / 2, trailing_mean(np.abs(before), WEEK) / 10)
    moves = (after - before) / np.where(around > 0, around, np.nan)
    # In a spell of odd weather, the last days are the better guide to how the load moves.
    weekly, daily = departures(moves), departures(moves, HOURS)
    surprises = (weekly + np.where(np.isnan(daily), weekly, daily)) / 2
    sizes = zero_if_nan(np.abs(surprises))
    highest = (sizes >= np.append(sizes[1:], 0)) & (sizes > np.append(0, sizes[:-1]))
    usual = lagged(trailing_mean(np.abs(surprises), 2 * WEEK), range(3, 4))[0]
    found = {}
    for hour in (first + np.flatnonzero((highest & (sizes > np.maximum(3 * usual, least)))[first:])).tolist():
        earlier = hour - HOURS * np.arange(1, min(hour // HOURS, SAMPLE_DAYS))
        if sizes[hour] > SHARP * standard_error(surprises[(earlier[:, None] + np.arange(-2, 3)).ravel()]):
            found[hour] = float(surprises[hour])
    missing = np.isnan(hourly)
    gap_ends = np.flatnonzero(missing[:-1] & np.append(False, missing[:-2]) & ~missing[1:])
    return found | dict.fromkeys(gap_ends.tolist(), np.nan)


@dataclass(frozen=True)
class Step:
    """The load after one hour against the load before it, in the unit of the values given."""

    size: float
    error: float  # the standard error of the size
    calm_error: float  # the same, but robust against a few unusual days
    blocks: np.ndarray  # the step in each six-hour block since, against the day before the step
    beyond_usual: float  # the mean departure from earlier weeks since

    @property
    def errors(self) -> float:
        """Its size in standard errors."""
        return abs(self.size) / self.error

    @classmethod
    def measure(cls, hourly: np.ndarray, hour: int, sharp: bool = True) -> "Step | None":
        """All of `hourly` after `hour` counts as after. Without `sharp`, the step may lie some hours away.

        Short windows are precise on a smooth load, where weather spoils long ones. On a noisy load it is the other way
        round. So all are measured, and weighted to the least variance.
        """
        age, departed = len(hourly) - hour - 1, RunningMean(departures(hourly))
        days = np.arange(age // HOURS + 1, SAMPLE_DAYS + age // HOURS + 1)
        earlier = (hour - HOURS * days[:, None] + np.arange(-2, 3)).ravel()
        hours = np.append(hour, earlier[(earlier > 0) & (earlier + age < hour)])

        def across(means: RunningMean, before: int, after: int) -> np.ndarray:
            after = min(after, age)
            return means.until(hours + after, after) - means.until(hours - 1, before)

        references = (departed, RunningMean(departures(hourly, HOURS))) if sharp else ()
        near = [across(one, n, n) for one in references for n in (1, 3)]
        far = [across(departed, *window) for window in ((HOURS, HOURS), (3 * HOURS, age), (WEEK, age))]
        sizes = np.array([*near, *far, departed.until(hours + age, age)])
        sizes = sizes[~np.isnan(sizes[:, 0])]
        samples = sizes[:, 1:][:, ~np.isnan(sizes[:, 1:]).any(axis=0)]
        if not len(sizes) or samples.shape[1] < FEWEST_SAMPLES:
            return None
        weights = _least_variance_weights(samples)
        length = min(age, BLOCK_HOURS)
        ends = np.arange(age, length - 1, -BLOCK_HOURS)[::-1]
        blocks = departed.until(hour + ends, length) - zero_if_nan(departed.until(hours[:1] - 1, HOURS))
        size, errors = float(weights @ sizes[:, 0]), weights @ samples
        return cls(size, standard_error(errors), robust_spread(errors), blocks[~np.isnan(blocks)], float(sizes[-1, 0]))


def standard_error(errors: np.ndarray) -> float:
    """Errors have heavy tails, which their median size alone would hide. NaN if there are too few."""
    sizes = np.sort(np.abs(errors[~np.isnan(errors)]))
    if len(sizes) < FEWEST_SAMPLES:
        return np.nan
    return float(max(sizes[len(sizes) // 2] / 0.674, sizes[int(0.97 * len(sizes))] / 2.17, 1e-4))


def _least_variance_weights(samples: np.ndarray) -> np.ndarray:
    spreads = np.array([robust_spread(row) for row in samples])[:, None]
    clipped = np.clip(samples, -4 * spreads, 4 * spreads) / spreads.min() / np.sqrt(samples.shape[1])
    # The added diagonal keeps the weights of nearly identical measurements stable.
    return least_variance_shares(clipped @ clipped.T + np.diag((0.1 * spreads[:, 0] / spreads.min()) ** 2))
