"""Spreadsheets: xlsx, ods, and the kinds of xls."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from loadahead.errors import InputError
from loadahead.ingest.files.sheet import LARGEST_DOCUMENT, MOST_CELLS, MOST_COLUMNS, Row, Sheet, as_text, sheet_of_rows
from loadahead.ingest.files.sources import Source, check_size, named_damage
from loadahead.ingest.files.xml_elements import elements

# Excel 2 to 4, and programs that still write as they did, put their records in a file with no container around them.
BARE_XLS = re.compile(rb"\x09[\0\2\4\x08][\4\6\x08\x10]\0")


def workbook_sheets(source: Source) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    def rows(sheet: Any) -> Iterator[Row]:
        for line, values in enumerate(sheet.iter_rows() if sheet.height else (), 1):
            yield line, [as_text(value) for value in values]

    content = source.whole(LARGEST_DOCUMENT, "a workbook")
    if content.startswith(b"PK"):
        _check_workbook_size(source, content)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [sheet.name for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        for title in titles:
            yield sheet_of_rows(_name(source, title, len(titles)), partial(rows, workbook.get_sheet_by_name(title)))
    except CalamineError as error:
        raise _unreadable(source, error) from None


def xls_sheets(source: Source) -> Iterator[Sheet]:
    """Calamine cannot open the oldest kinds, nor many that programs other than Excel write."""
    if not BARE_XLS.match(source.start(4)):
        try:
            yield from list(workbook_sheets(source))
            return
        except InputError:
            pass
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
    # The library meets damage with whatever error its parsing happens to run into.
    except Exception as error:
        raise _unreadable(source, error) from None
    visible = [sheet for sheet in book.sheets() if not sheet.visibility]
    for sheet in visible:
        yield sheet_of_rows(_name(source, sheet.name, len(visible)), partial(rows, sheet))


def xml_sheets(source: Source) -> Iterator[Sheet]:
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
            # A typed number must not pass for one with a thousands separator.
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
    for title, own in sheets.items():
        yield sheet_of_rows(_name(source, title, len(sheets)), partial(iter, own))


def _count(text: str) -> int:
    return min(int(text), MOST_COLUMNS) if re.fullmatch(r"[0-9]{1,9}", text) else 0


def _name(source: Source, title: str, count: int) -> str:
    return f"{source.name}, sheet {title}" if count > 1 else source.name


def _unreadable(source: Source, error: Exception) -> InputError:
    return InputError(f"{source.name} cannot be read as a workbook ({str(error)[:200]}). Save it again, or as CSV.")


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
                    if rows * columns > MOST_CELLS:
                        raise InputError(
                            f"{source.name} has a sheet that spans more than {MOST_CELLS:,} cells. "
                            "Delete stray cells, or save it as CSV."
                        )
