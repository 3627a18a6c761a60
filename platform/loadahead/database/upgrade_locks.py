"""Locking the tables and views for an upgrade or a restore, without blocking the jobs while it waits."""

import time

import psycopg
from psycopg import sql

from loadahead.database.connection import Connection
from loadahead.database.definitions import defined_objects
from loadahead.database.locks import blockers
from loadahead.database.statements import execute
from loadahead.errors import DatabaseError
from loadahead.support.logs import log

PATIENCE_SECONDS = 20.0
PAUSE_SECONDS = 2.0
# This mode blocks no reader or writer. Waiting for it for over a second cancels a conflicting autovacuum.
_BESIDE_OTHERS = "set local statement_timeout = '3s'; lock {} in share update exclusive mode"
# All other sessions queue behind this mode. The timeout is under the one second after which the server checks for
# deadlocks.
_ALONE = "set local statement_timeout = '800ms'; lock {} in access exclusive mode"


def wait_for_other_upgrades(connection: Connection) -> None:
    """Two jobs that start at once must not both migrate. The lock is ignored if its holder has no right to upgrade."""
    while not execute(connection, "database/schema.try_lock").fetchall()[0].may_go_on:
        time.sleep(0.1)


def lock_everything(connection: Connection) -> None:
    """Lock all at once, so that nothing that follows in this transaction has to wait."""
    deadline, told = time.monotonic() + PATIENCE_SECONDS, False
    while not _try_to_lock(connection):
        sessions = blockers(connection)
        if time.monotonic() > deadline:
            raise DatabaseError(
                f"Nothing was changed, because Loadahead's tables or views are in use by {sessions}. Wait for that, "
                "close it, or end it with `select pg_terminate_backend(PID)`. Then repeat this command."
            )
        if not told:
            log.warning("Waiting for %s.", sessions)
            told = True
        time.sleep(PAUSE_SECONDS)
    connection.execute("set local statement_timeout = 0; set local lock_timeout = '10s'")


def _try_to_lock(connection: Connection) -> bool:
    relations = execute(connection, "database/schema.relations", ours=list(defined_objects())).fetchall()
    names = sql.SQL(", ").join(sql.Identifier(row.schema, row.name) for row in relations)
    try:
        with connection.transaction():
            for step in (_BESIDE_OTHERS, _ALONE) if relations else ():
                connection.execute(sql.SQL(step).format(names))
    except (psycopg.errors.QueryCanceled, psycopg.errors.LockNotAvailable, psycopg.errors.DeadlockDetected):
        return False
    return True
