"""A grid of text cells, whatever kind of file it came from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Enough to get past any title and to see what each column holds.
HEAD_ROWS = 300
CELLS_PER_BLOCK = 400_000
MOST_COLUMNS = 20_000

Row = tuple[int, list[str]]  # the line number and the cells


@dataclass
class Block:
    """Some rows of a sheet, as columns."""

    lines: np.ndarray
    columns: list[pa.Array]
    widths: np.ndarray  # how many cells each row had, not counting empty ones beyond the header's

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: int) -> pa.Array:
        return pc.utf8_trim_whitespace(self.columns[column])

    def cell(self, row: int, column: int) -> str:
        text: str = self.columns[column][row].as_py()
        return text.strip()

    def row(self, row: int) -> list[str]:
        return [self.cell(row, column) for column in range(len(self.columns))]


@dataclass
class Sheet:
    name: str
    head: list[Row]
    blocks: Callable[[int, int], Iterator[Block]]  # the rows after a line, cut or padded to a width
    delimiter: str | None = None
    decimal: str | None = None  # where the format itself settles it
    has_header: bool = False  # known to be its first row


def sheet_of_rows(name: str, rows: Callable[[], Iterable[Row]]) -> Sheet:
    def blocks(after: int, width: int) -> Iterator[Block]:
        remaining = (row for row in rows() if row[0] > after)
        while some := list(islice(remaining, CELLS_PER_BLOCK // width)):
            yield block_of_rows(some, width)

    return Sheet(name, list(islice(rows(), HEAD_ROWS)), blocks)


def block_of_rows(rows: list[Row], width: int) -> Block:
    widths = [len(cells) if len(cells) <= width or "".join(cells[width:]).strip() else width for _, cells in rows]
    padded = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in rows]
    columns = [pa.array(column, pa.string()) for column in zip(*padded, strict=True)]
    return Block(np.array([line for line, _ in rows]), columns, np.array(widths))


def distinct(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts, and for each cell which of them it is. Parsing each text once is what makes it fast."""
    encoded = pc.dictionary_encode(cells)
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
