"""A Dask cluster, and what its workers need to reach the database."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from loadahead.database.connection import Connection
from loadahead.errors import InputError, LoadaheadError

CONNECT_SECONDS = 15
WITHOUT_WORKERS_SECONDS = 60
_POLL_SECONDS = 2
# Also where they come from PG... variables or a service file, which a worker lacks.
_INHERITED = ("host", "port", "user", "dbname", "sslmode", "sslrootcert", "sslcert", "sslkey", "channel_binding")


class WorkerDied(Exception):
    """Dask gave up on a task, since one worker after another died with it."""


@dataclass(frozen=True)
class Login:
    # Dask prints a task's arguments in its logs.
    conninfo: str = field(repr=False)

    @classmethod
    def of(cls, connection: Connection, url: str) -> "Login":
        """With the password that the job itself logged in with, be it from PGPASSWORD or ~/.pgpass."""
        used = {option.keyword.decode(): option.val.decode() for option in connection.pgconn.info if option.val}
        parts: dict[str, Any] = {key: used[key] for key in _INHERITED if key in used}
        if connection.info.password:
            parts["password"] = connection.info.password
        parts |= conninfo_to_dict(url)
        return cls(make_conninfo(**parts))


class Cluster:
    def __init__(self, scheduler: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask. Install Loadahead with its `dask` extra.") from None
        self._address = scheduler
        try:
            self._client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
            self._client.wait_for_workers(1, timeout=4 * CONNECT_SECONDS)
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler with a worker answers at {scheduler}. Start one, or leave out --scheduler."
            ) from None

    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._client.submit(function, *arguments, pure=False)

    def result(self, future: Any) -> Any:
        """Dask itself would wait for ever on a cluster that has lost all its workers."""
        from distributed import KilledWorker

        had_workers_at = time.monotonic()
        try:
            while time.monotonic() - had_workers_at < WITHOUT_WORKERS_SECONDS:
                with suppress(TimeoutError):
                    return future.result(timeout=_POLL_SECONDS)
                if self.threads():
                    had_workers_at = time.monotonic()
        except KilledWorker:
            raise WorkerDied from None
        except (CancelledError, OSError):
            raise self._gone("no longer answers") from None
        raise self._gone("has no worker left")

    def wait(self, futures: Iterable[Any]) -> None:
        for future in futures:
            with suppress(WorkerDied):
                self.result(future)

    def close(self) -> None:
        self._client.close()

    def _gone(self, what: str) -> LoadaheadError:
        return LoadaheadError(
            f"The Dask scheduler at {self._address} {what}. Start the cluster again and repeat the job, "
            "or leave out --scheduler."
        )
