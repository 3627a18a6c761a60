"""MSCONS, the EDIFACT message in which Europe's grid operators send metered values.

LOC opens a metering location and LIN one of its channels, which PIA names by its OBIS code. Each QTY is a value. The
DTM segments after it give its time; without them it follows the previous value, at the location's step.
A value's unit comes from QTY or MEA, or else from the OBIS code.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from loadahead.errors import InputError
from loadahead.ingest.bad_rows import quoted, some_of
from loadahead.ingest.files.sources import Source
from loadahead.ingest.formats.channels import Channel, Stretch, channel_table, check_count, stamp_of
from loadahead.ingest.formats.edifact import Segment, is_edifact, segments
from loadahead.ingest.formats.tables import damaged, note_damage, require_kind
from loadahead.ingest.layout.table import Standard, Table
from loadahead.ingest.request import Request, Target
from loadahead.ingest.times.stamps import DAY_SECONDS, parse_date

# What a DTM segment gives, by its qualifier.
_START, _END, _PERIOD, _MADE = "163", "164", "324", "137"
_READ_AT, _STEP, _OFFSET = ("7", "9"), ("672", "354"), ("735", "ZZZ")
_SECONDS = {"804": 86_400, "805": 3600, "806": 60, "807": 1}  # of a length, by its format
_TIME = re.compile(
    r"([0-9]{8})(?:([01][0-9]|2[0-4])([0-5][0-9])([0-5][0-9])?)?(?:([-+][0-9]{1,2})([0-5][0-9])?|(UTC|GMT|Z))?"
)

# What a QTY segment gives: a true, substitute, proposed, provisional, summed, delivered, estimated or period's value.
_READINGS = ("220", "67", "201", "Z18", "79", "46", "99", "136")
_UNUSABLE, _FORECAST = "20", "187"
_CANCELLATION = "1"

_UNITS = {
    "KWH": "kWh", "MWH": "MWh", "GWH": "GWh", "WHR": "Wh", "KWT": "kW", "MAW": "MW", "WTT": "W",
    "K3": "kvarh", "KVR": "kvar", "MTQ": "m³",
}  # fmt: skip
# The medium, what is measured (1 is active power that is drawn, 2 fed in), and how: such as 1-1:1.29.0.
_OBIS = re.compile(r"(?:([0-9]+)-[0-9]+:)?([0-9]+)\.([0-9]+)\.\w+.*")
_ACTIVE, _AS_ENERGY, _AS_POWER = ("1", "2", "15", "16"), ("8", "9", "10", "29"), ("4", "5", "6", "7", "25")
# In seconds. A register reading has no length, so it is passed on as the end of an interval of this length.
_REGISTER_STEP = 900


class _Time(NamedTuple):
    seconds: int  # since 1970: in UTC, or on the file's clock if there is no offset
    offset: int | None


@dataclass
class _Quantity:
    segment: Segment
    times: dict[str, _Time | None] = field(default_factory=dict)  # by qualifier; None if unreadable


def has_signature(opening: str) -> bool:
    return is_edifact(opening)


def tables(source: Source, request: Request, targets: Mapping[str, Target]) -> Iterator[Table]:
    interchange = _Interchange(source, request)
    for segment in segments(source):
        interchange.add(segment)
    channels = interchange.finish()
    require_kind(source, request, "a meter's readings in EDIFACT MSCONS", "load", "forecast", "drivers")
    made = interchange.made if request.is_forecast else None
    yield channel_table(source, interchange.standard, channels, request, targets, made and stamp_of(*made))


class _Message:
    """The state of one message. Each field applies from the segment that sets it to the end of the message."""

    def __init__(self) -> None:
        self.is_cancelled = False
        self.location = self.product = self.unit = ""
        self.offset: int | None = None
        self.made: _Time | None = None
        self.step = self.last_step = 0
        self.first: _Time | None = None  # where values without times of their own begin
        self.next: _Time | None = None
        self.stretches: dict[tuple[str, str], list[Stretch]] = {}  # by location and product


class _Interchange:
    def __init__(self, source: Source, request: Request) -> None:
        self.source, self.request, self.standard = source, request, Standard("EDIFACT MSCONS")
        self.made: _Time | None = None  # when the newest message was created
        self._messages: list[_Message] = []
        self._open: _Message | None = None
        self._quantity: _Quantity | None = None
        self._other_types: dict[str, None] = {}
        self._qualifiers: Counter[str] = Counter()
        self._registers = 0

    def add(self, segment: Segment) -> None:
        tag, message = segment.tag, self._open
        if message and self._quantity and tag not in ("DTM", "STS"):
            self._end_quantity(message, self._quantity)
        if tag == "UNH":
            self._begin_message(segment)
        elif not message:
            return
        elif tag == "UNT":
            self._open = None
        elif tag == "BGM":
            message.is_cancelled = segment.part(3) == _CANCELLATION
        elif tag == "LOC":
            # The name is the first component, or else follows the code of the issuing agency.
            message.location = segment.part(2) or segment.part(2, 3) or message.location
            message.product, message.unit, message.next = "", "", message.first
        elif tag == "LIN":
            message.product, message.unit, message.next = segment.part(3), "", message.first
        elif tag == "PIA" and segment.part(1) == "5":
            # Some senders do not escape the colon in an OBIS code.
            code = ":".join(segment.element(2)[:2])
            message.product = (
                code if _OBIS.fullmatch(code) and not _OBIS.fullmatch(segment.part(2)) else segment.part(2)
            )
        elif tag == "MEA" and segment.part(1) == "AAZ":
            message.unit = segment.part(3)
        elif tag == "QTY":
            self._quantity = _Quantity(segment)
        elif tag == "DTM":
            self._add_time(message, segment)
        elif not re.fullmatch(r"[A-Z]{3}", tag):
            raise damaged(self.source, segment.number, f"{quoted(tag)} is not an EDIFACT segment")

    def finish(self) -> list[Channel]:
        name, warnings = self.source.name, self.standard.warnings
        if self._open and self._quantity and _END in self._quantity.times:
            self._end_quantity(self._open, self._quantity)
        if not self._messages:
            raise InputError(
                f"{name} is EDIFACT, with {some_of(self._other_types) or 'no whole message'}, and only MSCONS is read. "
                "Ask for the readings in MSCONS, or as CSV."
            )
        self.standard.left_out += [f"the messages of type {other}" for other in self._other_types]
        if self._open:
            warnings.append("Its last message has no UNT segment, so it may have been cut short.")
        if any(message.is_cancelled for message in self._messages):
            warnings.append("Left out a cancellation. If what it cancels is stored, undo that import.")
        if count := self._qualifiers[_UNUSABLE] + self._qualifiers[_FORECAST] * (self.request.kind == "load"):
            self.standard.left_out.append(f"{count:,} values that are marked as unusable or as a forecast")
        if unknown := sorted(self._qualifiers.keys() - {*_READINGS, _UNUSABLE, _FORECAST}):
            warnings.append(
                f"Values with the unknown qualifier {some_of(list(map(quoted, unknown)))} count as readings."
            )

        channels = self._channels()
        if self._registers and not channels:
            raise InputError(f"{name} holds only readings of a register. Pass --cumulative to store their differences.")
        if self._registers:
            self.standard.left_out.append("the readings of registers")
        return channels

    def _begin_message(self, segment: Segment) -> None:
        if self._open:
            raise damaged(self.source, segment.number, "a message begins before the last one has ended")
        if segment.part(2) == "MSCONS":
            self._open = _Message()
            self._messages.append(self._open)
        else:
            self._other_types[quoted(segment.part(2))] = None

    def _add_time(self, message: _Message, segment: Segment) -> None:
        qualifier, text, form = (segment.part(1, component) for component in range(3))
        if qualifier in _OFFSET and (match := re.fullmatch(r"([-+]?[0-9]{1,2})([0-5][0-9])?", text)):
            message.offset = _offset(*match.groups())
        elif qualifier in _STEP:
            message.step = int(text) * _SECONDS.get(form, 0) if re.fullmatch(r"[0-9]{1,5}", text) else 0
        elif qualifier == _MADE:
            message.made = _time(text, message.offset)
        else:
            start, _, end = text.partition("-") if "-" in text else (text[: len(text) // 2], "", text[len(text) // 2 :])
            texts = {_START: start, _END: end} if qualifier == _PERIOD else {qualifier: text}
            times = {key: _time(text, message.offset) for key, text in texts.items()}
            if self._quantity:
                self._quantity.times |= times
            elif _START in times:
                message.first = message.next = times[_START]

    def _end_quantity(self, message: _Message, quantity: _Quantity) -> None:
        self._quantity, segment, times = None, quantity.segment, quantity.times
        read_at = next((times[key] for key in _READ_AT if key in times), None) if _START not in times else None
        if read_at and not self.request.cumulative:
            self._registers += 1
            return
        if read_at:
            start, step = read_at._replace(seconds=read_at.seconds - _REGISTER_STEP), _REGISTER_STEP
        elif interval := _interval(message, times):
            start, step = interval
            message.next, message.last_step = start._replace(seconds=start.seconds + step), step
        else:
            note_damage(self.standard, self.source, segment.number, "the value has no start and end that can be read.")
            message.next = None
            return

        qualifier, value, unit = (segment.part(1, component) for component in range(3))
        self._qualifiers[qualifier] += 1
        check_count(self.source, self._qualifiers.total())
        is_void = qualifier == _UNUSABLE or (qualifier == _FORECAST and self.request.kind == "load")
        # EDIFACT has no thousands separator, so a comma is a decimal mark too.
        values = ["" if is_void else value.replace(",", ".")]
        stretch = Stretch(segment.number, start.seconds, step, values, _unit(unit or message.unit, message.product))
        stretch.offset = start.offset
        product = f"{message.product} register".strip() if read_at else message.product
        message.stretches.setdefault((message.location, product), []).append(stretch)

    def _channels(self) -> list[Channel]:
        """Where two messages give the same time, the newer message is used."""
        found: dict[tuple[str, str], dict[int, list[Stretch]]] = {}
        for message in sorted(self._messages, key=lambda message: message.made.seconds if message.made else 0):
            self.made = message.made or self.made
            for key, stretches in () if message.is_cancelled else message.stretches.items():
                by_start: dict[int, list[Stretch]] = {}
                for stretch in stretches:
                    by_start.setdefault(stretch.start, []).append(stretch)
                found.setdefault(key, {}).update(by_start)

        channels = []
        for (location, product), by_start in found.items():
            code = product.removesuffix("register").strip()
            obis, is_register = _OBIS.fullmatch(code), code != product
            is_consumption = (not obis or obis[2] == "1") and is_register == self.request.cumulative
            aliases = (code, code.partition("*")[0], code.partition("*")[0].rpartition(":")[2])
            name = "/".join(filter(None, (location, product))) or "load"
            channel = Channel(name, aliases, is_consumption, (location,))
            # In the file's order, which tells the two passes of a repeated hour apart.
            channel.stretches = sorted((s for own in by_start.values() for s in own), key=lambda s: s.line)
            channels.append(channel)
        return channels


def _interval(message: _Message, times: dict[str, _Time | None]) -> tuple[_Time, int] | None:
    """The start and the length of a value's interval."""
    start, end = times.get(_START, message.next), times.get(_END)
    if not start or None in times.values() or not (end or message.step):
        return None
    step = end.seconds - start.seconds if end else message.step
    # On a clock without offsets, the interval in which the clock changes looks an hour longer or shorter.
    is_change = start.offset is None and message.last_step and abs(step - message.last_step) == 3600
    return start, message.last_step if is_change else step


def _time(text: str, offset: int | None) -> _Time | None:
    """`offset` is the message's, for a time that has none."""
    if not (match := _TIME.fullmatch(text)) or (day := parse_date(match[1], "ymd")) is None:
        return None
    hour, minute, second = (int(part or 0) for part in match.group(2, 3, 4))
    offset = _offset(match[5], match[6]) if match[5] else 0 if match[7] else offset
    return _Time(day * DAY_SECONDS + hour * 3600 + minute * 60 + second - (offset or 0), offset)


def _offset(hours: str, minutes: str | None) -> int:
    return (abs(int(hours)) * 3600 + int(minutes or 0) * 60) * (-1 if hours.startswith("-") else 1)


def _unit(code: str, product: str) -> str:
    """Where a value states no unit, its OBIS code implies one."""
    obis = _OBIS.fullmatch(product)
    if obis and obis[1] not in (None, "1"):
        return "gas, heat or water"
    if code or not obis:
        return _UNITS.get(code.upper(), code)
    if obis[2] not in _ACTIVE:
        return "reactive or other quantities"
    return "kWh" if obis[3] in _AS_ENERGY else "kW" if obis[3] in _AS_POWER else ""
