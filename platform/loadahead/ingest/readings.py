"""Readings on their way to the database."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Readings:
    """Equally long arrays, in the stored units. Times are UTC, and a missing value is NaN."""

    owner: np.ndarray
    time: np.ndarray
    place: np.ndarray  # the file and line; see `Faults.places`
    values: dict[str, np.ndarray]
    issued_at: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: np.ndarray) -> "Readings":
        values = {name: column[rows] for name, column in self.values.items()}
        issued_at = None if self.issued_at is None else self.issued_at[rows]
        return Readings(self.owner[rows], self.time[rows], self.place[rows], values, issued_at)

    @property
    def is_daily(self) -> bool:
        return "temperature_min" in self.values

    @property
    def empty(self) -> np.ndarray:
        """A daily forecast needs both of its values; any other reading needs one."""
        missing = np.isnan(list(self.values.values()))
        return np.asarray(missing.any(axis=0) if self.is_daily else missing.all(axis=0))
