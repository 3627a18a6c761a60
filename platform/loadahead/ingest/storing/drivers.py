"""The drivers that an import may store values of, and when those values became known."""

from datetime import timedelta

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.ingest.request import Request, Target
from loadahead.support.durations import HOUR


def find_drivers(connection: Connection, request: Request) -> dict[str, Target]:
    """The drivers that some series lists, by name."""
    execute(connection, "ingest/ingest.add_listed_drivers")
    drivers = {
        row.name: Target(row.id, row.name, row.timezones[0] if len(row.timezones) == 1 else None, HOUR)
        for row in execute(connection, "ingest/ingest.listed_drivers")
    }
    way_out = "Add it to a series' `drivers` in loadahead.toml and run `loadahead apply`."
    if not drivers:
        raise InputError(f"No series lists a driver yet. {way_out}")
    for name in (request.name, *request.mapping.values()):
        if name is not None and name not in drivers:
            raise InputError(f"No series lists a driver {name!r}. {suggest(name, drivers)} {way_out}")
    return drivers


def date_values(connection: Connection, known_ahead: timedelta) -> list[str]:
    """Give an issue time to incoming values that have none. Returns notes on corrections and values not yet known."""
    [dated] = execute(connection, "ingest/store.date_drivers", known_ahead=known_ahead)
    lines = []
    if dated.corrections:
        lines.append(f"Corrections: {dated.corrections:,}. They are known from now, so no earlier issue sees them.")
    if dated.not_yet_known:
        lines.append(
            f"Not known yet: {dated.not_yet_known:,} future values. For forecasts to see them sooner, "
            "import them with a longer --known-ahead, or with --issued-at."
        )
    return lines
