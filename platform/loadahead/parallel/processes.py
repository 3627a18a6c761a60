"""Starting worker processes from any program."""

import sys
import threading
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType

_starting = threading.Lock()


class _Process(SpawnProcess):
    def start(self) -> None:
        """A spawned process first runs its parent's main script, which may have no `__main__` guard.

        No task lives there, so the script is hidden for the moment in which Python looks it up.
        """
        with _starting:
            main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main


class FreshProcesses(SpawnContext):
    """Forking would copy the open connection, and TensorFlow's threads."""

    Process = _Process
