"""Options and plumbing that jobs share."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from loadahead.durations import format_duration, parse_duration
from loadahead.errors import InputError

if TYPE_CHECKING:
    from loadahead.database.connection import Connection
    from loadahead.workflows.workers import Workers


class Duration(click.ParamType):
    name = "duration"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> timedelta:
        try:
            duration = value if isinstance(value, timedelta) else parse_duration(value)
        except InputError as error:
            self.fail(str(error), param, ctx)
        return duration or self.fail("It must be longer than zero.", param, ctx)


class Moment(click.ParamType):
    """A time without an offset stays naive here, and is later read on each series' own clock."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        try:
            moment = datetime.fromisoformat(value)
        except ValueError:
            self.fail(f"{value!r} is not a time. Write it like 2024-07-01T09:00 or 2024-07-01T09:00+08:00.", param, ctx)
        return (
            moment if 1900 < moment.year < 2200 else self.fail(f"The year {moment.year} is out of range.", param, ctx)
        )


series_option = click.option(
    "--series", "names", multiple=True, metavar="NAME", help="Only this series. Repeatable; the default is all."
)
as_of_option = click.option(
    "--as-of", type=Moment(), help="The issue time; local if it has no offset. The default is the latest scheduled one."
)
days_ahead_option = click.option(
    "--days-ahead", type=click.IntRange(0, 14), default=7, show_default=True, help="The last local day to forecast."
)
weather_option = click.option(
    "--weather",
    type=click.Choice(["calibrated", "forecast", "observed", "normal", "none"]),
    default="calibrated",
    show_default=True,
    help="Forecasts with or without calibration, the weather that really came, the seasonal normal, or none.",
)
workers_option = click.option(
    "--workers",
    type=click.IntRange(1, 1000),
    envvar="LOADAHEAD_WORKERS",
    help="The most tasks, and so connections, at once. The default is one per core, up to 32.",
)
scheduler_option = click.option("--scheduler", metavar="tcp://HOST:PORT", help="Run the tasks on this Dask cluster.")


@contextmanager
def parallel_job(count: int | None, scheduler: str | None = None) -> Iterator["Workers"]:
    from loadahead.database.connection import database_url
    from loadahead.workflows.workers import Workers

    with logged_job() as connection, Workers(connection, database_url(), count, scheduler) as workers:
        yield workers


@contextmanager
def logged_job() -> Iterator["Connection"]:
    """A connection for the current command, whose outcome is recorded in `job_runs`."""
    from loadahead.database.job_log import logged
    from loadahead.database.schema import connect

    context = click.get_current_context()
    with connect() as connection, logged(connection, context.command_path.partition(" ")[2], _arguments(context)):
        yield connection


def _arguments(context: click.Context) -> str:
    words = []
    for parameter in context.command.params:
        if context.get_parameter_source(parameter.name or "") is ParameterSource.COMMANDLINE:
            given = context.params[parameter.name or ""]
            for value in given if isinstance(given, tuple) else [given]:
                words += parameter.opts[-1:] if isinstance(parameter, click.Option) else []
                if not isinstance(value, bool):
                    words.append(format_duration(value) if isinstance(value, timedelta) else str(value))
    return shlex.join(words).encode(errors="replace").decode()
