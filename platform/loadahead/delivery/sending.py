"""Sends what has changed for one delivery, and records it.

Only each series' newest issue is sent, so missed issues that are caught up are not. With the column `issued_at`, every
issue counts as a change. A lock makes two simultaneous jobs send only once.
"""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.delivery.freshness import Coverage
from loadahead.delivery.parcels import Delivery, Forecasts, Member, Parcel, read_forecasts
from loadahead.delivery.receivers import NotSent, Receiver, receiver_of
from loadahead.domain.targets import DATE
from loadahead.errors import LoadaheadError, reason

# One transaction holds the delivery's lock for at most this many series or seconds. If a job is killed, its last batch
# may be sent twice.
BATCH_SERIES = 100
BATCH_SECONDS = 5.0
# The limit for one file or request, with all its attempts. A hanging share or a very slow response has no timeout of
# its own.
PARCEL_SECONDS = 60.0


@dataclass
class Outcome:
    """The lists hold names of series. `failed` groups them by error message."""

    delivery: str
    sent: list[str] = field(default_factory=list)
    failed: dict[str, list[str]] = field(default_factory=dict)
    newly_failed: set[str] = field(default_factory=set)  # the messages that the job before did not have
    not_issued: list[str] = field(default_factory=list)
    put_off: list[str] = field(default_factory=list)


class Sending:
    def __init__(self, connection: Connection, delivery: Delivery, silent_hosts: dict[str, str]) -> None:
        self._connection, self._delivery, self._silent_hosts = connection, delivery, silent_hosts
        self._now, self._outcome = datetime.now(UTC), Outcome(delivery.name)
        self._fault_of_all: str | None = None
        self._receiver: Receiver | None = None
        self._opened = ExitStack()

    def run(self, stop_at: float) -> Outcome:
        """After `stop_at`, a time of the monotonic clock, no further parcel is begun. The first is always tried."""
        members = self._members()
        self._outcome.not_issued = [member.name for member in members if not member.is_current]
        for member in members:
            if member.is_current and not member.is_changed and member.error:
                self._outcome.failed.setdefault(member.error, []).append(member.name)
        waiting = {member.id: member.name for member in members if member.is_current and member.is_changed}
        with self._opened:
            while waiting:
                with self._connection.transaction():
                    self._execute("lock")
                    # `apply` may have changed the delivery meanwhile. The next job then sends the new version.
                    if [Delivery.stored(row) for row in self._execute("delivery")] != [self._delivery]:
                        break
                    done = self._send_some(list(waiting), min(stop_at, time.monotonic() + BATCH_SECONDS))
                waiting = {key: name for key, name in waiting.items() if key not in done}
                if time.monotonic() > stop_at and not self._fault_of_all:
                    break
        self._outcome.put_off = list(waiting.values())
        return self._outcome

    def _send_some(self, waiting: list[int], stop_at: float) -> set[int]:
        """Returns the ids that are finished. Everything is read again, since another job may have held the lock."""
        ids = waiting if self._delivery.shares_files or self._fault_of_all else waiting[:BATCH_SERIES]
        members = self._members(None if self._delivery.shares_files else ids)
        changed = [member for member in members if member.is_current and member.is_changed]
        if self._fault_of_all:
            self._fail(changed, self._fault_of_all, tried=False)
        elif self._delivery.shares_files:
            for target in sorted(set(map(self._delivery.target, changed))):
                self._send_shared(target, members)
        elif changed:
            forecasts = read_forecasts(self._connection, self._delivery, changed)
            ready = self._ready(changed, forecasts)
            owners = self._owners([self._delivery.target(member) for member in ready])
            for number, member in enumerate(ready, 1):
                parcel = Parcel(self._delivery.target(member), self._delivery.format, [member], forecasts)
                self._send(parcel, [member], owners)
                if self._fault_of_all or time.monotonic() > stop_at:
                    return set(ids) - {later.id for later in ready[number:]}
        return set(ids)

    def _send_shared(self, target: str, members: Sequence[Member]) -> None:
        """A dated file keeps the series that have since moved on to the next date, such as those in another zone."""
        own = [member for member in members if member.is_current and self._delivery.target(member) == target]
        others = {member.id: member for member in members} if DATE in self._delivery.template else {}
        for member in own:
            others.pop(member.id, None)
        found = self._execute("in_file", series_ids=list(others), date=own[0].date, target=target)
        earlier = [others[row.id]._replace(date=own[0].date) for row in found]
        forecasts = read_forecasts(self._connection, self._delivery, [*own, *earlier])
        if ready := self._ready(own, forecasts):
            kept = [member for member in earlier if forecasts.coverages[member.name].is_whole]
            parcel = Parcel(target, self._delivery.format, [*ready, *kept], forecasts)
            self._send(parcel, ready, self._owners([target]))

    def _ready(self, members: Sequence[Member], forecasts: Forecasts) -> list[Member]:
        """The members whose forecasts are complete. The others are recorded as failed."""
        by_fault: dict[str | None, list[Member]] = {}
        for member in members:
            by_fault.setdefault(self._fault(forecasts.coverages[member.name]), []).append(member)
        for fault, faulty in by_fault.items():
            if fault and (new := [member for member in faulty if member.is_changed]):
                self._fail(new, fault, incomplete=True)
        return by_fault.get(None, [])

    def _fault(self, coverage: Coverage) -> str | None:
        if not coverage.is_fresh or coverage.reach < coverage.end:
            return (
                "The newest issue does not reach the delivery's last day. "
                f"Run `loadahead forecast --replace --days-ahead {self._delivery.days[1]} --note TEXT`."
            )
        return (
            "The delivery's first hours were never forecast. Sending resumes with the next day's issue."
            if coverage.has_gap
            else None
        )

    def _owners(self, targets: list[str]) -> dict[str, str]:
        """Which other delivery writes each target. `apply` refuses clashing paths, but a rename can create a clash."""
        return dict(self._execute("others_files", targets=targets)) if self._delivery.is_file else {}

    def _send(self, parcel: Parcel, members: Sequence[Member], owners: dict[str, str]) -> None:
        """`members` are those of the parcel's series that have not gone on to a later date."""
        is_new = any((one.sent_target, one.sent_checksum) != (parcel.target, parcel.checksum) for one in members)
        if is_new:
            try:
                if owner := owners.get(parcel.target):
                    raise NotSent(f"It would overwrite a file of the delivery {owner}. Change the `path` of one.")
                self._hand_over(parcel)
            except NotSent as error:
                self._fail(members, str(error))
                self._fault_of_all = str(error) if error.for_all else None
                return
            self._execute("record_send", target=parcel.target, checksum=parcel.checksum, **_arrays(parcel.members))
            self._outcome.sent += [member.name for member in parcel.members]
        self._execute("confirm", target=parcel.target, checksum=parcel.checksum, sent=is_new, **_arrays(members))

    def _hand_over(self, parcel: Parcel) -> None:
        try:
            self._receiver = self._receiver or self._opened.enter_context(
                receiver_of(self._delivery, self._silent_hosts)
            )
            _in_time(partial(self._receiver.take, parcel, parcel.body()))
        except NotSent:
            raise
        except Exception as error:
            # Such as too many rows for a workbook, or a bad proxy setting. The other deliveries must still be sent.
            cause = reason(error) if isinstance(error, LoadaheadError) else type(error).__name__
            raise NotSent(f"It could not be sent: {cause}.", for_all=True) from None

    def _fail(self, members: Sequence[Member], error: str, tried: bool = True, incomplete: bool = False) -> None:
        targets = [self._delivery.target(member) for member in members]
        scope = {"error": error, "tried": tried, "incomplete": incomplete, "moment": self._now, "targets": targets}
        self._execute("record_failure", **scope, **_arrays(members))
        for member in members:
            self._outcome.failed.setdefault(error, []).append(member.name)
            if member.error != error:
                self._outcome.newly_failed.add(error)

    def _members(self, ids: list[int] | None = None) -> list[Member]:
        rows = self._execute("members", series_ids=ids, moment=self._now)
        return [Member(*row) for row in rows]

    def _execute(self, name: str, **parameters: Any) -> Any:
        return execute(self._connection, f"delivery/sending.{name}", id=self._delivery.id, **parameters)


def _arrays(members: Sequence[Member]) -> dict[str, list[Any]]:
    fields = {"series_ids": "id", "versions": "version", "issues": "issued_at", "dates": "date"}
    return {key: [getattr(member, name) for member in members] for key, name in fields.items()}


def _in_time(hand_over: Callable[[], None]) -> None:
    """A hanging call cannot be interrupted, so it runs in a daemon thread that is abandoned after the time limit."""
    errors: list[Exception] = []

    def attempt() -> None:
        try:
            hand_over()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(PARCEL_SECONDS)
    if thread.is_alive():
        raise NotSent(f"It was not sent within {PARCEL_SECONDS:g} s. Check the share or the receiver.", for_all=True)
    if errors:
        raise errors[0]
