"""The SQL under `sql/`, by name."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import psycopg

from loadahead.database.connection import Connection
from loadahead.errors import InputError
from loadahead.support.logs import log

SQL_FOLDER = Path(str(files("loadahead.sql")))
SLOW_SECONDS = 0.05  # a slower statement is logged at debug level
# Marks a statement that runs for every series and takes longer to plan than to run. Never mark a delete or an update of
# a hypertable: it can skip chunks only if it is planned for its own time span.
PREPARED = b"-- prepared\n"


def execute(connection: Connection, name: str, /, **parameters: Any) -> psycopg.Cursor[Any]:
    """Run a statement, such as `database/series.all`: the part of sql/database/series.sql headed `-- name: all`."""
    return execute_on(connection.cursor(), name, parameters)


def execute_on(cursor: psycopg.Cursor[Any], name: str, parameters: Mapping[str, Any]) -> psycopg.Cursor[Any]:
    started, text = time.perf_counter(), statement(name)
    cursor.execute(text, parameters, prepare=text.startswith(PREPARED))
    if (seconds := time.perf_counter() - started) > SLOW_SECONDS:
        log.debug("%s took %.2f s for %d rows", name, seconds, cursor.rowcount)
    return cursor


def execute_each(
    connection: Connection, name: str, scopes: Sequence[Mapping[str, Any]], binary: bool = False
) -> list[list[Any]]:
    """Run a statement with each scope's parameters, in one exchange with the server. Returns the rows of each."""
    results = results_of_each(connection.cursor(binary=binary), name, scopes)
    return [result.fetchall() if result.pgresult and result.pgresult.nfields else [] for result in results]


def results_of_each(
    cursor: psycopg.Cursor[Any], name: str, scopes: Sequence[Mapping[str, Any]]
) -> Iterator[psycopg.Cursor[Any]]:
    """The cursor, placed on each scope's result in turn."""
    # psycopg's executemany always prepares, so it is used only for statements marked as prepared.
    if len(scopes) < 2 or not (text := statement(name)).startswith(PREPARED):
        yield from (execute_on(cursor, name, scope) for scope in scopes)
        return
    cursor.executemany(text, scopes, returning=True)
    yield cursor
    while cursor.nextset():
        yield cursor


@contextmanager
def refusals_as_input_errors() -> Iterator[None]:
    """Raise a public SQL function's complaint about an argument as an InputError, with the same text."""
    try:
        yield
    except psycopg.errors.InvalidParameterValue as error:
        raise InputError(f"{error.diag.message_primary}.") from None


@contextmanager
def server_warnings(connection: Connection) -> Iterator[list[str]]:
    """Collects the warnings that the public SQL functions raise, as sentences."""
    warnings: list[str] = []

    def handler(notice: psycopg.errors.Diagnostic) -> None:
        if notice.severity_nonlocalized == "WARNING":
            warnings.append(f"{notice.message_primary}.")

    connection.add_notice_handler(handler)
    try:
        yield warnings
    finally:
        connection.remove_notice_handler(handler)


def statement(name: str) -> bytes:
    path, _, part = name.partition(".")
    return _parts(path)[part]


@cache
def _parts(path: str) -> dict[str, bytes]:
    whole, *named = re.split(r"^-- name: (\w+)\n", (SQL_FOLDER / f"{path}.sql").read_text("utf-8"), flags=re.MULTILINE)
    return {name: text.encode() for name, text in zip(["", *named[::2]], [whole, *named[1::2]], strict=True)}
