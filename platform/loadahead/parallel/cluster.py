"""A Dask cluster, and what its workers need to reach the database."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from loadahead.database.connection import Connection
from loadahead.errors import InputError, LoadaheadError
from loadahead.parallel.processes import WorkerDied

CONNECT_SECONDS = 15
WITHOUT_WORKERS_SECONDS = 60
_POLL_SECONDS = 2
# Connection settings that are passed to the workers, which lack the job's PG... variables and service file.
_INHERITED = ("host", "port", "user", "dbname", "sslmode", "sslrootcert", "sslcert", "sslkey", "channel_binding")
# On a worker: held by a task that must have the process to itself.
_whole_process = threading.Lock()


@dataclass(frozen=True)
class Login:
    # Dask prints a task's arguments in its logs.
    conninfo: str = field(repr=False)

    @classmethod
    def of(cls, connection: Connection, url: str) -> "Login":
        """Includes the password that the job logged in with, even if it came from PGPASSWORD or ~/.pgpass."""
        used = {option.keyword.decode(): option.val.decode() for option in connection.pgconn.info if option.val}
        parts: dict[str, Any] = {key: used[key] for key in _INHERITED if key in used}
        if connection.info.password:
            parts["password"] = connection.info.password
        parts |= conninfo_to_dict(url)
        return cls(make_conninfo(**parts))


class Cluster:
    """Runs tasks on Dask, and keeps the scheduler from repeating a task that killed its worker.

    The scheduler would repeat it as often as its own `allowed-failures` says. So each task sets an event on the
    scheduler while it runs, and a repeat that finds the event set ends at once.

    `dask worker` replaces a dead process unless it was started with --no-nanny.
    """

    def __init__(self, scheduler: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask. Install Loadahead with its `dask` extra.") from None
        self._address = scheduler
        self._awaited = 0
        try:
            self._client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
            self._client.wait_for_workers(1, timeout=4 * CONNECT_SECONDS)
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler with a worker answers at {scheduler}. Start one, or leave out --scheduler."
            ) from None

    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., Any], arguments: tuple[Any, ...], alone: bool) -> Callable[[], Any]:
        """Returns a callback that waits for the result or raises WorkerDied.

        A task that is `alone` shares no process.
        """
        from distributed import Event

        running = Event(f"loadahead-{uuid4().hex}", self._client)

        def start() -> Any:
            return self._client.submit(_unless_begun, running.name, alone, function, arguments, pure=False)

        def result() -> Any:
            try:
                return self._result(future, running, start)
            except (CancelledError, OSError):
                raise self._gone("no longer answers") from None
            finally:
                self._awaited -= 1

        future = start()
        self._awaited += 1
        return result

    def _result(self, future: Any, running: Any, start: Callable[[], Any]) -> Any:
        from distributed import KilledWorker

        # Dask also fails tasks that were only queued on a dead worker. Each other task can cause that only once.
        for retries_left in reversed(range(self._awaited + 1)):
            with suppress(KilledWorker):
                if not isinstance(result := self._wait(future), WorkerDied):
                    return result
            if running.is_set() or not retries_left:
                break
            future = start()
        # The event stays set. If another worker dies with this task's result, Dask runs the task once more.
        raise WorkerDied

    def _wait(self, future: Any) -> Any:
        """Dask itself would wait for ever on a cluster that has lost all its workers."""
        had_workers_at = time.monotonic()
        while time.monotonic() - had_workers_at < WITHOUT_WORKERS_SECONDS:
            with suppress(TimeoutError):
                return future.result(timeout=_POLL_SECONDS)
            if self.threads():
                had_workers_at = time.monotonic()
        raise self._gone("has no worker left")

    def close(self) -> None:
        self._client.close()

    def _gone(self, what: str) -> LoadaheadError:
        return LoadaheadError(
            f"The Dask scheduler at {self._address} {what}. Start the cluster again and repeat the job, "
            "or leave out --scheduler."
        )


def _unless_begun(event: str, alone: bool, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    from distributed import Event, get_client

    running = Event(event, get_client())
    with _whole_process if alone else nullcontext():
        if running.is_set():
            return WorkerDied()
        running.set()
        result = function(*arguments)
        # Dask may have to make a result again that was lost with its worker.
        running.clear()
    return result
