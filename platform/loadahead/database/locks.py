"""Waiting for other sessions' locks for a limited time, and then naming the holders.

A writer locks one series' load, one station's weather or weather forecasts, one driver, or one hierarchy's adjustments.
These also wait for such a lock: `ingest undo`, `series rename`, `series delete`, `prune` (for weather forecasts), and a
series that is published after the rest of its adjusted hierarchy. `fetch-weather` stores the other stations' weather
before it fails. On TimescaleDB, a transaction that creates a chunk also blocks other writers that need a new chunk of
that table.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import psycopg

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.database.transactions import short_waits
from loadahead.errors import DatabaseError
from loadahead.support.error_messages import describe, names_its_holder

SESSIONS_SHOWN = 5


def lock_for_writing(connection: Connection, kind: str, ids: Iterable[int]) -> None:
    """Lock these series, stations or drivers against other imports of this kind, until the transaction ends."""
    execute(connection, "database/locks.write", kind=kind.removesuffix("-deletion"), ids=sorted(ids))


def lock_those_free(connection: Connection, kind: str, ids: Iterable[int]) -> dict[int, str]:
    """Like `lock_for_writing`, but skips the ids that another session holds, and returns a message for each.

    Only the first wait has the full length.
    """
    held: dict[int, str] = {}
    with ExitStack() as stack:
        for one in sorted(ids):
            try:
                with connection.transaction():
                    lock_for_writing(connection, kind, [one])
            except psycopg.errors.LockNotAvailable as error:
                if not held:
                    stack.enter_context(short_waits(connection))
                held[one] = describe(error)
    return held


def limit_waits(connection: Connection) -> None:
    execute(connection, "database/locks.limit_waits")


@contextmanager
def naming_holders(connection: Connection) -> Iterator[None]:
    """Wrap a transaction, so that a lock timeout names the lock's holder.

    After one timeout, the job's later waits are short, so that they do not add up.
    """
    try:
        yield
    except psycopg.errors.LockNotAvailable as error:
        execute(connection, "database/locks.shorten_waits")
        if names_its_holder(error):
            raise DatabaseError(describe(error)) from None
        raise DatabaseError(
            f"The step was rolled back, because Loadahead's tables are in use by {blockers(connection)}. "
            "Wait for that, or end it with `select pg_terminate_backend(PID)`. Then repeat this command."
        ) from None


def blockers(connection: Connection) -> str:
    connection.execute("select pg_stat_clear_snapshot()")
    sessions = [row.session for row in execute(connection, "database/schema.blockers")]
    more = f" and {len(sessions) - SESSIONS_SHOWN} more" if len(sessions) > SESSIONS_SHOWN else ""
    return "; ".join(sessions[:SESSIONS_SHOWN]) + more or "one short transaction after another"
