"""Work that the series of one batch have in common, such as reading their stations' weather, is done once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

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


def forget_shared() -> None:
    """For when stored data have changed under the batch."""
    if results := _results.get():
        results.clear()
