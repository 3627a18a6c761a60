"""The tables [deliveries.NAME], and the checks between them."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import parse_qsl, urlsplit

from pydantic import BeforeValidator, Field, field_validator, model_validator

from loadahead.config.values import Clock, Duration, Names, Table
from loadahead.domain.exports import LOAD_COLUMNS, STAMPS, UNITS, Shape
from loadahead.domain.targets import DATE, SERIES, TOKEN, file_path, token_variable
from loadahead.errors import InputError, suggest

LAST_DAY = 14
FORMATS = ("csv", "json", "parquet", "xlsx")
# Columns such as `actual` are not offered, because they change even when the forecast does not.
COLUMNS = (
    "series", "time", "local_time", "interval_minutes", "issued_at", "model",
    *(name for name in LOAD_COLUMNS if name != "actual"),
)  # fmt: skip
_SECRET_KEY = re.compile(r"token|secret|pass|pwd|auth|credential|signature|key$|^(sig|code|jwt)$", re.IGNORECASE)
_USE_THE_ENVIRONMENT = "which would be stored and logged. Put it in the variable LOADAHEAD_TOKEN_NAME"


def _day(value: Any) -> int:
    if not re.fullmatch(r"\+?\d\d?(\.0)?", text := str(value).strip()) or float(text) > LAST_DAY:
        raise ValueError(f"give a whole number of days after the issue, from 0 to {LAST_DAY}. Tomorrow is 1")
    return int(float(text))


def _check_placeholders(text: str, known: Sequence[str]) -> None:
    if not text.isprintable() or len(text) > 2000:
        raise ValueError("use up to 2,000 printable characters. Put a path with backslashes in 'single quotes'")
    if re.search("[{}]", re.sub("|".join(map(re.escape, known)), "", text)):
        raise ValueError(f"curly brackets are only for these placeholders: {', '.join(known)}")


DaysAhead = Annotated[int, BeforeValidator(_day)]


class DeliveryConfig(Table):
    series: Names = []
    tags: Names = []
    day: DaysAhead | None = Field(default=None, exclude=True)
    days: list[DaysAhead] | None = None
    step: Duration | None = None
    stamps: str = "start"
    unit: str = "MW"
    columns: Names = Field(["load"], min_length=1)
    path: str | None = None
    url: str | None = None
    format: str | None = None
    deadline: Clock | None = None

    @property
    def shape(self) -> Shape:
        return Shape(self.step, self.stamps, self.unit, tuple(self.columns))

    def members(self, tags_of: Mapping[str, Sequence[str]]) -> list[str]:
        return [name for name, tags in tags_of.items() if name in self.series or set(tags) & set(self.tags)]

    @model_validator(mode="before")
    @classmethod
    def _refuse_token(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.keys() & {"token", "password"}:
            raise ValueError(f"this holds a secret, {_USE_THE_ENVIRONMENT}, with the delivery's name for NAME")
        return given

    @field_validator("stamps", "unit", "format")
    @classmethod
    def _check_choice(cls, value: str | None, field: Any) -> str | None:
        choices = {"stamps": STAMPS, "unit": tuple(UNITS), "format": FORMATS}[field.field_name]
        if value is not None and value not in choices:
            raise ValueError(f"{value!r} is not one of {', '.join(choices)}")
        return value

    @field_validator("columns")
    @classmethod
    def _check_columns(cls, columns: list[str]) -> list[str]:
        if unknown := [name for name in columns if name not in COLUMNS]:
            raise ValueError(f"a delivery has no column {unknown[0]!r}. Choose from: {', '.join(COLUMNS)}")
        if not set(columns) & set(LOAD_COLUMNS):
            raise ValueError('none of these holds the forecast. Add "load"')
        return columns

    @field_validator("path")
    @classmethod
    def _check_path(cls, path: str | None) -> str | None:
        if path is not None:
            _check_placeholders(path, (SERIES, DATE))
            if "://" in path:
                raise ValueError("this is an address. Use the key `url` for http:// and https://")
            if not Path(path).is_absolute() or not Path(path).name or path.endswith(("/", "\\")):
                raise ValueError(
                    'give a file\'s full path, such as "/srv/out/{series}-{date}.csv", since cron runs elsewhere'
                )
        return path

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str | None) -> str | None:
        """The messages never quote the URL, since it may hold a secret."""
        if url is None:
            return None
        _check_placeholders(url, (SERIES, DATE, TOKEN))
        try:
            parts = urlsplit(url)
            well_formed = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and " " not in url
        except ValueError:
            well_formed = False
        if re.match(r"[^/]*//[^/]*@", url):
            raise ValueError(f'this holds a login, {_USE_THE_ENVIRONMENT}, as "Basic " and user:password in Base64')
        if not well_formed or parts.fragment:
            raise ValueError('write it like "https://example.org/forecasts", with no space or #')
        if "{" in parts.netloc:
            raise ValueError("the host cannot hold a placeholder. Give each host a delivery of its own")
        if any(_SECRET_KEY.search(key) and "{" not in value for key, value in parse_qsl(parts.query)):
            raise ValueError(f"this seems to hold a secret, {_USE_THE_ENVIRONMENT}, and write {TOKEN} in its place")
        return url

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if not self.series and not self.tags:
            raise ValueError('say what it sends, with series = ["north"] or tags = ["coast"]')
        if (self.path is None) == (self.url is None):
            raise ValueError("give either a `path` to write or a `url` to post to")
        if self.day is not None and self.days is not None:
            raise ValueError("give `day` or `days`, not both")
        if self.days is None:
            self.days = [1 if self.day is None else self.day] * 2
        if len(self.days) != 2 or self.days[0] > self.days[1]:
            raise ValueError("`days` is the first and the last day, such as [1, 7]. For one day, use `day`")
        self.format = self.format or ("csv" if self.path is None else Path(self.path).suffix.lower()[1:])
        if self.format not in FORMATS:
            raise ValueError("`path` does not end in .csv, .json, .parquet or .xlsx. Say which with `format`")
        try:
            Shape(self.step)
        except InputError as error:
            raise ValueError(f"`step`: {error}") from None
        return self


def check_deliveries(deliveries: Mapping[str, DeliveryConfig], tags_of: Mapping[str, Sequence[str]]) -> None:
    """`tags_of` has every series' tags."""
    all_tags = sorted({tag for tags in tags_of.values() for tag in tags})
    writers: dict[str, tuple[str, str]] = {}
    variables: dict[str, str] = {}
    for name, delivery in deliveries.items():
        if unknown := [series for series in delivery.series if series not in tags_of]:
            raise ValueError(
                f"deliveries.{name} names the unknown series {unknown[0]!r}. {suggest(unknown[0], tags_of)}"
            )
        if unknown := [tag for tag in delivery.tags if tag not in all_tags]:
            raise ValueError(
                f"deliveries.{name}: no series has the tag {unknown[0]!r}. {suggest(unknown[0], all_tags)}"
            )
        if delivery.path is None:
            if (other := variables.setdefault(token_variable(name), name)) != name:
                raise ValueError(f"deliveries.{other} and {name} would share {token_variable(name)}. Rename one")
            continue
        for series in delivery.members(tags_of) if SERIES in delivery.path else [""]:
            # Many file systems ignore case.
            place = os.path.realpath(file_path(delivery.path, series, date.min)).casefold()
            other, other_series = writers.setdefault(place, (name, series))
            if other != name:
                raise ValueError(f"deliveries.{other} and {name} would overwrite each other's files. Change a `path`")
            if other_series != series:
                raise ValueError(
                    f"deliveries.{name}: the series {other_series!r} and {series!r} would get one file. "
                    "Change its `path`, or rename one of them"
                )
