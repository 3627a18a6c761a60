"""Green Button XML: an Atom feed of the Energy Services Provider Interface (NAESB REQ.21).

Each entry holds one resource. Links lead from an IntervalBlock up to its MeterReading, and from there to the
ReadingType that gives its unit and direction. Times are seconds since 1970 in UTC, though some
utilities count them on the local clock.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC
from itertools import product

from loadahead.errors import InputError
from loadahead.ingest.files.sources import Source
from loadahead.ingest.files.xml_elements import Element, elements
from loadahead.ingest.formats.channels import Channel, Stretch, channel_table, check_count
from loadahead.ingest.formats.tables import damaged, note_damage, require_kind
from loadahead.ingest.layout.table import Standard, Table
from loadahead.ingest.request import Request, Target
from loadahead.ingest.times.stamps import DAY_SECONDS
from loadahead.ingest.times.zones import STANDARD_TIME, find_zone

_UNITS = {
    "72": "Wh", "38": "W", "61": "VA", "63": "VAr", "71": "VAh", "73": "VArh", "29": "V", "5": "A",
    "42": "m³", "119": "ft³", "128": "gallons", "169": "therms",
}  # fmt: skip
_DIRECTIONS = {"0": "delivered", "1": "delivered", "4": "net", "19": "received"}
_GAS_AND_WATER = ("7", "8", "9")  # by commodity
_REGISTERS = ("1", "2", "3", "9")  # by accumulation behaviour
# The kinds of channel that can be a meter's load, in order of preference.
_CONSUMPTION = [*product(("delivered", "net"), ("Wh", "W", ""), ("",)), ("delivered", "Wh", " register")]
_RESOURCES = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
_LATEST_TIME = 7 * 10**9


@dataclass
class _Entry:
    resource: str = ""
    title: str = ""
    links: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # by relation
    fields: dict[str, str] = field(default_factory=dict)  # of a ReadingType
    stretches: list[Stretch] = field(default_factory=list)  # of IntervalBlocks


def has_signature(opening: str) -> bool:
    return opening.startswith("<") and bool(re.search(r"naesb\.org/espi|<(\w+:)?(UsagePoint|IntervalBlock)\b", opening))


def tables(source: Source, request: Request, targets: Mapping[str, Target]) -> Iterator[Table]:
    require_kind(source, request, "a meter's readings in Green Button XML", "load", "forecast", "drivers")
    feed = _Feed(source)
    for element in elements(source):
        feed.add(element)
    table = channel_table(source, feed.standard, _channels(source, [*feed.entries, feed.entry]), request, targets)
    if not request.timezone:
        _check_clock(feed, request, targets)
    elif _counts_from_utc_midnight(feed):
        feed.standard.zone = None
    yield table


def _counts_from_utc_midnight(feed: "_Feed") -> bool:
    return bool(feed.day_starts) and not any(start % DAY_SECONDS for start in feed.day_starts)


def _check_clock(feed: "_Feed", request: Request, targets: Mapping[str, Target]) -> None:
    """Detect times that may be local and not UTC.

    A utility's days begin at local midnight, so days that begin at 00:00 UTC are suspect. They give a warning, or an
    error if the file's tzOffset is also 0.
    """
    named = [targets[name] for name in (request.name, *request.mapping.values()) if name] or targets.values()
    homes = sorted({t.timezone for t in named if t.timezone and find_zone(STANDARD_TIME, t.timezone) != UTC})
    if not homes or not _counts_from_utc_midnight(feed):
        return
    doubt = f"Its days begin at 00:00 UTC and not at midnight in {homes[0]}, so its times may be on the local clock."
    advice = f"Pass --timezone {homes[0]} if they are, or --timezone UTC."
    if feed.offset == "0":
        raise InputError(f"{feed.source.name} gives the tzOffset 0. {doubt} {advice}")
    feed.standard.warnings.append(f"{doubt} They are read as UTC. {advice}")


class _Feed:
    def __init__(self, source: Source) -> None:
        self.source, self.standard = source, Standard("Green Button", zone="UTC")
        self.entries: list[_Entry] = []
        self.entry = _Entry()
        self.offset = ""  # of its local time, in seconds
        self.day_starts: set[int] = set()  # of the blocks that cover whole days
        self._block: dict[str, str] = {}
        self._reading: dict[str, str] = {}
        self._next_start = ""  # for a reading that has no time of its own
        self._length = ""  # of the intervals of the last ReadingType
        self._count = 0

    def add(self, element: Element) -> None:
        tag, parent, entry = element.tag, element.parent, self.entry
        if tag == "entry":
            self.entries += [entry] * bool(entry.resource)
            self.entry = _Entry()
        elif tag == "IntervalReading":
            self._end_reading(element.line)
        elif tag in _RESOURCES:
            entry.resource = tag
        elif "IntervalReading" in element.parents:
            self._reading[tag] = element.text
        elif parent == "ReadingType":
            entry.fields[tag] = element.text
            self._length = entry.fields.get("intervalLength", "")
        elif parent == "interval":
            self._block[tag] = element.text
        elif tag == "interval":
            self._begin_block()
        elif tag == "tzOffset":
            self.offset = element.text
        elif (parent, tag) == ("entry", "link"):
            entry.links[element.attributes.get("rel", "")].append(element.attributes.get("href", "").rstrip("/"))
        elif (parent, tag) == ("entry", "title"):
            entry.title = element.text

    def _begin_block(self) -> None:
        block, self._block = self._block, {}
        self._next_start = block.get("start", self._next_start)
        if (start := _whole(block.get("start", ""))) and (_whole(block.get("duration", "")) or 0) >= DAY_SECONDS - 3600:
            self.day_starts.add(start // 1000 if start > _LATEST_TIME else start)

    def _end_reading(self, line: int) -> None:
        reading, self._reading = self._reading, {}
        start, length = _whole(reading.get("start", self._next_start)), _whole(reading.get("duration", self._length))
        # Some utilities count milliseconds.
        start = start // 1000 if start and start > _LATEST_TIME else start
        if start is None or length is None or start > _LATEST_TIME:
            note_damage(self.standard, self.source, line, "the reading has no start or no duration.")
            return
        self._next_start = str(start + length)
        self._count += 1
        check_count(self.source, self._count)
        stretches, value = self.entry.stretches, reading.get("value", "")
        if stretches and (last := stretches[-1]).step == length and last.start + len(last.values) * length == start:
            last.values.append(value)
        else:
            stretches.append(Stretch(line, start, length, [value]))


def _whole(text: str) -> int | None:
    match = re.fullmatch(r"([0-9]{1,13})(\.[0-9]*)?", text)
    return int(match[1]) if match else None


def _channels(source: Source, entries: list[_Entry]) -> list[Channel]:
    by_address = {(e.resource, address): e for e in entries for address in (*e.links["related"], *e.links["self"])}
    types = [entry for entry in entries if entry.resource == "ReadingType"]
    points = {id(e): number for number, e in enumerate((e for e in entries if e.resource == "UsagePoint"), 1)}
    grouped: dict[tuple[int, str, str, str], Channel] = {}
    last: dict[str, _Entry] = {}
    for entry in entries:
        last[entry.resource] = entry
        if not entry.stretches:
            continue
        # If its links are broken, a block belongs to the resources that came before it.
        meter_reading = _owner(entry, "MeterReading", by_address)
        related = meter_reading.links["related"] if meter_reading else []
        linked = (by_address.get(("ReadingType", address)) for address in related)
        reading_type = next(filter(None, linked), None) or last.get("ReadingType") or (types[0] if types else entry)
        point = _owner(meter_reading or entry, "UsagePoint", by_address) or last.get("UsagePoint") or _Entry()
        unit = _unit(source, reading_type.fields, entry.stretches[0].line)
        direction = _DIRECTIONS.get(reading_type.fields.get("flowDirection", "1"), "other")
        number = points.get(id(point), 1)
        places = (point.title, *(address.rpartition("/")[2] for address in point.links["self"]))
        # A feed may hold daily totals, monthly totals or the meter's register as well as the intervals.
        is_register = reading_type.fields.get("accumulationBehaviour") in _REGISTERS
        total = " totals" if entry.stretches[0].step > 3600 else " register" if is_register else ""
        key = number, direction, unit.split()[-1] if unit else "", total
        name = f"{number}/{direction}" if len(points) > 1 else direction
        channel = grouped.setdefault(key, Channel(name, (direction,), places=places))
        for stretch in entry.stretches:
            stretch.unit = unit
        channel.stretches += entry.stretches
    shared = Counter(channel.name for channel in grouped.values())
    for (number, direction, unit, total), channel in grouped.items():
        fittest = next((kind for kind in _CONSUMPTION if (number, *kind) in grouped), None)
        channel.is_consumption = (direction, unit, total) == fittest
        if shared[channel.name] > 1 and (total or unit != "Wh"):
            channel.name = f"{channel.name}/{unit}{total}"
    return list(grouped.values())


def _owner(entry: _Entry, resource: str, by_address: dict[tuple[str, str], _Entry]) -> _Entry | None:
    """The entry that links to `entry` or its collection, or whose address is a prefix of `entry`'s address."""
    for address in (*entry.links["up"], *entry.links["self"]):
        parts = address[:2000].split("/")
        for length in range(len(parts), 0, -1):
            if found := by_address.get((resource, "/".join(parts[:length]))):
                return found
    return None


def _unit(source: Source, reading_type: dict[str, str], line: int) -> str:
    code, power = reading_type.get("uom"), reading_type.get("powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?(1[0-2]|[0-9])", power):
        raise damaged(source, line, "the power of ten of these readings is out of range")
    if reading_type.get("commodity") in _GAS_AND_WATER:
        return "gas or water"
    unit = _UNITS.get(code, f"unit {code[:10]}") if code else ""
    return f"{10.0 ** int(power):.{max(-int(power), 0)}f} {unit}" if int(power) and unit else unit
