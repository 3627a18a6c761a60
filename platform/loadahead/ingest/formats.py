"""Telling a file's format from its content, and the formats other than delimited text."""

import io
import json
import re
import zipfile
from collections.abc import Collection, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from html.parser import HTMLParser
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loadahead.errors import InputError
from loadahead.ingest.decoding import utf8_lines
from loadahead.ingest.delimited import delimited_sheet
from loadahead.ingest.sheet import CELLS_PER_BLOCK, HEAD_ROWS, Block, Row, Sheet, sheet_of_rows
from loadahead.ingest.sources import Source, check_size, named_damage

# These formats are held in memory whole.
LARGEST_DOCUMENT = 200 * 10**6
MOST_WORKBOOK_CELLS = 50 * 10**6


def sheets_of(source: Source, names: Collection[str]) -> Iterator[Sheet]:
    start = source.start(2000)
    text = start.removeprefix(b"\xef\xbb\xbf").lstrip(b"\xff\xfe").replace(b"\0", b"").lstrip()
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        yield from _workbook_sheets(source)
    elif start.startswith(b"PAR1"):
        yield _parquet_sheet(source)
    elif re.match(rb'(\[\s*)?\{\s*["}]|\[\s*\]', text):
        yield _json_sheet(source)
    elif re.match(rb"<[?!a-zA-Z]", text):
        yield _markup_sheet(source, names)
    elif start.startswith(b"%PDF"):
        raise InputError(f"{source.name} is a PDF document. Give a CSV, Excel, Parquet or JSON file.")
    else:
        yield delimited_sheet(source, names)


def _as_text(value: Any) -> str:
    """A typed value as text that can be read in only one way."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if value in (date(1900, 1, 1), datetime(1900, 1, 1)):
        # Day one of a spreadsheet's calendar is how it holds 24:00.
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


def _workbook_sheets(source: Source) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    def rows(sheet: Any) -> Iterator[Row]:
        for line, values in enumerate(sheet.iter_rows() if sheet.height else (), 1):
            yield line, [_as_text(value) for value in values]

    content = source.whole(LARGEST_DOCUMENT, "a workbook")
    if content.startswith(b"PK"):
        _check_workbook_size(source, content)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [sheet.name for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        for title in titles:
            name = f"{source.name}, sheet {title}" if len(titles) > 1 else source.name
            yield sheet_of_rows(name, partial(rows, workbook.get_sheet_by_name(title)))
    except CalamineError as error:
        raise InputError(f"{source.name} cannot be read as a workbook ({error}). Save it again, or as CSV.") from None


def _check_workbook_size(source: Source, content: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell in its far corner would exhaust the memory."""
    with named_damage(source.name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(source.name, sum(member.file_size for member in archive.infolist()), source.packed_size)
        for member in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                rows = columns = 0
                for piece in Source(source.name, partial(archive.open, member), source.packed_size).pieces():
                    # Cells that are only formatted close their own tag, and take no room.
                    if cells := re.findall(rb' r="([A-Z]+)(\d+)"[^>/]*>', piece):
                        letters = max({letters for letters, _ in cells}, key=lambda text: (len(text), text))
                        columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(reversed(letters))))
                        rows = max(rows, int(cells[-1][1]))
                    if rows * columns > MOST_WORKBOOK_CELLS:
                        raise InputError(
                            f"{source.name} has a sheet that spans more than {MOST_WORKBOOK_CELLS:,} cells. "
                            "Delete stray cells, or save it as CSV."
                        )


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


def _json_sheet(source: Source) -> Sheet:
    try:
        content = source.whole(LARGEST_DOCUMENT, "a JSON file")
        try:
            document = json.loads(content)
        except UnicodeDecodeError:
            document = json.loads(content.decode("cp1252"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name} is not valid JSON ({error}). Download it again.") from None
    entries = document if isinstance(document, list) else [document]
    try:
        if any(key in entries[0] for key in ("hourly", "minutely_15", "daily")):
            records = [record for number, reply in enumerate(entries, 1) for record in _open_meteo(reply, number)]
        else:
            records = document if isinstance(document, list) else document["data"]
        header = list(dict.fromkeys(key for record in records for key in record))
        rows = [header, *([_as_text(record.get(key)) for key in header] for record in records)]
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError(
            f"{source.name} is neither an Open-Meteo reply with data nor a list of records. Convert it to CSV."
        ) from None
    sheet = sheet_of_rows(source.name, lambda: enumerate(rows))
    sheet.decimal, sheet.has_header = "point", True
    return sheet


def _open_meteo(reply: dict[str, Any], number: int) -> Iterator[dict[str, Any]]:
    part = next(key for key in ("hourly", "minutely_15", "daily", "") if key in reply or not key)
    units = reply.get(f"{part}_units", {})
    columns = {f"{key} ({units[key]})" if key in units else key: values for key, values in reply[part].items()}
    times = columns.pop(next(key for key in columns if key.split()[0] == "time"))
    # One offset holds for the whole reply, even across a clock change.
    offset = timedelta(seconds=int(reply.get("utc_offset_seconds", 0)))
    suffix = f"{'-' if offset.days < 0 else '+'}{_as_text(abs(offset))[:5]}"
    for stamp, *values in zip(times, *columns.values(), strict=True):
        if part != "daily":
            stamp = stamp + suffix if isinstance(stamp, str) else stamp
        elif not isinstance(stamp, str):
            stamp = (datetime(1970, 1, 1) + timedelta(seconds=stamp) + offset).date()
        yield {"time": stamp, "location": number, **dict(zip(columns, values, strict=True))}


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
            f"{source.name} is XML or a web page with no table. Download the data as CSV, or save it as xlsx."
        )
    return sheet_of_rows(source.name, lambda: parser.rows)
