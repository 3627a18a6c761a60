"""The notes of a forecast. The values of the enums are stored, and `forecast_notes` shows them."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple, Self


class Cause(StrEnum):
    MISS = "miss"
    LOAD = "load"
    LEVEL = "level"
    WEATHER = "weather"
    DRIVER = "driver"
    OUTSIDE_FORECAST = "outside_forecast"
    ADJUSTMENT = "adjustment"
    MODEL = "model"
    YOUNG = "young"


class Severity(StrEnum):
    ACT = "act"  # a person should look today
    WATCH = "watch"  # the forecast has handled it


class Note(NamedTuple):
    """`detail` is set into other sentences, so it has no capital at its start and no full stop at its end."""

    cause: Cause
    severity: Severity
    detail: str
    subject: str | None = None  # such as a driver's name; `attention` keeps notes on different subjects apart
    share: float | None = None  # a miss as a share of the load; its finding gets worse when this doubles

    @classmethod
    def of(
        cls, cause: Cause, detail: str, *, act: bool, subject: str | None = None, share: float | None = None
    ) -> Self:
        return cls(cause, Severity.ACT if act else Severity.WATCH, detail, subject, share)


def listed(parts: Sequence[str]) -> str:
    """As in a sentence: a, b and c."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def some_of(names: Sequence[str], most: int = 10) -> str:
    """A list of series that stays readable for a total with hundreds of parts."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def joined(notes: Iterable[Note]) -> str | None:
    """As the column `fallback` shows them."""
    return "; ".join(note.detail for note in notes) or None
