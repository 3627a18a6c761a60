"""Worker processes on this machine, which any program can start."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from loadahead.support.logs import configure_logging, logging_setup
from loadahead.support.memory import reuse_freed_memory
from loadahead.support.threads import limit_threads

_starting = threading.Lock()


class WorkerDied(Exception):
    """The process ended while it ran this task."""


class Processes:
    """Each is a pool of its own, served by one thread. In a shared pool, one death would end every running task."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._pools: dict[int, ProcessPoolExecutor] = {}  # by thread

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._threads.submit(self._run, function, arguments)

    def close(self, wait: bool) -> None:
        self._threads.shutdown(wait, cancel_futures=True)
        with ThreadPoolExecutor(len(self._pools) + 1) as closing:
            # All at once, since a process takes a moment to end.
            closing.map(lambda pool: pool.shutdown(wait), list(self._pools.values()))

    def _run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        thread = threading.get_ident()
        if thread not in self._pools:
            self._pools[thread] = ProcessPoolExecutor(1, _FreshProcesses(), _start_process, logging_setup())
        try:
            return self._pools[thread].submit(function, *arguments).result()
        except BrokenExecutor:
            del self._pools[thread]
            raise WorkerDied from None


class _Process(SpawnProcess):
    def start(self) -> None:
        """Hides the parent's main script while the process starts.

        A spawned process would run that script, which may have no `__main__` guard. No task is defined there.
        """
        with _starting:
            main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main


class _FreshProcesses(SpawnContext):
    """Forking would copy the open connection, and TensorFlow's threads."""

    Process = _Process


def _start_process(verbosity: int, as_json: bool) -> None:
    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    limit_threads()
    reuse_freed_memory()
    configure_logging(verbosity, as_json)
    threading.Thread(target=leave_with_parent, daemon=True).start()
