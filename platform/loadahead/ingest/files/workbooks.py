"""Spreadsheets: xlsx, ods, and the kinds of xls."""

import io
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import partial
from typing import Any

from loadahead.errors import InputError
from loadahead.ingest.files.sheet import (
    HEAD_ROWS,
    LARGEST_DOCUMENT,
    MOST_CELLS,
    MOST_COLUMNS,
    Row,
    Sheet,
    as_text,
    sheet_of_rows,
)
from loadahead.ingest.files.sources import Source, check_size, named_damage
from loadahead.ingest.files.stray_cells import Extent, ods_extents, xlsx_extent
from loadahead.ingest.files.xml_elements import elements
from loadahead.ingest.header_words import folded

# Excel 2 to 4, and programs that still write as they did, put their records in a file with no container around them.
BARE_XLS = re.compile(rb"\x09[\0\2\4\x08][\4\6\x08\x10]\0")


@dataclass
class SheetChoice:
    """Which sheets to read: the visible ones, or those with the `wanted` titles even if they are hidden."""

    sources: Collection[str] = ()  # of --map
    wanted: Collection[str] = ()
    titles: list[str] = field(default_factory=list)  # of all sheets, once the workbook is open

    @property
    def is_search(self) -> bool:
        """Whether a --map source matches a sheet title. Visible sheets are then only searched for that source."""
        return not self.wanted and any(map(self.source_of, self.titles))

    def source_of(self, title: str) -> str | None:
        if title in self.sources:
            return title
        return next((source for source in self.sources if folded(source) == folded(title.strip())), None)

    def among(self, is_visible: dict[str, bool]) -> list[str]:
        """The titles to read."""
        self.titles = list(is_visible)
        return list(self.wanted) or [title for title, visible in is_visible.items() if visible]


def workbook_sheets(source: Source, choice: SheetChoice) -> Iterator[Sheet]:
    """The sheets of an xlsx or ods file. Both are zip archives."""
    content = source.whole(LARGEST_DOCUMENT, "a workbook")
    with named_damage(source.name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(source.name, sum(member.file_size for member in archive.infolist()), source.packed_size)
        # All the sheets of an ods file are loaded as it is opened.
        for title, extent in ods_extents(source, archive) if "content.xml" in archive.namelist() else ():
            extent.check(f"{source.name}, sheet {title}", copies=2)
        yield from _calamine_sheets(source, content, choice, partial(xlsx_extent, source, archive))


def _calamine_sheets(
    source: Source, content: bytes, choice: SheetChoice, extent_of: Callable[[str], Extent]
) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    def rows(sheet: Any) -> Iterator[Row]:
        blanks = 0
        for line, values in enumerate(sheet.iter_rows() if sheet.height else (), 1):
            # A stray cell may lie a million empty rows below the table.
            blanks = blanks + 1 if values.count("") == len(values) else 0
            if blanks <= HEAD_ROWS:
                yield line, [as_text(value) if value != "" else "" for value in values]

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        is_visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in workbook.sheets_metadata}
        for title in choice.among(is_visible):
            try:
                extent_of(title).check(_name(source, title, is_visible))
            except InputError:
                if choice.is_search:
                    continue
                raise
            yield _sheet(source, title, is_visible, partial(rows, workbook.get_sheet_by_name(title)))
    except CalamineError as error:
        raise _unreadable(source, error) from None


def xls_sheets(source: Source, choice: SheetChoice) -> Iterator[Sheet]:
    """Read xls with Calamine, and fall back to xlrd.

    Calamine cannot open the oldest kinds of xls, nor many files from programs other than Excel. It also loads every
    sheet at once as a full rectangle, so xlrd looks for stray cells first.
    """
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        if cell.ctype != xlrd.XL_CELL_DATE or not 0 <= cell.value < 10**6:
            return as_text(cell.value)
        return as_text(timedelta(cell.value) if cell.value <= 1 else xlrd.xldate_as_datetime(cell.value, book.datemode))

    def rows(sheet: Any) -> Iterator[Row]:
        return ((row + 1, list(map(text, sheet.row(row)))) for row in range(sheet.nrows))

    content = source.whole(LARGEST_DOCUMENT, "a workbook")
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    # xlrd can raise any kind of error on a damaged file.
    except Exception:
        yield from _calamine_sheets(source, content, choice, lambda title: Extent())
        return
    is_visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
    for sheet in book.sheets():
        extent = Extent()
        for row in range(sheet.nrows):
            if filled := [column for column, value in enumerate(sheet.row_values(row), 1) if value != ""]:
                extent.rows.add(row + 1)
                extent.columns.update(filled)
        extent.check(_name(source, sheet.name, is_visible))
    if not BARE_XLS.match(content):
        with suppress(InputError):
            yield from list(_calamine_sheets(source, content, choice, lambda title: Extent()))
            return
    for title in choice.among(is_visible):
        yield _sheet(source, title, is_visible, partial(rows, book.sheet_by_name(title)))


def xml_sheets(source: Source, choice: SheetChoice) -> Iterator[Sheet]:
    """Excel 2003's XML, which web sites serve as .xls."""
    source.whole(LARGEST_DOCUMENT, "a workbook")
    sheets: dict[str, list[Row]] = {}
    rows: list[Row] = []
    cells: list[str] = []
    text, count = "", 0
    for element in elements(source):
        if element.tag == "Data" and element.parent == "Cell":
            text = element.text
            if element.attributes.get("Type") == "DateTime":
                text = text.removesuffix(".000").removeprefix("1899-12-31T")
            # Add a zero, so that 1.234 is not read as having a thousands separator.
            elif element.attributes.get("Type") == "Number" and re.fullmatch(r"-?\d+\.\d{3}", text):
                text += "0"
        elif element.tag == "Cell":
            position, span = (_count(element.attributes.get(name, "")) for name in ("Index", "MergeAcross"))
            added = [*[""] * (position - 1 - len(cells)), text, *[""] * span]
            cells += added
            text, count = "", count + len(added)
            if count > MOST_CELLS:
                raise InputError(f"{source.name} spans more than {MOST_CELLS:,} cells. Save it as CSV.")
        elif element.tag == "Row":
            rows.append((len(rows) + 1, cells))
            cells = []
        elif element.tag == "Worksheet":
            sheets[element.attributes.get("Name") or str(len(sheets) + 1)], rows = rows, []
    is_visible = dict.fromkeys(sheets, True)
    for title in choice.among(is_visible):
        yield _sheet(source, title, is_visible, partial(iter, sheets[title]))


def _count(text: str) -> int:
    return min(int(text), MOST_COLUMNS) if re.fullmatch(r"[0-9]{1,9}", text) else 0


def _sheet(source: Source, title: str, is_visible: dict[str, bool], rows: Callable[[], Iterable[Row]]) -> Sheet:
    return replace(sheet_of_rows(_name(source, title, is_visible), rows), title=title)


def _name(source: Source, title: str, is_visible: dict[str, bool]) -> str:
    is_only = is_visible[title] and sum(is_visible.values()) == 1
    return source.name if is_only else f"{source.name}, sheet {title}"


def _unreadable(source: Source, error: Exception) -> InputError:
    return InputError(f"{source.name} cannot be read as a workbook ({str(error)[:200]}). Save it again, or as CSV.")
