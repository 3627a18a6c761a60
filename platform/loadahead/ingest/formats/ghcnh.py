"""NOAA's Global Historical Climatology Network hourly, which replaced ISD in 2025. It comes as psv and as Parquet.

Each row is a report, in UTC and in metric units. Each variable has a column of values and five of codes. The columns
differ between versions, and a download may hold only some of them, so they are found by their names.
"""

import re
from collections.abc import Iterator

from loadahead.errors import InputError
from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import Row, Sheet
from loadahead.ingest.formats.tables import Header, standard_table
from loadahead.ingest.layout.table import Standard, Table
from loadahead.ingest.request import Request

_UNITS = {"temperature": "°C", "dew_point_temperature": "°C", "relative_humidity": "%", "wind_speed": "m/s"}
_ROLES = {"dew_point_temperature": "dew_point", "relative_humidity": "humidity"}
_NAMES = ("station", "station_id", "station_name", "name")
_MOST_TITLE_ROWS = 20
_TIME_PARTS = ("year", "month", "day", "hour", "minute")
# The whole sky, or one layer of cloud with all below it. A cell is such as BKN:07, with the oktas last.
_SKY = re.compile(r"sky_condition|sky_cover(_layer|_summation)?(_\d)?")
_OKTAS = re.compile(r"(?:[A-Z]*:)?0?([0-9])(?:\.0)?;?")
# The digits are the sources' codes for an erroneous value, and each letter is a NOAA test that the value failed. C and
# U are tests too, but some sources write them for good values. Values marked C, U or suspect are therefore kept, and
# left to Loadahead's own quality flags.
_FAILED = re.compile(r"[37a-zLFDWKTSVNEH]")
_NO_CODE = "9-Missing"
# These sources write 5 for a removed value, and use C and U only for NOAA's tests. In other sources 5 is a good value.
_SOURCES_THAT_REMOVE, _REMOVED = ("220", "221", "222", "223", "347", "348"), re.compile("[5CU]")


def header_of(sheet: Sheet) -> Row | None:
    """None if the sheet is not GHCNh."""
    for row in sheet.head[:_MOST_TITLE_ROWS]:
        if not any("code" in cell.lower() for cell in row[1]):
            continue
        at = _positions(row[1])
        has_codes = any(f"{name}_quality_code" in at for name in at if name in _UNITS or _SKY.fullmatch(name))
        is_ghcn = any(name.endswith(("_measurement_code", "_source_station_id", "_report_type")) for name in at)
        if has_codes and is_ghcn and ("date" in at or at.keys() >= {*_TIME_PARTS}):
            return row
    return None


def table(sheet: Sheet, header: Row, request: Request) -> Table:
    if request.kind != "weather":
        raise InputError(f"{sheet.name} holds NOAA's observations in GHCNh. Import it with `loadahead ingest weather`.")
    (header_line, written), at = header, _positions(header[1])
    times = _TIME_PARTS if at.keys() >= {*_TIME_PARTS} else ("date",)
    # Other columns are read only if the user names them.
    asked = [_name(name) for name in (*request.columns, *request.mapping)]
    plain = [*times, *(name for name in _NAMES if name in at)]
    values = list(dict.fromkeys(name for name in (*_UNITS, *asked) if name in at and name not in plain))
    skies = [name for name in at if _SKY.fullmatch(name)]

    headers: list[Header] = [
        (written[at[name]], "name" if name in _NAMES else "time" if name == "date" else name) for name in plain
    ]
    headers += [
        (f"{name} ({_UNITS[name]})", _ROLES.get(name, name)) if name in _UNITS else (name, None) for name in values
    ]
    headers += [("sky cover (oktas)", "cloud_cover")] * bool(skies)

    def rows() -> Iterator[Row]:
        for block in sheet.blocks(header_line, len(written)):
            columns = [block.cells(at[name]).to_pylist() for name in plain]
            checked = {}
            for name in (*values, *skies):
                cells, codes, sources = (
                    block.cells(at[key]).to_pylist() if key in at else [""] * len(block)
                    for key in (name, f"{name}_quality_code", f"{name}_source_code")
                )
                checked[name] = list(map(_unless_failed, cells, codes, sources))
            columns += [checked[name] for name in values]
            columns += [list(map(_cover, *(checked[name] for name in skies)))] if skies else []
            for line, width, *row in zip(block.lines.tolist(), block.widths.tolist(), *columns, strict=True):
                yield line, row + ["…"] * (width > len(written))

    standard = Standard("NOAA GHCNh", zone="UTC", has_reports=True)
    standard.left_out = ["wind direction", "pressure", "precipitation and all other elements"]
    found = standard_table(sheet.name, standard, headers, rows)
    # The file may have been saved from a spreadsheet, with decimal commas.
    found.decimal, found.delimiter = sheet.decimal, sheet.delimiter
    return found


def _positions(headers: list[str]) -> dict[str, int]:
    return {_name(header): i for i, header in enumerate(headers)}


def _name(header: str) -> str:
    return words.plain(header).replace(" ", "_")


def _unless_failed(cell: str, code: str, source: str) -> str:
    is_removed = source.startswith(_SOURCES_THAT_REMOVE) and _REMOVED.search(code)
    return "" if is_removed or (code != _NO_CODE and _FAILED.search(code)) else cell


def _cover(*layers: str) -> str:
    return max((match[1] for layer in layers if layer and (match := _OKTAS.fullmatch(layer))), default="")
