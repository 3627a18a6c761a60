"""Finding the database and connecting to it."""

import os
import re
import sys
from contextlib import suppress
from functools import partial
from typing import Any

import psycopg
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import namedtuple_row

from loadahead.database.embedded import EmbeddedServer
from loadahead.database.pooler import shares_sessions
from loadahead.database.programs.installation import OLDEST_MAJOR
from loadahead.errors import DatabaseError, InputError, LoginRefused
from loadahead.support import zone_rules

Connection = psycopg.Connection[Any]

URL_VARIABLE = "LOADAHEAD_DATABASE_URL"
CONNECT_SECONDS = 10
# Errors that a server gives after it has accepted the password. libpq has no error codes while connecting.
NOT_THE_LOGINS_FAULT = "too many|slots are reserved|not currently accepting|database .* does not exist"

# JIT is off, since compiling Loadahead's statements takes longer than running them.
SESSION = """
    set timezone = 'UTC'; set datestyle = 'ISO'; set search_path = loadahead_private, public;
    set jit = off; set work_mem = '64MB'; set client_min_messages = warning
"""
# The server then notices within seconds that a job was killed, and within minutes that its machine is gone, and
# frees the job's locks.
WATCH_CLIENT = """
    set client_connection_check_interval = '5s';
    set tcp_keepalives_idle = 60; set tcp_keepalives_interval = 10; set tcp_keepalives_count = 6
"""
# The keepalives stop a job from waiting for hours on a server that is gone.
CLIENT_DEFAULTS = {
    "connect_timeout": CONNECT_SECONDS,
    "application_name": "loadahead",
    "keepalives_idle": 60,
    "keepalives_interval": 10,
    "keepalives_count": 6,
}

# The hosts, ports, databases and roles that are known to give each connection a server session of its own.
_own_sessions: set[tuple[str, int, str, str]] = set()


def is_embedded() -> bool:
    return not os.environ.get(URL_VARIABLE)


def database_url() -> str:
    """The user's server if they named one, or else the embedded one, started if need be."""
    if is_embedded():
        return EmbeddedServer().url()
    zone_rules.use()
    return checked_url(os.environ[URL_VARIABLE], URL_VARIABLE)


def checked_url(text: str, source: str) -> str:
    url = re.sub(r"^postgres(ql)?(\+\w+)?://", "postgresql://", text.strip())
    try:
        # An unescaped @ or / in a password makes part of it a host or a port, which an error would then print.
        parts = conninfo_to_dict(url)
        well_formed = "@" not in f"{parts.get('host')}{parts.get('dbname')}" and url.startswith("postgresql://")
        well_formed &= bool(re.fullmatch(r"[\d,]*", str(parts.get("port", ""))))
    except psycopg.Error:
        well_formed = False
    if not well_formed:
        raise InputError(
            f"{source} is not a PostgreSQL URL. Write postgresql://user:password@host:5432/database, "
            "and percent-encode any of @ : / % in the password."
        )
    return url


def open_connection(url: str) -> Connection:
    """An autocommit connection whose rows are named tuples. Writers open `connection.transaction()`."""
    options: dict[str, Any] = CLIENT_DEFAULTS | conninfo_to_dict(url) | {"client_encoding": "utf8"}
    # A statement is prepared only if it is marked `-- prepared`.
    options["prepare_threshold"] = sys.maxsize
    connect = partial(psycopg.connect, autocommit=True, row_factory=namedtuple_row, **options)
    try:
        connection: Connection = connect()
    except psycopg.OperationalError as error:
        reason = (
            " ".join(str(error).splitlines()[0].split()).rpartition("failed: ")[2].removeprefix("FATAL: ").rstrip(".")
        )
        where = f"{options.get('host', 'localhost')}:{options.get('port', 5432)}"
        is_refused = "pg_hba.conf" in reason or (
            error.pgconn and error.pgconn.used_password and not re.search(NOT_THE_LOGINS_FAULT, reason)
        )
        raise (LoginRefused if is_refused else DatabaseError)(
            f"Cannot connect to the database at {where}: {reason}. Check that it is up, and check {URL_VARIABLE}."
        ) from None
    if (major := connection.info.server_version // 10000) < OLDEST_MAJOR:
        connection.close()
        raise DatabaseError(f"The server is PostgreSQL {major}. Loadahead needs {OLDEST_MAJOR} or later.")
    route = connection.info.host, connection.info.port, connection.info.dbname, connection.info.user
    if route not in _own_sessions and shares_sessions(connection, connect):
        connection.close()
        raise DatabaseError(
            f"{URL_VARIABLE} names a connection pooler in transaction or statement mode, which would pass a job's "
            "locks and settings to other clients. Name the server itself, or set the pool to `pool_mode = session`."
        )
    _own_sessions.add(route)
    connection.execute(SESSION)
    with suppress(psycopg.errors.InvalidParameterValue):  # A server on Windows lacks this check.
        connection.execute(WATCH_CLIENT)
    return connection


def database_name(connection: Connection) -> str:
    """Behind a pooler, the name in the URL may be an alias."""
    return connection.execute("select current_database()").fetchall()[0][0]


def create_database(server_url: str, name: str) -> None:
    """Create it unless it exists. The URL names any other database on that server."""
    with open_connection(server_url) as connection:
        if not connection.execute("select from pg_database where datname = %s", (name,)).rowcount:
            # Another job may be creating it at the same moment.
            with suppress(psycopg.errors.DuplicateDatabase, psycopg.errors.UniqueViolation):
                connection.execute(sql.SQL("create database {}").format(sql.Identifier(name)))
