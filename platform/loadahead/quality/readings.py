"""A series' readings as the detectors see them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from loadahead.quality.episodes import Adjustment
from loadahead.support.durations import DAY, MINUTE

HOURS = 24
WEEK = 7 * HOURS

# Tells whether the other parts of the series' totals moved the opposite way. Its arguments are the episode's start, the
# MW that the series gained, and the present time.
Compensated = Callable[[datetime, float, datetime], bool]


@dataclass(frozen=True)
class Readings:
    """The first six arrays have an entry for each reading, in order of time. `rest` and `special` have one a day."""

    step: timedelta
    epochs: np.ndarray
    hours: np.ndarray  # on the wall clock, counted from the first day's midnight
    ends_hour: np.ndarray  # it is the last of its hour
    load: np.ndarray
    accepted: np.ndarray  # the user has accepted it
    provisional: np.ndarray  # it is an estimate
    # Values changed by flags. Each row has a position, the epoch from which the change is known, and the new value.
    corrections: np.ndarray
    rest: np.ndarray
    special: np.ndarray  # a holiday, a bridge day or a brief event, so not typical of other days
    inputs: np.ndarray  # [hour, driver or event]: the value that was known by that hour's end
    brief: np.ndarray  # the same shape: whether a brief event is on
    # By hour, with NaN where there is none. It is read only if a step has to be judged.
    temperature: Callable[[], np.ndarray]
    adjustments: Sequence[Adjustment] = ()
    # [reading, measure]: each driver's value, and its `switched.standings` among the values known when that day began.
    standings: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def of(
        cls,
        load: pd.Series,
        step: timedelta,
        timezone: str,
        calendar: pd.DataFrame,
        accepted: np.ndarray,
        corrections: np.ndarray,
    ) -> "Readings":
        """`load` has no NaN. `accepted` and the first column of `corrections` are the readings' epochs."""
        epochs = load.index.as_unit("s").asi8.astype(float)
        minutes = load.index.tz_convert(timezone).tz_localize(None).to_numpy("M8[m]")
        first_day = minutes[0].astype("M8[D]")
        minutes = (minutes - first_day).astype(int)
        hours = np.maximum.accumulate(minutes // 60)
        days = (first_day - calendar.index.to_numpy("M8[D]")[0]).astype(int) + np.arange(hours[-1] // HOURS + 1)
        corrections = corrections[np.isin(corrections[:, 0], epochs)]
        corrections[:, 0] = np.searchsorted(epochs, corrections[:, 0])
        special = [calendar[name].to_numpy()[days].astype(bool) for name in ("holiday", "bridge", "make_up", "brief")]
        events = calendar["event"].to_numpy()[days]
        is_on = [[name in names for names in events] for name in sorted({name for names in events for name in names})]
        inputs = np.reshape(is_on, (-1, len(days))).T.repeat(HOURS, axis=0).astype(float)
        return cls(
            step, epochs, hours, minutes % 60 + step // MINUTE >= 60, load.to_numpy(), np.isin(epochs, accepted),
            np.zeros(len(epochs), bool), corrections, calendar["rest"].to_numpy()[days], np.any(special, axis=0),
            inputs, (inputs > 0) & special[-1].repeat(HOURS)[:, None], lambda: np.full(len(inputs), np.nan),
        )  # fmt: skip

    def with_driver(self, hourly: np.ndarray) -> "Readings":
        brief = np.column_stack([self.brief, np.zeros(len(hourly), dtype=bool)])
        return replace(self, inputs=np.column_stack([self.inputs, hourly]), brief=brief)

    def __len__(self) -> int:
        return len(self.load)

    def start_of(self, position: int) -> datetime:
        return datetime.fromtimestamp(self.epochs[position], UTC)

    def end_of(self, position: int) -> datetime:
        return self.start_of(position) + self.step

    def position(self, moment: datetime) -> int:
        """The position of the first reading that starts at or after the moment."""
        return int(np.searchsorted(self.epochs, moment.timestamp()))

    def position_of_hour(self, hour: int) -> int:
        return int(np.searchsorted(self.hours, hour))

    def last_of_hour(self, hours: np.ndarray) -> np.ndarray:
        """For each hour, the position of the first reading that ends with that hour or later."""
        following = np.searchsorted(self.hours, hours + 1)
        return following - ((self.hours[following - 1] == hours) & self.ends_hour[following - 1])

    def hour_of_step(self, moment: datetime) -> int | None:
        """The last hour that does not lie wholly after a step at this moment. None outside the readings."""
        if not 0 < (position := self.position(moment)) < len(self):
            return None
        return int(self.hours[position]) - int(self.hours[position] != self.hours[position - 1])

    def start_of_leap(self, hour: int, direction: float) -> datetime:
        """The start of the reading in this hour, or just after it, whose jump most exceeds that of the day before."""
        last = min(self.position_of_hour(hour + 1), len(self) - 1)
        positions = np.arange(min(max(self.position_of_hour(hour), 1), last), last + 1)
        eve = np.searchsorted(self.epochs, self.epochs[positions] - DAY.total_seconds()).clip(1)
        moves, usual = (self.load[at] - self.load[at - 1] for at in (positions, eve))
        return self.start_of(positions[np.argmax(np.sign(direction) * (moves - usual))])

    def known_by(self, first: int, last: int) -> np.ndarray:
        """The readings up to position `last`, with the corrections that were known once that one had ended."""
        load, (positions, known_at, values) = self.load[first : last + 1].copy(), self.corrections.T
        applies = (known_at <= self.end_of(last).timestamp()) & (positions >= first) & (positions <= last)
        load[positions[applies].astype(int) - first] = values[applies]
        return load


def hourly_means(hours: np.ndarray, load: np.ndarray, count: int) -> np.ndarray:
    """For the hours from 0 up to `count`. NaN where there is no reading."""
    kept = (hours >= 0) & (hours < count) & ~np.isnan(load)
    readings = np.bincount(hours[kept], minlength=count)
    return np.bincount(hours[kept], load[kept], minlength=count) / np.where(readings, readings, np.nan)


def true_runs(mask: np.ndarray) -> np.ndarray:
    """A row for each run of True: its first position, and the one after its last."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def lagged(values: np.ndarray, lags: range) -> np.ndarray:
    """A new first axis, on which entry i holds the values from `lags[i]` rows before; NaN before the first row."""
    stack = np.full((len(lags), *values.shape), np.nan)
    for row, lag in enumerate(lags):
        stack[row, lag:] = values[: max(len(values) - lag, 0)]
    return stack


def quantile_across(stack: np.ndarray, share: float, fewest: int = 1) -> np.ndarray:
    """The quantile along the first axis, ignoring NaN. It is NaN where there are fewer than `fewest` values.

    np.nanquantile is 100 times slower.
    """
    ordered, counts = np.sort(stack, axis=0), (~np.isnan(stack)).sum(axis=0)
    place = share * np.maximum(counts - 1, 0)
    cells = np.arange(counts.size).reshape(counts.shape)
    below, above = (ordered.take(f(place).astype(int) * counts.size + cells) for f in (np.floor, np.ceil))
    return np.where(counts >= fewest, below + (above - below) * (place % 1), np.nan)
