"""Who is signed in. A password stays in this process's memory, and the cookie holds only a random key."""

import secrets
import threading
import time
from collections import OrderedDict, deque
from dataclasses import dataclass, field

from loadahead.desk.access.database import Login

# The length of a work shift. An open page refreshes itself, so a wall display stays signed in.
IDLE_SECONDS = 12 * 3600
MOST_SESSIONS_OF_A_ROLE = 100
MOST_MESSAGES = 5


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def is_same_secret(given: str, expected: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), expected.encode())


@dataclass
class Session:
    login: Login
    key: str = field(default_factory=new_secret, repr=False)
    form_token: str = field(default_factory=new_secret, repr=False)
    last_seen: float = field(default_factory=lambda: time.monotonic())
    messages: deque[str] = field(default_factory=lambda: deque(maxlen=MOST_MESSAGES))  # for the next page
    sent_forms: OrderedDict[str, tuple[str, str]] = field(default_factory=OrderedDict)  # see forms.once
    sending: threading.Lock = field(default_factory=threading.Lock)


class Sessions:
    def __init__(self) -> None:
        self._by_key: dict[str, Session] = {}
        self._lock = threading.Lock()

    def start(self, login: Login) -> Session:
        session = Session(login)
        with self._lock:
            own = [other for other in self._by_key.values() if other.login.role == login.role]
            if len(own) >= MOST_SESSIONS_OF_A_ROLE:
                del self._by_key[min(own, key=lambda other: other.last_seen).key]
            self._by_key[session.key] = session
        return session

    def find(self, key: str | None) -> Session | None:
        now = time.monotonic()
        with self._lock:
            self._by_key = {key: one for key, one in self._by_key.items() if now - one.last_seen < IDLE_SECONDS}
            if session := self._by_key.get(key or ""):
                session.last_seen = now
        return session

    def end(self, session: Session) -> None:
        with self._lock:
            self._by_key.pop(session.key, None)
