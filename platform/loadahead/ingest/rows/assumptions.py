"""Checking the assumptions about a table, once all of it has been read."""

import re
from datetime import datetime, tzinfo

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.layout.column_units import FROM_A_FIGURE, units_of_lines
from loadahead.ingest.layout.preamble import fields
from loadahead.ingest.layout.stated_zone import zones_of_lines
from loadahead.ingest.rows.table_reader import TableReader
from loadahead.ingest.times.stamps import DAY_SECONDS
from loadahead.ingest.times.zones import find_zone
from loadahead.ingest.units import unit_in_prose


def check_assumptions(reader: TableReader) -> list[str]:
    """A remark in the file that contradicts an assumption stops the import. Weaker signs are returned as warnings."""
    return [*_check_units(reader), *_check_multiplier(reader), *_check_zone(reader), *_check_stamps(reader)]


def _check_units(reader: TableReader) -> list[str]:
    table, warnings = reader.layout.table, []
    for value, units in reader.units.items():
        for unit in (unit for unit, why in units.decisions if evidence.is_assumed(why)):
            if others := units_of_lines(reader.checks.remarks, value.variable) - {unit}:
                name = min(other.name for other in others)
                raise table.error(
                    f"a remark among or below the rows mentions {name}, while {value.column} states no unit. "
                    f"Say which is right: --unit {name.replace(' ', '')} or --unit {unit.name}."
                )
            if value.stated.evidence == FROM_A_FIGURE:
                warnings.append(f"{unit.name} is assumed, from a figure above the header. If wrong, pass --unit.")
            elif value.variable == "load" and any(re.search(r"(?<![\d°] )(?<!\S)W(?!\S)", n) for n in table.notes):
                warnings.append(
                    f"A line above the header has a lone W, but {unit.name} is assumed. If that is wrong, pass --unit."
                )
            # A column of daily energy in MWh is common beside load in MW, so MWh gives no warning.
            beside = [c for c in table.columns if value.variable == "load" and c not in reader.layout.values.used]
            for place, text in [("Its name", table.file_name), *((f"The header {c}", c.header) for c in beside)]:
                named = unit_in_prose(text, value.variable)
                if named and named != unit and (place == "Its name" or named.name != "MWh"):
                    warnings.append(
                        f"{place} mentions {named.name}, but {unit.name} is assumed. If that is wrong, pass --unit."
                    )
                    break
    return warnings


def _check_multiplier(reader: TableReader) -> list[str]:
    """Some portals have applied a meter's multiplier, and others only report it."""
    for key, factor in fields(reader.layout.table.notes, words.MULTIPLIER):
        if re.fullmatch(r"[0-9]{1,7}(\.0+)?", factor) and float(factor) > 1 and not reader.request.units:
            for value in reader.layout.values.all[:1]:
                if re.fullmatch(r"[kMG]?Wh?", unit := value.unit.name):
                    return [
                        f"{key!r} is {factor}, and the values are taken to include it. "
                        f"If they do not, pass --unit {float(factor):.0f}{unit}."
                    ]
    return []


def _check_zone(reader: TableReader) -> list[str]:
    layout = reader.layout
    for home in reader.localizer.assumed_zones:
        for label in sorted(zones_of_lines(reader.checks.remarks)):
            if (zone := find_zone(label, home)) and _seasonal_offsets(zone) != _seasonal_offsets(find_zone(home)):
                raise layout.table.error(
                    f"a remark among or below the rows mentions {label}, while the stamps state no zone. "
                    f"Say which is right: --timezone {_as_option(zone)} or --timezone {home}."
                )
    if reader.localizer.assumed_zones and layout.times.zone.doubt:
        home = min(reader.localizer.assumed_zones)
        return [f"{home} is assumed, although {layout.times.zone.doubt}. If that is wrong, pass --timezone."]
    return []


def _check_stamps(reader: TableReader) -> list[str]:
    (first, last), step = reader.local_span, reader.steps.commonest
    is_assumed = evidence.is_assumed(reader.layout.times.convention_evidence)
    is_interval = reader.request.kind in ("load", "forecast") and not reader.request.cumulative
    if is_assumed and is_interval and step and first % DAY_SECONDS == step and last % DAY_SECONDS == 0:
        return [
            "Its stamps run from one step after midnight up to midnight, as interval ends do, but starts are assumed. "
            "Pass --stamps end, or --stamps start if they are starts."
        ]
    return []


def _seasonal_offsets(zone: tzinfo | None) -> list[object]:
    return [datetime(2025, month, 15, tzinfo=zone).utcoffset() for month in (1, 7)]


def _as_option(zone: tzinfo) -> str:
    return str(getattr(zone, "key", zone))
