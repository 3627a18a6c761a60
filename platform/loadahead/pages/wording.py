"""Numbers, dates and spans as the pages write them."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import groupby

from loadahead.domain.notes import listed

NOTHING = "–"
SPANS = (("year", 365.25 * 1440), ("month", 30.4 * 1440), ("day", 1440), ("hour", 60), ("minute", 1))


def decimals_for(size: float) -> int:
    """Enough for three digits, so that a feeder's half a megawatt does not read as 0 or 1."""
    return sum(abs(size) < limit for limit in (100, 10, 1, 0.1))


def number(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    if value is None:
        return NOTHING
    return f"{value:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")


def stated(value: float) -> str:
    """A figure that a user gave, with all its digits."""
    return f"{value:z,.10g}".replace("-", "−")


def percent(value: float | None, decimals: int = 1, signed: bool = False) -> str:
    return NOTHING if value is None else f"{number(value, decimals, signed)}%"


def chance(value: float | None) -> str:
    """Never 0% or 100%, since a thousand scenarios cannot establish certainty."""
    return NOTHING if value is None else "<1%" if value < 1 else ">99%" if value > 99 else f"{value:.0f}%"


def rounded_chance(value: float) -> int:
    """Equal for two chances that are displayed the same."""
    return 0 if value < 1 else 100 if value > 99 else round(value)


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def span(length: timedelta) -> str:
    minutes = length.total_seconds() / 60
    unit, size = next((pair for pair in SPANS if minutes >= 2 * pair[1]), SPANS[-1])
    return count(int(minutes / size), unit)


def short_day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def full_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def dated(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def month_name(day: date) -> str:
    return f"{day:%B %Y}"


def day_list(days: Sequence[date]) -> str:
    """Days in order, as in "30 May; 1 to 4, 9 and 10 Jun"."""
    return "; ".join(_days_of_month(list(same)) for _, same in groupby(days, month_name))


def _days_of_month(days: Sequence[date]) -> str:
    parts: list[str] = []
    for _, run in groupby(enumerate(days), lambda pair: pair[1].day - pair[0]):
        numbers = [str(day.day) for _, day in run]
        parts += [f"{numbers[0]} to {numbers[-1]}"] if len(numbers) > 2 else numbers
    return f"{listed(parts)} {days[0]:%b}"


def clock(moment: datetime) -> str:
    return f"{moment:%H:%M}"


def stamp(moment: datetime) -> str:
    return f"{short_day(moment)} {moment:%Y, %H:%M}"


def zoned(moment: datetime) -> str:
    zone = f"{moment:%Z}"
    return f"{stamp(moment)} {zone if zone.isalpha() else 'UTC' + zone}"


def clock_name(moment: datetime) -> str:
    """Zones such as Etc/GMT+5 have the opposite sign in their name, so their offset is shown instead."""
    name = str(moment.tzinfo)
    return f"UTC{moment.isoformat()[-6:]}".replace("-", "−") if name.startswith("Etc/") else name


def period(start: datetime, end: datetime) -> str:
    end_day = "" if end.date() == start.date() else f"{short_day(end)}, "
    return f"{short_day(start)}, {clock(start)} to {end_day}{clock(end)}"
