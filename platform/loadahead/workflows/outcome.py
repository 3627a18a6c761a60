"""What a job did for each series."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from loadahead.errors import LoadaheadError
from loadahead.logs import log
from loadahead.series import Series
from loadahead.workflows.engine.batches import Together, map_series
from loadahead.workflows.engine.workers import Task, TaskFailure, Workers


@dataclass
class Outcome:
    done: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(self.done + other.done, self.warnings + other.warnings)


class Tally:
    """Logs outcomes as they come, and fails the job at the end if any series failed."""

    def __init__(self) -> None:
        self.failures: dict[str, TaskFailure] = {}

    def add(self, series: Iterable[Series], results: Iterable[Any]) -> None:
        self._add(zip(series, results, strict=True))

    def run(
        self, workers: Workers, task: Task, calls: Sequence[tuple[Any, ...]], together: Together | None = None
    ) -> None:
        """Each call's first argument is its series."""
        self._add(map_series(workers, task, calls, together))

    def _add(self, results: Iterable[tuple[Series, Any]]) -> None:
        for one, result in results:
            if isinstance(result, TaskFailure):
                self.failures.setdefault(one.name, result)
                continue
            for line in result.done:
                log.info("%s: %s", one.name, line)
            for line in result.warnings:
                log.warning("%s: %s", one.name, line)

    def raise_failures(self) -> None:
        if not self.failures:
            return
        names_by_message: dict[str, list[str]] = {}
        for name, failure in self.failures.items():
            names_by_message.setdefault(failure.message, []).append(name)
        error = LoadaheadError("\n".join(f"{', '.join(names)}: {text}" for text, names in names_by_message.items()))
        error.exit_code = max(failure.exit_code for failure in self.failures.values())
        raise error
