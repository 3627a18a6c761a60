"""Cells that hold more than a number: a unit, as in 72 °F, or the codes of a surface report, as in +0056,1."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import Block
from loadahead.ingest.layout.table import Column, Standard, Table
from loadahead.ingest.layout.weather_columns import weather_variable_of
from loadahead.ingest.request import VARIABLES, Request
from loadahead.ingest.times.stamps import is_stamp
from loadahead.ingest.units import unit_alone

# A temperature in tenths, and a wind group: direction, its code, the kind of report, then the speed in tenths.
_CODED = (r"^([-+]\d{3})(\d),\w$", r"^\d{3},\w,\w,(\d{3})(\d),\w$")
# The last code is 3 or 7 where the value is known to be wrong.
_ERRONEOUS = r"^.*,[37]$"
_WITH_UNIT = re.compile(r"[-+−]?\d[\d.,]*\s?([^\d\s.,].{0,8})")
_YEAR_LAST = r"^([0-3]\d)([0-3]\d)((?:19|20)\d\d)$"
_AS_DIGITS = [(r"(?i)^\s*(true|yes)\s*$", "1"), (r"(?i)^\s*(false|no)\s*$", "0")]
_POWERS = {"": 0, "k": 3, "M": 6, "G": 9}

Replacements = list[tuple[str, str]]


def decoded(table: Table, request: Request) -> Table:
    """Replace such cells with plain numbers. The codes would otherwise be mistaken for decimal commas."""
    coded = {c.index: found for c in table.columns if request.is_weather and (found := _codes(c))}
    units = {c.index: unit for c in table.columns if c.index not in coded and (unit := _unit_in_cells(c, request))}
    replacements = coded | {index: _without_unit(unit) for index, unit in units.items()}
    replacements |= {c.index: [(_YEAR_LAST, r"\1/\2/\3")] for c in table.columns if _has_year_last(c)}
    if request.is_driver:
        replacements |= {c.index: _AS_DIGITS for c in table.columns if _holds_truths(c)}
    if not replacements:
        return table

    def plain(index: int, cells: pa.Array) -> pa.Array:
        for pattern, replacement in replacements.get(index, ()):
            cells = pc.replace_substring_regex(cells, pattern, replacement)
        return cells

    def read() -> Iterator[Block]:
        for block in table.blocks():
            yield replace(block, columns=[plain(index, cells) for index, cells in enumerate(block.columns)])

    columns = [
        replace(c, cells=plain(c.index, pa.array(c.cells, pa.string())).to_pylist(), cell_unit=units.get(c.index, ""))
        for c in table.columns
    ]
    # Only NOAA's Integrated Surface Database writes these codes.
    standard = Standard("NOAA ISD", zone="UTC", has_reports=True) if coded else table.standard
    return replace(table, columns=columns, read=read, standard=standard, _start=[])


def _without_unit(unit: str) -> Replacements:
    """Dashboards write each number with the prefix that suits it, as in 950 W and 1.2 kW."""
    exponents = {unit: ""}
    if match := re.fullmatch(r"([kMG]?)(Wh?)", unit):
        exponents |= {p + match[2]: f"e{n - _POWERS[match[1]]}" for p, n in _POWERS.items() if p != match[1]}
    return [(rf"(\d)[\s\x{{a0}}]*\Q{text}\E\s*$", rf"\1{exponent}") for text, exponent in exponents.items()]


def _codes(column: Column) -> Replacements:
    for pattern in _CODED:
        if column.sample and all(re.match(pattern, cell) for cell in column.sample):
            return [(_ERRONEOUS, ""), (pattern, r"\1.\2"), (r"^\+?999\.9$", "")]
    return []


def _has_year_last(column: Column) -> bool:
    """Dates such as 31072024."""
    is_named = column.role in ("time", "date") or (not column.role and words.TIME.make_up(column.header))
    fits = is_named and column.sample and all(re.match(_YEAR_LAST, cell) for cell in column.sample)
    return bool(fits) and not any(map(is_stamp, column.sample))


def _holds_truths(column: Column) -> bool:
    if column.role == "load" or words.VALUE.make_up(column.header):
        return True
    return bool(column.sample) and all(cell.lower() in ("true", "false", "yes", "no") for cell in column.sample)


def _unit_in_cells(column: Column, request: Request) -> str | None:
    """Look only under headers that name a value, because a name can also look like a number with a unit."""
    if column.content != "text":
        return None
    if request.is_weather:
        variable = weather_variable_of(column)
    else:
        named = words.LOAD.within(column.header) or words.VALUE.make_up(column.header)
        named = (named and not words.NOT_LOAD.within(column.header)) or column.header in request.mapping
        variable = column.role or ("load" if named else None)
    units = [match[1] for cell in column.sample if (match := _WITH_UNIT.fullmatch(cell))]
    is_usual = len(units) >= len(column.sample) / 2 and "\\" not in units[0]
    return units[0] if variable and variable in VARIABLES and is_usual and unit_alone(units[0], variable) else None
