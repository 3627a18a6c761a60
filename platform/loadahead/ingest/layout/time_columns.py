"""Which columns give a row's time."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.layout.date_parts import parts_by_position
from loadahead.ingest.layout.issue_time import issue_time_in_name
from loadahead.ingest.layout.stated_zone import StatedZone, stated_zone
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.request import Request
from loadahead.ingest.times.stamps import Stamp, parse_clock, parse_number, parse_stamp
from loadahead.ingest.times.zones import offset_in, zone_in

HOUR_SECONDS = 3600
_MOST_OF_A_DAY = 20  # hours
SLOT_NUMBER = re.compile(r"(?:he?|hour)? ?(\d{1,3})(?:[.,]0+)? ?(?:a|[時时시]|(dst|[xb*]))?", re.IGNORECASE)


@dataclass
class DateColumn:
    """A column of dates, which may have times of day."""

    column: Column
    number_style: str | None = None
    dash_is_range: bool = False
    order: str | None = None
    order_evidence: str = ""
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
    # By role: year, month, day, clock, hour, minute, period, length, zone, again
    parts: dict[str, Column] = field(default_factory=dict)
    issue: DateColumn | None = None
    issue_is_date: bool = False  # if so, the value counts as issued at the end of that day
    issued_at: datetime | None = None  # of the whole table
    zone: StatedZone = field(default_factory=StatedZone)
    ending: bool = False
    at_end: bool = False  # a value holds at the moment when its interval ends, and is stored there
    convention_evidence: str = ""  # for starts or ends
    slot_seconds: int = 0  # the length of the numbered hours or periods that count from 1; 0 for times on a clock
    midnight_ends_day: bool = False  # 00:00 is written for 24:00
    reserved: list[Column] = field(default_factory=list)  # all columns about time, used or not; they hold no values

    @property
    def issue_zone(self) -> StatedZone:
        own = self.issue and self.issue.zone
        return StatedZone(own, evidence.read("the header of the issue times")) if own else self.zone

    @property
    def used(self) -> list[Column]:
        return [*([self.date.column] if self.date else []), *self.parts.values()]


def find_time_columns(table: Table, request: Request, daily: bool) -> TimeColumns:
    dates = [_date_column(column) for column in table.columns if _holds_dates(column)]
    if any(not d.number_style for d in dates):
        # Beside real dates, numbers around 45,000 are more likely megawatts than a spreadsheet's days.
        dates = [d for d in dates if d.number_style != "excel" or d.column.role or request.is_forecast]
        # A long number under a header that does not mention time is probably a meter's number, not epoch seconds.
        dates = [d for d in dates if not d.number_style or _is_named_time(d.column) or _counts_seconds(d.column)]
    issues = [d for d in dates if d.column.role == "issued_at"] or [
        d for d in dates if not d.column.role and words.ISSUE.within(d.column.header)
    ]
    if not issues and len(dates) == 2 and sum(words.TARGET.within(d.column.header) for d in dates) == 1:
        issues = [
            d for d in dates if words.FORECAST.within(d.column.header) and not words.TARGET.within(d.column.header)
        ]
    parts = _parts(table, [d.column for d in dates])
    if not dates and not parts.keys() >= {"year", "month", "day"}:
        placed = parts_by_position(table)
        parts = {role: column for role, column in parts.items() if column not in placed.values()} | placed
    found = TimeColumns(reserved=[*(d.column for d in dates), *parts.values()])
    if request.is_forecast and not request.issued_at:
        found.issue = _issue_column(table, issues)
    elif request.is_driver and not request.issued_at and 0 < len(issues) < len(dates):
        found.issue, found.issue_is_date = issues[0], not issues[0].clocks()
    found.issued_at = issue_time_in_name(table) if request.issued_at == "name" else request.issued_at
    if request.is_forecast or len(issues) < len(dates):
        dates = [d for d in dates if d not in issues]
    given = {role for role, column in parts.items() if column.role}
    dates = [d for d in dates if d.column.role] or ([] if given >= {"year", "month", "day"} else dates)

    has_time_of_day = parts.keys() & {"clock", "hour", "period"}
    timed = [d for d in dates if any(stamp.clock and stamp.clock.seconds for stamp in d.clocks())]
    if len(table.columns[0].cells) == 1:
        # A single row at midnight does not prove that the column holds only dates.
        timed = [
            d for d in dates if d in timed or any(s.clock and (s.clock.zone or not has_time_of_day) for s in d.clocks())
        ]
    if (clock := parts.get("clock")) and len(timed) < len(dates):
        # Beside a date and a time of day, timestamps that change less often only record when the rows were written.
        seldom = [d for d in timed if not d.column.role and len(set(d.column.cells)) < len(set(clock.cells))]
        dates, timed = ([d for d in some if d not in seldom] for some in (dates, timed))
    if given & {"clock", "hour", "period"} and not any(d.column.role == "time" for d in timed):
        # A time-of-day column named by the user overrides any time in the date column.
        dates, timed = [d for d in dates if d not in timed] or dates, []
    if not has_time_of_day:
        timed = timed or [d for d in dates if d.clocks() or d.number_style]
    if dates:
        found.date = min(timed or dates, key=lambda d: _rank(d, request))
    elif not parts.keys() >= {"year", "month", "day"}:
        raise table.error(
            f"no column holds dates. The columns are {table.listing()}. Name one with --column HEADER=time, "
            "or give several the roles year, month, day and hour."
        )
    wanted = {"zone", "again", "length"} | (set() if dates else {"year", "month", "day"})
    if not timed and not daily and (has_time_of_day or not request.is_driver):
        if not has_time_of_day:
            raise table.error(
                "its dates have no time of day, and a reading must cover an hour or less. "
                "If a column counts the hours, name it: --column HEADER=hour."
            )
        within_hour = "period" if "period" in given or "minute" not in parts else "minute"
        wanted |= {"clock"} if "clock" in parts else {"hour", within_hour}
    found.parts = {role: column for role, column in parts.items() if role in wanted}

    found.zone = stated_zone(table, [column for column in found.used if column is not parts.get("zone")], request)
    return found


def _holds_dates(column: Column) -> bool:
    if column.role:
        is_time_of_day = column.content == "clock" or (column.role == "time" and holds_small_numbers(column))
        return column.role in ("time", "date", "issued_at") and not is_time_of_day
    if column.content == "stamp":
        return column.is_filled
    named = words.TIME.within(column.header) or words.ISSUE.within(column.header)
    named = named and not words.LOAD.within(column.header) and not words.FORECAST.within(column.header)
    style = column.number_style if column.content == "number" else None
    is_first = style == "epoch" and column.index == 0 and not words.NAME.within(column.header)
    return bool(style) and (named or (is_first and not column.sample[0].startswith("0")))


def holds_small_numbers(column: Column) -> bool:
    """Whether the cells are numbers such as 7 or 0730, which cannot be dates."""
    return bool(column.sample) and all(re.fullmatch(r"[0-9]{1,4}", cell) for cell in column.sample)


def _is_named_time(column: Column) -> bool:
    return bool(column.role) or words.TIME.within(column.header) or words.ISSUE.within(column.header)


def _counts_seconds(column: Column) -> bool:
    """Whether its numbers change, and all fall on a whole minute."""
    stamps = [parse_number(cell, column.number_style or "") for cell in set(column.sample)]
    return len(stamps) > 1 and all(stamp and (not stamp.clock or stamp.clock.seconds % 60 == 0) for stamp in stamps)


def _date_column(column: Column) -> DateColumn:
    style = column.number_style if column.content == "number" else None
    # 00:00-01:00 is a range if it stays about as short throughout, and otherwise a time with an offset.
    ranges = [parse_stamp(cell, "dmy", True) or parse_stamp(cell, "mdy", True) for cell in set(column.sample)]
    short = [stamp for stamp in ranges if stamp and stamp.clock and 0 < stamp.clock.length <= HOUR_SECONDS]
    dash_is_range = len(short) > max(0.8 * len(ranges), 1)
    return DateColumn(column, style, dash_is_range, zone=zone_in(column.header))


def _rank(date: DateColumn, request: Request) -> tuple[bool, ...]:
    """Rank time columns. Prefer one that varies, then one that needs no assumed zone, then starts over ends."""
    header = date.column.header
    in_utc = date.zone in ("UTC", "GMT")
    has_zone = any(stamp.clock and stamp.clock.zone for stamp in date.clocks())
    wants_local = request.timezone not in (None, "UTC")
    is_end = words.END.within(header) and not words.START.within(header)
    is_constant = len(set(date.column.cells)) == 1
    return is_constant, (in_utc if wants_local else not (in_utc or has_zone)), is_end != (request.stamps == "end")


def _issue_column(table: Table, issues: list[DateColumn]) -> DateColumn:
    if not issues:
        raise table.error(
            "no column says when each forecast was issued. Name it with --column HEADER=issued_at, "
            "or give one time for the whole file with --issued-at."
        )
    issue = min(issues, key=lambda d: d.zone not in ("UTC", "GMT"))
    if not issue.clocks() and not issue.number_style:
        raise table.error(
            f"{issue.column} has no time of day, which decides what a backtest may see. "
            "Add it, or give one time for the whole file with --issued-at."
        )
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

    def is_second_mm(column: Column) -> bool:
        return words.bare(column.header) in ("mm", "mn") and words.bare(table.columns[column.index - 1].header) == "hh"

    def is_day_before_mm(column: Column) -> bool:
        following = table.columns[column.index + 1 : column.index + 2]
        return words.bare(column.header) in ("tt", "jj", "gg") and [words.bare(c.header) for c in following] == ["mm"]

    tests: dict[str, Callable[[Column], bool]] = {
        "zone": _holds_zones,
        "length": lambda c: False,
        "again": lambda c: words.SECOND_PASS.make_up(c.header),
        "year": lambda c: words.YEAR.make_up(c.header),
        "month": lambda c: words.MONTH.make_up(c.header) or (words.bare(c.header) == "mm" and counts(c, 12)),
        "day": lambda c: (words.DAY.make_up(c.header) or is_day_before_mm(c)) and counts(c, 31),
        "minute": lambda c: (words.MINUTE.make_up(c.header) or is_second_mm(c)) and counts(c, 60),
        "period": lambda c: words.PERIOD.within(c.header) and counts(c, 300) and not _is_hour(c),
        "clock": is_clock,
        "hour": lambda c: counts(c, 25) and _may_count_hours(c),
    }
    given = {("clock" if c.role == "time" else c.role): c for c in table.columns if c.role and c not in dates}
    parts = {role: column for role, column in given.items() if role in tests}
    if "hour" in parts and is_clock(parts["hour"]):
        parts["clock"] = parts.pop("hour")
    elif "clock" in parts and "hour" not in parts and counts(parts["clock"], 25) and not is_clock(parts["clock"]):
        parts["hour"] = parts.pop("clock")
    times_given = parts.keys() & {"clock", "hour", "period"}
    for role, test in tests.items():
        free = [c for c in table.columns if not c.role and c not in dates and c not in parts.values() and c.sample]
        free = [c for c in free if not words.LOAD.within(c.header) or all(":" in cell for cell in c.sample)]
        fitting = [c for c in free if test(c) and not words.ISSUE.within(c.header)]
        if fitting and role not in parts and not (times_given and role in ("clock", "hour", "period")):
            parts[role] = min(fitting, key=lambda c: (*_rank_of_part(c), role == "month" and is_second_mm(c)))
    return parts


def _may_count_hours(column: Column) -> bool:
    """Whether the column may hold the hour of the day.

    Headers of rain or sunshine mention hours too. Hours of the day are whole numbers that occur about equally often.
    """
    if words.HOUR.make_up(column.header) or words.TIME.make_up(column.header):
        return True
    counts = Counter(cell for cell in column.cells if cell)
    is_whole = sum(count for cell, count in counts.items() if SLOT_NUMBER.fullmatch(cell)) >= 0.9 * counts.total()
    if len(counts) == 1:
        return words.HOUR.within(column.header) and not set(".,") & set(min(counts))
    is_even = sorted(counts.values())[-1] <= 2 * sorted(counts.values())[-2]
    is_named = words.HOUR.within(column.header) or (words.TIME.within(column.header) and len(counts) >= _MOST_OF_A_DAY)
    return is_named and is_whole and is_even


def _rank_of_part(column: Column) -> tuple[bool, bool]:
    """Prefer a column that varies, then starts over ends."""
    return len(set(column.cells)) == 1, words.END.within(column.header)


def _holds_zones(column: Column) -> bool:
    if column.content == "zone":
        return (
            words.ZONE.within(column.header)
            or words.ZONE_KEY.within(column.header)
            or not words.NAME.within(column.header)
        )
    return words.ZONE_KEY.make_up(column.header) and all(map(offset_in, column.sample))


def _is_hour(column: Column) -> bool:
    return words.HOUR.within(column.header) and "quarter" not in words.plain(column.header)
