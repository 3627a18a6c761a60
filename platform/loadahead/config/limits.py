"""The entries of `limits`: limits for a season of each year, or for whole dates."""

import re
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from loadahead.config.values import Entries, Load, Table, parse_day

_EXAMPLE = '{ from = "06-01", to = "09-30", high = 95 }'
_MONTH_AND_DAY = re.compile(r"[0-9]{2}-[0-9]{2}")
_LEAP_YEAR = 2024


def _bound(value: Any) -> str:
    """Return MM-DD or YYYY-MM-DD. Both forms sort by date as text, here and in the SQL function limits_on."""
    text = str(value)
    if re.match(r"[0-9]{4}-", text):
        return parse_day(text).isoformat()
    try:
        if _MONTH_AND_DAY.fullmatch(text) and date.fromisoformat(f"{_LEAP_YEAR}-{text}"):
            return text
    except ValueError:
        pass
    raise ValueError(
        f'{text} is not a day. Write month and day, like "09-30", for each year, or a whole date, like 2025-09-30'
    )


_Bound = Annotated[str, BeforeValidator(_bound)]


class DatedLimit(Table):
    first: _Bound | None = Field(default=None, alias="from")
    last: _Bound | None = Field(default=None, alias="to")
    high: Load | None = None
    low: Load | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.high is None and self.low is None:
            raise ValueError(f"give `high`, `low` or both, as in {_EXAMPLE}")
        if self.high is not None and self.low is not None and self.low >= self.high:
            raise ValueError("`low` must be below `high`. Reverse flow is negative")
        if not (self.first or self.last):
            raise ValueError("give `from` and `to`. For all days, set the series' `limit` or `limit_low`")
        if self.is_season and not (self.first and self.last):
            raise ValueError(f"a season needs both `from` and `to`, as in {_EXAMPLE}")
        if self.first and self.last:
            if len(self.first) != len(self.last):
                raise ValueError("give a year in both `from` and `to`, or in neither for a season of each year")
            if not self.is_season and self.last < self.first:
                raise ValueError("`to` must be on or after `from`")
        return self

    @property
    def is_season(self) -> bool:
        return bool(_MONTH_AND_DAY.fullmatch(self.first or self.last or ""))

    @property
    def spans(self) -> list[tuple[str, str]]:
        """Pairs of a first and a last day. A season that crosses the new year has two pairs."""
        first, last = self.first or date.min.isoformat(), self.last or date.max.isoformat()
        return [(first, last)] if first <= last else [(first, "12-31"), ("01-01", last)]

    @property
    def dates(self) -> str:
        if self.is_season:
            # Name the month, so that the user notices a swapped day and month.
            first, last = (date.fromisoformat(f"{_LEAP_YEAR}-{bound}") for bound in (self.first, self.last))
            return f"from {first.day} {first:%B} to {last.day} {last:%B}"
        if self.first and self.last:
            return f"from {self.first} to {self.last}"
        return f"from {self.first} on" if self.first else f"up to {self.last}"

    def __str__(self) -> str:
        sides = (
            f"{side} {load:.10g} MW" for side, load in (("high", self.high), ("low", self.low)) if load is not None
        )
        return f"{' and '.join(sides)} {self.dates}"


def _apart(entries: list[DatedLimit]) -> list[DatedLimit]:
    """Refuse overlapping entries. An entry with full dates may overlap a season, and then overrides it."""
    for side in ("high", "low"):
        for seasons in (True, False):
            rivals = [entry for entry in entries if entry.is_season == seasons and getattr(entry, side) is not None]
            spans = sorted(((*span, entry) for entry in rivals for span in entry.spans), key=lambda span: span[:2])
            for (_, end, one), (start, _, other) in pairwise(spans):
                if start <= end:
                    raise ValueError(
                        f"`{side}` is set {one.dates} and {other.dates}, which overlap. "
                        "Both dates are included. End one before the other begins, or split one in two"
                    )
    return entries


Limits = Annotated[Entries[DatedLimit], AfterValidator(_apart)]
