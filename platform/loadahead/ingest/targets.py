"""The series or stations that readings may belong to."""

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.ingest.request import Request, Target
from loadahead.support.durations import HOUR, MINUTE


def find_targets(connection: Connection, request: Request) -> dict[str, Target]:
    """The targets by name, including those that the configuration no longer lists."""
    if request.is_weather:
        targets = {
            row.name: Target(
                row.id,
                row.name,
                row.timezones[0] if len(row.timezones) == 1 else None,
                HOUR,
                None if row.latitude is None else (row.latitude, row.longitude),
            )
            for row in execute(connection, "ingest/ingest.stations")
        }
    else:
        step = "interval_minutes" if request.is_forecast else "measured_minutes"
        targets = {
            row.name: Target(row.id, row.name, row.timezone, getattr(row, step) * MINUTE)
            for row in execute(connection, "database/series.all")
        }
    if not targets:
        raise InputError(f"No {request.noun} is configured yet. Name one in loadahead.toml and run `loadahead apply`.")
    for name in (request.name, *request.mapping.values()):
        if name is not None and name not in targets:
            raise InputError(f"There is no {request.noun} {name!r}. {suggest(name, targets)}")
    return targets
