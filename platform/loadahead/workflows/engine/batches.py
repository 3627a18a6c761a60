"""Handing series to the workers in batches, whose members share their weather, calendars and connection."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.logs import log
from loadahead.series import Series
from loadahead.shared_work import sharing
from loadahead.workflows.engine.workers import Task, TaskFailure, Workers, guarded

# A batch holds its weather in memory and does not see newer weather, so it must end soon.
LARGEST_BATCH = 25
# With fewer, one slow batch would leave the other workers idle.
BATCHES_PER_WORKER = 4

# Does for a whole batch at once what is routine in its calls. By series id, it returns what finishes each call that it
# has begun. The task itself does the other calls, and all of them if this raises.
Together = Callable[[Connection, Sequence[Any]], Mapping[int, Callable[[], Any]]]


def map_series(
    workers: Workers, task: Task, calls: Sequence[tuple[Any, ...]], together: Together | None = None
) -> Iterator[tuple[Series, Any]]:
    """Each series with the result of its call, whose first argument it is. Those of one area come together."""
    calls = sorted(calls, key=lambda call: call[0].area_id or 0)
    size = len(calls) if workers.runs_here else len(calls) // (BATCHES_PER_WORKER * workers.count)
    size = min(max(size, 1), LARGEST_BATCH)
    batches = [calls[start : start + size] for start in range(0, len(calls), size)]
    if workers.runs_here:
        results: Iterator[Any] = (_results(workers.connection, task, together, batch) for batch in batches)
    else:
        results = workers.map(_whole, [(task, together, batch) for batch in batches])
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


@contextmanager
def impatient_transaction(connection: Connection) -> Iterator[None]:
    """One that fails where it would wait for a lock, so that a busy series cannot hold up the rest of its batch."""
    with connection.transaction():
        execute(connection, "queries/runs.be_impatient")
        yield


def _results(
    connection: Connection, task: Task, together: Together | None, batch: Sequence[tuple[Any, ...]]
) -> Iterator[Any]:
    common: dict[Hashable, Any] = {}
    begun: Mapping[int, Callable[[], Any]] = {}
    if together and len(batch) > 1:
        try:
            with sharing(common):
                begun = together(connection, batch)
        except Exception:
            log.debug("The series of a batch go on one by one, because of this:", exc_info=True)
    for arguments in batch:
        with sharing(common):
            if finish := begun.get(arguments[0].id):
                result = guarded(lambda _, finish: finish(), connection, (finish,))
            else:
                result = guarded(task, connection, arguments)
        yield result


def _whole(
    connection: Connection, task: Task, together: Together | None, batch: Sequence[tuple[Any, ...]]
) -> list[Any]:
    return list(_results(connection, task, together, batch))
