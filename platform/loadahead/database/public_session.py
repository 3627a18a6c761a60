"""Connections that see the public views as an analyst does."""

from collections.abc import Sequence

import psycopg

from loadahead.database.connection import Connection, database_url, open_connection
from loadahead.database.schema import connect
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest


def public_session(url: str | None = None, writable: bool = False) -> Connection:
    """A connection on which unqualified names mean the public views, not the private tables of the same names."""
    try:
        connection = connect(url)
    except psycopg.errors.InsufficientPrivilege:
        # The reader role may not look up the schema's revision.
        connection = open_connection(url or database_url())
    return as_public(connection, writable)


def as_public(connection: Connection, writable: bool = False) -> Connection:
    execute(connection, "database/public.session", read_only="off" if writable else "on")
    return connection


def check_series(connection: Connection, names: Sequence[str]) -> None:
    known = [row.series for row in execute(connection, "database/public.series_names")]
    for name in names:
        if name not in known:
            raise InputError(f"There is no series {name!r}. {suggest(name, known)}")


def may_call(connection: Connection, function: str) -> bool:
    return bool(execute(connection, "database/public.may_call", function=function).rowcount)
