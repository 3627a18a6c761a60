"""The kinds of value that options take."""

import math
import os
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import click

from loadahead.errors import InputError
from loadahead.support.durations import parse_duration
from loadahead.support.logs import storable

Decorator = Callable[[Any], Any]


def together(*options: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


class Duration(click.ParamType):
    name = "duration"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> timedelta:
        try:
            duration = value if isinstance(value, timedelta) else parse_duration(value)
        except InputError as error:
            self.fail(str(error), param, ctx)
        return duration or self.fail("It must be longer than zero.", param, ctx)


class NumberRange(click.FloatRange):
    """Rejects nan, which Click's FloatRange accepts because it is neither below nor above any bound."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number from {self.min} to {self.max}.", param, ctx)
        return number


class Moment(click.ParamType):
    """A time without an offset stays naive here, and is later read on each series' own clock. `now` is this minute."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        if value.lower() == "now":
            return datetime.now(UTC).replace(second=0, microsecond=0)
        try:
            moment = datetime.fromisoformat(value)
        except ValueError:
            self.fail(f"{value!r} is not a time. Write it like 2024-07-01T09:00 or 2024-07-01T09:00+08:00.", param, ctx)
        return (
            moment if 1900 < moment.year < 2200 else self.fail(f"The year {moment.year} is out of range.", param, ctx)
        )


class Note(click.ParamType):
    name = "text"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return storable(value) if value.strip() else self.fail("It is empty. Say why in a few words.", param, ctx)


class OutputFile(click.Path):
    """A relative name goes into LOADAHEAD_OUTPUT, if that is set. The container's working folder is read-only."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(Path(os.environ.get("LOADAHEAD_OUTPUT", ""), value), param, ctx)


OUTPUT_FILE = OutputFile(dir_okay=False, path_type=Path)
