"""Work that the series of one batch have in common, such as reading their stations' weather, is done once."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
KEPT_OF_A_KIND = 4

_results: ContextVar[dict[Hashable, Any] | None] = ContextVar("shared_work", default=None)


@contextmanager
def sharing(results: dict[Hashable, Any]) -> Iterator[None]:
    """Inside, `shared` keeps its results here."""
    token = _results.set(results)
    try:
        yield
    finally:
        _results.reset(token)


def shared(key: Hashable, work: Callable[[], T]) -> T:
    """Outside a batch this just does the work. Callers must not change the result."""
    results = _results.get()
    if results is None:
        return work()
    if key not in results:
        results[key] = work()
    return results[key]


def shared_lately(kind: str, key: object, work: Callable[[], T]) -> T:
    """For large results, of which only the last few are kept. Keys are compared, so they may hold dictionaries."""
    kept: deque[tuple[object, T]] = shared(kind, lambda: deque(maxlen=KEPT_OF_A_KIND))
    for known, result in kept:
        if known == key:
            return result
    kept.appendleft((key, work()))
    return kept[0][1]


def forget_shared() -> None:
    """For when stored data have changed under the batch."""
    if results := _results.get():
        results.clear()
