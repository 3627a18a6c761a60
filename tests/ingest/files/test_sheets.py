"""Choosing a workbook's sheets, and sheets with stray cells."""

import io
import zipfile

import openpyxl
import pytest

from ingest.samples import excel_2
from loadahead.errors import InputError

T0, T1 = "2024-06-17T00:00Z", "2024-06-17T01:00Z"


def zones(stray=None, hidden=()):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    book.active.append(["Made", T0, 7])
    for title, value in {"North": 1, "South": 10}.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in [["time", "Demand", "Losses"], [T0, value, 5], [T1, 2 * value, 5]]:
            sheet.append(row)
    if stray:
        book["North"][stray] = "x"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("options", "loads"),
    [
        ({"mapping": {"South": "x"}}, [10, 20]),
        ({"mapping": {"south": "x", "North": "y"}}, [10, 20, 1, 2]),
        ({"mapping": {"South": "x", "North": "x"}}, [11, 22]),
        ({"mapping": {"South": "x"}, "columns": {"Losses": "load"}}, [5, 5]),
    ],
)
@pytest.mark.parametrize("hidden", [(), ("South",)])
def test_map_chooses_sheets(read, options, loads, hidden):
    assert read(zones(hidden=hidden), **options).load.tolist() == loads


def test_a_source_that_is_also_a_header_is_read_from_every_sheet_that_has_it(read):
    book = openpyxl.Workbook()
    for title, header, time in [("Load", "Load", T0), ("Later", "Load", T1), ("Prices", "Price", T1)]:
        sheet = book.create_sheet(title)
        sheet.append(["time", header])
        sheet.append([time, 5])
    book.save(buffer := io.BytesIO())
    frame = read(buffer.getvalue(), mapping={"Load": "x"})
    assert frame.load.tolist() == [5, 5]
    assert "sheet Prices" in frame.attrs["description"].partition("Left out by --map")[2]


@pytest.mark.parametrize(
    "data",
    [[["time", "North", "South"], [T0, 1, 2]], [["time", "zone", "load"], *[[T0, "South", 2]] * 400, [T0, "North", 1]]],
    ids=["a header", "a name far down"],
)
@pytest.mark.parametrize("titled", [[["A chart"]], [["time", "load"], [T0, 9]]], ids=["a caption", "a table"])
@pytest.mark.parametrize("state", ["visible", "hidden"])
def test_a_header_or_a_name_wins_over_a_title(read, data, titled, state):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, data), (book.create_sheet("North"), titled)):
        for row in rows:
            sheet.append(row)
    book["North"].sheet_state = state
    book.save(buffer := io.BytesIO())
    frame = read(buffer.getvalue(), mapping={"North": "x"})
    assert frame.load.tolist() == [1]
    assert ("another title" in frame.attrs["warnings"]) == (state == "visible" and len(titled) > 1)


@pytest.mark.parametrize("options", [{"name": None}, {"mapping": {"Suoth": "x"}}])
def test_a_refusal_lists_the_sheets(read, options):
    with pytest.raises(InputError, match="--map SHEET=NAME chooses one of the sheets Notes, North, South"):
        read(zones(), **options)


@pytest.mark.parametrize(
    ("cell", "place"), [("M1048576", "row 1,048,576 and column M"), ("XFD900", "row 900 and column XFD")]
)
def test_a_stray_cell_is_named_and_harms_no_other_sheet(read, cell, place):
    with pytest.raises(InputError, match=f"sheet North has stray cells far from its table, out to {place}\\."):
        read(zones(cell), mapping={"North": "x"})
    assert read(zones(cell), mapping={"South": "x"}).load.tolist() == [10, 20]


@pytest.mark.parametrize("cell", ["A500", "A1048576", "M100000"])
def test_a_note_is_no_harm_while_its_sheet_fits_in_memory(read, cell):
    assert read(zones(cell), mapping={"North": "x"}).load.tolist() == [1, 2]


def test_stray_cells_are_found_in_xls_and_ods_too(read, monkeypatch):
    # The oldest kind of xls is too small for the real limit.
    monkeypatch.setattr("loadahead.ingest.files.stray_cells._HARMLESS_CELLS", 1_000_000)
    with pytest.raises(InputError, match="out to row 16,003 and column CW"):
        read(excel_2([["time", "load"], [T0, 1], *[[]] * 16_000, [""] * 100 + ["x"]]))

    cell = '<table-cell value-type="string"><p>x</p></table-cell>'
    gap = '<table-row number-rows-repeated="1048574"><table-cell number-columns-repeated="1024"/></table-row>'
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        rows = f"<table-row>{cell * 2}</table-row>{gap}<table-row>{cell}</table-row>"
        archive.writestr("content.xml", f'<document><table name="Data">{rows}</table></document>')
    with pytest.raises(InputError, match="sheet Data has stray cells far from its table, out to row 1,048,576"):
        read(buffer.getvalue())
