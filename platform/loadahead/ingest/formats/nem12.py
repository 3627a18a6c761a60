"""NEM12, the interval data of AEMO's Meter Data File Format.

A 200 record opens a meter's channel, each 300 record is one of its days, and 400 records give the quality of parts of
that day. Days run on market time, which is ten hours ahead of UTC all year.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from loadahead.errors import InputError
from loadahead.ingest.bad_rows import quoted
from loadahead.ingest.files.delimited import comma_separated_rows
from loadahead.ingest.files.sources import Source
from loadahead.ingest.formats.channels import Channel, Stretch, channel_table, check_count
from loadahead.ingest.formats.tables import damaged, note_damage, require_kind
from loadahead.ingest.layout.table import Standard, Table
from loadahead.ingest.request import Request, Target
from loadahead.ingest.times.stamps import DAY_SECONDS, parse_date

# Some distributors leave out the 100 record.
_SIGNATURE = re.compile(r'(?im)^(?:"?100"?, ?"?NEM1[23]\b|"?200"?,(?:[^,\n]*,){7}"?\d+"?(,.*)?\s+"?300"?,"?\d{8}"?,)')
_QUALITY = re.compile(r"[AEFNSV]\d{0,2}|", re.IGNORECASE)
# A channel's first letter: E is energy taken from the grid, N the net of both directions, and B is fed in.
_CONSUMPTION = "EN"
# A quality's first letter: N is no data, although written as zeros, and E an estimate of what is yet to be read.
_NO_READING = ("N", "E")


def has_signature(opening: str) -> bool:
    return bool(_SIGNATURE.search(opening))


def tables(source: Source, request: Request, targets: Mapping[str, Target]) -> Iterator[Table]:
    require_kind(source, request, "a meter's readings in NEM12", "load", "forecast", "drivers")
    records = _Records(source)
    for line, cells in comma_separated_rows(source):
        records.add(line, [cell.strip() for cell in cells])
    if not records.has_ended:
        records.standard.warnings.append("It does not end with a 900 record, so it may have been cut short.")
    for (channel, _), day in records.days.items():
        channel.stretches.append(day.stretch)
    yield channel_table(source, records.standard, list(records.channels.values()), request, targets)


@dataclass
class _Day:
    stretch: Stretch
    updated: str


class _Records:
    def __init__(self, source: Source) -> None:
        self.source, self.standard = source, Standard("NEM12", zone="UTC+10:00")
        self.channels: dict[str, Channel] = {}
        self.days: dict[tuple[Channel, int], _Day] = {}
        self.has_ended = False
        self._open: tuple[Channel, str, int] | None = None  # with its unit and its step
        self._values: list[str] = []  # of the last day
        self._count = 0

    def add(self, line: int, cells: list[str]) -> None:
        if not any(cells):
            return
        self.has_ended = cells[0] == "900"
        if cells[0] == "100" and "NEM13" in map(str.upper, cells):
            raise InputError(f"{self.source.name} is NEM13, which has no intervals. Ask for interval data, in NEM12.")
        if cells[0] == "200":
            self._open_channel(line, cells)
        elif cells[0] == "300":
            self._add_day(line, cells)
        elif cells[0] == "400":
            self._mark_quality(line, cells)
        # Lines above the first channel cannot belong to any.
        elif cells[0] not in ("100", "500", "900") and self.channels:
            note_damage(self.standard, self.source, line, f"{quoted(cells[0])} is not a NEM12 record.")

    def _open_channel(self, line: int, cells: list[str]) -> None:
        minutes = int(cells[8]) if len(cells) > 8 and re.fullmatch(r"[0-9]{1,4}", cells[8]) else 0
        if not minutes or DAY_SECONDS % (60 * minutes):
            raise damaged(self.source, line, "the 200 record has no interval length that divides a day")
        nmi, suffix = cells[1], cells[4] or cells[3]
        channel = Channel(f"{nmi}/{suffix}", (suffix,), suffix[:1].upper() in _CONSUMPTION, (nmi, cells[6]))
        self._open, self._values = (self.channels.setdefault(channel.name, channel), cells[7], 60 * minutes), []

    def _add_day(self, line: int, cells: list[str]) -> None:
        if not self._open:
            raise damaged(self.source, line, "a 300 record comes before any 200 record")
        (channel, unit, step), self._values = self._open, []
        count = DAY_SECONDS // step
        day = parse_date(cells[1], "ymd") if len(cells) > 1 and re.fullmatch(r"[0-9]{8}", cells[1]) else None
        values, (quality, _, _, updated, *_) = cells[2 : 2 + count], [*cells[2 + count :], "", "", "", ""]
        if day is None or len(values) < count or not _QUALITY.fullmatch(quality) or any(map(str.isalpha, values)):
            note_damage(self.standard, self.source, line, f"the 300 record is not a date and {count} values.")
            return
        self._count += count
        check_count(self.source, self._count)
        self._values = values
        self._void(slice(None), quality)
        # A day that is sent again replaces the earlier version.
        if (channel, day) not in self.days or updated >= self.days[channel, day].updated:
            self.days[channel, day] = _Day(Stretch(line, day * DAY_SECONDS, step, self._values, unit), updated)

    def _mark_quality(self, line: int, cells: list[str]) -> None:
        if not (match := re.fullmatch(r"0*([1-9][0-9]{0,3}),([0-9]{1,4}),(\w*)", ",".join(cells[1:4]))):
            note_damage(self.standard, self.source, line, "the 400 record names no intervals.")
        else:
            self._void(slice(int(match[1]) - 1, int(match[2])), match[3])

    def _void(self, intervals: slice, quality: str) -> None:
        if quality.upper().startswith(_NO_READING):
            self._values[intervals] = [""] * len(self._values[intervals])
        if quality.upper().startswith("E"):
            self.standard.left_out = ["the forward estimates, of quality E"]
