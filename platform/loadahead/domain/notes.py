"""What a forecast says about itself. The values are stored, and `forecast_notes` shows them."""

from collections.abc import Iterable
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
    WATCH = "watch"  # the product has coped


class Note(NamedTuple):
    cause: Cause
    severity: Severity
    detail: str

    @classmethod
    def of(cls, cause: Cause, detail: str, *, act: bool) -> Self:
        return cls(cause, Severity.ACT if act else Severity.WATCH, detail)


def joined(notes: Iterable[Note]) -> str | None:
    """As the column `fallback` shows them."""
    return "; ".join(note.detail for note in notes) or None
