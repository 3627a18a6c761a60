"""History as tables of local days by clock hours, which is the form that every member works in."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from loadahead.durations import DAY, HOUR
from loadahead.models.known import Known

HOURS = 24
_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


@dataclass(frozen=True)
class Days:
    """The local days from the first reading to the end of the horizon. Day numbers count from 1970."""

    known: Known
    first: int
    count: int

    @classmethod
    def of(cls, known: Known, most_past_days: int = 100_000) -> "Days":
        today = day_number(known.today)
        first = max(day_number(known.series.local_date(known.load.index[0])), today - most_past_days)
        return cls(known, first, day_number(known.series.local_date(known.horizon[-1])) - first + 1)

    @property
    def numbers(self) -> np.ndarray:
        return self.first + np.arange(self.count)

    @property
    def today(self) -> int:
        """The row of the issue's date."""
        return day_number(self.known.today) - self.first

    @property
    def known_hours(self) -> int:
        """The clock hours of the issue's date that are read whole. Negative if readings lag into the day before."""
        known = self.known
        cut_off = (known.issued_at - known.series.load_delay).astimezone(known.series.zone)
        return (cut_off.date() - known.today) // DAY * HOURS + cut_off.hour

    def cells(self, times: pd.DatetimeIndex) -> np.ndarray:
        """Where these times fall in a flattened table."""
        return self.known.local(times).values.astype("datetime64[h]").astype(np.int64) - self.first * HOURS

    def table(self, cells: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Hourly means, NaN where there is no value. The hour that a clock change repeats gets the mean of both."""
        size = self.count * HOURS
        kept = (cells >= 0) & (cells < size) & ~np.isnan(values)
        counts = np.bincount(cells[kept], minlength=size)
        sums = np.bincount(cells[kept], values[kept], minlength=size)
        return (sums / np.where(counts, counts, np.nan)).reshape(-1, HOURS)

    def load(self) -> np.ndarray:
        load = self.known.load.iloc[-(self.count + 1) * HOURS * (HOUR // self.known.step) :]
        table = self.table(self.cells(load.index), load.to_numpy())
        table.ravel()[max(self.today * HOURS + self.known_hours, 0) :] = np.nan
        return table

    def hourly(self, frame: pd.DataFrame) -> np.ndarray:
        """A table per column of values at full hours, as the mean of each hour's two ends."""
        rows = slice(-(self.count + 1) * HOURS, None)
        values, cells = frame.to_numpy()[rows], self.cells(frame.index[rows])
        following = np.vstack([values[1:], values[-1:]])
        means = np.where(np.isnan(following), values, (values + following) / 2)
        kept = (cells >= 0) & (cells < self.count * HOURS)
        tables = np.full((self.count * HOURS, values.shape[1]), np.nan)
        # Writing each value an hour ahead first covers the hour that a clock change skips.
        ahead = kept & (cells + 1 < len(tables))
        tables[cells[ahead] + 1] = means[ahead]
        tables[cells[kept]] = means[kept]
        return tables.T.reshape(-1, self.count, HOURS)
