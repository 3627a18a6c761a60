"""A historian's column of quality, beside which a failed reading still has a number: zero, or the last good one."""

import re
from collections import defaultdict

import numpy as np

from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import Block, distinct
from loadahead.ingest.layout.detection import Layout
from loadahead.ingest.layout.table import Column
from loadahead.ingest.layout.value_columns import Value

# Words such as "shutdown" may describe the plant and not its meter, so they are not here.
_FAILED = re.compile(r"(?i)bad(\b|_|(?-i:[A-Z])).*|invalid|missing|no ?data|comm fail(ure)?|i/o timeout")


class QualityColumn:
    def __init__(self, layout: Layout) -> None:
        table, values = layout.table, layout.values.all
        self.columns: dict[Value, list[Column]] = defaultdict(list)
        self.count = 0
        for column in () if table.melted else table.columns:
            if not column.role and column.content in ("text", "empty") and words.QUALITY.within(column.header):
                for value in _judged(column, table.columns, values):
                    self.columns[value].append(column)

    def voided(self, block: Block, value: Value, numbers: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The numbers of these rows, with NaN for those that failed."""
        is_void = np.zeros(len(rows), bool)
        for column in self.columns.get(value, ()):
            cells, which = distinct(block.cells(column.index))
            is_void |= np.array([bool(_FAILED.fullmatch(cell)) for cell in cells])[which[rows]]
        self.count += int(is_void.sum())
        return np.where(is_void, np.nan, numbers[rows])


def _judged(quality: Column, columns: list[Column], values: list[Value]) -> list[Value]:
    """That of the column whose name it bears, as power_status does. Otherwise the only one, if there is only one."""
    subject = {word for word in words.bare(quality.header).split() if not words.QUALITY.within(word)}
    numbers = [column for column in columns if column.content == "number"]
    shared = {column: len(subject & set(words.plain(column.header).split())) for column in numbers}
    if not any(shared.values()):
        return values if len(values) == 1 else []
    closest = [column for column in numbers if shared[column] == max(shared.values())]
    judged = min(closest, key=lambda column: (abs(column.index - quality.index), column.index))
    return [value for value in values if value.column is judged]
