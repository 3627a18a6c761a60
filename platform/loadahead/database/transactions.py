"""Transactions that several series share."""

from collections.abc import Iterator
from contextlib import contextmanager

from loadahead.database.connection import Connection
from loadahead.database.statements import execute


@contextmanager
def batch_transaction(connection: Connection, size: int) -> Iterator[None]:
    """That of several series fails where it would wait for a lock, so that a busy one cannot hold up the rest."""
    with connection.transaction():
        if size == 1:
            yield
            return
        [before] = execute(connection, "database/transactions.limit_lock_waits")
        yield
        # An outer transaction would keep the limit.
        execute(connection, "database/transactions.restore_lock_waits", timeout=before.timeout)
