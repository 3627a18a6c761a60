"""The entries of `sum_of`: names of series, with dates for those that join or leave."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from loadahead.config.values import Day, Entries, Name, Table

_EXAMPLE = '{ series = "mill", from = 2025-07-01, to = 2026-06-30 }'


class Member(Table):
    series: Name
    first: Day | None = Field(default=None, alias="from")
    last: Day | None = Field(default=None, alias="to")

    @model_validator(mode="before")
    @classmethod
    def _take_a_name(cls, given: Any) -> Any:
        if not isinstance(given, str | dict):
            raise ValueError(f'this must be a name in quotes, such as "mill", or a table such as {_EXAMPLE}')
        return {"series": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError(f"{self.series!r} leaves before it joins. `to` must be on or after `from`")
        return self

    @model_serializer(mode="wrap")
    def _as_stored(self, as_table: SerializerFunctionWrapHandler) -> Any:
        return as_table(self) if self.first or self.last else self.series

    @property
    def dates(self) -> str:
        ends = (f"{word} {day}" for word, day in (("from", self.first), ("to", self.last)) if day)
        return " ".join(ends) or "without dates"


def _apart(members: list[Member]) -> list[Member]:
    for one, later in pairwise(sorted(members, key=lambda member: (member.series, member.first or date.min))):
        if one == later:
            raise ValueError(f"{one.series!r} is listed twice. Remove one")
        if one.series == later.series and (later.first or date.min) <= (one.last or date.max):
            raise ValueError(
                f"{one.series!r} is listed {one.dates} and {later.dates}, which overlap. "
                "Both dates are included. Remove one, or end the first before the second begins"
            )
    return members


Members = Annotated[Entries[Member], AfterValidator(_apart)]
