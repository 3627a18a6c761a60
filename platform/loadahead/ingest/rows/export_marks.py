"""Re-importing an export of `load`, without storing sums as meter readings or estimates as final readings."""

import numpy as np

from loadahead.ingest.files.sheet import Block, distinct
from loadahead.ingest.layout.detection import Layout
from loadahead.ingest.request import Request

_MARKS = {"summed": "the sums of totals", "provisional": "the estimates (import it again with --provisional for those)"}


class ExportMarks:
    def __init__(self, layout: Layout, request: Request) -> None:
        columns = {column.header: column for column in layout.table.columns if column.header in _MARKS}
        self._columns = columns if request.kind == "load" and len(columns) == len(_MARKS) else {}
        if request.provisional:
            self._columns.pop("provisional", None)
        self.left_out: dict[str, None] = {}

    def marked_rows(self, block: Block) -> np.ndarray:
        marked = np.zeros(len(block.lines), bool)
        for mark, column in self._columns.items():
            cells, which = distinct(block.cells(column.index))
            rows = np.array([cell.lower() in ("true", "t", "1") for cell in cells], bool)[which] & ~marked
            if rows.any():
                self.left_out[_MARKS[mark]] = None
            marked |= rows
        return marked
