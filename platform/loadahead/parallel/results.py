"""What a job did for each series."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from loadahead.domain.series import Series
from loadahead.errors import SeriesFailed
from loadahead.parallel.batches import BatchTask, Work, map_batches
from loadahead.parallel.workers import TaskFailure, Workers
from loadahead.support.logs import log


@dataclass
class Outcome:
    done: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(self.done + other.done, self.warnings + other.warnings)


class Results:
    """Logs outcomes as they come, and fails the job at the end if any series failed."""

    def __init__(self) -> None:
        self.failures: dict[str, TaskFailure] = {}

    def add(self, series: Iterable[Series], results: Iterable[Any]) -> None:
        self._add(zip(series, results, strict=True))

    def run(self, workers: Workers, task: BatchTask[Work, Outcome], work: Sequence[tuple[Series, Work]]) -> None:
        self._add(map_batches(workers, task, work))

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
        error = SeriesFailed("\n".join(f"{', '.join(names)}: {text}" for text, names in names_by_message.items()))
        error.exit_code = max(failure.exit_code for failure in self.failures.values())
        error.names = list(self.failures)
        raise error


def run_job(workers: Workers, task: BatchTask[Work, Outcome], work: Sequence[tuple[Series, Work]]) -> None:
    """Runs a job that consists of a single task."""
    results = Results()
    results.run(workers, task, work)
    results.raise_failures()
