"""Detects a pooler that shares server sessions between clients, which would mix up their locks and settings."""

import select
from collections.abc import Callable
from typing import Any

import psycopg

PROBE_SECONDS = 2


def shares_sessions(connection: psycopg.Connection[Any], connect: Callable[[], psycopg.Connection[Any]]) -> bool:
    """A direct connection costs one query. Behind any pooler, a second one is opened for a moment."""
    own = _session(connection)
    # A pooler reports an invented process id.
    if own == connection.info.backend_pid:
        return False
    if _session(connection) != own:
        return True
    try:
        other = connect()
    except psycopg.OperationalError:
        return False
    try:
        # In session mode a full pool makes the second client wait, perhaps for this very job.
        other.pgconn.send_query(b"select pg_backend_pid()")
        answered = select.select([other.pgconn.socket], [], [], PROBE_SECONDS)[0]
        result = other.pgconn.get_result() if answered else None
        if result and result.ntuples and int(result.get_value(0, 0) or 0) == own:
            return True
    finally:
        other.close()
    return _session(connection) != own


def _session(connection: psycopg.Connection[Any]) -> int:
    return connection.execute("select pg_backend_pid()").fetchall()[0][0]
