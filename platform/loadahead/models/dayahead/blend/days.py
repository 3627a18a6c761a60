"""History as tables of local days by clock hours, which is the form that every member works in."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from loadahead.models.inputs import Inputs
from loadahead.support.durations import DAY

HOURS = 24
_EPOCH = date(1970, 1, 1)

T = TypeVar("T")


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
    # A cache of results that depend only on the clock and the weather. Series of a batch that have the same share it.
    _common: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, inputs: Inputs) -> "Days":
        first, last = (
            day_number(inputs.series.local_date(time)) for time in (inputs.load.index[0], inputs.horizon[-1])
        )
        return cls(inputs, first, last - first + 1)

    @classmethod
    def of_batch(cls, batch: Sequence[Inputs]) -> list["Days"]:
        common: dict[Hashable, dict[Hashable, Any]] = {}
        return [replace(cls.of(inputs), _common=common.setdefault(_surroundings(inputs), {})) for inputs in batch]

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of `work`, cached for the series that share these days. Callers must not change it."""
        if key not in self._common:
            self._common[key] = work()
        return self._common[key]

    def since(self, days_before: int) -> "Days":
        """These days, without those more than `days_before` days before the issue."""
        skipped = max(self.today - days_before, 0)
        shorter = Days(self.inputs, self.first + skipped, self.count - skipped)
        if self.inputs.weather is not None:
            vars(shorter)["_weather_rows"] = self._weather_rows[skipped * HOURS :]
        return shorter

    @cached_property
    def numbers(self) -> np.ndarray:
        return self.first + np.arange(self.count)

    @cached_property
    def today(self) -> int:
        """The row of the issue's date."""
        return day_number(self.inputs.today) - self.first

    @property
    def issue_hour(self) -> int:
        return self.inputs.issued_at.astimezone(self.inputs.series.zone).hour

    @cached_property
    def known_hours(self) -> int:
        """How many clock hours of the issue's date have their readings. Negative if readings end the day before."""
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
        table = self.table(self.once("load cells", lambda: self.cells(load.index)), load.to_numpy())
        table.ravel()[max(self.today * HOURS + self.known_hours, 0) :] = np.nan
        return table

    def hourly(self, frame: pd.DataFrame | np.ndarray, at_end: int | None = None) -> np.ndarray:
        """A table per column of one of the weather's frames, as the mean of each hour's two ends.

        The column `at_end` holds means of the hour before their stamps, so it is read at the hour's end alone.
        """
        values, rows = (frame if isinstance(frame, np.ndarray) else frame.to_numpy()).T, self._weather_rows
        now, following = (values.take(at, axis=1, mode="clip") for at in (rows, rows + 1))
        means = np.where(np.isnan(following), now, (now + following) / 2)
        if at_end is not None:
            means[at_end] = following[at_end]
        means[:, rows < 0] = np.nan
        return means.reshape(-1, self.count, HOURS)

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
        weather, cells = self.inputs.weather, np.arange(self.count * HOURS)
        assert weather is not None
        return self.once("weather rows", lambda: np.searchsorted(self.cells(weather.hourly.index), cells, "right") - 1)


def _surroundings(inputs: Inputs) -> Hashable:
    """A key for the clock and the weather. Ids suffice, as series with the same stations share weather objects."""
    weather = inputs.weather and (id(inputs.weather.hourly), id(inputs.weather.last_two))
    clock = inputs.series.timezone, inputs.issued_at, inputs.step, len(inputs.load), len(inputs.horizon)
    return weather, clock
