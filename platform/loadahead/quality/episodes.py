"""Episodes: a series' faults, times off and level shifts, each with the time at which it became known.

An entry rests only on the readings up to its `known_at`, so a backtest sees what a live run would have seen.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum

import numpy as np

# A change that the user declared counts as known from the start of time.
START_OF_TIME = datetime(1900, 1, 1, tzinfo=UTC)
END_OF_TIME = datetime(2200, 1, 1, tzinfo=UTC)


class State(StrEnum):
    NORMAL = "normal"  # cancels an earlier entry
    FAULTY = "faulty"
    OFF = "off"
    SHIFTED = "shifted"
    UNSURE = "unsure"  # a step that is too young to be called a shift
    WITHDRAWN = "withdrawn"  # a shift that never came, or that was only temporary


class Fault(StrEnum):
    DEAD = "dropout"
    FLIPPED = "flipped"
    SCALED = "scaled"
    COPIED = "copied"


@dataclass(frozen=True)
class Episode:
    """One entry of a series' log. A later entry with the same `starts_at` and `declaration` supersedes it."""

    state: State
    starts_at: datetime
    known_at: datetime  # the end of the last reading that it rests on
    ends_at: datetime | None = None
    factor: float = 1.0
    added: float = 0.0
    fault: Fault | None = None
    zero_below: float = 0.0  # while it is off, readings up to this size count as zero
    declaration: int = 0  # counts the user's changes from 1; 0 for what was detected
    name: str | None = None  # of the change, or of the adjustment that announced it
    unsteady_until: datetime | None = None  # until then, the load was not the old shape at a steady new level

    @property
    def end(self) -> datetime:
        return self.ends_at or END_OF_TIME

    @property
    def is_doubted(self) -> bool:
        """Whether this is a declared change that its first hours of readings do not show."""
        return self.state == State.SHIFTED and (self.unsteady_until or START_OF_TIME) > self.known_at

    def effect(self, load: float) -> float:
        """By how many MW it changes this load."""
        return (self.factor - 1) * load + self.added

    @property
    def key(self) -> tuple[datetime, int]:
        return self.starts_at, self.declaration

    def covers(self, epochs: np.ndarray) -> np.ndarray:
        return (epochs >= self.starts_at.timestamp()) & (epochs < self.end.timestamp())


@dataclass(frozen=True)
class Adjustment:
    """An adjustment in force for the series itself, for one of its parts or for a total that it is in."""

    id: int
    starts_at: datetime
    ends_at: datetime
    made_at: datetime
    made_on: datetime  # the issue of the forecast that its author saw
    factor: float  # `factor` and `added` are converted to their effect on this series
    added: float = 0.0

    def as_shift(self) -> Episode:
        name = f"adjustment {self.id}"
        return Episode(State.SHIFTED, self.starts_at, self.made_at, self.ends_at, self.factor, self.added, name=name)

    def accounts_for(self, shift: Episode, load: float) -> bool:
        """Whether the shift has this adjustment's direction, and its size within a factor of four."""
        meant = self.as_shift().effect(load)
        return bool(meant) and 1 / 4 < shift.effect(load) / meant < 4


def as_declared(log: Iterable[Episode]) -> list[Episode]:
    """The changes as configured, without any later correction from the readings."""
    return [entry for entry in log if entry.declaration and entry.known_at == START_OF_TIME]


def believed_at(log: Iterable[Episode], moment: datetime) -> list[Episode]:
    """The episodes as they stood at a moment, in order of their starts."""
    latest = {entry.key: entry for entry in sorted(log, key=lambda e: e.known_at) if entry.known_at <= moment}
    return [latest[key] for key in sorted(latest) if latest[key].state != State.NORMAL]


@dataclass(frozen=True)
class Levels:
    """The effect of all shifts: at each time, the load is `gain` times the unshifted load, plus `offset`.

    Models work on the unshifted load, so that their fits and track records stay valid across a shift.
    """

    gain: np.ndarray
    offset: np.ndarray

    @classmethod
    def at(cls, epochs: np.ndarray, episodes: Sequence[Episode]) -> "Levels":
        gain, offset = np.ones(len(epochs)), np.zeros(len(epochs))
        for shift in (episode for episode in episodes if episode.state == State.SHIFTED):
            covered = shift.covers(epochs)
            gain[covered] *= shift.factor
            offset[covered] = offset[covered] * shift.factor + shift.added
        return cls(gain, offset)

    @classmethod
    def from_changes(cls, changes: Sequence[Sequence[float]], count: int) -> "Levels":
        positions, gains, offsets = np.array([(0, 1, 0), *changes], dtype=float).T
        latest = np.searchsorted(positions, np.arange(count), side="right") - 1
        return cls(gains[latest], offsets[latest])

    def changes(self) -> list[tuple[int, float, float]]:
        """The positions at which the levels change, each with its gain and offset. Empty without any shift."""
        changes = np.flatnonzero((np.diff(self.gain, prepend=1) != 0) | (np.diff(self.offset, prepend=0) != 0))
        return [(position, self.gain[position], self.offset[position]) for position in changes.tolist()]

    def zero_where(self, off: np.ndarray) -> "Levels":
        return Levels(np.where(off, 0, self.gain), np.where(off, 0, self.offset))

    def replaced_where(self, covered: np.ndarray, other: "Levels") -> "Levels":
        return Levels(np.where(covered, other.gain, self.gain), np.where(covered, other.offset, self.offset))

    def unshifted(self, load: np.ndarray) -> np.ndarray:
        """NaN where the series is off."""
        return (load - self.offset) / np.where(self.gain, self.gain, np.nan)

    def shifted(self, load: np.ndarray) -> np.ndarray:
        """Applies the shifts. Time is the first axis of `load`."""
        return (load.T * self.gain + self.offset).T


def unusable(epochs: np.ndarray, episodes: Sequence[Episode], seconds: float = 0) -> np.ndarray:
    """Where an interval of this length lies, wholly or in part, in a fault or a time off."""
    hidden = np.zeros(len(epochs), dtype=bool)
    for episode in (e for e in episodes if e.state in (State.FAULTY, State.OFF)):
        hidden |= episode.covers(epochs) | episode.covers(epochs + max(seconds - 1, 0))
    return hidden


def unsteady(epochs: np.ndarray, episodes: Sequence[Episode]) -> np.ndarray:
    """Where the load was real but not typical, so that models should not learn from it."""
    hidden = np.zeros(len(epochs), dtype=bool)
    for episode in episodes:
        if episode.unsteady_until:
            hidden |= episode.covers(epochs) & (epochs < episode.unsteady_until.timestamp())
    return hidden
