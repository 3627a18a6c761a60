"""The kinds of value in loadahead.toml, each with its check."""

import re
from collections import Counter
from datetime import date, datetime, time, timedelta
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    FailFast,
    PlainSerializer,
    PlainValidator,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from loadahead.domain.quantities import LARGEST_LOAD
from loadahead.errors import InputError, suggest
from loadahead.support.durations import format_duration, parse_duration

# PostgreSQL reads these as fixed offsets, and Python as zones with summer time.
_AMBIGUOUS_ZONES = {"CET": "Europe/Brussels", "MET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon"}
_ZONES = sorted(available_timezones() - {"localtime", "Factory"})
NOT_A_NUMBER = "this must be a number, such as 1200 or 0.5"


def _duration(value: Any) -> timedelta:
    try:
        return parse_duration(format_duration(value) if isinstance(value, timedelta) else str(value))
    except InputError as error:
        raise ValueError(str(error)) from None


def parse_day(value: Any) -> date:
    try:
        day = date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value} is not a date. Write it like 2024-07-24") from None
    if not 1900 < day.year < 2200:
        raise ValueError(f"the year {day.year} is out of range. Use one from 1901 to 2199")
    return day


def _moment(value: Any) -> date | datetime:
    if re.fullmatch(r"[\d-]+", text := str(value).strip()):
        return parse_day(text)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{value} is not a date or a time. Write it like 2024-06-04 or 2024-06-04T06:00:00") from None
    parse_day(moment.date())
    return moment


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(NOT_A_NUMBER)
    return value


def _load(load: float) -> float:
    if abs(load) > LARGEST_LOAD:
        raise ValueError("this is larger than any real load. Give it in MW")
    return load


def _zone_hint(zone: str) -> str:
    """Suggest only place names with a close spelling. The name closest to PST or GMT+8 would be a wrong zone."""
    places = {name: name.lower().rpartition("/")[2] for name in _ZONES if "/" in name and not name.startswith("Etc/")}
    places["UTC"] = "utc"
    city = zone.strip().lower().replace(" ", "_").rpartition("/")[2]
    if nearest := get_close_matches(city, places.values(), n=1, cutoff=0.8):
        [name] = get_close_matches(zone, [name for name in places if places[name] == nearest[0]], n=1, cutoff=0)
        return f"Did you mean {name!r}?"
    return "Use the IANA name of a place, such as Europe/Madrid or America/New_York"


def _name(value: str) -> str:
    if not value or value != value.strip() or not value.isprintable() or len(value) > 200:
        raise ValueError(f"{value!r} cannot be a name. Use 1 to 200 printable characters, with no space at the ends")
    return value


def _distinct(names: list[str]) -> list[str]:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{repeated[0]!r} is listed twice. Remove one")
    return names


def _one_by_one(tables: Any, check: ValidatorFunctionWrapHandler) -> Any:
    if not tables or not isinstance(tables, dict):
        return check(tables)
    return dict(check({name: table}).popitem() for name, table in tables.items())


def _zone(zone: str) -> str:
    if zone in _AMBIGUOUS_ZONES:
        raise ValueError(f"{zone!r} may or may not have summer time. Name a place, such as {_AMBIGUOUS_ZONES[zone]}")
    if zone not in _ZONES:
        raise ValueError(f"unknown time zone {zone!r}. {_zone_hint(zone)}")
    return zone


def _clock(value: Any) -> time:
    text = value.isoformat() if isinstance(value, time) else str(value)
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?", text.strip())):
        raise ValueError(f'{text!r} is not a local clock time. Write it like "09:00"')
    return time(int(match[1]), int(match[2]))


T = TypeVar("T")
Zone = Annotated[str, AfterValidator(_zone)]
Clock = Annotated[time, BeforeValidator(_clock)]
Duration = Annotated[timedelta, BeforeValidator(_duration), PlainSerializer(format_duration)]
Day = Annotated[date, BeforeValidator(parse_day)]
Moment = Annotated[date | datetime, PlainValidator(_moment), PlainSerializer(lambda moment: moment.isoformat())]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Load = Annotated[Number, AfterValidator(_load)]
Name = Annotated[str, AfterValidator(_name)]
# These types stop at the first mistake. Only one mistake is shown, and a mistake in [defaults] would otherwise be found
# again for each series.
Entries = Annotated[list[T], FailFast()]
ByName = Annotated[dict[Name, T], WrapValidator(_one_by_one)]
Names = Annotated[Entries[Name], AfterValidator(_distinct)]


class Table(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, dict) else ():
            if key not in keys:
                raise ValueError(f"unknown key {key!r}. {suggest(key, keys)}")
        return given
