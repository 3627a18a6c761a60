"""Files that hold several channels of load, such as a meter's import and export, and choosing among them."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby

from loadahead.errors import InputError
from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.files.sheet import Row
from loadahead.ingest.files.sources import Source
from loadahead.ingest.formats.tables import Header, standard_table
from loadahead.ingest.layout.table import NoRows, Standard, Table
from loadahead.ingest.request import Request, Target
from loadahead.ingest.times.zones import offset_label
from loadahead.ingest.units import unit_alone

# Readings per file. They are held in memory, and a few lines of XML can expand to very many.
MOST_READINGS = 5_000_000
_LONGEST_INTERVAL = 3600
_EPOCH = datetime(1970, 1, 1)
_HEADERS: list[Header] = [
    ("start", "time"), ("length", "length"), ("channel", "name"), ("value", "load"), ("unit", "unit"),
]  # fmt: skip


@dataclass(slots=True)
class Stretch:
    """Values at equal steps."""

    line: int
    start: int  # in seconds since 1970, on the format's clock
    step: int
    values: list[str]
    unit: str = ""
    offset: int | None = None  # the seconds east of UTC that its stamps state; `start` is then in UTC


@dataclass(eq=False)
class Channel:
    name: str  # unique in the file
    aliases: tuple[str, ...] = ()  # shorter names, which several channels may share
    is_consumption: bool = True
    places: tuple[str, ...] = ()  # the names of its meter or area, which do not say what it measures
    stretches: list[Stretch] = field(default_factory=list)

    def is_called(self, name: str) -> bool:
        return words.folded(name) in map(words.folded, (self.name, *self.aliases, *self.places))


def check_count(source: Source, count: int) -> None:
    if count > MOST_READINGS:
        raise InputError(f"{source.name} holds more than {MOST_READINGS:,} readings, which is the limit. Split it.")


def stamp_of(seconds: int, offset: int | None) -> str:
    wall = (_EPOCH + timedelta(seconds=seconds + (offset or 0))).isoformat()
    return wall if offset is None else wall + offset_label(offset).removeprefix("UTC")


def channel_table(
    source: Source,
    standard: Standard,
    channels: list[Channel],
    request: Request,
    targets: Mapping[str, Target],
    issued_at: str | None = None,
) -> Table:
    channels = [channel for channel in channels if channel.stretches]
    if not channels and not standard.damaged:
        raise NoRows(f"{source.name} holds no readings.")
    chosen = _choose(source, _usable(source, standard, channels, request), request, targets) if channels else {}
    standard.left_out += [repr(channel.name) for channel in channels if channel not in chosen]
    standard.channels = [repr(channel.name) for channel in chosen]
    standard.warnings += _other_than_consumption(chosen, request, targets)
    more = [issued_at] if issued_at else []

    def rows() -> Iterator[Row]:
        for channel, name in chosen.items():
            for stretch in channel.stretches:
                for i, value in enumerate(stretch.values):
                    start = stamp_of(stretch.start + i * stretch.step, stretch.offset)
                    yield stretch.line, [start, str(stretch.step), name, value, stretch.unit, *more]

    return standard_table(source.name, standard, _HEADERS + [("created", "issued_at")] * len(more), rows)


def _other_than_consumption(
    chosen: dict[Channel, str], request: Request, targets: Mapping[str, Target]
) -> Iterator[str]:
    """Warn of each chosen channel that is not consumption.

    There is no warning if --map names the channel itself and does not add it to a consumption channel.
    """
    names = {channel: request.mapping.get(name) if request.mapping else name for channel, name in chosen.items()}
    owners = {channel: targets[name].name for channel, name in names.items() if name}
    consumers = {owner for channel, owner in owners.items() if channel.is_consumption}
    for channel, owner in owners.items():
        is_meant = not request.name and words.folded(chosen[channel]) not in map(words.folded, channel.places)
        if not channel.is_consumption and (owner in consumers or not is_meant):
            yield f"{channel.name!r} is not consumption, but is stored as load of {owner}."


def _usable(source: Source, standard: Standard, channels: list[Channel], request: Request) -> list[Channel]:
    """The channels of active power or energy that have intervals of an hour or less."""
    electric = [c for c in channels if unit_alone(c.stretches[0].unit, "load")] or (channels if request.units else [])
    if not electric:
        units = some_of({channel.stretches[0].unit or "no stated unit": None for channel in channels})
        raise InputError(f"{source.name} holds no active power or energy, only {units}. If it is load, pass --unit.")
    for channel in electric:
        short = [stretch for stretch in channel.stretches if 0 < stretch.step <= _LONGEST_INTERVAL]
        if short and (count := sum(len(s.values) for s in channel.stretches) - sum(len(s.values) for s in short)):
            standard.warnings.append(
                f"Left out {count:,} readings of {channel.name} that cover over an hour, or no time."
            )
        channel.stretches = _finest(short)
    if not (usable := [channel for channel in electric if channel.stretches]):
        raise InputError(f"{source.name} has no readings that cover an hour or less. Download interval data instead.")
    return usable


def _finest(stretches: list[Stretch]) -> list[Stretch]:
    """Where a channel has the same time at two resolutions, the finer one counts."""
    if len({stretch.step for stretch in stretches}) < 2:
        return stretches
    kept: list[Stretch] = []
    covered: set[int] = set()
    for _, group in groupby(sorted(stretches, key=lambda stretch: stretch.step), lambda stretch: stretch.step):
        own = [
            Stretch(s.line, start, s.step, [value], s.unit, s.offset)
            for s in group
            for start, value in zip(range(s.start, s.start + len(s.values) * s.step, s.step), s.values, strict=True)
            if start not in covered
        ]
        covered |= {stretch.start for stretch in own if stretch.values[0]}
        kept += own
    return kept


def _choose(
    source: Source, channels: list[Channel], request: Request, targets: Mapping[str, Target]
) -> dict[Channel, str]:
    """The channels to read, each with the name under which the user knows it."""
    if request.name:
        return {_only(source, channels, targets[request.name].name): request.name}
    chosen: dict[Channel, str] = {}
    for name in request.mapping or targets:
        if called := [channel for channel in channels if channel.is_called(name)]:
            chosen[_only(source, called, targets[request.mapping.get(name, name)].name)] = name
    if chosen:
        return chosen
    if request.mapping:
        # Another file of the import may hold it. If none does, these are the names to suggest.
        return {channel: channel.name for channel in channels}
    raise InputError(
        f"{source.name} holds {some_of([repr(channel.name) for channel in channels])}, and no {request.noun} has "
        f"such a name. Pass --map {shlex.quote(f'{channels[0].name}=NAME')}."
    )


def _only(source: Source, channels: list[Channel], target: str) -> Channel:
    fitting = [channel for channel in channels if channel.is_consumption] or channels
    if len(fitting) > 1:
        first, second = (f"--map {shlex.quote(f'{channel.name}={target}')}" for channel in fitting[:2])
        raise InputError(
            f"{source.name} holds several channels: {some_of([repr(channel.name) for channel in fitting])}. "
            f"Choose one, as in {first}, or add some up, as in {first} {second}."
        )
    return fitting[0]
