"""The time zone that a table states outside its stamps."""

import re
from dataclasses import dataclass

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.layout.preamble import fields
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.request import Request
from loadahead.ingest.times.zones import STANDARD_TIME, offset_in, offset_label, zone_in, zone_in_prose


@dataclass
class StatedZone:
    label: str | None = None
    evidence: str = ""
    doubt: str = ""  # an inconclusive sign that the series' own zone is wrong
    problem: str = ""  # why a stamp that has no offset of its own cannot be read


def stated_zone(table: Table, time_columns: list[Column], request: Request) -> StatedZone:
    if table.standard and table.standard.zone:
        return StatedZone(table.standard.zone, table.standard.evidence)
    named = _named_zone(table, time_columns, request)
    if named.label in (None, STANDARD_TIME) and _is_on_solar_time(table, time_columns):
        return StatedZone() if request.timezone else _solar_zone(table)
    return named


def _named_zone(table: Table, time_columns: list[Column], request: Request) -> StatedZone:
    for column in reversed(time_columns):
        if zone := zone_in(column.header):
            return StatedZone(zone, evidence.read(f"the header {column}"))
    for column in reversed(time_columns):
        if zone := "UTC" if re.search(r"\bUT\b", column.legend) else zone_in_prose(column.legend):
            return StatedZone(zone, evidence.read(f"the legend of {column}"))
    if found := _zone_of_fields(table.notes):
        return found
    zones = zones_of_lines(table.notes)
    if len(zones) > 1 and not request.timezone:
        raise table.error(f"its title names several time zones: {', '.join(sorted(zones))}. Pass --timezone.")
    if zones:
        return StatedZone(min(zones), evidence.read("the lines above the header"))
    return StatedZone(doubt=_doubt(table, time_columns) or _doubt_of_stamps(time_columns, request))


def _is_on_solar_time(table: Table, time_columns: list[Column]) -> bool:
    """LST usually means local standard time. In NASA POWER files it means local solar time, which is their default."""
    texts = [*table.notes, *(f"{column.header} {column.legend}" for column in time_columns)]
    is_solar = any(re.search(r"(?i:solar.time)|NASA\W?POWER", text) for text in texts)
    return is_solar and {zone_in_prose(text) for text in texts} <= {None, STANDARD_TIME}


def _solar_zone(table: Table) -> StatedZone:
    """Solar time as a whole number of hours from UTC, one for each 15 degrees of longitude."""
    pattern = r"(?i)\blon(?:gitude)?\b[\s:=]*([-+]?\d{1,3}(?:\.\d+)?)(?![\d.,]*\s*°?\s*W\b)"
    longitudes = {float(text) for note in table.notes for text in re.findall(pattern, note)}
    if len(longitudes) != 1 or abs(longitude := min(longitudes)) > 180:
        return StatedZone(
            problem="its times are in local solar time, and it gives no longitude. Download it in UTC, or pass the "
            "offset, which is an hour for each 15 degrees east: --timezone +02:00 at 30°."
        )
    why = evidence.read(f"the lines above the header: solar time at longitude {longitude:g}")
    return StatedZone(offset_label(round(longitude / 15) * 3600), why)


def zones_of_lines(lines: list[str]) -> set[str]:
    """The zones that the lines name. A zone beside a time of day is ignored, since it usually dates the export."""
    about_time = [line for line in lines if words.TIME.within(line) or re.search(r"\b[A-Z]{3,4}\b|(?i:daylight)", line)]
    return {zone for line in about_time if not _has_time_of_day(line) and (zone := zone_in_prose(line))}


def _has_time_of_day(line: str) -> bool:
    return bool(re.search(r"\d:\d\d", re.sub(r"[-+]\d\d?:\d\d", "", line)))


def _zone_of_fields(notes: list[str]) -> StatedZone | None:
    named = fields(notes, words.ZONE_KEY)
    # Prefer an offset to a place name. Try a "local" zone last, since it describes the site and not the timestamps.
    named.sort(key=lambda field: (field[0] != "utc_offset_seconds", "local" in field[0].lower()))
    for key, value in named:
        if zone := offset_in(value) or zone_in(value):
            return StatedZone(zone, evidence.read(f"the field {key!r} above the readings"))
    return None


def _doubt_of_stamps(time_columns: list[Column], request: Request) -> str:
    if any(c.sample and all(re.fullmatch(r"[\d-]{10}T\d\d", s) for s in c.sample) for c in time_columns):
        return "web services mostly write stamps like these in UTC"
    is_coded = any(c.sample and all(re.fullmatch(r"\d{10}(\d\d){0,2}", s) for s in c.sample) for c in time_columns)
    return "weather services mostly write stamps like these in UTC" if request.is_weather and is_coded else ""


def _doubt(table: Table, time_columns: list[Column]) -> str:
    for key, value in fields(table.notes, words.ZONE_KEY):
        if not words.LOCAL.within(value):
            return f"{key!r} is {value!r}, which is not a known time zone"
    for line in table.notes:
        if not words.ISSUE.within(line) and not words.EXPORTED.within(line) and (zone := zone_in_prose(line)):
            return f"a line above the header mentions {zone}"
    for column in table.columns:
        if column not in time_columns and column.content == "number" and re.search(r"UTC|GMT", column.header):
            return f"the header {column} mentions a time zone"
    return "its name mentions UTC" if re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z])", table.file_name) else ""
