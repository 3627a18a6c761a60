from datetime import timedelta
from typing import Any

import click

from loadahead.options.ingest import INGEST_OPTIONS, as_request

from .common import logged_job


@click.group("ingest")
def command() -> None:
    """Import load, weather and other people's forecasts.

    FILES are CSV, TSV, Excel, Parquet or JSON files, or in a standard format such as NEM12, MSCONS or GHCNh. They may
    be compressed, or in archives or folders. Pass - to read standard input. An import stores everything or nothing, and
    repeating it changes nothing.
    """


@command.command()
@INGEST_OPTIONS["load"]
def load(**options: Any) -> None:
    """Import load readings. The tidy layout is time, series, load."""
    _ingest("load", **options)


@command.command()
@INGEST_OPTIONS["weather"]
def weather(**options: Any) -> None:
    """Import weather observations.

    The tidy layout is time, station, and any of temperature, humidity, wind_speed, cloud_cover and radiation.
    """
    _ingest("weather", **options)


@command.command("weather-forecast")
@INGEST_OPTIONS["weather-forecast"]
def weather_forecast(**options: Any) -> None:
    """Import weather forecasts.

    The tidy layout is issued_at plus the columns of `ingest weather`. For daily forecasts it is issued_at, date,
    station, temperature_min, temperature_max. A column named member makes the file an ensemble. For a file of several
    providers, pass --column HEADER=source. --column also takes the roles member and temperature_spread.
    """
    _ingest("weather-forecast", **options)


@command.command()
@INGEST_OPTIONS["forecast"]
def forecast(**options: Any) -> None:
    """Import someone else's load forecast. The tidy layout is issued_at, time, series, load."""
    _ingest("forecast", **options)


@command.command()
@INGEST_OPTIONS["drivers"]
def drivers(**options: Any) -> None:
    """Import inputs of your own, such as a shift plan or a price.

    The tidy layout is time, driver, value, and optionally issued_at. Without issued_at, a value counts as known from
    its own time, and a correction counts as known from the moment of its import.
    """
    _ingest("drivers", **options)


@command.command()
@click.argument("ids", nargs=-1, required=True, type=click.IntRange(1), metavar="ID...")
@click.option("--keep-later", is_flag=True, help="Undo even if later imports depend on it, and keep their changes.")
def undo(ids: tuple[int, ...], keep_later: bool) -> None:
    """Undo an import, given its id in the view imports.

    The values that it added are removed, and the values that it replaced are restored. The undo is refused if a later
    import changed or repeated those values.
    """
    from loadahead.ingest.storing.undo import undo_imports

    with logged_job() as connection:
        lines = undo_imports(connection, ids, keep_later)
    click.echo("\n".join(lines))


def _ingest(kind: str, files: tuple[str, ...], known_ahead: timedelta | None = None, **options: Any) -> None:
    from loadahead.ingest.importer import import_files

    with logged_job() as connection:
        lines = import_files(connection, files, as_request(kind, options), known_ahead)
    click.echo("\n".join(lines))
