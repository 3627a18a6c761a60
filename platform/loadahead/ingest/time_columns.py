"""Which columns give a row's time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from loadahead.ingest import words
from loadahead.ingest.request import Request
from loadahead.ingest.stamps import Stamp, parse_clock, parse_number, parse_stamp
from loadahead.ingest.table import Column, Table
from loadahead.ingest.zones import zone_in

HOUR_SECONDS = 3600
SLOT_NUMBER = re.compile(r"(?:he?|hour)? ?(\d{1,3})(?:[.,]0+)? ?(?:a|[時时시]|(dst|[xb*]))?", re.IGNORECASE)


@dataclass
class DateColumn:
    """A column of dates, which may have times of day."""

    column: Column
    number_style: str | None = None
    dash_is_range: bool = False
    order: str | None = None
    zone: str | None = None  # as its header names it

    def parse(self, cell: str) -> Stamp | None:
        if self.number_style:
            return parse_number(cell, self.number_style)
        return parse_stamp(cell, self.order, self.dash_is_range)

    def clocks(self) -> list[Stamp]:
        """The first rows' stamps that have a time of day."""
        readers = [replace(self, order=order) for order in ("dmy", "mdy", "ymd")]
        stamps = (next(filter(None, (r.parse(cell) for r in readers)), None) for cell in set(self.column.cells))
        return [stamp for stamp in stamps if stamp and stamp.clock]


@dataclass
class TimeColumns:
    date: DateColumn | None = None
    parts: dict[str, Column] = field(default_factory=dict)  # year, month, day, clock, hour, minute, period, zone, again
    issue: DateColumn | None = None
    zone: str | None = None  # as a header or a title names it
    ending: bool = False
    slot_seconds: int = 0  # the length of the numbered hours or periods that count from 1; 0 for times on a clock
    midnight_ends_day: bool = False  # 00:00 is written for 24:00
    reserved: list[Column] = field(default_factory=list)  # these and other columns about time hold no values

    @property
    def used(self) -> list[Column]:
        return [*([self.date.column] if self.date else []), *self.parts.values()]


def find_time_columns(table: Table, request: Request, daily: bool) -> TimeColumns:
    dates = [_date_column(column) for column in table.columns if _holds_dates(column)]
    if any(not d.number_style for d in dates):
        # Beside real dates, numbers around 45,000 are more likely megawatts than a spreadsheet's days.
        dates = [d for d in dates if d.number_style != "excel" or d.column.role or request.is_forecast]
    issues = [d for d in dates if d.column.role == "issued_at"] or [
        d for d in dates if not d.column.role and words.ISSUE.within(d.column.header)
    ]
    if not issues and len(dates) == 2 and sum(words.TARGET.within(d.column.header) for d in dates) == 1:
        issues = [
            d for d in dates if words.FORECAST.within(d.column.header) and not words.TARGET.within(d.column.header)
        ]
    parts = _parts(table, [d.column for d in dates])
    found = TimeColumns(reserved=[*(d.column for d in dates), *parts.values()])
    if request.is_forecast and not request.issued_at:
        found.issue = _issue_column(table, issues)
    if request.is_forecast or len(issues) < len(dates):
        dates = [d for d in dates if d not in issues]
    dates = [d for d in dates if d.column.role] or dates

    has_time_of_day = parts.keys() & {"clock", "hour", "period"}
    timed = [d for d in dates if any(stamp.clock and stamp.clock.seconds for stamp in d.clocks())]
    if len(table.columns[0].cells) == 1:
        # One row at midnight does not show a column to be mere dates.
        timed = [
            d for d in dates if d in timed or any(s.clock and (s.clock.zone or not has_time_of_day) for s in d.clocks())
        ]
    if not has_time_of_day:
        timed = timed or [d for d in dates if d.clocks() or d.number_style]
    if dates:
        found.date = min(timed or dates, key=lambda d: _rank(d, request))
    elif not parts.keys() >= {"year", "month", "day"}:
        raise table.error(f"no column holds dates. The columns are {table.listing()}. Name one: --column HEADER=time.")
    wanted = {"zone", "again"} | (set() if dates else {"year", "month", "day"})
    if not timed and not daily:
        if not has_time_of_day:
            raise table.error(
                "its dates have no time of day, and a reading must cover an hour or less. "
                "If a column counts the hours, name it: --column HEADER=hour."
            )
        wanted |= {"clock"} if "clock" in parts else {"hour", "minute" if "minute" in parts else "period"}
    found.parts = {role: column for role, column in parts.items() if role in wanted}

    headers = [column.header for column in reversed(found.used) if column is not parts.get("zone")]
    notes = [note for note in table.notes if not re.search(r"\d:\d\d", re.sub(r"[-+]\d\d?:\d\d", "", note))]
    found.zone = next(filter(None, map(zone_in, headers)), None) or _zone_of_title(table, notes, request)
    return found


def _holds_dates(column: Column) -> bool:
    if column.role:
        return column.role in ("time", "date", "issued_at") and column.content != "clock"
    if column.content == "stamp":
        return column.is_filled
    named = words.TIME.within(column.header) or words.ISSUE.within(column.header)
    named = named and not words.LOAD.within(column.header) and not words.FORECAST.within(column.header)
    style = column.number_style if column.content == "number" else None
    return bool(style) and (named or (style == "epoch" and column.index == 0 and not words.NAME.within(column.header)))


def _date_column(column: Column) -> DateColumn:
    style = column.number_style if column.content == "number" else None
    # 00:00-01:00 is a range if it stays about as short throughout, and otherwise a time with an offset.
    ranges = [parse_stamp(cell, "dmy", True) or parse_stamp(cell, "mdy", True) for cell in set(column.sample)]
    short = [stamp for stamp in ranges if stamp and stamp.clock and 0 < stamp.clock.length <= HOUR_SECONDS]
    dash_is_range = len(short) > max(0.8 * len(ranges), 1)
    return DateColumn(column, style, dash_is_range, zone=zone_in(column.header))


def _rank(date: DateColumn, request: Request) -> tuple[bool, ...]:
    """Of several time columns, one that needs no zone is the surest, and a start is simpler than an end."""
    header = date.column.header
    in_utc = date.zone in ("UTC", "GMT")
    has_zone = any(stamp.clock and stamp.clock.zone for stamp in date.clocks())
    wants_local = request.timezone not in (None, "UTC")
    is_end = words.END.within(header) and not words.START.within(header)
    return (in_utc if wants_local else not (in_utc or has_zone)), is_end != (request.stamps == "end")


def _issue_column(table: Table, issues: list[DateColumn]) -> DateColumn:
    if not issues:
        raise table.error(
            "no column says when each forecast was issued. Name it with --column HEADER=issued_at, "
            "or give one time for the whole file with --issued-at."
        )
    issue = min(issues, key=lambda d: d.zone not in ("UTC", "GMT"))
    if not issue.clocks() and not issue.number_style:
        raise table.error(f"{issue.column} has no time of day, which decides what a backtest may see. Add it.")
    return issue


def _parts(table: Table, dates: list[Column]) -> dict[str, Column]:
    def counts(column: Column, most: int) -> bool:
        numbers = [SLOT_NUMBER.fullmatch(cell) for cell in column.sample]
        return sum(bool(match and int(match[1]) <= most) for match in numbers) > len(numbers) / 2

    def is_clock(column: Column) -> bool:
        if column.content == "clock":
            return not counts(column, 25)
        # 0030 or 2330, for a time of day
        named = words.HOUR.within(column.header) or words.TIME.make_up(column.header)
        digits = all(cell.isdigit() and len(cell) < 5 and parse_clock(cell.zfill(4)) for cell in column.sample)
        return named and digits and not words.YEAR.make_up(column.header) and any(len(c) > 2 for c in column.sample)

    tests: dict[str, Callable[[Column], bool]] = {
        "zone": lambda c: c.content == "zone" and (words.ZONE.within(c.header) or not words.NAME.within(c.header)),
        "again": lambda c: words.SECOND_PASS.make_up(c.header),
        "year": lambda c: words.YEAR.make_up(c.header),
        "month": lambda c: words.MONTH.make_up(c.header),
        "day": lambda c: words.DAY.make_up(c.header) and counts(c, 31),
        "minute": lambda c: words.MINUTE.make_up(c.header) and counts(c, 60),
        "period": lambda c: words.PERIOD.within(c.header) and counts(c, 300) and not _is_hour(c),
        "clock": is_clock,
        "hour": lambda c: (words.HOUR.within(c.header) or words.TIME.make_up(c.header)) and counts(c, 25),
    }
    given = {("clock" if c.role == "time" else c.role): c for c in table.columns if c.role and c not in dates}
    parts = {role: column for role, column in given.items() if role in tests}
    if "hour" in parts and is_clock(parts["hour"]):
        parts["clock"] = parts.pop("hour")
    times_given = parts.keys() & {"clock", "hour", "period"}
    for role, test in tests.items():
        free = [c for c in table.columns if not c.role and c not in dates and c not in parts.values() and c.sample]
        fitting = [c for c in free if test(c) and not words.ISSUE.within(c.header) and not words.LOAD.within(c.header)]
        if fitting and role not in parts and not (times_given and role in ("clock", "hour", "period")):
            parts[role] = min(fitting, key=lambda c: words.END.within(c.header))
    return parts


def _is_hour(column: Column) -> bool:
    return words.HOUR.within(column.header) and "quarter" not in words.plain(column.header)


def _zone_of_title(table: Table, notes: list[str], request: Request) -> str | None:
    if offsets := [note for note in table.notes if note.startswith("utc_offset_seconds:")]:
        return zone_in(offsets[0])
    about_time = [note for note in notes if words.TIME.within(note) or re.search(r"\b[A-Z]{3,4}\b", note)]
    # Words such as WEST and EST are zones only where the line is about time.
    zones = {zone for note in about_time if (zone := zone_in(note)) and (words.TIME.within(note) or zone[:2] != "WE")}
    if len(zones) > 1 and not request.timezone:
        raise table.error(f"its title names several time zones: {', '.join(sorted(zones))}. Pass --timezone.")
    return min(zones, default=None)
