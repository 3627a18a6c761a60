"""The record of every job in `job_runs`."""

import getpass
import os
import shlex
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta

import psycopg

from loadahead.database.connection import Connection, open_connection
from loadahead.database.locks import limit_waits, naming_holders
from loadahead.database.schema import connect
from loadahead.database.statements import execute
from loadahead.database.time_zones import record_offsets
from loadahead.errors import DatabaseError, LoadaheadError, SeriesFailed
from loadahead.support.error_messages import describe
from loadahead.support.logs import log, redact, storable

# How long a job that must run alone waits for the others to end.
PATIENCE_SECONDS = 120.0
_POLL_SECONDS = 0.1
# The jobs that use `without_other_jobs`.
SOLITARY_JOBS = ["series rename", "series delete", "weather-source rename", "weather-source delete"]
# These jobs wait for locks without a limit, since a training can take long. All others give up after a minute.
FORECASTING_JOBS = {"backtest", "deliver", "features", "forecast", "nowcast", "run", "score", "train"}


@contextmanager
def job_connection(url: str | None, job: str, arguments: str) -> Iterator[Connection]:
    """A connection for one job. The job's outcome is recorded, and its changes carry the user's name."""
    with connect(url) as connection, logged(connection, job, arguments), naming_holders(connection):
        if job not in FORECASTING_JOBS:
            limit_waits(connection)
        sign_changes(connection)
        record_offsets(connection)
        yield connection


@contextmanager
def logged(connection: Connection, job: str, arguments: str) -> Iterator[None]:
    """Record the job in `job_runs`. A dry run is not recorded, so that it neither raises nor clears an alarm."""
    if "--dry-run" in shlex.split(arguments):
        yield
        return
    [run] = execute(connection, "database/job_log.start", job=job, arguments=redact(arguments))

    def finish(status: str, message: str | None) -> None:
        execute(connection, "database/job_log.finish", id=run.id, status=status, message=message)

    with _reporting_to(finish):
        try:
            yield
        except SeriesFailed as error:
            with suppress(psycopg.Error, DatabaseError):
                execute(connection, "database/job_log.failed_series", id=run.id, names=error.names)
            raise


@contextmanager
def without_other_jobs(connection: Connection, names: Sequence[str]) -> Iterator[None]:
    """A logged job's transaction, during which no other job runs and nobody writes to the named series.

    A running job refers to series by name, so a rename or a deletion must wait for it. This polls instead of queueing
    for a lock, since nowcasts would otherwise queue behind it while a long backtest runs.
    """
    deadline, told = time.monotonic() + PATIENCE_SECONDS, False
    while True:
        if not (running := _running_jobs(connection)):
            with connection.transaction():
                # These locks come first, so that other jobs can still start while this waits for a writer.
                execute(connection, "database/locks.writers_of_series", names=list(names))
                execute(connection, "database/job_log.hold_back_jobs")
                if not (running := _running_jobs(connection)):
                    yield
                    return
        if time.monotonic() > deadline:
            raise LoadaheadError(f"Nothing was changed, since {running} is still running. Try again after it.")
        if not told:
            log.warning(f"Waiting for {running} to end.")
            told = True
        time.sleep(_POLL_SECONDS)


def _running_jobs(connection: Connection) -> str | None:
    return execute(connection, "database/job_log.running", solitary=SOLITARY_JOBS).fetchall()[0].jobs


@contextmanager
def logged_afterwards(url: str, job: str, arguments: str) -> Iterator[None]:
    """For the jobs that create or replace the log itself."""
    started = time.monotonic()

    def record(status: str, message: str | None) -> None:
        entry = {"job": job, "arguments": redact(arguments), "took": timedelta(seconds=time.monotonic() - started)}
        with open_connection(url) as connection:
            execute(connection, "database/job_log.record", status=status, message=message, **entry)

    with _reporting_to(record):
        yield


@contextmanager
def _reporting_to(report: Callable[[str, str | None], None]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        message = "Interrupted." if isinstance(error, KeyboardInterrupt) else describe(error)
        # The failure may be that of the database itself.
        with suppress(psycopg.Error, DatabaseError):
            report("failed", message.replace("\0", "").encode(errors="replace").decode())
        raise
    report("succeeded", None)


def sign_changes(connection: Connection) -> None:
    """Record this connection's changes under the name of the person who started the process."""
    connection.execute("select set_config('loadahead.author', %s, false)", (local_author(),))


def local_author() -> str:
    """The name of the person who runs the command. If it is empty, the database records the role instead."""
    try:
        return storable(os.environ.get("LOADAHEAD_AUTHOR") or os.environ.get("SUDO_USER") or getpass.getuser())
    except (KeyError, OSError):  # A container may run under a user ID that has no name.
        return ""
