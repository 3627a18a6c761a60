"""Choosing a standard format by a file's first bytes.

To add a format, write a module in this folder with `has_signature` and `tables`, and list it in `FORMATS`. A format
that is an ordinary table with known headers, such as GHCNh, goes into `standard_table_in` instead.
"""

from collections.abc import Iterator, Mapping
from typing import Protocol

from loadahead.errors import InputError
from loadahead.ingest.files.encodings import opening_text
from loadahead.ingest.files.sheet import Sheet
from loadahead.ingest.files.sources import Source
from loadahead.ingest.formats import aemo, entsoe, ghcnh, green_button, isd, mosmix, mscons, nem12
from loadahead.ingest.layout.table import Table
from loadahead.ingest.request import Request, Target


class Format(Protocol):
    def has_signature(self, opening: str) -> bool: ...

    def tables(self, source: Source, request: Request, targets: Mapping[str, Target]) -> Iterator[Table]:
        """Tables whose columns have their roles, so that options, checks and the summary work as for any other."""


FORMATS: tuple[Format, ...] = (
    aemo,
    entsoe,
    green_button,
    isd,
    mosmix,
    mscons,
    nem12,
)


def standard_format(source: Source, request: Request) -> Format | None:
    return _format_of(opening_text(source), request)


def standard_table_in(sheet: Sheet, request: Request) -> Table | None:
    """Recognise a format by its header, in any kind of file."""
    if not _numbers_columns(request) and not request.is_driver and (header := ghcnh.header_of(sheet)):
        return ghcnh.table(sheet, header, request)
    # These formats mix several kinds of record, so they cannot be read as one table.
    if _format_of("\n".join(",".join(cells) for _, cells in sheet.head[:10]), request) in (aemo, nem12):
        raise InputError(
            f"{sheet.name} holds records in one of AEMO's formats, but was saved from a spreadsheet. "
            "Import the file as it was downloaded, or save it as CSV with commas and decimal points."
        )
    return None


def _format_of(opening: str, request: Request) -> Format | None:
    return next((f for f in FORMATS if not _numbers_columns(request) and f.has_signature(opening)), None)


def _numbers_columns(request: Request) -> bool:
    """If --column refers to a column by its number, the file is read as a plain table."""
    return any(header.isdecimal() for header in request.columns)
