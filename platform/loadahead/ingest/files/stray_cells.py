"""Finding a cell that lies far from the rest of its sheet, before the sheet is loaded.

A sheet is held as a full rectangle, so one such cell would take minutes and gigabytes.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath

from loadahead.errors import InputError
from loadahead.ingest.files.sheet import HEAD_ROWS, MOST_CELLS
from loadahead.ingest.files.sources import Source
from loadahead.ingest.files.xml_elements import elements

# A rectangle is mostly empty if it is this many times as large as its filled rows and columns alone would make it.
_MOSTLY_EMPTY = 4
# A mostly empty rectangle is accepted up to this many cells. Each cell takes 32 bytes, filled or not.
_HARMLESS_CELLS = 8_000_000
# Cells that are only formatted hold nothing, and take no room.
_XLSX_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]*>(?!</)')


@dataclass
class Extent:
    """The rows and the columns of a sheet that hold something, counted from 1."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)

    def check(self, name: str, copies: int = 1) -> None:
        """`copies` is how often the rectangle is held while it is loaded."""
        height, width = max(self.rows, default=0), max(self.columns, default=0)
        # The first rows are held once more, as text.
        cells = (copies * height + min(height, HEAD_ROWS)) * width
        if cells > _HARMLESS_CELLS and height * width > _MOSTLY_EMPTY * len(self.rows) * len(self.columns):
            far = [f"row {height:,}"] * (height > 2 * len(self.rows))
            far += [f"column {_letters(width)}"] * (width > 2 * len(self.columns))
            raise InputError(
                f"{name} has stray cells far from its table, out to {' and '.join(far)}. "
                "Delete them, or copy the table to a new workbook."
            )
        if height * width > MOST_CELLS:
            raise InputError(f"{name} spans more than {MOST_CELLS:,} cells. Save it as CSV.")


def xlsx_extent(source: Source, archive: zipfile.ZipFile, title: str) -> Extent:
    extent, rest = Extent(), b""
    letters: set[bytes] = set()
    for member in _members_of(source, archive, title):
        for piece in _member(source, archive, member).pieces():
            # A tag may begin in one piece and end in the next.
            cells = _XLSX_CELL.findall(rest + piece)
            letters.update(column for column, _ in cells)
            extent.rows.update(map(int, {row for _, row in cells}))
            rest = piece[-200:]
    extent.columns = {sum((c - 64) * 26**i for i, c in enumerate(reversed(column))) for column in letters}
    return extent


def ods_extents(source: Source, archive: zipfile.ZipFile) -> Iterator[tuple[str, Extent]]:
    """Yield each sheet's title and extent. ODS writes repeated rows and cells once, with a count."""
    extent, row, column, is_filled = Extent(), 1, 1, False
    for element in elements(_member(source, archive, "content.xml")):
        given = element.attributes.get("number-rows-repeated") or element.attributes.get("number-columns-repeated", "")
        count = min(int(given), 1 << 21) if re.fullmatch(r"[0-9]{1,12}", given) else 1
        if element.tag in ("table-cell", "covered-table-cell"):
            if "value-type" in element.attributes:
                extent.columns.update(range(column, min(column + count, 1 << 21)) or [column])
                is_filled = True
            column += count
        elif element.tag == "table-row":
            extent.rows.update((range(row, min(row + count, 1 << 21)) or [row]) if is_filled else ())
            row, column, is_filled = row + count, 1, False
        elif element.tag == "table":
            yield element.attributes.get("name", ""), extent
            extent, row = Extent(), 1


def _members_of(source: Source, archive: zipfile.ZipFile, title: str) -> list[str]:
    """The archive member that holds a sheet, or all candidates if the workbook has no usable index."""
    members = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
    index = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if len(members) < 2 or not {*index} <= {*archive.namelist()}:
        return members
    sheets, links = ([e.attributes for e in elements(_member(source, archive, name))] for name in index)
    ids = [sheet.get("id") for sheet in sheets if sheet.get("name") == title]
    files = [PurePosixPath(link.get("Target", "")).name for link in links if link.get("Id", "") in ids]
    return [name for name in members if PurePosixPath(name).name in files] or members


def _member(source: Source, archive: zipfile.ZipFile, name: str) -> Source:
    return Source(source.name, partial(archive.open, name), source.packed_size)


def _letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (_letters(before) if before else "") + chr(65 + last)
