"""The record of every job in `job_runs`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psycopg

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.failures import describe
from loadahead.logs import redact


@contextmanager
def logged(connection: Connection, job: str, arguments: str) -> Iterator[None]:
    [run] = execute(connection, "queries/job_log.start", job=job, arguments=redact(arguments))
    try:
        yield
    except BaseException as error:
        message = "Interrupted." if isinstance(error, KeyboardInterrupt) else describe(error)
        # The database may be the very thing that failed.
        with suppress(psycopg.Error):
            execute(connection, "queries/job_log.finish", id=run.id, status="failed", message=message)
        raise
    execute(connection, "queries/job_log.finish", id=run.id, status="succeeded", message=None)
