from collections.abc import Callable
from typing import Any

import click

from .common import Moment, logged_job

Decorator = Callable[[Any], Any]


@click.group("ingest")
def command() -> None:
    """Import load, weather and other people's forecasts.

    FILES are CSV, TSV, Excel, Parquet or Open-Meteo JSON files, compressed or not, zips or folders of them, or - for
    standard input. An import is one transaction, and repeating it changes nothing.
    """


def _pairs(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
    sources = [pair.rpartition("=")[0].strip() for pair in given]
    for pair, source in zip(given, sources, strict=True):
        if not source or not pair.rpartition("=")[2].strip():
            raise click.BadParameter(f"{pair!r} is not of the form {parameter.metavar}.")
        if sources.count(source) > 1:
            raise click.BadParameter(f"{source!r} is given twice.")
    return given


def _options(noun: str, unit_help: str) -> Decorator:
    options = [
        click.argument("files", nargs=-1, required=True),
        click.option(f"--{noun}", "name", metavar="NAME", help=f"The {noun} of a file that holds only one."),
        click.option(
            "--map", "mapping", multiple=True, metavar="SOURCE=NAME", callback=_pairs,
            help=f"Store a column, or the rows that bear a name, as this {noun}. Repeatable; the rest is skipped.",
        ),
        click.option(
            "--column", "columns", multiple=True, metavar="HEADER=ROLE", callback=_pairs,
            help="Say what a column holds, such as time, load or temperature. Repeatable.",
        ),
        click.option("--timezone", metavar="ZONE", help="The clock of the stamps, such as UTC or Europe/Madrid."),
        click.option("--stamps", type=click.Choice(["start", "end"]), help="Which end of its interval a stamp marks."),
        click.option("--unit", "units", multiple=True, metavar="UNIT", help=unit_help),
        click.option(
            "--date-order", type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
            help="How to read a date such as 01/02/03.",
        ),
        click.option("--decimal", type=click.Choice(["point", "comma"]), help="How to read a number such as 1,234."),
        click.option("--skip-bad-rows", is_flag=True, help="Store the rest when some rows cannot be read."),
        click.option("--force", is_flag=True, help="Store values even if their size suggests a wrong unit."),
        click.option("--dry-run", is_flag=True, help="Say what would be stored, and store nothing."),
    ]  # fmt: skip

    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


_load_options = _options("series", "Such as kW, GW, 10MW, or kWh for energy per interval.")
_weather_options = _options("station", "Such as F, K, km/h, mph or knots. Repeatable, once for each variable.")
_issued_at_option = click.option("--issued-at", type=Moment(), help="The issue time of a file that gives none.")


@command.command()
@_load_options
def load(**options: Any) -> None:
    """Import load readings. The tidy layout is time, series, load."""
    _ingest("load", **options)


@command.command()
@_weather_options
def weather(**options: Any) -> None:
    """Import weather observations.

    The tidy layout is time, station, temperature, and any of humidity, wind_speed, cloud_cover and radiation.
    """
    _ingest("weather", **options)


@command.command("weather-forecast")
@_weather_options
@_issued_at_option
def weather_forecast(**options: Any) -> None:
    """Import weather forecasts.

    The tidy layout is that of observations with issued_at added, or issued_at, date, station, temperature_min,
    temperature_max.
    """
    _ingest("weather-forecast", **options)


@command.command()
@click.option("--model", required=True, metavar="NAME", help="The name under which it is stored and scored.")
@_load_options
@_issued_at_option
def forecast(**options: Any) -> None:
    """Import someone else's load forecast. The tidy layout is issued_at, time, series, load."""
    _ingest("forecast", **options)


def _ingest(kind: str, files: tuple[str, ...], **options: Any) -> None:
    from loadahead.ingest.importer import import_files
    from loadahead.ingest.request import Request

    for key in ("mapping", "columns"):
        pairs = (pair.rpartition("=") for pair in options[key])
        options[key] = {source.strip(): target.strip() for source, _, target in pairs}
    with logged_job() as connection:
        lines = import_files(connection, files, Request(kind, **options))
    click.echo("\n".join(lines))
