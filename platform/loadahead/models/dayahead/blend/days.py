"""History as tables of local days by clock hours, which is the form that every member works in."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from loadahead.models.inputs import Inputs
from loadahead.support.durations import DAY

HOURS = 24
_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def local_minutes(inputs: Inputs, times: pd.DatetimeIndex) -> np.ndarray:
    """These times on the series' clock, in minutes since 1970."""
    return inputs.local(times).values.astype("M8[m]").astype(np.int64)


@dataclass(frozen=True)
class Days:
    """The local days from the first reading to the end of the horizon. Day numbers count from 1970."""

    inputs: Inputs
    first: int
    count: int

    @classmethod
    def of(cls, inputs: Inputs) -> "Days":
        first, last = (local_minutes(inputs, times) // (60 * HOURS) for times in (inputs.load.index, inputs.horizon))
        return cls(inputs, int(first[0]), int(last[-1] - first[0]) + 1)

    @cached_property
    def numbers(self) -> np.ndarray:
        return self.first + np.arange(self.count)

    @cached_property
    def today(self) -> int:
        """The row of the issue's date."""
        return day_number(self.inputs.today) - self.first

    @cached_property
    def known_hours(self) -> int:
        """The clock hours of the issue's date that are read whole. Negative if readings lag into the day before."""
        inputs = self.inputs
        cut_off = (inputs.issued_at - inputs.series.load_delay).astimezone(inputs.series.zone)
        return (cut_off.date() - inputs.today) // DAY * HOURS + cut_off.hour

    def cells(self, times: pd.DatetimeIndex) -> np.ndarray:
        """Where these times fall in a flattened table."""
        return local_minutes(self.inputs, times) // 60 - self.first * HOURS

    def table(self, cells: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Hourly means, NaN where there is no value. The hour that a clock change repeats gets the mean of both."""
        size = self.count * HOURS
        kept = (cells >= 0) & (cells < size) & ~np.isnan(values)
        counts = np.bincount(cells[kept], minlength=size)
        sums = np.bincount(cells[kept], values[kept], minlength=size)
        return (sums / np.where(counts, counts, np.nan)).reshape(-1, HOURS)

    def load(self) -> np.ndarray:
        load = self.inputs.load
        table = self.table(self.cells(load.index), load.to_numpy())
        table.ravel()[max(self.today * HOURS + self.known_hours, 0) :] = np.nan
        return table

    def hourly(self, frame: pd.DataFrame | np.ndarray, at_end: int | None = None) -> np.ndarray:
        """A table per column of one of the weather's frames, as the mean of each hour's two ends.

        The column `at_end` holds means of the hour before their stamps, so it is read at the hour's end alone.
        """
        values = (frame if isinstance(frame, np.ndarray) else frame.to_numpy()).T
        following = np.concatenate([values[:, 1:], values[:, -1:]], axis=1)
        means = np.where(np.isnan(following), values, (values + following) / 2)
        if at_end is not None:
            means[at_end] = following[at_end]
        return np.append(means, np.full((len(means), 1), np.nan), axis=1)[:, self._weather_rows].reshape(
            -1, self.count, HOURS
        )

    @cached_property
    def middles(self) -> np.ndarray:
        """The middle of each hour, in seconds since 1970. It needs weather."""
        assert self.inputs.weather is not None
        rows, first = self._weather_rows, self.inputs.weather.hourly.index[0].timestamp()
        # The first day may begin before the weather does.
        before = (rows < 0).sum()
        return first + 3600 * (np.append(np.arange(-before, 0), rows[before:]).reshape(-1, HOURS) + 0.5)

    @cached_property
    def _weather_rows(self) -> np.ndarray:
        """For each cell its row in the weather's frames. The hour that a clock change skips takes the one before."""
        assert self.inputs.weather is not None
        return np.searchsorted(self.cells(self.inputs.weather.hourly.index), np.arange(self.count * HOURS), "right") - 1
