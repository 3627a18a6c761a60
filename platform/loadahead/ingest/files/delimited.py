"""Text separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from loadahead.errors import InputError
from loadahead.ingest.files.encodings import LONGEST_LINE, utf8_lines
from loadahead.ingest.files.sheet import HEAD_ROWS, Block, Row, Sheet, block_of_rows
from loadahead.ingest.files.sources import Source

SPACES = " "
# The Python reader needs far more memory for each line than Arrow's.
_SLOW_ROWS = 20_000


def delimited_sheet(source: Source, names: Collection[str]) -> Sheet:
    start = next(_pieces(source, names), b"")
    delimiter = _delimiter(start[: LONGEST_LINE // 4].decode(errors="ignore"))

    def blocks(after: int, width: int) -> Iterator[Block]:
        line = 1
        for piece in _pieces(source, names):
            if line <= after:
                *skipped, piece = piece.split(b"\n", after - line + 1)
                line += len(skipped)
            count = piece.count(b"\n")
            if block := _regular_block(piece, line, count, delimiter, width):
                yield block
            else:
                rows = _rows(source.name, piece, line, delimiter)
                while some := list(islice(rows, _SLOW_ROWS)):
                    yield block_of_rows(some, width)
            line += count

    return Sheet(source.name, list(islice(_rows(source.name, start, 1, delimiter), HEAD_ROWS)), blocks, delimiter)


def comma_separated_rows(source: Source) -> Iterator[Row]:
    """For formats whose records differ in width."""
    line = 1
    for piece in _pieces(source, ()):
        yield from _rows(source.name, piece, line, ",")
        line += piece.count(b"\n")


def _pieces(source: Source, names: Collection[str]) -> Iterator[bytes]:
    """Yield pieces that never end inside a quoted cell. The first is long enough to hold the sheet's head."""
    held = b""
    for piece in utf8_lines(source, names):
        # Tables that were served as web pages end each line with a tag.
        held += re.sub(rb"<br ?/?>(?=\n)", b"", piece) if b"<br" in piece[:10_000] else piece
        if len(held) > LONGEST_LINE and (held.count(b'"') % 2 == 0 or len(held) > len(piece)):
            yield held
            held = b""
    if held:
        yield held


def _delimiter(text: str) -> str:
    """Commas come last, since they also appear inside numbers and dates."""
    lines = re.sub(r'"[^"\n]*"', "0", text).split("\n")[:HEAD_ROWS]
    rows = [line.strip(" ") for line in lines if re.search(r"\d", line) and not line.startswith("#")][-30:]
    shares = {mark: sum(mark in row.strip("\t") for row in rows or lines) / len(rows or lines) for mark in "\t;|,"}
    best = max(shares.values())
    marks = [mark for mark, share in shares.items() if share >= 0.6 * best and share > 0.1]
    # Prefer a mark that the header has equally often. A mark inside the rows' names or remarks is not in the header.
    headers = [line for line in lines if not re.search(r"\d[-/.]\d|\d{8}", line)]
    shared = [m for m in marks if {row.count(m) for row in rows} & {header.count(m) for header in headers} - {0}]
    return next(iter(shared or marks), SPACES)


def _regular_block(piece: bytes, line: int, count: int, delimiter: str, width: int) -> Block | None:
    """Parse with Arrow, which is fast. Returns None unless every line is one row of the right width."""
    if delimiter == SPACES or f'{delimiter} "'.encode() in piece:
        return None
    names = [str(column) for column in range(width)]
    with suppress(pa.ArrowInvalid):
        table = pyarrow.csv.read_csv(
            pa.BufferReader(piece),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(piece) + 1),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
        if len(table) == count:
            columns = [column.combine_chunks() for column in table.columns]
            return Block(np.arange(line, line + count), columns, np.full(count, width))
    return None


def _rows(name: str, piece: bytes, first_line: int, delimiter: str) -> Iterator[Row]:
    lines: Iterator[str] = (line.decode() for line in io.BytesIO(piece))
    if delimiter == SPACES:
        # A date and its time of day stay one cell.
        lines = (re.sub(r"(?<=\d) (?=\d\d?:\d\d)", "\xa0", line.strip()) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    read = 0
    try:
        for cells in reader:
            # A stray quote would silently absorb the following rows into one cell.
            if reader.line_num > read + 1 and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            yield first_line + read, cells
            read = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}, line {first_line + read}: a quotation mark is never closed, or a cell is far too long. Fix it."
        ) from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(delimiter in line and re.search(r"\d[-/.:]\d", line) for line in cell.split("\n")[1:])
