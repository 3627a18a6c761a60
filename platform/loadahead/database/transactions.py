"""Settings that hold for part of a transaction."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from loadahead.database.connection import Connection
from loadahead.database.statements import execute


@contextmanager
def batch_transaction(connection: Connection, size: int) -> Iterator[None]:
    """That of several series fails where it would wait for a lock, so that a busy one cannot hold up the rest."""
    with connection.transaction(), short_waits(connection) if size > 1 else nullcontext():
        yield


@contextmanager
def short_waits(connection: Connection) -> Iterator[None]:
    """Call it in a transaction."""
    [before] = execute(connection, "database/transactions.limit_lock_waits")
    yield
    # An outer transaction would keep the limit.
    execute(connection, "database/transactions.restore_lock_waits", timeout=before.timeout)


@contextmanager
def hash_joins_only(connection: Connection) -> Iterator[None]:
    """For joins of many rows that the statistics may take for one. Each side must be narrowed by its own conditions.

    Other joins could then take quadratic time, or unpack a compressed batch for each row. Call it in a transaction.
    """
    connection.execute("set local enable_nestloop = off; set local enable_mergejoin = off")
    yield
    connection.execute("set local enable_nestloop to default; set local enable_mergejoin to default")
