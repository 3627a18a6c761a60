"""The stored limit chances, by which `attention` and `fleet` answer quickly."""

from loadahead.database.connection import Connection
from loadahead.database.statements import execute


def store_limit_risks(connection: Connection) -> None:
    """Of every series whose stored ones no longer hold."""
    execute(connection, "store/limit_risks.store")
