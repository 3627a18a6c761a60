"""A long list, one page at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flask import request

from loadahead.desk import forms


@dataclass(frozen=True)
class Paged:
    rows: Sequence[Any]
    number: int  # from 1
    size: int
    total: int

    @classmethod
    def of(cls, rows: Sequence[Any], size: int) -> "Paged":
        number = page_within(len(rows), size)
        return cls(rows[(number - 1) * size : number * size], number, size, len(rows))

    @property
    def first(self) -> int:
        return (self.number - 1) * self.size + 1

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1


def page_within(total: int, size: int) -> int:
    """The page number in the URL, or the last page if the list has become shorter."""
    asked = forms.whole_number(request.args.get("page") or "1", "page")
    return max(min(asked, math.ceil(total / size)), 1)
