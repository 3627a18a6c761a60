"""The unit of a column of values, wherever the table states it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.layout.preamble import fields
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.numerals import parse_numbers
from loadahead.ingest.request import Request
from loadahead.ingest.units import (
    Unit,
    names_a_scale,
    names_other_unit,
    names_unknown_unit,
    parse_units,
    quantity_of,
    unit_alone,
    unit_in,
    unit_in_label,
    unit_in_prose,
)

# A number with a unit, such as a contract's 250 kW above readings in kWh. A power of ten is excluded, because it is
# part of a unit.
_FIGURE = re.compile(r"(?i)(?<![\d.,'])(?!1[0,.']*\s?[kmg]?w)\d[\d.,']*\s?[kmg]?wh?\b")
FROM_A_FIGURE = evidence.assumed("a figure above the header has that unit")


@dataclass
class StatedUnit:
    """Where a value's unit comes from.

    The listed columns give each row's unit. `unit` applies to the remaining rows, and is None if the table states none.
    """

    unit: Unit | None = None
    evidence: str = evidence.assumed()
    unit_columns: list[Column] = field(default_factory=list)  # of units alone
    label_columns: list[Column] = field(default_factory=list)  # of labels such as "Import (kWh)"


def stated_unit(
    table: Table, column: Column, variable: str, names: list[Column], request: Request, targets: Collection[str]
) -> StatedUnit:
    if request.is_driver:
        return StatedUnit(evidence="")
    if unit := parse_units(request.units, request.is_weather).get(quantity_of(variable)):
        return StatedUnit(unit, evidence.given("--unit"))
    if found := _beside_header(table, column, variable):
        return found
    others = [c for c in table.text_columns if c is not column and c.role != "skip"]
    whose = {*targets, *request.mapping}
    units = [c for c in others if not (c in names and whose & set(c.cells)) and _holds_units(table, c, variable)]
    # Each variable may have a column of its own, as in temperature.unit and dewpoint.unit.
    units = [c for c in units if _variable_of_units(c) == variable] or units
    labels = _label_columns(others, names, request, targets) if variable == "load" else []
    found = StatedUnit() if units else _above_header(table, variable)
    found.unit_columns, found.label_columns = units[:1], [label for label in labels if label not in units]
    return found


def units_of_lines(lines: list[str], variable: str) -> set[Unit]:
    """The units that these lines state. Lines that name the variable are preferred, then unmistakable units."""
    if variable in ("humidity", "cloud_cover"):
        named = [line for line in lines if words.weather_variable(line) == variable]
        return {unit for line in named if (unit := unit_in_prose(line, variable))}
    if variable != "load":
        clauses = [clause for line in lines for clause in line.split(";")]
        named = [clause for clause in clauses if words.weather_variable(clause) == variable]
        if units := {unit for clause in named if (unit := unit_in(clause, variable))}:
            return units
    return {unit for line in lines if (unit := unit_in_prose(line, variable))}


def _beside_header(table: Table, column: Column, variable: str) -> StatedUnit | None:
    # In a header such as zone_f or station K, the letter is a name and not a unit.
    is_name = variable != "load" and not words.weather_variable(column.header) and not set("([°") & set(column.header)
    if variable == "load" and names_a_scale(column.header):
        raise table.error(f"{column} has a factor that can be read in two ways. Give the unit, such as --unit MW.")
    if not is_name and (unit := unit_in(column.header, variable)):
        return StatedUnit(unit, table.standard.evidence if table.standard else evidence.read("its header"))
    if column.cell_unit and (unit := unit_alone(column.cell_unit, variable)):
        return StatedUnit(unit, evidence.read("its cells"))
    if unit := unit_in_prose(column.legend, variable) or unit_in(_brackets(column.legend), variable):
        return StatedUnit(unit, evidence.read("its legend"))
    if unit := next(filter(None, (unit_alone(cell, variable) for cell in column.above)), None):
        return StatedUnit(unit, evidence.read("the row above the header"))
    texts = [column.header, column.legend, *(f"({cell})" for cell in column.above[:1] if not cell[0].isdigit())]
    if variable == "load" and any(map(names_other_unit, texts)):
        raise table.error(f"{column} is not in a unit of active power or energy. If it is load, pass --unit.")
    return None


def has_unknown_unit(column: Column, variable: str) -> bool:
    """Whether the column states an unsupported unit, such as Beaufort. The default unit must not be assumed then."""
    texts = [column.header, column.legend, *(f"({cell})" for cell in column.above[:1])]
    return any(names_unknown_unit(text, variable) for text in texts)


def _brackets(text: str) -> str:
    return " ".join(re.findall(r"[(\[][^()\[\]]{1,30}[)\]]", text))


def _variable_of_units(column: Column) -> str | None:
    return words.weather_variable(words.plain(column.header).partition("unit")[0])


def _holds_units(table: Table, column: Column, variable: str) -> bool:
    if column.role == "unit" or (words.UNIT.make_up(column.header) and variable in ("load", "temperature")):
        if not any(unit_in(f"({cell})", variable) for cell in set(column.cells)):
            raise table.error(f"{column} gives the unknown unit {column.sample[0]!r}. Pass --unit.")
        return True
    if column.role or column.content != "text" or variable in ("humidity", "cloud_cover"):
        return False
    cells = set(column.sample)
    # Under another header, a lone letter is more likely a quality code or a direction.
    if not words.UNIT_KEY.within(column.header) and (variable != "load" or cells != {"W"}):
        cells = {cell for cell in cells if len(cell) > 1}
    if variable == "load" and words.NOT_LOAD.within(column.header) and not words.UNIT_KEY.within(column.header):
        return False
    units = {cell for cell in cells if unit_alone(cell, variable)}
    if variable == "load":
        units |= {cell for cell in cells if names_other_unit(f"({cell})") and len(cell) > 2 and "/" not in cell}
    return sum(cell in units for cell in column.sample) >= len(column.sample) / 2


def _label_columns(
    others: list[Column], names: list[Column], request: Request, targets: Collection[str]
) -> list[Column]:
    def has_unit(label: str) -> bool:
        return label not in targets and bool(unit_in_label(label) or names_other_unit(label))

    # The rows that --map names may come after the sampled rows.
    mapped = names if any(map(has_unit, request.mapping)) else []
    texts = [column for column in others if column.content == "text" and column not in mapped]
    return mapped + [c for c in texts if sum(map(has_unit, c.sample)) >= len(c.sample) / 2]


def _is_about_another_quantity(key: str) -> bool:
    return words.OTHER_QUANTITY.within(key) and not words.weather_variable(key)


def _above_header(table: Table, variable: str) -> StatedUnit:
    for key, value in fields(table.notes, words.UNIT_KEY):
        subject = words.weather_variable(key)
        if (subject and quantity_of(subject) != quantity_of(variable)) or _is_about_another_quantity(key):
            continue
        if unit := unit_alone(value, variable) if subject or variable not in ("humidity", "cloud_cover") else None:
            return StatedUnit(unit, evidence.read(f"the field {key!r} above the readings"))
        is_imperial = quantity_of(variable) == "temperature" and words.IMPERIAL.make_up(value)
        if is_imperial or (variable == "load" and len(value) > 1 and names_other_unit(f"({value})")):
            raise table.error(f"{key!r} is {value!r}, which does not give the unit of the {variable}. Pass --unit.")
    statements = [line for line in table.notes if variable != "load" or not _FIGURE.search(line)]
    units = units_of_lines(statements, variable)
    why = evidence.read("the lines above the header") if units else FROM_A_FIGURE
    units = units or units_of_lines(table.notes, variable)
    if len(units) > 1:
        raise table.error(f"its title names several units: {', '.join(sorted(u.name for u in units))}. Pass --unit.")
    if units:
        return StatedUnit(units.pop(), why)
    # The corner of a table with a column for each series, or for each hour, often holds the unit of them all.
    corner = table.columns[0]
    if corner.content == "stamp" and (unit := unit_in_prose(corner.header, variable)):
        return StatedUnit(unit, evidence.read(f"the header {corner}"))
    return (_of_daily_totals(table) if table.melted and variable == "load" else None) or StatedUnit()


def _of_daily_totals(table: Table) -> StatedUnit | None:
    """If a column holds the sum of each row's readings, the readings have that column's unit."""
    block = next(table.blocks())
    first_day = block.lines == block.lines[0]
    for column, decimal in product(table.columns[:-2], ("point", "comma")):
        if column.content == "number" and (unit := unit_in(column.header, "load")) and unit.is_amount:
            totals, values = (parse_numbers(block.cells(i), decimal)[0][first_day] for i in (column.index, -1))
            if totals[0] and np.isclose(np.nansum(values), totals[0], rtol=0.02, atol=0):
                return StatedUnit(unit, evidence.read(f"{column}, which is their sum"))
    return None
