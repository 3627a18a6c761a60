"""Converts Python keywords to parsed options, and parsed options to the command line shown in the job log."""

import shlex
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import click
from click.core import ParameterSource

from loadahead.errors import InputError, suggest
from loadahead.options.values import Decorator
from loadahead.support.durations import format_duration
from loadahead.support.logs import storable

# `from` cannot be a keyword in Python.
_KEYWORDS = {"from": "start", "to": "end"}


def parse(job: str, options: Decorator, keywords: Mapping[str, Any], arguments: Sequence[str] = ()) -> click.Context:
    """Parse keywords as the command parses its options. `days_ahead=1` is --days-ahead 1, and None is the default."""
    command = click.command(job, add_help_option=False)(options(lambda: None))
    known = {_keyword(option): option for option in command.params if isinstance(option, click.Option)}
    words: list[str] = []
    for keyword, value in keywords.items():
        if keyword not in known:
            raise InputError(f"{job} has no option {keyword!r}. {suggest(keyword, known)}")
        if value is not None:
            try:
                words += _words(known[keyword], value)
            except RecursionError:
                raise InputError(f"{keyword} is nested too deeply. Give a single value, or a flat list.") from None
    return command.make_context(job, [*words, "--", *arguments])


def given_words(context: click.Context) -> str:
    words = []
    for parameter in context.command.params:
        if context.get_parameter_source(parameter.name or "") is ParameterSource.COMMANDLINE:
            given = context.params[parameter.name or ""]
            for value in given if isinstance(given, tuple) else [given]:
                words += parameter.opts[-1:] if isinstance(parameter, click.Option) else []
                if not isinstance(value, bool):
                    words.append(format_duration(value) if isinstance(value, timedelta) else str(value))
    return storable(shlex.join(words))


def _keyword(option: click.Option) -> str:
    name = option.opts[-1].removeprefix("--").replace("-", "_")
    return _KEYWORDS.get(name, name)


def _words(option: click.Option, value: Any) -> Iterator[str]:
    flag = option.opts[-1]
    if option.is_flag:
        # A set, since pandas' NA cannot be compared.
        if not isinstance(value, Hashable) or value not in {True, False}:
            raise InputError(f"{_keyword(option)} must be True or False, not {value!r}.")
        yield from [flag] if value else []
    elif option.multiple and isinstance(value, Mapping):
        yield from (f"{flag}={key}={_text(one, option)}" for key, one in value.items())
    elif option.multiple and isinstance(value, Iterable) and not isinstance(value, str):
        # A selection that came out empty must not turn into all series.
        if not (values := list(value)) and flag in ("--series", "--tag"):
            raise InputError(f"{_keyword(option)} is empty. Name at least one, or leave it out for all series.")
        yield from (f"{flag}={_text(one, option)}" for one in values)
    else:
        yield f"{flag}={_text(value, option)}"


def _text(value: Any, option: click.Option) -> str:
    if isinstance(value, int) and value.bit_length() > 64:
        raise InputError(f"{_keyword(option)} is too large. Check its digits.")
    if isinstance(value, timedelta):
        return format_duration(value)
    if isinstance(value, datetime) and isinstance(option.type, click.DateTime):
        return value.isoformat()[:10]
    if isinstance(value, time):
        return value.isoformat("auto" if value.second else "minutes")
    return value.isoformat() if isinstance(value, date) else str(value)
