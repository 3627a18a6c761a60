"""The rows of a user's query, or of a public view."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import psycopg
from psycopg import sql
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row
from psycopg.types.string import TextLoader

from loadahead.database.connection import Connection
from loadahead.database.sql_text import split_statements
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.support.logs import redact

BATCH_ROWS = 20_000
# Values of any other type stay in the text form that PostgreSQL gives them.
NATIVE_TYPES = ("bool", "int2", "int4", "int8", "float4", "float8", "numeric", "date", "timestamp", "timestamptz")
COMMITTING = ("commit", "end")
WOULD_WRITE = "The query would change the database, and was not run. Pass --write if you mean it."


@dataclass(frozen=True)
class Result:
    names: list[str]
    types: list[str]  # PostgreSQL's names
    batches: Iterator[list[tuple[Any, ...]]]


def run_query(connection: Connection, query: str, write: bool = False) -> Result | str:
    """The rows of the last statement, or its status if it returns none. The statements are one transaction."""
    cursor = _with_plain_values(connection.cursor(row_factory=tuple_row))
    try:
        if write:
            cursor.execute(query.encode(errors="replace"))
        else:
            _only_read(cursor, query)
    except psycopg.errors.ReadOnlySqlTransaction:
        raise InputError(WOULD_WRITE) from None
    except (psycopg.ProgrammingError, psycopg.DataError) as error:
        raise InputError(_explain(connection, error)) from None
    while cursor.nextset():
        pass
    return _result(cursor) if cursor.description else cursor.statusmessage or ""


def _only_read(cursor: psycopg.Cursor[Any], query: str) -> None:
    """A query could switch read-only mode off. So the mode is checked after each statement, and nothing commits."""
    connection = cursor.connection
    try:
        for statement in split_statements(query):
            if statement.first_word in COMMITTING:
                continue
            if connection.info.transaction_status == TransactionStatus.IDLE:
                connection.execute("begin read only")
            # In a pipeline the server refuses text that holds more than one statement.
            with connection.pipeline():
                cursor.execute(statement.text.encode(errors="replace"))
            if connection.execute("show transaction_read_only").fetchall()[0][0] != "on":
                raise InputError(WOULD_WRITE)
    except psycopg.errors.ActiveSqlTransaction as error:
        reason = error.diag.message_primary
        raise InputError(f"The query cannot run read-only: {reason}. Pass --write if you mean it.") from None
    finally:
        if not connection.closed:
            connection.rollback()


def select(
    connection: Connection,
    view: str,
    columns: Sequence[str],
    conditions: Iterable[sql.Composable],
    order: Sequence[str],
) -> Result:
    """Streams a public view from the server, so it must be read inside a transaction."""
    query = sql.SQL("select {} from {} where {} order by {}").format(
        sql.SQL(", ").join(map(sql.Identifier, columns)),
        sql.Identifier("loadahead", view),
        sql.SQL(" and ").join([sql.SQL("true"), *conditions]),
        sql.SQL(", ").join(map(sql.Identifier, order)),
    )
    return _result(_with_plain_values(connection.cursor("export", row_factory=tuple_row)).execute(query))


def public_views(connection: Connection) -> dict[str, list[str]]:
    views: dict[str, list[str]] = {}
    for row in execute(connection, "database/public.columns"):
        views.setdefault(row.view_name, []).append(row.column_name)
    return views


def _with_plain_values(cursor: psycopg.Cursor[Any]) -> psycopg.Cursor[Any]:
    for known in cursor.adapters.types:
        for oid in (known.array_oid,) if known.name in NATIVE_TYPES else (known.array_oid, known.oid):
            cursor.adapters.register_loader(oid, TextLoader)
    return cursor


def _result(cursor: psycopg.Cursor[Any]) -> Result:
    def type_name(oid: int) -> str:
        known = cursor.adapters.types.get(oid)
        return known.name if known and known.oid == oid else "other"

    def batches() -> Iterator[list[tuple[Any, ...]]]:
        with cursor:
            while rows := cursor.fetchmany(BATCH_ROWS):
                yield rows

    columns = cursor.description or []
    return Result([column.name for column in columns], [type_name(column.type_code) for column in columns], batches())


def _explain(connection: Connection, error: psycopg.Error) -> str:
    message = (error.diag.message_primary or str(error)).rstrip(".")
    hint = error.diag.message_hint or ""
    if isinstance(error, psycopg.errors.UndefinedTable) and message.count('"') == 2:
        connection.rollback()
        hint = suggest(message.split('"')[1].removeprefix("loadahead."), public_views(connection))
    return redact(f"The query failed: {message}. {hint}".strip())
