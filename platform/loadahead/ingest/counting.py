"""How a table counts time: starts or ends, hours from 0 or from 1, periods of what length."""

from collections.abc import Callable

import numpy as np

from loadahead.ingest import words
from loadahead.ingest.request import Request
from loadahead.ingest.sheet import distinct
from loadahead.ingest.stamps import DAY_SECONDS
from loadahead.ingest.table import Column, Table
from loadahead.ingest.time_columns import HOUR_SECONDS, SLOT_NUMBER, TimeColumns
from loadahead.ingest.wall_times import read_wall_times

_PERIOD_SECONDS = (3600, 1800, 900, 600, 300)


def settle_counting(found: TimeColumns, table: Table, request: Request, usual_step: int | None) -> None:
    """Decide between starts and ends, and between numbered periods and the clock.

    `usual_step` is the step of the series in question, in seconds, if they share one.
    """
    parts = found.parts
    column = parts.get("clock") or parts.get("hour") or parts.get("period") or found.used[0]
    says_start = words.START.within(column.header)
    says_end = not says_start and (words.END.within(column.header) or any(map(words.ENDING.within, table.notes)))
    if "period" in parts:
        found.slot_seconds = _period_length(found, table, usual_step)
    elif "hour" in parts and "minute" not in parts:
        hours = _seen(table, column, lambda seen: 0 in seen or 24 in seen)
        if not request.stamps and not says_start and not says_end and not hours & {0, 24}:
            raise table.error(
                f"{column} has neither hour 0 nor hour 24, so hour {min(hours, default=1)} may start or end at that "
                "time. Pass --stamps start or --stamps end."
            )
        found.ending = request.stamps == "end" if request.stamps else says_end or (24 in hours and 0 not in hours)
        if found.ending and 0 not in hours:
            found.slot_seconds, found.ending = HOUR_SECONDS, False
    else:
        wall = read_wall_times(next(table.blocks()), found)
        days, seconds, has_ranges = wall.day[~wall.unreadable], wall.seconds[~wall.unreadable], wall.length.any()
        found.midnight_ends_day = _midnight_ends_day(days, seconds)
        ends_at_24 = found.midnight_ends_day or (DAY_SECONDS in seconds and 0 not in seconds)
        found.ending = not has_ranges and (request.stamps == "end" if request.stamps else says_end or ends_at_24)


def _midnight_ends_day(days: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether each 00:00 follows the late evening of the date that it bears."""
    changes = np.flatnonzero((seconds == 0) & (np.diff(seconds, prepend=-1) != 0))
    late = (days[changes - 1] == days[changes]) & (seconds[changes - 1] >= DAY_SECONDS - HOUR_SECONDS)
    return bool(len(changes) and changes[0] > 0 and late.all())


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
