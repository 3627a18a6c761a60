"""Converting values to the stored units, where each row may state its own."""

from functools import partial

import numpy as np

from loadahead.ingest import evidence
from loadahead.ingest.bad_rows import quoted
from loadahead.ingest.files.sheet import Block, distinct
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.layout.value_columns import Value
from loadahead.ingest.numerals import is_missing
from loadahead.ingest.rows.row_checks import Problem
from loadahead.ingest.units import Unit, names_other_unit, unit_in, unit_in_label

_UNSTATED, _UNKNOWN = 0, -1


class RowUnits:
    """The units of one column of values. A row's unit is a position in `units`."""

    def __init__(self, table: Table, value: Value) -> None:
        self.table, self.value = table, value
        self.units = [(value.unit, value.stated.evidence)]  # each with its evidence
        self.used: set[int] = set()

    def of_rows(self, block: Block) -> tuple[np.ndarray, list[Problem]]:
        positions = np.zeros(len(block), np.int32)
        problems: list[Problem] = []
        for column in [*self.value.stated.unit_columns, *self.value.stated.label_columns]:
            cells, which = distinct(block.cells(column.index))
            own = np.array([self._position(cell, column) for cell in cells], np.int32)[which]
            if column in self.value.stated.unit_columns:
                # A unit that is written once holds for the rows below it.
                own = np.where(own == _UNSTATED, self._only_unit(column), own)
            is_unknown = (own == _UNKNOWN) & (positions == _UNSTATED)
            problems.append(Problem(is_unknown, partial(self._unknown, block, column)))
            positions = np.where(positions == _UNSTATED, own, positions)
        return positions, problems

    def convert(self, numbers: np.ndarray, positions: np.ndarray, hours: np.ndarray) -> np.ndarray:
        converted = np.empty(len(numbers))
        for position in np.flatnonzero(np.bincount(positions)).tolist():
            rows = slice(None) if len(self.units) == 1 else positions == position
            converted[rows] = self.units[position][0].convert(numbers[rows], hours[rows])
            if not np.isnan(numbers[rows]).all():
                self.used.add(position)
        return converted

    def has_amounts(self, positions: np.ndarray) -> bool:
        return any(self.units[position][0].is_amount for position in np.flatnonzero(np.bincount(positions)))

    @property
    def decisions(self) -> list[tuple[Unit, str]]:
        return [self.units[position] for position in sorted(self.used or {len(self.units) - 1})]

    def _position(self, cell: str, column: Column) -> int:
        if is_missing(cell):
            return _UNSTATED
        if column in self.value.stated.unit_columns:
            unit, is_unknown = unit_in(f"({cell})", self.value.variable), True
        else:
            unit, is_unknown = unit_in_label(cell), names_other_unit(cell)
        if not unit:
            return _UNKNOWN if is_unknown else _UNSTATED
        decision = unit, self.table.standard.evidence if self.table.standard else evidence.read(f"the column {column}")
        if decision not in self.units:
            self.units.append(decision)
        return self.units.index(decision)

    def _only_unit(self, column: Column) -> int:
        positions = {self._position(cell, column) for cell in set(column.sample)}
        return positions.pop() if len(positions) == 1 else _UNKNOWN

    def _unknown(self, block: Block, column: Column, row: int) -> str:
        cell = quoted(block.cell(row, column.index))
        return (
            f"{cell} in {column} gives no unit of {self.value.variable}. Choose other rows with --map, or pass --unit."
        )
