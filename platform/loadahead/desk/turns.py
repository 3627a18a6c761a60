"""Keeping the desk's load on the database small, however many people use it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flask import request
from werkzeug.exceptions import ClientDisconnected, ServiceUnavailable

from loadahead.database.connection import Connection
from loadahead.database.statements import execute

PATIENCE_SECONDS = 20  # the longest that a request waits in the queue
BUSY = "The desk is busy, and nothing was changed. Try again in a moment."


class Turns:
    """A queue of requests. At most `working` hold a connection at once, and at most `waiting` more wait for one."""

    def __init__(self, working: int, waiting: int) -> None:
        self._working, self._places = working, working + waiting
        # In order of arrival, with the running requests first. A semaphore would let new requests jump the queue.
        self._queue: list[object] = []
        self._moved = threading.Condition()

    @contextmanager
    def taken(self) -> Iterator[None]:
        own = object()
        try:
            with self._moved:
                self._queue.append(own)
                patience = PATIENCE_SECONDS if len(self._queue) <= self._places else 0
                if not self._moved.wait_for(lambda: own in self._queue[: self._working], patience):
                    raise ServiceUnavailable(BUSY, retry_after=10)
            stop_if_abandoned()
            yield
        finally:
            with self._moved:
                self._queue.remove(own)
                self._moved.notify_all()


def stop_if_abandoned() -> None:
    """Stop building a page whose client has disconnected. A submitted form is still carried out."""
    if request.method == "GET" and request.environ.get("waitress.client_disconnected", bool)():
        raise ClientDisconnected


class FleetViews:
    """Lets simultaneous requests share one query of a view that calculates the whole fleet, whatever the filter.

    This is not a cache: a request never gets rows that were read before it arrived.
    """

    def __init__(self) -> None:
        self._last: dict[str, tuple[float, list[Any]]] = {}
        # One query at a time, so that these views never take more than one of the server's cores from the jobs.
        self._reading = threading.Lock()

    def rows(self, connection: Connection, view: str, arrived: float, snapshot_at: float | None = None) -> list[Any]:
        """`snapshot_at` is when the connection's transaction began, if it has one. Both are by `time.monotonic`."""
        with self._reading:
            read_at, rows = self._last.get(view, (float("-inf"), []))
            if read_at > arrived and execute(connection, "desk/session.may_read", view=view).rowcount:
                return rows
            read_at = snapshot_at or time.monotonic()
            rows = execute(connection, f"workflows/report.{view}").fetchall()
            self._last[view] = read_at, rows
            return rows
