"""Telling a file's format from its content, and reading Parquet and HTML."""

import re
from collections.abc import Collection, Iterator
from html.parser import HTMLParser

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loadahead.errors import InputError
from loadahead.ingest.files.delimited import delimited_sheet
from loadahead.ingest.files.encodings import utf8_lines
from loadahead.ingest.files.json_records import SCRIPT_OPENING, json_sheet
from loadahead.ingest.files.sheet import CELLS_PER_BLOCK, HEAD_ROWS, LARGEST_DOCUMENT, Block, Row, Sheet, sheet_of_rows
from loadahead.ingest.files.sources import Source
from loadahead.ingest.files.workbooks import BARE_XLS, SheetChoice, workbook_sheets, xls_sheets, xml_sheets

# The first bytes of unsupported formats, so that the message can name the format.
_NOT_READ = {
    rb"%PDF": "a PDF document", rb"(?s)GRIB...[\x01\x02]": "GRIB", rb"(?s)BUFR...[\x02-\x04]": "BUFR",
    rb"CDF[\x01\x02\x05]": "NetCDF", rb"\x89HDF": "NetCDF or HDF5", rb"ARROW1": "an Arrow or Feather file",
    rb"SQLite format 3": "an SQLite database", rb"....Standard (Jet|ACE) DB": "an Access database",
    rb"\s*ISA[*|~^]0\d": "an ANSI X12 interchange", rb"7z\xbc\xaf": "a 7z archive", rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
}  # fmt: skip


def sheets_of(source: Source, names: Collection[str], choice: SheetChoice) -> Iterator[Sheet]:
    start = source.start(2000)
    text = start.removeprefix(b"\xef\xbb\xbf").lstrip(b"\xff\xfe").replace(b"\0", b"").lstrip()
    if start.startswith(b"PK\3\4"):
        yield from workbook_sheets(source, choice)
    elif start.startswith(b"\xd0\xcf\x11\xe0") or BARE_XLS.match(start):
        yield from xls_sheets(source, choice)
    elif start.startswith(b"PAR1"):
        yield _parquet_sheet(source)
    elif re.match(rb'(\[\s*)?\{\s*["}]|\[\s*[\[\]]', text) or SCRIPT_OPENING.match(text.decode("latin-1")):
        yield json_sheet(source, names)
    elif text.startswith(b"<") and re.search(rb"<(\w+:)?Workbook\b", text):
        yield from xml_sheets(source, choice)
    elif re.match(rb"<[?!a-zA-Z]", text):
        yield _markup_sheet(source, names)
    elif name := next((name for mark, name in _NOT_READ.items() if re.match(mark, start)), None):
        way_out = "Unpack it first." if "archive" in name else "Convert it to CSV, Excel, Parquet or JSON."
        raise InputError(f"{source.name} is {name}, which is not read. {way_out}")
    else:
        yield delimited_sheet(source, names)


def _parquet_sheet(source: Source) -> Sheet:
    import pyarrow.parquet

    def as_text(column: pa.Array) -> pa.Array:
        if pa.types.is_timestamp(column.type):
            # Formatting without a zone is many times faster.
            text = column.cast(pa.timestamp(column.type.unit)).cast(pa.timestamp("us"), safe=False).cast(pa.string())
            column = pc.binary_join_element_wise(text, "Z", "") if column.type.tz else text
        elif pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
            column = pa.nulls(len(column))
        return column.cast(pa.string()).fill_null("")

    def read(rows: int | None = None) -> Iterator[tuple[list[str], list[pa.Array]]]:
        try:
            with source.open() as stream:
                file = pyarrow.parquet.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
                for batch in file.iter_batches(rows or CELLS_PER_BLOCK // max(len(file.schema), 1), use_threads=False):
                    yield batch.schema.names, [as_text(column) for column in batch.columns]
        except pa.ArrowException as error:
            raise InputError(f"{source.name} cannot be read as Parquet ({error}). Write it again.") from None

    def blocks(after: int, width: int) -> Iterator[Block]:
        line = 1
        for _, columns in read():
            count = len(columns[0])
            yield Block(np.arange(line, line + count), columns, np.full(count, width))
            line += count

    header, columns = next(read(HEAD_ROWS), ([], []))
    head = [header, *map(list, zip(*(column.to_pylist() for column in columns), strict=True))]
    return Sheet(source.name, list(enumerate(head)), blocks, decimal="point", has_header=True)


class _TableParser(HTMLParser):
    """The rows of an HTML table, which many sites serve as .xls."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._in_cell = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append((len(self.rows) + 1, []))
            self._in_cell = False
        elif tag in ("td", "th") and self.rows:
            span = dict(attrs).get("colspan") or ""
            self.rows[-1][1].extend([""] * (min(int(span), 100) if span.isdecimal() and int(span) else 1))
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self._in_cell &= tag not in ("td", "th", "tr", "table")

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.rows[-1][1][-1] += data


def _markup_sheet(source: Source, names: Collection[str]) -> Sheet:
    source.whole(LARGEST_DOCUMENT, "an HTML file")
    parser = _TableParser()
    for piece in utf8_lines(source, names):
        parser.feed(piece.decode())
    if not parser.rows:
        raise InputError(
            f"{source.name} is a web page with no table, or XML in none of the known formats. "
            "Download the data as CSV, or save it as xlsx."
        )
    return sheet_of_rows(source.name, lambda: parser.rows)
