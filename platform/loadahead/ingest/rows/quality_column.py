"""Dropping values that a quality column marks as bad. A historian still writes zero or the last good value there."""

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
# Words in a quality header that do not identify the column it refers to.
_GENERIC = words.Words("codes? data values? readings? meter(ing)? measure(ment)?s? indicator text description qc opc")
_OF_NO_READING = words.Words("(air|water)_quality")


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
    """The values that a quality column refers to.

    A header such as power_status names its column. Otherwise it refers to the only value, unless it names something
    else.
    """
    if _OF_NO_READING.within(quality.header):
        return []
    named = {word for word in words.bare(quality.header).split() if not words.QUALITY.within(word)}
    subject = {word for word in named if not _GENERIC.within(word)}
    read = [value.column for value in values]
    shared = {
        column: len((named if column in read else subject) & set(words.plain(column.header).split()))
        for column in columns
        if column.content == "number"
    }
    if not any(shared.values()):
        variables = {"load" if words.LOAD.make_up(word) else words.weather_variable(word) for word in subject}
        return values if len(values) == 1 and variables <= {values[0].variable} else []
    closest = [column for column, count in shared.items() if count == max(shared.values())]
    judged = min(closest, key=lambda column: (abs(column.index - quality.index), column.index))
    return [value for value in values if value.column is judged]
