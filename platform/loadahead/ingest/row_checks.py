"""Telling readings from empty rows, footers and bad rows."""

import re
from collections.abc import Callable

import numpy as np

from loadahead.ingest import words
from loadahead.ingest.faults import Faults, quoted
from loadahead.ingest.layout import Layout
from loadahead.ingest.numerals import is_missing, is_number
from loadahead.ingest.sheet import Block

Problem = tuple[np.ndarray, Callable[[int], str]]  # which rows have it, and its wording for one of them


class RowChecks:
    def __init__(self, layout: Layout, faults: Faults) -> None:
        self.layout, self.faults = layout, faults
        self._footer: dict[int, str] = {}  # the first lines of text since the last reading, by place
        self.footer_lines = 0

    def without_text(self, block: Block, places: np.ndarray, undated: np.ndarray, named: np.ndarray) -> np.ndarray:
        """Which rows are meant as readings. Text counts as a footer until a reading follows it."""
        meant = np.ones(len(block), bool)
        last_dated = np.flatnonzero(~undated)[-1] if not undated.all() else -1
        if last_dated >= 0:
            self._refuse_text()
        headers = [words.plain(column.header) for column in self.layout.table.columns]
        times = [column.index for column in self.layout.times.used]
        for row in np.flatnonzero(undated).tolist():
            cells = block.row(row)
            if self.layout.table.melted:
                cells[-2] = ""
            first = next(filter(None, cells), "")
            is_header = words.plain(cells[times[0]].lstrip("# ")) == headers[times[0]] and not is_number(
                cells[times[0]]
            )
            if all(map(is_missing, cells)) or first.startswith("#") or is_header:
                meant[row] = False
            elif not named[row] and self._is_text(cells, first, times):
                meant[row] = False
                self.footer_lines += places[row] not in self._footer
                self._footer[places[row]] = first
                if row < last_dated:
                    self._refuse_text()
            if not meant[row] and len(self._footer) > 1000:
                self._refuse_text()
        return meant

    def sound(self, places: np.ndarray, rows: np.ndarray, problems: list[Problem]) -> np.ndarray:
        """The rows without a problem. The others are reported, the earliest first, and once each."""
        found = []
        for has_it, wording in problems:
            if len(faulty := np.flatnonzero(has_it & rows)):
                found.append((int(faulty[0]), len(np.unique(places[faulty])), wording))
                rows = rows & ~has_it
        for row, count, wording in sorted(found, key=lambda fault: fault[0]):
            self.faults.add(places[row], wording(row), count)
        return rows

    def shape_problems(self, block: Block) -> list[Problem]:
        """Cells missing at the end of a row are empty, as long as a value is left."""
        table, values = self.layout.table, self.layout.values
        needed = max(
            min(c.index for c in values.used), *(c.index for c in [*self.layout.times.used, *values.names[:1]])
        )
        width = len(table.columns)

        def wording(row: int) -> str:
            if block.widths[row] < width:
                return f"the row has only {block.widths[row]} of {width} cells."
            return "the row has more cells than the header. Put quotes around a cell that holds the separator."

        return [((block.widths > width) | (block.widths <= needed), wording)]

    def _is_text(self, cells: list[str], first: str, times: list[int]) -> bool:
        if any(words.TOTAL.within(cell) for cell in (first, cells[times[0]])):
            return True
        has_values = any(is_number(cells[column.index]) for column in self.layout.values.used)
        # The start of a stamp is a row cut short; "8760 rows" is a footer.
        return not has_values and bool(re.match(r"\D|\d+ [^\W\d]{4}", first))

    def _refuse_text(self) -> None:
        for place, text in self._footer.items():
            self.faults.add(place, f"{quoted(text)} is not a time.")
        self._footer, self.footer_lines = {}, 0
