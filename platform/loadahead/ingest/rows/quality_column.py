"""A historian's column of quality, beside which a failed reading still has a number: zero, or the last good one."""

import re

import numpy as np

from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import Block, distinct
from loadahead.ingest.layout.detection import Layout

# Words such as "shutdown" may describe the plant and not its meter, so they are not here.
_FAILED = re.compile(r"(?i)bad(\b|_|(?-i:[A-Z])).*|invalid|missing|no ?data|comm fail(ure)?|i/o timeout")


class QualityColumn:
    def __init__(self, layout: Layout) -> None:
        named = [c for c in layout.table.text_columns if not c.role and words.QUALITY.make_up(c.header)]
        # Beside several values, it is not clear which of them it judges.
        self.column = named[0] if len(named) == 1 == len(layout.values.all) and not layout.table.melted else None
        self.count = 0

    def void_rows(self, block: Block, rows: np.ndarray) -> np.ndarray | bool:
        if not self.column:
            return False
        cells, which = distinct(block.cells(self.column.index))
        is_void = np.array([bool(_FAILED.fullmatch(cell)) for cell in cells])[which[rows]]
        self.count += int(is_void.sum())
        return np.asarray(is_void)
