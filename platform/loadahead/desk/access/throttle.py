"""Slowing down whoever guesses passwords, without letting them lock others out."""

import math
import threading
import time
from collections import deque
from typing import NamedTuple

WINDOW_SECONDS = 300
# The most failed sign-ins within the window: first for one role from one address, then for one role or one address.
MOST_OWN_FAILURES, MOST_SHARED_FAILURES = 5, 20
# PostgreSQL ignores the rest of a longer name.
NAME_BYTES = 63


class Caller(NamedTuple):
    address: str
    role: bytes

    @classmethod
    def of(cls, address: str | None, role: str) -> "Caller":
        return cls(address or "", role.encode(errors="replace")[:NAME_BYTES])


class Throttle:
    def __init__(self) -> None:
        self._failures: deque[tuple[float, Caller]] = deque()
        self._known: set[Caller] = set()
        self._lock = threading.Lock()

    def wait_seconds(self, caller: Caller) -> int:
        """0 if the caller may try now. A caller that has signed in before is delayed only by its own failures."""
        now = time.monotonic()
        with self._lock:
            while self._failures and self._failures[0][0] <= now - WINDOW_SECONDS:
                self._failures.popleft()
            counted = [([at for at, other in self._failures if other == caller], MOST_OWN_FAILURES)]
            if caller not in self._known:
                counted += [
                    ([at for at, other in self._failures if other.address == caller.address], MOST_SHARED_FAILURES),
                    ([at for at, other in self._failures if other.role == caller.role], MOST_SHARED_FAILURES),
                ]
        ends = (times[-most] + WINDOW_SECONDS for times, most in counted if len(times) >= most)
        return math.ceil(max(ends, default=now) - now)

    def failed(self, caller: Caller) -> None:
        with self._lock:
            self._failures.append((time.monotonic(), caller))

    def succeeded(self, caller: Caller) -> None:
        """Earlier failures still count. Otherwise a program at the same address would reset a guesser's count."""
        with self._lock:
            self._known.add(caller)
