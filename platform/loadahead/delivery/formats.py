"""Writes a result as a table for people, or as CSV, JSON, Parquet or an Excel workbook.

A table rounds numbers to two decimals, a workbook keeps 16 digits, and the other formats are exact. Times with a zone
are in UTC. JSON is an array of objects, with null for NaN.
"""

import codecs
import csv
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from loadahead.delivery.query import Result
from loadahead.delivery.text_table import exact_text, table_lines
from loadahead.errors import InputError
from loadahead.support.atomic_files import replacing

NUMBER_TYPES = ("int2", "int4", "int8", "float4", "float8", "numeric")
TEXT_TYPES = ("text", "varchar", "bpchar", "name")
EXCEL_ROWS = 1_048_576
# A spreadsheet runs a CSV field that starts with one of these as a formula, unless it is a plain number. Such text is
# written with a leading apostrophe.
FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?$)[=+\-@\t\r]")


def choose_format(name: str | None, path: Path | None, default: str) -> str:
    if name is None and path is not None:
        name = {"txt": "table"}.get(suffix := path.suffix.lower().removeprefix("."), suffix)
        if name not in WRITERS:
            raise InputError(f"{path} does not end in .csv, .json, .parquet, .xlsx or .txt. Say which with --format.")
    if name in ("parquet", "xlsx") and path is None and sys.stdout.isatty():
        raise InputError(f"{name} cannot be shown in a terminal. Name a file with --output.")
    return name or default


def write_result(result: Result, format_name: str, path: Path | None) -> None:
    if path is None:
        WRITERS[format_name](result, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        return
    with replacing(path) as stream:
        WRITERS[format_name](result, stream)


def _write_table(result: Result, stream: BinaryIO) -> None:
    numeric = [kind in NUMBER_TYPES for kind in result.types]
    for line in table_lines(result.names, chain(*result.batches), numeric):
        stream.write(f"{line}\n".encode())


def _write_csv(result: Result, stream: BinaryIO) -> None:
    def inert(value: str | None) -> str:
        return f"'{value}" if value and FORMULA.match(value) else value or ""

    writer = csv.writer(codecs.getwriter("utf-8")(stream), lineterminator="\n")
    writer.writerow(map(inert, result.names))
    forms = [inert if kind in TEXT_TYPES else exact_text for kind in result.types]
    for rows in result.batches:
        writer.writerows([form(value) for form, value in zip(forms, row, strict=True)] for row in rows)


def _write_json(result: Result, stream: BinaryIO) -> None:
    def plain(value: Any, kind: str) -> Any:
        if isinstance(value, float | Decimal):
            whole = isinstance(value, Decimal) and value.as_tuple().exponent == 0
            return int(value) if whole else float(value) if math.isfinite(value) else None
        if kind in ("json", "jsonb") and value is not None:
            return json.loads(value)
        return value.isoformat() if isinstance(value, date) else value

    _require_distinct(result.names)
    stream.write(b"[")
    for number, row in enumerate(chain.from_iterable(result.batches)):
        record = dict(zip(result.names, map(plain, row, result.types), strict=True))
        stream.write((",\n" if number else "\n").encode() + json.dumps(record, ensure_ascii=False).encode())
    stream.write(b"\n]\n")


def arrow_batches(result: Result) -> Any:
    """The rows as Arrow's RecordBatchReader. The types are explicit, so that an empty column keeps its type."""
    import pyarrow as pa

    types = {
        **dict.fromkeys(NUMBER_TYPES, pa.float64()),
        **dict.fromkeys(("int2", "int4", "int8"), pa.int64()),
        "bool": pa.bool_(),
        "date": pa.date32(),
        "timestamp": pa.timestamp("us"),
        "timestamptz": pa.timestamp("us", "UTC"),
    }
    schema = pa.schema(zip(result.names, (types.get(kind, pa.string()) for kind in result.types), strict=True))

    def batch(rows: list[tuple[Any, ...]]) -> Any:
        columns = [
            [value if value is None else float(value) for value in values] if kind == "numeric" else values
            for values, kind in zip(zip(*rows, strict=True), result.types, strict=True)
        ]
        return pa.record_batch(columns, schema=schema)

    return pa.RecordBatchReader.from_batches(schema, map(batch, result.batches))


def _write_parquet(result: Result, stream: BinaryIO) -> None:
    import pyarrow.parquet as pq

    _require_distinct(result.names)
    batches = arrow_batches(result)
    with pq.ParquetWriter(stream, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)


def _write_xlsx(result: Result, stream: BinaryIO) -> None:
    import xlsxwriter

    options = {"constant_memory": True, "remove_timezone": True, "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(stream, options) as book:
        sheet = book.add_worksheet()
        # Excel has no time zones, so the cell's format says that it is in UTC.
        patterns = {"date": "yyyy-mm-dd", "timestamp": "yyyy-mm-dd hh:mm", "timestamptz": 'yyyy-mm-dd hh:mm "UTC"'}
        styles = {kind: book.add_format({"num_format": pattern}) for kind, pattern in patterns.items()}
        bold = book.add_format({"bold": True})
        for column, (name, kind) in enumerate(zip(result.names, result.types, strict=True)):
            sheet.set_column(column, column, max(len(name) + 4, len(patterns.get(kind, "")), 12))
            sheet.write_string(0, column, name, bold)
        number = 0
        for number, row in enumerate(chain.from_iterable(result.batches), 1):
            if number == EXCEL_ROWS:
                raise InputError(f"An Excel sheet holds {EXCEL_ROWS:,} rows. Select fewer, or write CSV or Parquet.")
            for column, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(number, column, value)
                elif isinstance(value, datetime) and value.tzinfo:
                    sheet.write_datetime(number, column, value.astimezone(UTC), styles["timestamptz"])
                elif value is not None:
                    sheet.write(number, column, value, styles.get(result.types[column]))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, number, len(result.names) - 1)


def _require_distinct(names: list[str]) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} columns are named {name!r}. Give each its own name with AS.")


WRITERS: dict[str, Callable[[Result, BinaryIO], None]] = {
    "table": _write_table,
    "csv": _write_csv,
    "json": _write_json,
    "parquet": _write_parquet,
    "xlsx": _write_xlsx,
}
