"""Durations as users write them: 15min, 1h, 5d."""

import re
from datetime import timedelta

from loadahead.errors import InputError

MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)

_UNITS = {
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("h", "hr", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
    **dict.fromkeys(("w", "week", "weeks"), 7 * DAY),
}


def parse_duration(text: str) -> timedelta:
    match = re.fullmatch(r"(\d{1,5})\s*([a-z]+)", text.strip().lower())
    if not match or match[2] not in _UNITS:
        raise InputError(f"{text!r} is not a duration. Write a whole number and a unit, such as 15min, 1h or 5d.")
    return int(match[1]) * _UNITS[match[2]]


def roughly(duration: timedelta) -> str:
    """For a message: 45 minutes, 30 hours, 12 days."""
    name, unit = ("day", DAY) if duration >= 3 * DAY else ("hour", HOUR) if duration >= 2 * HOUR else ("minute", MINUTE)
    return f"{round(duration / unit)} {name}s"


def format_duration(duration: timedelta) -> str:
    for name, unit in (("d", DAY), ("h", HOUR), ("min", MINUTE)):
        if duration and not duration % unit:
            return f"{duration // unit}{name}"
    return f"{duration.total_seconds():g}s" if duration else "0min"
