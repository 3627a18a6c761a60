"""The series or stations that readings may belong to."""

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import HOUR, MINUTE
from loadahead.errors import InputError, suggest
from loadahead.ingest.request import Owner, Request


def find_owners(connection: Connection, request: Request) -> dict[str, Owner]:
    """By name. Those that the configuration no longer lists still take readings."""
    if request.is_weather:
        owners = {
            row.name: Owner(row.id, row.name, row.timezones[0] if len(row.timezones) == 1 else None, HOUR)
            for row in execute(connection, "queries/ingest.stations")
        }
    else:
        step = "interval_minutes" if request.is_forecast else "measured_minutes"
        owners = {
            row.name: Owner(row.id, row.name, row.timezone, getattr(row, step) * MINUTE)
            for row in execute(connection, "queries/series.all")
        }
    if not owners:
        raise InputError(f"No {request.noun} is configured yet. Name one in loadahead.toml and run `loadahead apply`.")
    for name in (request.name, *request.mapping.values()):
        if name is not None and name not in owners:
            raise InputError(f"There is no {request.noun} {name!r}. {suggest(name, owners)}")
    return owners
