"""Waiting for other sessions' locks for a bounded time, and then saying who holds them."""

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
    """Those who write one kind of import for a series, station or driver take turns, until their transactions end."""
    execute(connection, "database/locks.write", kind=kind.removesuffix("-deletion"), ids=sorted(ids))


def lock_those_free(connection: Connection, kind: str, ids: Iterable[int]) -> dict[int, str]:
    """Like `lock_for_writing`, but it leaves out those that someone holds, and returns why. It waits only once."""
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
    """Around a transaction. After one wait has run out, the job's later ones are short, so that they do not add up."""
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
