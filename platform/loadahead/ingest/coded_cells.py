"""Weather in the coded form of surface-report archives, where a cell holds tenths and a quality code: +0056,1."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from loadahead.ingest.sheet import Block
from loadahead.ingest.table import Column, Table

# A temperature, and a wind group: direction, its code, the kind of report, then the speed.
_CODED = (r"^([-+]\d{3})(\d),\w$", r"^\d{3},\w,\w,(\d{3})(\d),\w$")


def decoded(table: Table) -> Table:
    """The table with plain numbers in such cells, which would otherwise pass for decimal commas."""
    patterns = {
        column.index: pattern
        for column in table.columns
        for pattern in _CODED
        if column.sample and all(re.match(pattern, cell) for cell in column.sample)
    }
    if not patterns:
        return table

    def plain(index: int, cells: pa.Array) -> pa.Array:
        if index not in patterns:
            return cells
        return pc.replace_substring_regex(
            pc.replace_substring_regex(cells, patterns[index], r"\1.\2"), r"^\+?999\.9$", ""
        )

    def read() -> Iterator[Block]:
        for block in table.blocks():
            yield replace(block, columns=[plain(index, cells) for index, cells in enumerate(block.columns)])

    columns = [Column(c.index, c.header, plain(c.index, pa.array(c.cells)).to_pylist(), c.role) for c in table.columns]
    return replace(table, columns=columns, read=read, _start=[])
