"""Hands series to the workers in batches, whose members share their weather, calendars and transactions.

If the server refuses a batch, or the batch would have to wait for a lock, its series are tried one by one.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from loadahead.database.connection import Connection
from loadahead.domain.series import Series
from loadahead.parallel.processes import WorkerDied
from loadahead.parallel.workers import TaskFailure, Workers
from loadahead.support.durations import HOUR
from loadahead.support.logs import log

# A batch holds its series' locks, and years of their load and weather, until it ends. These bound its time and memory.
MOST_SERIES = 25
MOST_AREAS = 4
MOST_INTERVALS_AN_HOUR = 100
# With fewer, one slow batch would leave the other workers idle.
BATCHES_PER_WORKER = 4

Work = TypeVar("Work")
T = TypeVar("T")
# Takes the work of several series, and returns a result or an exception for each. It must be safe to repeat.
BatchTask = Callable[[Connection, Sequence[Work]], Sequence[T | Exception]]


def batches_of(work: Sequence[tuple[Series, Work]], most: int = MOST_SERIES) -> list[list[tuple[Series, Work]]]:
    """Splits the work into batches, keeping the series of one area together."""
    batches: list[list[tuple[Series, Work]]] = []
    for item in sorted(work, key=lambda item: item[0].area_id or 0):
        fleet = [series for series, _ in (*batches[-1], item)] if batches else []
        if not fleet or len(fleet) > min(most, MOST_SERIES) or _is_too_large(fleet):
            batches.append([])
        batches[-1].append(item)
    return batches


def map_batches(
    workers: Workers, task: BatchTask[Work, T], work: Sequence[tuple[Series, Work]]
) -> Iterator[tuple[Series, T | TaskFailure]]:
    """Each series with the result of its work."""
    share = len(work) if workers.runs_here else len(work) // (BATCHES_PER_WORKER * workers.count)
    batches = batches_of(work, max(share, 1))
    failed, died = [], []
    results = workers.first_try(_whole, [(task, [one for _, one in batch]) for batch in batches])
    for batch, result in zip(batches, results, strict=True):
        if isinstance(result, WorkerDied):
            died += batch
        elif not isinstance(result, TaskFailure):
            yield from zip((series for series, _ in batch), result, strict=True)
        elif len(batch) == 1:
            yield batch[0][0], result
        else:
            failed += batch
    # One by one, so that a failing series does not fail the rest of its batch.
    for items, run in ((failed, workers.map), (died, workers.last_try)):
        for (series, _), result in zip(items, run(_whole, [(task, [one]) for _, one in items]), strict=True):
            yield series, result if isinstance(result, TaskFailure) else result[0]


def isolating_failures(connection: Connection, task: BatchTask[Work, T], work: Sequence[Work]) -> list[T | Exception]:
    """If the task fails as a whole, each series is tried by itself, so that a failure is that series' alone."""
    try:
        return list(task(connection, work)) if work else []
    except Exception as error:
        log.debug("The traceback, in a batch of %d:", len(work), exc_info=True)
        if len(work) == 1 or connection.closed:
            return [error] * len(work)
    return [isolating_failures(connection, task, [one])[0] for one in work]


def _is_too_large(fleet: Sequence[Series]) -> bool:
    areas, intervals = {series.area_id for series in fleet}, sum(HOUR / series.interval for series in fleet)
    return len(areas) > MOST_AREAS or intervals > MOST_INTERVALS_AN_HOUR


def _whole(connection: Connection, task: BatchTask[Any, Any], work: Sequence[Any]) -> list[Any]:
    results = isolating_failures(connection, task, work)
    return [TaskFailure.of(result) if isinstance(result, Exception) else result for result in results]
