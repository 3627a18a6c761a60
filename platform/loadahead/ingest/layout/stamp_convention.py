"""How a table counts time: starts or ends, hours from 0 or from 1, periods of what length."""

from collections.abc import Callable

import numpy as np

from loadahead.ingest import evidence
from loadahead.ingest import header_words as words
from loadahead.ingest.files.sheet import distinct
from loadahead.ingest.layout.table import Column, Table
from loadahead.ingest.layout.time_columns import HOUR_SECONDS, SLOT_NUMBER, TimeColumns
from loadahead.ingest.layout.wall_times import read_wall_times
from loadahead.ingest.request import Request
from loadahead.ingest.times.stamps import DAY_SECONDS, beyond_midnight

_PERIOD_SECONDS = (3600, 1800, 900, 600, 300)


def settle_convention(found: TimeColumns, table: Table, request: Request, usual_step: int | None) -> None:
    """Decide between starts and ends, and between numbered periods and the clock.

    `usual_step` is the step of the series in question, in seconds, if they share one.
    """
    parts = found.parts
    column = parts.get("clock") or parts.get("hour") or parts.get("period") or found.used[0]
    stated, found.convention_evidence = _stated_end(column, table, request)
    has_ranges = False
    if "period" in parts:
        found.slot_seconds = _period_length(found, table, usual_step)
        found.convention_evidence = evidence.read("their numbers")
    elif "hour" in parts and "minute" not in parts:
        hours = _seen(table, column, lambda seen: 0 in seen or 24 in seen)
        if not stated and not hours & {0, 24} and not request.is_weather:
            raise table.error(
                f"{column} has neither hour 0 nor hour 24, so hour {min(hours, default=1)} may start or end at that "
                "time. Pass --stamps start or --stamps end."
            )
        _settle_end(found, request, stated, 24 in hours and 0 not in hours, "the hours, which run from 1 to 24")
        if found.ending and 0 not in hours:
            found.slot_seconds, found.ending = HOUR_SECONDS, False
    else:
        wall = read_wall_times(next(table.blocks()), found)
        days, seconds, has_ranges = wall.day[~wall.unreadable], wall.seconds[~wall.unreadable], bool(wall.length.any())
        found.midnight_ends_day = _midnight_ends_day(days, seconds) or _midnight_ends_day(days[::-1], seconds[::-1])
        ends_at_24 = found.midnight_ends_day or (DAY_SECONDS in seconds and 0 not in seconds)
        if has_ranges:
            found.convention_evidence = table.standard.evidence if table.standard else evidence.read("the ranges")
        else:
            _settle_end(found, request, stated, ends_at_24, "the days, which run to 24:00")
            if found.ending and ends_at_24 and "clock" in parts and _runs_past_24(table, column):
                found.slot_seconds, found.ending = int(seconds[seconds > 0].min()), False
                found.midnight_ends_day = False
    # A register is read at a moment.
    found.at_end |= request.cumulative and bool(found.ending or found.slot_seconds or has_ranges)


def _stated_end(column: Column, table: Table, request: Request) -> tuple[str | None, str]:
    """Start or end, if the user or the file's words say which; and the evidence."""
    if request.stamps:
        return request.stamps, evidence.given("--stamps")
    if table.standard:
        return "end" if table.standard.ending else "start", table.standard.evidence
    for end, wording in (("start", words.START), ("end", words.END)):
        if wording.within(column.header):
            return end, evidence.read("the header")
    if any(map(words.ENDING.within, table.notes)) or (not request.is_weather and words.ENDING.within(column.legend)):
        return "end", evidence.read("the lines above the header")
    return None, evidence.assumed()


def _settle_end(found: TimeColumns, request: Request, stated: str | None, runs_to_24: bool, sign: str) -> None:
    found.ending = stated == "end"
    if runs_to_24 and not request.stamps and not found.ending:
        found.ending, found.convention_evidence = True, evidence.read(sign)
        # Weather is observed at an instant, so a value is stored at the end of its interval: hour 1 is 01:00.
        found.at_end = request.is_weather


def _midnight_ends_day(days: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether each 00:00 comes after the late evening of the same date, and so means 24:00."""
    changes = np.flatnonzero((seconds == 0) & (np.diff(seconds, prepend=-1) != 0))
    late = (days[changes - 1] == days[changes]) & (seconds[changes - 1] >= DAY_SECONDS - HOUR_SECONDS)
    return bool(len(changes) and changes[0] > 0 and late.all())


def _runs_past_24(table: Table, column: Column) -> bool:
    return any(any(map(beyond_midnight, distinct(block.cells(column.index))[0])) for block in table.blocks())


def _seen(table: Table, column: Column, enough: Callable[[set[int]], bool]) -> set[int]:
    seen: set[int] = set()
    for block in table.blocks():
        seen |= {
            int(match[1]) for cell in distinct(block.cells(column.index))[0] if (match := SLOT_NUMBER.fullmatch(cell))
        }
        if enough(seen):
            break
    return seen


def _period_length(found: TimeColumns, table: Table, usual_step: int | None) -> int:
    column = found.parts["period"]
    numbers = _seen(table, column, lambda seen: True)
    last = max(
        (number for number in numbers if number - 1 in numbers or len(numbers) < 3), default=max(numbers, default=0)
    )
    if 0 in numbers:
        raise table.error(f"{column} counts from 0, but periods count from 1. If they are hours: --column HEADER=hour.")
    if "hour" in found.parts:
        if last in (2, 4, 6, 12):
            return HOUR_SECONDS // last
        # The periods run through the whole day, so the hours add nothing.
        if last > 12:
            del found.parts["hour"]
    whole_day = next((s for s in _PERIOD_SECONDS if abs(last * s - DAY_SECONDS) <= HOUR_SECONDS), None)
    block = next(table.blocks())
    several_days = len(distinct(block.cells((found.parts.get("day") or found.used[0]).index))[0]) > 1
    if whole_day and 1 in numbers and (several_days or table.melted or not usual_step or whole_day <= usual_step):
        return whole_day
    if usual_step and last * usual_step <= DAY_SECONDS + HOUR_SECONDS and whole_day in (None, usual_step):
        return usual_step
    raise table.error(
        f"{column} counts to {last}, which does not show how long a period is. Import whole days, "
        "or if they are hours pass --column HEADER=hour."
    )
