"""Running tasks here, on this machine's cores or on a Dask cluster. The tasks are the same, and so are the results."""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, Self

from loadahead.database.connection import Connection, open_connection
from loadahead.errors import DatabaseError
from loadahead.parallel.cluster import Cluster, Login, WorkerDied
from loadahead.parallel.processes import FreshProcesses
from loadahead.support.error_messages import describe, exit_code
from loadahead.support.logs import configure_logging, log, logging_setup
from loadahead.support.threads import limit_threads

# Each running task holds one connection, and a server allows 100 unless told otherwise.
DEFAULT_MOST_TASKS = 32

Task = Callable[..., Any]


@dataclass(frozen=True)
class TaskFailure:
    """What a task returns in place of raising, so that one series cannot stop the others."""

    message: str
    exit_code: int = 1

    @classmethod
    def of(cls, error: Exception) -> Self:
        return cls(describe(error), exit_code(error))


class Workers:
    """Calls `task(connection, *arguments)`. A task must be safe to repeat, since a worker may die after its commit."""

    def __init__(
        self, connection: Connection, url: str, count: int | None = None, scheduler: str | None = None
    ) -> None:
        self.connection, self._url = connection, url
        self._pool: ProcessPoolExecutor | None = None
        self._cluster = Cluster(scheduler) if scheduler else None
        available = 2 * self._cluster.threads() if self._cluster else _usable_cores()
        self.count = count or max(min(available, DEFAULT_MOST_TASKS), 1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(wait=error_type is None, cancel_futures=True)
        if self._cluster:
            self._cluster.close()

    @property
    def runs_here(self) -> bool:
        return self.count == 1 and not self._cluster

    def map(self, task: Task, calls: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """Results or Failures, in the order of the calls."""
        waiting = deque(calls)
        if self.runs_here or (len(waiting) <= 1 and not self._cluster):
            yield from (guarded(task, self.connection, arguments) for arguments in waiting)
            return
        # A local pool bounds the connections by its size, so its queue can be kept full.
        most = self.count if self._cluster else 4 * self.count
        running: deque[tuple[Any, tuple[Any, ...]]] = deque()
        while waiting or running:
            try:
                while waiting and len(running) < most:
                    running.append((self._submit(task, waiting[0]), waiting[0]))
                    waiting.popleft()
                result = self._result(running[0][0])
                running.popleft()
            except BrokenExecutor:
                # A dead process takes the pool with it. Run the first task alone, to see whether it is the cause.
                self._pool = None
                waiting.extendleft(arguments for _, arguments in reversed(running))
                running.clear()
                result = self._alone(task, waiting.popleft())
            except WorkerDied:
                # It may only have shared its workers with the cause.
                arguments = running.popleft()[1]
                assert self._cluster
                self._cluster.wait(future for future, _ in running)
                result = self._alone(task, arguments)
            yield result

    def _result(self, future: Any) -> Any:
        return self._cluster.result(future) if self._cluster else future.result()

    def _alone(self, task: Task, arguments: tuple[Any, ...]) -> Any:
        try:
            return self._result(self._submit(task, arguments))
        except (BrokenExecutor, WorkerDied):
            self._pool = None
            return TaskFailure("its worker process died twice, perhaps for want of memory. Try fewer --workers.")

    def _submit(self, task: Task, arguments: tuple[Any, ...]) -> Any:
        if self._cluster:
            return self._cluster.submit(_on_cluster, task, Login.of(self.connection, self._url), arguments)
        if self._pool is None:
            self._pool = ProcessPoolExecutor(self.count, FreshProcesses(), _start_process, logging_setup())
        return self._pool.submit(_in_process, task, self._url, arguments)


def guarded(task: Task, connection: Connection | Callable[[], Connection], arguments: tuple[Any, ...]) -> Any:
    try:
        return task(connection() if callable(connection) else connection, *arguments)
    except Exception as error:
        log.debug("The traceback:", exc_info=True)
        return TaskFailure.of(error)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_process(verbosity: int, as_json: bool) -> None:
    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    limit_threads()
    configure_logging(verbosity, as_json)
    threading.Thread(target=leave_with_parent, daemon=True).start()


_connections: dict[str, Connection] = {}


def _in_process(task: Task, url: str, arguments: tuple[Any, ...]) -> Any:
    def kept_connection() -> Connection:
        if url not in _connections or _connections[url].closed:
            _connections[url] = open_connection(url)
        return _connections[url]

    return guarded(task, kept_connection, arguments)


def _on_cluster(task: Task, login: Login, arguments: tuple[Any, ...]) -> Any:
    from threadpoolctl import threadpool_limits

    from loadahead.database.schema import connect

    limit_threads()
    threadpool_limits(1)
    try:
        with connect(login.conninfo) as connection:
            return guarded(task, connection, arguments)
    except DatabaseError as error:
        needs = "Each worker needs this release, a way to the server, and any certificate files at the same paths."
        return TaskFailure(f"on a Dask worker: {describe(error)} {needs}", exit_code(error))
    except Exception as error:
        return TaskFailure.of(error)
