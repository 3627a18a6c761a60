"""Handing series to the workers in batches, whose members share their weather, calendars and connection."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from loadahead.database.connection import Connection
from loadahead.series import Series
from loadahead.workflows.engine.shared_work import sharing
from loadahead.workflows.engine.workers import Task, TaskFailure, Workers, guarded

# A batch holds its weather in memory and does not see newer weather, so it must end soon.
LARGEST_BATCH = 25
# With fewer, one slow batch would leave the other workers idle.
BATCHES_PER_WORKER = 4


def map_series(workers: Workers, task: Task, calls: Sequence[tuple[Any, ...]]) -> Iterator[tuple[Series, Any]]:
    """Each series with the result of its call, whose first argument it is. Those of one area come together."""
    calls = sorted(calls, key=lambda call: call[0].area_id or 0)
    size = len(calls) if workers.runs_here else len(calls) // (BATCHES_PER_WORKER * workers.count)
    size = min(max(size, 1), LARGEST_BATCH)
    batches = [calls[start : start + size] for start in range(0, len(calls), size)]
    if workers.runs_here:
        results: Iterator[Any] = (_one_by_one(workers.connection, task, batch) for batch in batches)
    else:
        results = workers.map(_whole, [(task, batch) for batch in batches])
    failed = []
    for batch, result in zip(batches, results, strict=True):
        if not isinstance(result, TaskFailure):
            yield from zip((call[0] for call in batch), result, strict=True)
        elif len(batch) == 1:
            yield batch[0][0], result
        else:
            failed += batch
    # A series that kills its worker must not take the rest of its batch with it.
    alone = workers.map(task, failed) if failed else ()
    yield from zip((call[0] for call in failed), alone, strict=True)


def _one_by_one(connection: Connection, task: Task, batch: Sequence[tuple[Any, ...]]) -> Iterator[Any]:
    results: dict[Hashable, Any] = {}
    for arguments in batch:
        with sharing(results):
            result = guarded(task, connection, arguments)
        yield result


def _whole(connection: Connection, task: Task, batch: Sequence[tuple[Any, ...]]) -> list[Any]:
    return list(_one_by_one(connection, task, batch))
