"""Reports that go on below their table with other tables, each after an empty line and under a header of its own."""

import numpy as np

from loadahead.ingest.files.sheet import Block
from loadahead.ingest.numerals import is_number


class LaterTables:
    """A later table ends at the next row that is as wide as the first reading's row."""

    def __init__(self) -> None:
        self.first_line: int | None = None  # of the first later table that has rows
        self._width = 0
        self._header_line: int | None = None  # of the current later table
        self._follows_gap = False

    def rows(self, block: Block, is_dated: np.ndarray) -> np.ndarray:
        inside = np.zeros(len(block), bool)
        if not self._width:
            if not is_dated.any():
                return inside
            self._width = int(block.widths[is_dated.argmax()])
        previous = -1
        for row in np.flatnonzero(block.widths != self._width).tolist():
            if row > previous + 1:
                self._header_line, self._follows_gap = None, False
            cells, previous = list(filter(None, block.row(row))), row
            if self._header_line and cells:
                self.first_line = self.first_line or self._header_line
            elif self._follows_gap and len(cells) > 1 and not is_dated[row] and not any(map(is_number, cells)):
                self._header_line = int(block.lines[row]) if len(cells) != len(block.columns) else None
            inside[row], self._follows_gap = bool(self._header_line), not cells
        if previous < len(block) - 1:
            self._header_line, self._follows_gap = None, False
        return inside
