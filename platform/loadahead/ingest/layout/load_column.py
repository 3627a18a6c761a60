"""Which of a table's columns holds the load."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.numerals import parse_numbers
from loadahead.ingest.request import Request
from loadahead.ingest.units import names_other_unit

_FEWEST_READINGS = 20
_PREFERRED: tuple[Callable[[str], bool], ...] = (
    lambda header: words.plain(header) == "load", words.LOAD.within, words.VALUE.make_up,
)  # fmt: skip
# Each is tried in turn while several columns are left.
_TIE_BREAKS: tuple[Callable[[Column], bool], ...] = (
    lambda column: not column.is_identifier,
    lambda column: not names_other_unit(column.header),
    lambda column: not words.is_fed_in(column.header),
    lambda column: words.VALUE.within(column.header),
    lambda column: bool(column.sample),
    lambda column: not words.EXTREME.within(column.header),
)


def find_load_column(table: Table, candidates: list[Column], request: Request) -> tuple[Column, str]:
    """The column, and the evidence for it."""
    fitting = [column for column in candidates if column.role == "load"] or _likeliest(candidates, request)
    # Prefer "Demand" to "Demand (adjusted)".
    plainest = [
        c for c in fitting if all(f"{words.plain(o.header)} ".startswith(f"{words.plain(c.header)} ") for o in fitting)
    ]
    fitting = plainest or fitting
    for test in () if request.is_driver else _TIE_BREAKS:
        fitting = [column for column in fitting if column.role or test(column)] or fitting
    if len(fitting) != 1:
        role = "value" if request.is_driver else "load"
        problem = f"several columns may hold the {role}: {table.listing(fitting)}" if fitting else (
            f"none of its columns holds {role}: {table.listing()}"
        )  # fmt: skip
        if request.kind == "load" and len(fitting) > 1 and all(_only_rises(c, table.decimal) for c in fitting):
            raise table.error(
                f"{problem}. They seem to be a meter's running totals. Pass --cumulative, and --map HEADER=NAME for "
                "each one that counts; those of one series are added up."
            )
        raise table.error(f"{problem}. Name one with --column HEADER={role}, or with --map HEADER=NAME.")
    [column] = fitting
    if column.role:
        return column, column.role_evidence
    is_named = words.LOAD.within(column.header) or words.VALUE.within(column.header)
    return column, evidence.read("its header") if is_named else evidence.assumed("no other column fits")


def check_is_no_register(table: Table, column: Column, decimal: str, request: Request) -> None:
    """Detect a register by its header, which works even if the file is too short for the check on the values."""
    if request.kind != "load" or request.cumulative or request.force or not words.CUMULATIVE.within(column.header):
        return
    values = parse_numbers(pa.array(column.sample, pa.string()), decimal)[0]
    changes = np.diff(values[~np.isnan(values)])
    if (changes >= 0).all() or (changes <= 0).all():
        raise table.error(
            f"{column} seems to be a meter's running total. Pass --cumulative to store its differences, "
            "or --force if it is load."
        )


def _only_rises(column: Column, decimal: str | None) -> bool:
    mark = decimal or ("comma" if any("," in cell for cell in column.sample) else "point")
    values = parse_numbers(pa.array(column.sample, pa.string()), mark)[0]
    return len(values) >= _FEWEST_READINGS and bool((np.diff(values) >= 0).all()) and values[0] > 0


def _likeliest(candidates: list[Column], request: Request) -> list[Column]:
    if request.is_driver:
        free = [column for column in candidates if not column.role]
        return (
            [column for column in free if words.VALUE.make_up(column.header)] or [c for c in free if c.sample] or free
        )
    fitting = [c for c in candidates if not c.role and not words.NOT_LOAD.within(c.header)]
    forecasts = [column for column in fitting if words.FORECAST.within(column.header)]
    fitting = forecasts or fitting if request.is_forecast else [c for c in fitting if c not in forecasts]
    for preferred in _PREFERRED:
        if named := [column for column in fitting if preferred(column.header)]:
            return named
    return [column for column in fitting if column.sample] or fitting
