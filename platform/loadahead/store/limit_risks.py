"""Stores the limit chances, so that `attention` and `fleet` are quick to read."""

from loadahead.database.connection import Connection
from loadahead.database.statements import execute


def store_limit_risks(connection: Connection, series_ids: list[int] | None = None) -> None:
    """Recomputes the outdated chances of these series, or of all."""
    execute(connection, "store/limit_risks.store", series_ids=series_ids)
