"""Connections that see the public views as an analyst does."""

import psycopg

from loadahead.database.connection import Connection, database_url, open_connection
from loadahead.database.schema import connect
from loadahead.database.statements import execute


def public_session(url: str | None = None, writable: bool = False) -> Connection:
    """Bare names mean the public views, never the private tables that share some of those names."""
    try:
        connection = connect(url)
    except psycopg.errors.InsufficientPrivilege:
        # The reader role may not look up the schema's revision.
        connection = open_connection(url or database_url())
    execute(connection, "queries/public.session", read_only="off" if writable else "on")
    return connection
