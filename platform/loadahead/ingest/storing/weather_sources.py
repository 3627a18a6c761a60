"""The providers that weather forecasts are stored under."""

from loadahead.database.connection import Connection
from loadahead.database.statements import execute

DEFAULT_ID = 1


def source_id(connection: Connection, name: str | None) -> int:
    """A new name is added."""
    if name is None:
        return DEFAULT_ID
    execute(connection, "ingest/weather_sources.add", name=name)
    return int(execute(connection, "ingest/weather_sources.find", name=name).fetchall()[0].id)
