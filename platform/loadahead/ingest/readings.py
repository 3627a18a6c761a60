"""Readings on their way to the database."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

SPREAD = "temperature_spread"  # among the values of an ensemble
ENSEMBLE_MEAN, ENSEMBLE_MEDIAN = "mean", "median"  # in place of a member


@dataclass
class Readings:
    """Equally long arrays, in the stored units. Times are UTC, and a missing value is NaN."""

    target: np.ndarray
    time: np.ndarray
    place: np.ndarray  # the file and line; see `BadRows.places`
    values: dict[str, np.ndarray]
    issued_at: np.ndarray | None = None
    # For weather forecasts whose rows state them: each row's "source" and "member".
    labels: dict[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: np.ndarray) -> "Readings":
        values = {name: column[rows] for name, column in self.values.items()}
        issued_at = None if self.issued_at is None else self.issued_at[rows]
        labels = {name: column[rows] for name, column in self.labels.items()}
        return Readings(self.target[rows], self.time[rows], self.place[rows], values, issued_at, labels)

    @property
    def is_daily(self) -> bool:
        return "temperature_min" in self.values

    @property
    def forecast(self) -> np.ndarray:
        """A number for each combination of issue, source and member, in which a target has each time only once."""
        if self.issued_at is None:
            return np.zeros(len(self))
        numbers = self.issued_at.view(np.int64)
        for names in self.labels.values():
            codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
            own = np.fromiter(map(codes.__getitem__, names), np.int64, len(names))
            numbers = np.unique(numbers, return_inverse=True)[1] * len(codes) + own
        return numbers.astype(float)

    @property
    def empty(self) -> np.ndarray:
        """A daily forecast needs both of its values; any other reading needs one."""
        missing = np.isnan([column for name, column in self.values.items() if name != SPREAD])
        return np.asarray(missing.any(axis=0) if self.is_daily else missing.all(axis=0))


def joined(parts: list[Readings]) -> Readings:
    """Concatenate readings that have the same variables."""
    target, time, place = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("target", "time", "place")
    )
    values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
    issues = [part.issued_at for part in parts if part.issued_at is not None]
    labels = {
        name: np.concatenate([part.labels.get(name, np.full(len(part), "", object)) for part in parts])
        for name in {name for part in parts for name in part.labels}
    }
    return Readings(target, time, place, values, np.concatenate(issues) if issues else None, labels)


def runs(keys: np.ndarray) -> Iterable[slice]:
    """The stretches of equal keys."""
    edges = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist(), len(keys)]
    return map(slice, edges, edges[1:]) if len(keys) else ()


def as_datetime(moment: np.datetime64) -> datetime:
    naive: datetime = moment.astype("M8[us]").item()
    return naive.replace(tzinfo=UTC)
