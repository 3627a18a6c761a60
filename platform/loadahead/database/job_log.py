"""The record of every job in `job_runs`."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

import psycopg

from loadahead.database.connection import Connection, open_connection
from loadahead.database.statements import execute
from loadahead.errors import DatabaseError
from loadahead.failures import describe
from loadahead.logs import redact


@contextmanager
def logged(connection: Connection, job: str, arguments: str) -> Iterator[None]:
    [run] = execute(connection, "queries/job_log.start", job=job, arguments=redact(arguments))

    def finish(status: str, message: str | None) -> None:
        execute(connection, "queries/job_log.finish", id=run.id, status=status, message=message)

    with _reporting_to(finish):
        yield


@contextmanager
def logged_afterwards(url: str, job: str, arguments: str) -> Iterator[None]:
    """For the jobs that create or replace the log itself."""
    started = time.monotonic()

    def record(status: str, message: str | None) -> None:
        entry = {"job": job, "arguments": redact(arguments), "took": timedelta(seconds=time.monotonic() - started)}
        with open_connection(url) as connection:
            execute(connection, "queries/job_log.record", status=status, message=message, **entry)

    with _reporting_to(record):
        yield


@contextmanager
def _reporting_to(report: Callable[[str, str | None], None]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        message = "Interrupted." if isinstance(error, KeyboardInterrupt) else describe(error)
        # The database may be the very thing that failed.
        with suppress(psycopg.Error, DatabaseError):
            report("failed", message.replace("\0", "").encode(errors="replace").decode())
        raise
    report("succeeded", None)
