"""Choosing a standard format by a file's first bytes. A new format is one module, and one line in `FORMATS`."""

from collections.abc import Iterator, Mapping
from typing import Protocol

from loadahead.errors import InputError
from loadahead.ingest.files.encodings import opening_text
from loadahead.ingest.files.sheet import Sheet
from loadahead.ingest.files.sources import Source
from loadahead.ingest.formats import aemo, entsoe, green_button, isd, mosmix, nem12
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
    nem12,
)


def standard_format(source: Source, request: Request) -> Format | None:
    return _format_of(opening_text(source), request)


def check_is_no_standard(sheet: Sheet, request: Request) -> None:
    """Records of several kinds make no sense as one table."""
    if _format_of("\n".join(",".join(cells) for _, cells in sheet.head[:10]), request) in (aemo, nem12):
        raise InputError(
            f"{sheet.name} holds records in one of AEMO's formats, but a spreadsheet has saved it anew. "
            "Import the file as it was downloaded, or save it as CSV with commas and decimal points."
        )


def _format_of(opening: str, request: Request) -> Format | None:
    # A user who names columns by their numbers reads the file as a plain table.
    if any(header.isdecimal() for header in request.columns):
        return None
    return next((standard for standard in FORMATS if standard.has_signature(opening)), None)
