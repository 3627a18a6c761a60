"""The rows of a user's query, or of a public view."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import chain, islice
from typing import Any

import psycopg
from psycopg import sql
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row
from psycopg.types.string import TextLoader

from loadahead.database.connection import Connection
from loadahead.database.public_session import check_series
from loadahead.database.sql_text import split_statements
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.support.logs import log, redact

BATCH_ROWS = 20_000
# Values of any other type stay in the text form that PostgreSQL gives them.
NATIVE_TYPES = ("bool", "int2", "int4", "int8", "float4", "float8", "numeric", "date", "timestamp", "timestamptz")
# The first of these that a view has is the one that --from and --to apply to.
DATING_COLUMNS = ("date", "local_time", "time", "month", "issued_at", "started_at")
# Other views have a `first_date` too, but it does not date their rows.
DATED_BY = {"forecast_energy": ("first_date",)}
SORTING_COLUMNS = (
    "series", "station", "model", "backtest", "issued_at", "started_at", "month", "date", "time",
    "period", "lead_days", "lead_minutes", "hour", "rank",
)  # fmt: skip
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
    """A query can leave read-only mode. So each statement runs alone and is checked, and nothing is committed."""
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


def read_view(
    connection: Connection,
    view: str,
    series: Sequence[str] = (),
    backtest: str | None = None,
    first: date | None = None,
    last: date | None = None,
) -> Result:
    """Streams from the server, so it must be read inside a transaction."""
    view, views = view.removeprefix("loadahead."), _public_views(connection)
    if view not in views:
        raise InputError(f"There is no public view {view!r}. {suggest(view, views) or 'See docs/sql-reference.md.'}")
    columns, dating = views[view], DATED_BY.get(view, DATING_COLUMNS)

    def column(option: str, *candidates: str) -> sql.Identifier:
        if name := next((name for name in candidates if name in columns), None):
            return sql.Identifier(name)
        raise InputError(f"{option} does not apply to {view}, which has no {candidates[0]} column.")

    conditions: list[sql.Composable] = [sql.SQL("true")]
    if series:
        conditions.append(sql.SQL("{} = any({})").format(column("--series or --tag", "series"), list(series)))
        check_series(connection, series)
    if backtest is not None:
        conditions.append(sql.SQL("{} = {}").format(column("--backtest", "backtest"), backtest))
    if first:
        conditions.append(sql.SQL("{} >= {}").format(column("--from", *dating), first))
    if last and last < date.max:
        conditions.append(sql.SQL("{} < {}").format(column("--to", *dating), last + timedelta(1)))
    order = [name for name in SORTING_COLUMNS if name in columns] or columns[:1]
    query = sql.SQL("select {} from {} where {} order by {}").format(
        sql.SQL(", ").join(map(sql.Identifier, columns)),
        sql.Identifier("loadahead", view),
        sql.SQL(" and ").join(conditions),
        sql.SQL(", ").join(map(sql.Identifier, order)),
    )
    result = _result(_with_plain_values(connection.cursor("export", row_factory=tuple_row)).execute(query))
    opening = list(islice(result.batches, 1))
    if not opening and (first or last):
        log.warning("%s has no such rows on these dates. Check --from and --to.", view)
    return replace(result, batches=chain(opening, result.batches))


def _public_views(connection: Connection) -> dict[str, list[str]]:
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
        hint = suggest(message.split('"')[1].removeprefix("loadahead."), _public_views(connection))
    return redact(f"The query failed: {message}. {hint}".strip())
