"""NOAA's Integrated Surface Database, in full and as ISD-Lite. Both have a report in each line, at fixed positions.

Times are UTC. Temperatures and wind are in tenths, and a row of nines is a missing value. NOAA stopped updating both
formats in August 2025.
"""

import re
from collections.abc import Iterator, Mapping

from loadahead.ingest.files.encodings import text_lines
from loadahead.ingest.files.sheet import Row
from loadahead.ingest.files.sources import Source
from loadahead.ingest.formats.tables import Header, note_damage, require_kind, standard_table
from loadahead.ingest.layout.table import Standard, Table
from loadahead.ingest.request import Request, Target

# The control section and the mandatory section: 105 characters. Each value is followed by its quality code.
_REPORT = re.compile(
    r"\d{4}(?P<usaf>\w{6})(?P<wban>\d{5})(?P<time>\d{12}).[-+]\d{5}[-+]\d{6}.{5}[-+]\d{4}(?P<call>.{5}).{4}"
    r"\d{3}.(?P<wind_type>.)(?P<wind>\d{4}.).{17}(?P<air>[-+]\d{4}.)(?P<dew>[-+]\d{4}.).{6}(?P<more>.*)",
    re.ASCII,
)
# The additional section, up to the remarks.
_ADDITIONAL = re.compile(r"ADD(.*?)(?:REM|EQD|QNN|$)")
# The total cover in oktas, the opaque cover, and the quality of the total.
_TOTAL_COVER = re.compile(r"GF10(\d)\d\d[^37]", re.ASCII)
# A layer's cover with all below it, its quality, and its height.
_LAYER = re.compile(r"GA[1-6]0(\d)[^37][-+]\d{5}", re.ASCII)
# The year, month, day and hour, and then eight values.
_LITE = re.compile(r"(\d{4}) (\d\d) (\d\d) (\d\d)" + r"(?=[ \d-]{5}\d) +(-?\d{1,5})" * 8 + r" *", re.ASCII)
_ERRONEOUS = "37"

_VALUES: list[Header] = [
    ("air temperature (0.1 °C)", "temperature"), ("dew point (0.1 °C)", "dew_point"),
    ("wind speed (0.1 m/s)", "wind_speed"), ("sky cover (oktas)", "cloud_cover"),
]  # fmt: skip
_NAMES: list[Header] = [("station", "name"), ("USAF", "name"), ("USAF and WBAN", "name"), ("call letters", "name")]


def has_signature(opening: str) -> bool:
    first = opening.partition("\n")[0].rstrip("\r")
    return bool(_REPORT.fullmatch(first) or _LITE.fullmatch(first))


def tables(source: Source, request: Request, targets: Mapping[str, Target]) -> Iterator[Table]:
    require_kind(source, request, "NOAA's weather observations", "weather")
    is_lite = bool(_LITE.fullmatch(next((text for _, text in text_lines(source)), "")))
    standard = Standard("NOAA ISD-Lite" if is_lite else "NOAA ISD", zone="UTC", has_reports=True)
    standard.left_out = ["wind direction", "pressure", "precipitation and all other elements"]

    def rows() -> Iterator[Row]:
        for line, text in text_lines(source):
            if match := (_LITE if is_lite else _REPORT).fullmatch(text):
                yield line, _lite_cells(match) if is_lite else _cells(match)
            else:
                note_damage(standard, source, line, f"the line is not a report in {standard.name}.")

    yield standard_table(source.name, standard, [("time", "time"), *_VALUES, *([] if is_lite else _NAMES)], rows)


def _cells(report: re.Match[str]) -> list[str]:
    time, usaf, wban = report["time"], report["usaf"], report["wban"]
    wind = _value(report["wind"]) or ("0" if report["wind_type"] == "C" else "")
    return [
        f"{time[:4]}-{time[4:6]}-{time[6:8]}T{time[8:10]}:{time[10:]}",
        *(_value(report["air"]), _value(report["dew"]), wind, _sky_cover(report["more"])),
        *(f"{usaf}-{wban}", usaf, usaf + wban, report["call"]),
    ]


def _sky_cover(more: str) -> str:
    """Airports leave the total out under most broken or overcast skies, and give only the layers."""
    groups = match[1] if (match := _ADDITIONAL.match(more)) else ""
    return max(_TOTAL_COVER.findall(groups) or _LAYER.findall(groups), default="")


def _value(coded: str) -> str:
    """Drop erroneous and missing values. A suspect value is kept, and left to the quality flags."""
    return "" if coded[-1] in _ERRONEOUS or coded[:-1].lstrip("+") == "9999" else coded[:-1].lstrip("+")


def _lite_cells(report: re.Match[str]) -> list[str]:
    year, month, day, hour, air, dew, _, _, wind, sky, *_ = (
        "" if cell == "-9999" else cell for cell in report.groups()
    )
    # Sky codes of 10 and above are not oktas.
    return [f"{year}-{month}-{day}T{hour}:00", air, dew, wind, sky if len(sky) == 1 else ""]
