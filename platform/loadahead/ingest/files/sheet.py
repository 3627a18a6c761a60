"""A grid of text cells, whatever kind of file it came from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Enough to get past any title and to see what each column holds.
HEAD_ROWS = 300
CELLS_PER_BLOCK = 400_000
MOST_COLUMNS = 20_000
# For the formats that are held in memory whole.
LARGEST_DOCUMENT = 200 * 10**6
MOST_CELLS = 50 * 10**6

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
    decimal: str | None = None  # set if the file format fixes the decimal mark
    has_header: bool = False  # whether the first row is known to be the header
    notes: list[str] = field(default_factory=list)  # what the file says outside the grid, as "key: value"
    title: str = ""  # in its workbook

    def rows(self, width: int) -> Iterator[Row]:
        """All rows, cut or padded to a width. A row that was too long gets one extra cell as a marker."""
        for block in self.blocks(0, width):
            columns = [block.cells(column).to_pylist() for column in range(width)]
            for line, own_width, *cells in zip(block.lines.tolist(), block.widths.tolist(), *columns, strict=True):
                yield line, cells + ["…"] * (own_width > width)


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


def as_text(value: Any) -> str:
    """A typed value as text that can be read in only one way."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if value in (date(1900, 1, 1), datetime(1900, 1, 1)):
        # A spreadsheet stores 24:00 as the first day of its calendar.
        return "24:00:00"
    if isinstance(value, datetime):
        # A spreadsheet's times are fractions of a day, and fall a little short of the second.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value).encode(errors="replace").decode()


def distinct(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    """The distinct texts, and each cell's index into them. This lets callers parse each text only once."""
    encoded = pc.dictionary_encode(cells)
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
