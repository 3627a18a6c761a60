"""loadahead.toml, validated."""

import re
import tomllib
from datetime import date, time, timedelta
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    field_validator,
    model_validator,
)

from loadahead.durations import DAY, HOUR, MINUTE, format_duration, parse_duration
from loadahead.errors import InputError, suggest
from loadahead.models.registry import DAY_AHEAD, NOWCAST, create_model, model_names

# PostgreSQL reads these as fixed offsets, and Python as zones with summer time.
_AMBIGUOUS_ZONES = {"CET": "Europe/Brussels", "MET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon"}
_ZONES = sorted(available_timezones() - {"localtime", "Factory"})
_NOT_A_NUMBER = "this must be a number, such as 1200 or 0.5"
# pydantic's words for these speak of Python, not of the file.
_WORDING = {
    "model_type": "this must be a table of keys, such as { key = value }",
    "dict_type": "this must be a table of keys, such as { key = value }",
    "list_type": 'this must be a list in square brackets, such as ["a", "b"]',
    "string_type": "this must be text in quotes",
    "float_type": _NOT_A_NUMBER,
    "float_parsing": _NOT_A_NUMBER,
    "too_short": "this must not be empty",
}


def _duration(value: Any) -> timedelta:
    try:
        return value if isinstance(value, timedelta) else parse_duration(str(value))
    except InputError as error:
        raise ValueError(str(error)) from None


def _day(value: Any) -> date:
    try:
        day = date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value} is not a date. Write it like 2024-07-24") from None
    if not 1900 < day.year < 2200:
        raise ValueError(f"the year {day.year} is out of range. Use one from 1901 to 2199")
    return day


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(_NOT_A_NUMBER)
    return value


def _zone_hint(zone: str) -> str:
    """Only near misses of a place are offered: the nearest name to PST or GMT+8 is hours away from what is meant."""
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
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{repeated[0]!r} is listed twice. Remove one")
    return names


Duration = Annotated[timedelta, BeforeValidator(_duration), PlainSerializer(format_duration)]
Day = Annotated[date, BeforeValidator(_day)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Name = Annotated[str, AfterValidator(_name)]
Names = Annotated[list[Name], AfterValidator(_distinct)]


class _Table(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, dict) else ():
            if key not in keys:
                raise ValueError(f"unknown key {key!r}. {suggest(key, keys)}")
        return given


class SpecialDays(_Table):
    first: Day = Field(alias="from")
    last: Day | None = Field(default=None, alias="to")
    name: Name
    kind: Literal["event", "holiday", "workday", "outage"] = "event"

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        self.last = self.last or self.first
        if not timedelta(0) <= self.last - self.first <= 3660 * DAY:
            raise ValueError("`to` must be on or after `from`, and within ten years of it")
        return self


class Region(_Table):
    stations: Names = Field(min_length=1)
    weight: Number | None = Field(default=None, gt=0)
    series: Name | None = None

    @model_validator(mode="after")
    def _check_weight(self) -> Self:
        if (self.weight is None) == (self.series is None):
            raise ValueError("give either a `weight`, or a `series` whose share of recent energy is the weight")
        return self


class Station(_Table):
    latitude: Number | None = Field(default=None, ge=-90, le=90)
    longitude: Number | None = Field(default=None, ge=-180, le=180)

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both `latitude` and `longitude`, or neither")
        return self


class SeriesConfig(_Table):
    timezone: str
    interval: Duration = HOUR
    measured_every: Duration | None = None
    issue_time: time = time(9)
    load_delay: Duration = timedelta(0)
    holidays: str | None = None
    models: Names = Field(["blend"], min_length=1)
    nowcast_models: Names = ["adaptive"]
    blend_with: Names = []
    special_days: list[SpecialDays] = []
    sum_of: Names = []
    stations: Names = []
    regions: dict[Name, Region] = {}
    limit: Number | None = None
    settings: dict[str, dict[str, Any]] = {}

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, zone: str) -> str:
        if zone in _AMBIGUOUS_ZONES:
            raise ValueError(
                f"{zone!r} may or may not have summer time. Name a place, such as {_AMBIGUOUS_ZONES[zone]}"
            )
        if zone not in _ZONES:
            raise ValueError(f"unknown time zone {zone!r}. {_zone_hint(zone)}")
        return zone

    @field_validator("holidays")
    @classmethod
    def _check_country(cls, code: str | None) -> str | None:
        from loadahead.features.public_holidays import check_code

        return check_code(code) if code else None

    @field_validator("issue_time", mode="before")
    @classmethod
    def _read_clock(cls, clock: Any) -> time:
        return parse_clock(clock.isoformat() if isinstance(clock, time) else str(clock))

    @model_validator(mode="after")
    def _check_steps_and_weather(self) -> Self:
        if self.measured_every is None:
            self.measured_every = self.interval
        if self.interval < 5 * MINUTE or HOUR % self.interval:
            raise ValueError("`interval` must divide an hour: 5min, 6min, 10min, 12min, 15min, 20min, 30min or 1h")
        if not self.measured_every or self.interval % self.measured_every:
            raise ValueError(f"`measured_every` must divide `interval`, which is {format_duration(self.interval)}")
        if self.load_delay > 365 * DAY:
            raise ValueError("`load_delay` must be at most 365d")
        if self.stations and self.regions:
            raise ValueError("give `stations` or `regions`, not both")
        if len({region.weight is None for region in self.regions.values()}) > 1:
            raise ValueError("give every region a `weight`, or every region a `series`")
        return self

    @model_validator(mode="after")
    def _check_models(self) -> Self:
        for key, kind in (("models", DAY_AHEAD), ("nowcast_models", NOWCAST)):
            for name in getattr(self, key):
                if name not in model_names(kind):
                    raise ValueError(f"`{key}`: there is no {kind} model {name!r}. {suggest(name, model_names(kind))}")
        for name in self.blend_with:
            if name == "blend" or name in model_names(NOWCAST):
                raise ValueError(f"`blend_with` takes other day-ahead models and imported forecasts, not {name!r}")
        for name, settings in self.settings.items():
            try:
                create_model(name, settings)
            except InputError as error:
                raise ValueError(f"`settings`: {error}") from None
        return self


class Config(_Table):
    defaults: dict[str, Any] = {}
    series: dict[Name, SeriesConfig] = Field(min_length=1)
    stations: dict[Name, Station] = {}

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        for name, series in self.series.items():
            for other in [*series.sum_of, *(region.series for region in series.regions.values() if region.series)]:
                if other not in self.series:
                    raise ValueError(f"series.{name} names the unknown series {other!r}. {suggest(other, self.series)}")
            for part in series.sum_of:
                for key in ("timezone", "interval", "issue_time"):
                    if getattr(series, key) != getattr(self.series[part], key):
                        raise ValueError(f"series.{name} and its part {part} must have the same `{key}` to add up")
        try:
            TopologicalSorter({name: series.sum_of for name, series in self.series.items()}).prepare()
        except CycleError as error:
            raise ValueError(f"`sum_of` goes round in a circle: {' -> '.join(error.args[1])}") from None
        return self


def parse_clock(text: str) -> time:
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?", text.strip())):
        raise ValueError(f'{text!r} is not a local clock time. Write it like "09:00"')
    return time(int(match[1]), int(match[2]))


def read_config(path: Path) -> Config:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    return parse_config(text, str(path))


def parse_config(text: str, source: str = "loadahead.toml") -> Config:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}.{_syntax_hint(text, str(error))}") from None
    defaults, tables = document.get("defaults", {}), document.get("series")
    if isinstance(defaults, dict) and isinstance(tables, dict):
        document["series"] = {
            name: _with_defaults(table, defaults) if isinstance(table, dict) else table
            for name, table in tables.items()
        }
    try:
        return Config.model_validate(document)
    except ValidationError as error:
        raise InputError(f"{source}: {_explain(error.errors()[0], tables, defaults)}") from None


def _syntax_hint(text: str, error: str) -> str:
    """The line at fault, and what a word processor may have put into it unseen."""
    if not (number := re.search(r"at line (\d+)", error)):
        return ""
    line = text.split("\n")[int(number[1]) - 1]
    if "\0" in line:
        return " Save the file as UTF-8."
    advice = " Use straight quotes." if re.search("[“”„‘’]", line) else ""
    return f" The line reads {line.strip(' ')[:120]!r}.{advice}"


def _with_defaults(table: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    if "stations" in table or "regions" in table:
        defaults = {key: value for key, value in defaults.items() if key not in ("stations", "regions")}
    merged = defaults | table
    shared, own = defaults.get("settings"), table.get("settings")
    if isinstance(shared, dict) and isinstance(own, dict):
        both = {m: shared[m] | own[m] for m in own if isinstance(own[m], dict) and isinstance(shared.get(m), dict)}
        merged["settings"] = shared | own | both
    return merged


def _explain(problem: Any, tables: Any, defaults: Any) -> str:
    place = [str(key) for key in problem["loc"] if key != "[key]"]
    if place == ["series"] and tables:
        return "each series needs a table of its own, such as [series.north]."
    if problem["type"] == "missing" or place == ["series"]:
        example = {"timezone": 'timezone = "Europe/Madrid"', "series": "a table such as [series.north]"}.get(place[-1])
        return f"{'.'.join(place)} is missing. Add {example or 'it'}."
    message = _WORDING.get(problem["type"]) or problem["msg"].removeprefix("Value error, ").strip()
    if place[:1] == ["series"] and isinstance(defaults, dict) and isinstance(tables.get(place[1]), dict):
        inherited = [key for key in defaults if key not in tables[place[1]]]
        openings = tuple(opening for key in inherited for opening in (f"unknown key {key!r}", f"`{key}`:"))
        if place[2] in inherited if place[2:] else message.startswith(openings):
            place[:2] = ["defaults"]
    return f"{'.'.join(place)}{': ' if place else ''}{message}{'' if message[-1] in '.?' else '.'}"
