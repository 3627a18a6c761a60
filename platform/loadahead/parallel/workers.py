"""Running tasks here, on this machine's cores or on a Dask cluster. The tasks are the same, and so are the results."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from loadahead.database.connection import Connection, open_connection
from loadahead.database.time_zones import JobZones
from loadahead.errors import DatabaseError
from loadahead.parallel.cluster import Cluster, Login
from loadahead.parallel.processes import Processes, WorkerDied
from loadahead.support.error_messages import describe, exit_code
from loadahead.support.logs import log
from loadahead.support.threads import limit_threads

# Each running task holds one connection, and a server allows 100 unless told otherwise.
DEFAULT_MOST_TASKS = 32

Task = Callable[..., Any]
Call = tuple[Any, ...]  # a task's arguments, after the connection


@dataclass(frozen=True)
class TaskFailure:
    """What a task returns in place of raising, so that one series cannot stop the others."""

    message: str
    exit_code: int = 1

    @classmethod
    def of(cls, error: Exception) -> Self:
        return cls(describe(error), exit_code(error))


_DIED_TWICE = TaskFailure("its worker process died twice, perhaps because memory ran out. Try fewer --workers.")


class Workers:
    """Calls `task(connection, *arguments)`. A task must be safe to repeat, since a worker may die after its commit."""

    def __init__(
        self, connection: Connection, url: str, count: int | None = None, scheduler: str | None = None
    ) -> None:
        self.connection, self._url = connection, url
        self._cluster = Cluster(scheduler) if scheduler else None
        available = 2 * self._cluster.threads() if self._cluster else _usable_cores()
        self.count = count or max(min(available, DEFAULT_MOST_TASKS), 1)
        self._processes = Processes(self.count)
        self._zones = JobZones.of(connection)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        self._processes.close(wait=error_type is None)
        if self._cluster:
            self._cluster.close()

    @property
    def runs_here(self) -> bool:
        return self.count == 1 and not self._cluster

    def map(self, task: Task, calls: Iterable[Call]) -> Iterator[Any]:
        """Results or TaskFailures, in the order of the calls. One whose worker dies is run once more."""
        calls = list(calls)
        results = zip(calls, self.first_try(task, calls), strict=True)
        for call, result in results:
            if not isinstance(result, WorkerDied):
                yield result
                continue
            rest = [(call, result), *results]
            repeated = self.last_try(task, [call for call, result in rest if isinstance(result, WorkerDied)])
            yield from (next(repeated) if isinstance(result, WorkerDied) else result for _, result in rest)

    def first_try(self, task: Task, calls: Sequence[Call]) -> Iterator[Any]:
        """Like `map`, but a call whose worker dies gives a WorkerDied. Another call on that worker may be the cause."""
        if self.runs_here or (len(calls) <= 1 and not self._cluster):
            return (guarded(task, self.connection, arguments) for arguments in calls)
        return self._on_workers(task, calls, alone=False)

    def last_try(self, task: Task, calls: Sequence[Call]) -> Iterator[Any]:
        """Gives each call its own process, so that a death can be traced to it. The first tries must have ended."""
        for result in self._on_workers(task, calls, alone=True):
            yield _DIED_TWICE if isinstance(result, WorkerDied) else result

    def _on_workers(self, task: Task, calls: Sequence[Call], alone: bool) -> Iterator[Any]:
        # Local processes bound the connections by their number, so their queue can be kept full.
        most = self.count if self._cluster else 4 * self.count
        waiting = deque(calls)
        running: deque[Callable[[], Any]] = deque()
        while waiting or running:
            while waiting and len(running) < most:
                running.append(self._submit(task, waiting.popleft(), alone))
            try:
                yield running.popleft()()
            except WorkerDied as death:
                yield death

    def _submit(self, task: Task, arguments: Call, alone: bool) -> Callable[[], Any]:
        """Returns a callback that waits for the result."""
        task = partial(self._zones.call, task)
        if self._cluster:
            return self._cluster.submit(_on_cluster, (task, Login.of(self.connection, self._url), arguments), alone)
        return self._processes.submit(_in_process, task, self._url, arguments).result


def guarded(task: Task, connection: Connection | Callable[[], Connection], arguments: Call) -> Any:
    try:
        return task(connection() if callable(connection) else connection, *arguments)
    except Exception as error:
        log.debug("The traceback:", exc_info=True)
        return TaskFailure.of(error)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_connections: dict[str, Connection] = {}


def _in_process(task: Task, url: str, arguments: Call) -> Any:
    def kept_connection() -> Connection:
        if url not in _connections or _connections[url].closed:
            _connections[url] = open_connection(url)
        return _connections[url]

    return guarded(task, kept_connection, arguments)


def _on_cluster(task: Task, login: Login, arguments: Call) -> Any:
    from threadpoolctl import threadpool_limits

    from loadahead.database.schema import connect

    limit_threads()
    threadpool_limits(1)
    try:
        with connect(login.conninfo) as connection:
            return guarded(task, connection, arguments)
    except DatabaseError as error:
        needs = "Each worker needs this release, access to the server, and any certificate files at the same paths."
        return TaskFailure(f"on a Dask worker: {describe(error)} {needs}", exit_code(error))
    except Exception as error:
        return TaskFailure.of(error)
