"""Formats, archives and encodings, and the limits on them."""

import bz2
import gzip
import io
import lzma
import tarfile
import tracemalloc
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

from loadahead.errors import InputError
from loadahead.ingest.file_reader import FileReader
from loadahead.ingest.files import delimited, encodings, sources
from loadahead.ingest.request import Request, Target

TEXT = "time,load\n2024-01-31 00:00,1.5\n2024-01-31 01:00,2.125\n"
DATA = TEXT.encode()


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("./data.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


FRAME = pd.read_csv(io.StringIO(TEXT), parse_dates=["time"])
DAY = datetime(2024, 1, 31)
FORMS = {
    "gzip": gzip.compress(DATA),
    "bzip2": bz2.compress(DATA),
    "xz": lzma.compress(DATA),
    "tar": tarred(DATA),
    "zip with clutter": zipped(
        **{"a/b.csv": DATA, "README.txt": "Hello", "__MACOSX/._b.csv": "\0", "none.csv": "time,load"}
    ),
    "zip in zip": zipped(inner=zipped(data=gzip.compress(DATA))),
    "xlsx": workbook(notes=[["Read me"]], data=[[], [None, "time", "load"], *([None, *row] for row in FRAME.values)]),
    "xlsx with date and time": workbook(a=[["Date", "Time", "MW"], [DAY, time(0), 1.5], [DAY, time(1), 2.125]]),
    "xlsx of text": workbook(a=[["Zeit", "Last"], ["31.01.2024 00:00", "1,5"], ["31.01.2024 01:00", "2,125"]]),
    "xlsx in zip": zipped(book=workbook(a=[["time", "load"], *map(list, FRAME.values)])),
    "parquet": FRAME.to_parquet(),
    "parquet with a zone and an index": FRAME.set_index("time").tz_localize("Europe/Berlin").to_parquet(),
    "gzipped parquet": gzip.compress(FRAME.to_parquet()),
    "json records": FRAME.to_json(orient="records", date_format="iso").encode(),
    "html": FRAME.to_html(index=False).encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "old mac": DATA.replace(b"\n", b"\r"),
    "excel's hint": b"sep=|\n" + DATA.replace(b",", b"|") + b"\x1a",
}


@pytest.mark.parametrize("form", FORMS)
def test_the_format_is_told_from_the_content(read, form):
    frame = read(FORMS[form])
    assert frame.load.tolist() == [1.5, 2.125]
    assert frame.time.dt.strftime("%d %H").tolist() == ["30 23", "31 00"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Île-de-France"), ("cp1250", "Łódź"), ("cp1251", "Москва"), ("cp932", "東京"), ("gbk", "广东"),
        ("big5", "臺北"), ("cp949", "서울"), ("mac_roman", "Zürich"),
    ],
)  # fmt: skip
def test_the_code_page_is_the_one_in_which_the_expected_names_appear(read, encoding, name):
    content = f"time,zone,load\n2024-01-31 00:00,{name},1\n".encode(encoding)
    assert read(content, mapping={name: "x"}).load.tolist() == [1]


def test_a_spreadsheet_time_of_a_whole_day_is_the_end_of_that_day(read):
    rows = [["Date", "Time", "MW"], [DAY, time(23), 1], [DAY, datetime(1900, 1, 1), 2]]
    assert read(workbook(a=rows), zone="UTC").time.dt.strftime("%d %H").tolist() == ["31 22", "31 23"]


def test_a_name_matches_however_its_accents_are_composed(read):
    assert read("time,series,load\n2024-01-31 00:00,su\u0308d,1\n", name=None).name.tolist() == ["Süd"]


def test_the_files_of_a_folder_share_their_date_order(read, tmp_path):
    (tmp_path / "later").mkdir()
    (tmp_path / "a.csv").write_text("time,load\n01/02/2024 12:00,1\n")
    (tmp_path / "later" / "b.csv").write_text("time,load\n01/13/2024 12:00,2\n")
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    assert read(tmp_path).time.dt.strftime("%F").tolist() == ["2024-01-02", "2024-01-13"]


def test_a_bad_row_in_an_archive_is_named_by_its_member(read):
    with pytest.raises(InputError, match=r"data.csv/february, line 3"):
        read(zipped(january=DATA, february=DATA.replace(b"2.125", b"oops")))


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "is empty"), (b"time,load\n", "no rows"), (b"a,b\n1,2\n", "no rows with a date"),
        (FORMS["gzip"][:-9], "damaged or cut short"), (FORMS["zip in zip"][:-30], "damaged or cut short"),
        (FORMS["parquet"][:-20], "Parquet"), (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook"), (b'{"hourly": {', "JSON"),
        (b'{"error": true}', "Open-Meteo"), (b"<html>Not found</html>", "no table"), (bytes(range(256)), "not text"),
        (zipped(), "no data file"), (b"7" * 3_000_000, "more than 1 MB"),
        (gzip.compress(gzip.compress(gzip.compress(FORMS["gzip"]))), "packed more than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_what_is_no_table_is_refused_with_the_reason(read, content, problem):
    with pytest.raises(InputError, match=problem):
        read(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(data=content)])
def test_a_file_that_expands_beyond_reason_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(sources, "FREE_EXPANSION", 10**6)
    with pytest.raises(InputError, match="expands to more than 250 times"):
        read(pack(DATA + b"\n" * 20_000_000))


def test_a_workbook_with_a_stray_far_cell_is_refused_before_it_is_loaded(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer := io.BytesIO())
    with pytest.raises(InputError, match="stray cells"):
        read(buffer.getvalue())


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(encodings, "PIECE_BYTES", 1001)
    monkeypatch.setattr(delimited, "LONGEST_LINE", 1000)


@pytest.mark.parametrize("newest_first", [False, True])
def test_a_file_reads_the_same_in_many_blocks(read, small_blocks, newest_first):
    index = pd.date_range("2024-10-25", "2024-10-29", freq="5min", tz="Europe/Berlin")
    rows = [f"{stamp:%d.%m.%Y %H:%M};{n},5\r\n" for n, stamp in enumerate(index)]
    frame = read("Zeit;Last\r\n" + "".join(rows[::-1] if newest_first else rows))
    assert frame.time.tolist() == list(index.tz_convert(None))
    assert frame.load.tolist() == [n + 0.5 for n in range(len(index))]
    with pytest.raises(InputError, match="line 1002:"):
        read("Zeit;Last\r\n" + "".join(rows).replace(";1000,5", ";oops"))


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(encodings, "PIECE_BYTES", 100_000)
    monkeypatch.setattr(delimited, "LONGEST_LINE", 50_000)
    targets, peaks = {"x": Target(1, "x", "UTC", timedelta(minutes=5))}, []
    for rows in (20_000, 200_000):
        stamps = pd.date_range("2020-01-01", periods=rows, freq="5min").to_numpy("M8[s]").astype(str)
        (path := tmp_path / "load.csv").write_text("time,load\n" + ",1.5\n".join(stamps) + ",1.5\n")
        tracemalloc.start()
        assert sum(len(part) for _, part in FileReader([str(path)], Request("load", "x"), targets).readings()) == rows
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
