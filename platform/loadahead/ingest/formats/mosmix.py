"""MOSMIX, the point forecasts of the Deutscher Wetterdienst, in KML.

The document lists its time steps once. Each Placemark is a station, with one list of values for each element.
"""

from collections.abc import Collection, Iterator, Mapping

from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import Row
from loadahead.ingest.files.sources import Source
from loadahead.ingest.files.xml_elements import elements
from loadahead.ingest.formats.tables import Header, damaged, require_kind, standard_table, utc_moment
from loadahead.ingest.layout.table import Standard, Table
from loadahead.ingest.numerals import is_number
from loadahead.ingest.request import Request, Target

_ELEMENTS: dict[str, Header] = {
    "TTT": ("TTT (K)", "temperature"),
    "Td": ("Td (K)", "dew_point"),
    "FF": ("FF (m/s)", "wind_speed"),
    "N": ("N (%)", "cloud_cover"),
    "Rad1h": ("Rad1h (W/m²)", "radiation"),
}
_HEADERS: list[Header] = [
    ("IssueTime", "issued_at"), ("TimeStep", "time"), ("station", "name"), ("description", "name"), *_ELEMENTS.values(),
]  # fmt: skip
_MOST_STEPS, _MOST_ELEMENTS = 10_000, 200


def has_signature(opening: str) -> bool:
    return opening.startswith("<") and "kml" in opening and ("pointforecast_dwd" in opening or "MOSMIX" in opening)


def tables(source: Source, request: Request, targets: Mapping[str, Target]) -> Iterator[Table]:
    require_kind(source, request, "a MOSMIX weather forecast", "weather-forecast")
    standard = Standard("DWD MOSMIX", zone="UTC")
    wanted = {words.folded(name) for name in request.mapping}
    # A file may hold thousands of stations and is slow to read. So read it once, and keep only the wanted stations.
    kept = list(_rows(source, standard, wanted)) if wanted else None
    yield standard_table(source.name, standard, _HEADERS, lambda: kept or _rows(source, standard, wanted))


def _rows(source: Source, standard: Standard, wanted: Collection[str]) -> Iterator[Row]:
    """Always include the first station, so that the error for a misspelt --map can show what the file holds."""
    issued_at, missing, is_first = "", "-", True
    steps: list[str] = []
    names: dict[str, str] = {}
    values: dict[str, str] = {}
    text = ""
    for element in elements(source):
        tag = element.tag
        if tag == "IssueTime":
            issued_at = utc_moment(element.text, source, element.line).isoformat()
        elif tag == "TimeStep":
            steps.append(utc_moment(element.text, source, element.line).isoformat())
            if len(steps) > _MOST_STEPS:
                raise damaged(source, element.line, "it has far more time steps than any forecast")
        elif tag == "DefaultUndefSign":
            missing = element.text
        elif tag in ("name", "description") and element.parent == "Placemark":
            names[tag] = element.text
        elif tag == "value":
            text = element.text
        elif tag == "Forecast":
            name = element.attributes.get("elementName", "")
            if name in _ELEMENTS:
                values[name] = text
            elif is_first and name not in standard.left_out and len(standard.left_out) < _MOST_ELEMENTS:
                standard.left_out.append(name[:20])
            text = ""
        elif tag == "Placemark":
            station = [names.get("name", ""), names.get("description", "")]
            if is_first or not wanted or any(words.folded(name) in wanted for name in station):
                columns = [_cells(name, values.get(name), len(steps), missing) for name in _ELEMENTS]
                if not issued_at or any(len(column) != len(steps) for column in columns):
                    raise damaged(source, element.line, "the station has no issue time, or not a value for each step")
                for step, *cells in zip(steps, *columns, strict=True):
                    yield element.line, [issued_at, step, *station, *cells]
            names, values, is_first = {}, {}, False


def _cells(name: str, text: str | None, count: int, missing: str) -> list[str]:
    cells = [""] * count if text is None else ["" if cell == missing else cell for cell in text.split()]
    return list(map(_as_watts, cells)) if name == "Rad1h" else cells


def _as_watts(cell: str) -> str:
    """Convert from kJ/m². The value always covers the hour before the step, however far apart the steps are."""
    try:
        return repr(float(cell) / 3.6) if is_number(cell) else cell
    except ValueError:
        return cell
