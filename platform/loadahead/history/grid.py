"""Regular time grids, with positions in place of timestamps."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd


def start_of(index: pd.DatetimeIndex) -> datetime:
    """The first time of an index, many times quicker than by way of a Timestamp."""
    start: datetime = np.datetime64(int(index.asi8[0]), index.unit).astype("M8[us]").item()
    return start.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Grid:
    start: datetime
    step: timedelta

    def position(self, moment: datetime) -> int:
        """The number of the interval that holds this moment."""
        return (moment - self.start) // self.step

    def position_after(self, moment: datetime) -> int:
        """The number of the first interval that starts at or after this moment."""
        return -((self.start - moment) // self.step)

    def positions(self, epochs: np.ndarray) -> np.ndarray:
        # NumPy's `//` takes ten times as long.
        return np.floor((epochs - self.start.timestamp()) / self.step.total_seconds()).astype(int)

    def time(self, position: int) -> datetime:
        return self.start + position * self.step

    def epochs(self, first: int, end: int) -> np.ndarray:
        return self.start.timestamp() + np.arange(first, end) * self.step.total_seconds()

    def index(self, first: int, end: int) -> pd.DatetimeIndex:
        return pd.date_range(self.time(first), periods=end - first, freq=self.step, unit="us")

    def spread(self, rows: np.ndarray, length: int) -> np.ndarray:
        """Rows of a time in epoch seconds and values, as one row of values per interval, NaN where there is none."""
        values = np.full((length, rows.shape[1] - 1), np.nan)
        values[self.positions(rows[:, 0])] = rows[:, 1:]
        return values
