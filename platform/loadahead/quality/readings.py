"""A series' readings as the detectors see them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from loadahead.support.durations import MINUTE

HOURS = 24


@dataclass(frozen=True)
class Readings:
    """The first five arrays have an entry for each reading, in order of time, and the next ones for each local day."""

    step: timedelta
    epochs: np.ndarray
    hours: np.ndarray  # on the wall clock, counted from the first day's midnight
    ends_hour: np.ndarray  # it is the last of its hour
    load: np.ndarray
    accepted: np.ndarray  # the user vouches for it
    # What flags make of readings later on: a row of position, the epoch from which that is known, and the value.
    corrections: np.ndarray
    rest: np.ndarray
    special: np.ndarray  # a holiday, a bridge day or a brief event: no guide to other days
    # By hour, with NaN where there is none. It is read only if a step has to be judged.
    temperature: Callable[[], np.ndarray] | None = None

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
        by_day = calendar["rest"].to_numpy()[days], np.any(special, axis=0)
        ends_hour = minutes % 60 + step // MINUTE >= 60
        return cls(step, epochs, hours, ends_hour, load.to_numpy(), np.isin(epochs, accepted), corrections, *by_day)

    def __len__(self) -> int:
        return len(self.load)

    def start_of(self, position: int) -> datetime:
        return datetime.fromtimestamp(self.epochs[position], UTC)

    def end_of(self, position: int) -> datetime:
        return self.start_of(position) + self.step

    def position(self, moment: datetime) -> int:
        """Of the first reading that starts at or after the moment."""
        return int(np.searchsorted(self.epochs, moment.timestamp()))

    def position_of_hour(self, hour: int) -> int:
        return int(np.searchsorted(self.hours, hour))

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


def lagged(values: np.ndarray, lags: range) -> np.ndarray:
    """A new first axis, on which entry i holds the values from `lags[i]` rows before; NaN before the first row."""
    stack = np.full((len(lags), *values.shape), np.nan)
    for row, lag in enumerate(lags):
        stack[row, lag:] = values[: max(len(values) - lag, 0)]
    return stack


def quantile_across(stack: np.ndarray, share: float, fewest: int = 1) -> np.ndarray:
    """Along the first axis, without NaN; and NaN where there are too few values. np.nanquantile is 100 times slower."""
    ordered, counts = np.sort(stack, axis=0), (~np.isnan(stack)).sum(axis=0)
    place = share * np.maximum(counts - 1, 0)
    below, above = (np.take_along_axis(ordered, f(place).astype(int)[None], 0)[0] for f in (np.floor, np.ceil))
    return np.where(counts >= fewest, below + (above - below) * (place % 1), np.nan)
