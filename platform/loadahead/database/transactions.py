"""Settings that hold for part of a transaction."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from loadahead.database.connection import Connection
from loadahead.database.statements import execute


@contextmanager
def batch_transaction(connection: Connection, size: int) -> Iterator[None]:
    """A transaction for `size` series. With several, it fails quickly on a lock, so one series cannot delay all."""
    with connection.transaction(), short_waits(connection) if size > 1 else nullcontext():
        yield


@contextmanager
def short_waits(connection: Connection) -> Iterator[None]:
    """Limit each wait for a lock to 100 ms. Call it in a transaction."""
    [before] = execute(connection, "database/transactions.limit_lock_waits")
    yield
    # An outer transaction would keep the limit.
    execute(connection, "database/transactions.restore_lock_waits", timeout=before.timeout)


@contextmanager
def hash_joins_only(connection: Connection) -> Iterator[None]:
    """For large joins whose size the planner may estimate as one row. Each side needs its own narrowing conditions.

    Other join methods could then take quadratic time, or unpack a compressed batch for each row. Call it in a
    transaction.
    """
    connection.execute("set local enable_nestloop = off; set local enable_mergejoin = off")
    yield
    connection.execute("set local enable_nestloop to default; set local enable_mergejoin to default")
