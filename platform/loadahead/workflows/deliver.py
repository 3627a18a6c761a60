"""Sending the stored deliveries."""

import math
import time
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.notes import some_of
from loadahead.errors import InputError, LoadaheadError, suggest
from loadahead.support.logs import log

if TYPE_CHECKING:
    from loadahead.delivery.sending import Outcome

# The time allowed for sending. Cron skips `run --only-due` while the previous one is running, so a slow receiver would
# otherwise delay the next forecast.
SECONDS_WHEN_ONLY_DUE = 120.0


def deliver(connection: Connection, names: Sequence[str] = (), again: bool = False) -> list[str]:
    """Returns what was sent, as a line for each delivery. If any send failed, it raises after trying the others."""
    stored = {row.name: row for row in execute(connection, "delivery/sending.deliveries")}
    if not stored:
        raise InputError(
            "No delivery is configured. Add [deliveries.NAME] to loadahead.toml and run `loadahead apply`."
        )
    for name in names:
        if name not in stored:
            raise InputError(f"There is no delivery {name!r}. {suggest(name, stored)}".strip())
    chosen = [row for name, row in stored.items() if not names or name in names]
    for row in chosen if again else ():
        with connection.transaction():
            execute(connection, "delivery/sending.lock", id=row.id)
            execute(connection, "delivery/sending.forget", id=row.id)
    lines, failures, is_all_done = [], [], True
    for outcome in _send(connection, chosen, math.inf):
        lines += [_sent_line(outcome)] if outcome.sent else []
        failures += [_failure_line(outcome, error) for error in outcome.failed]
        _warn_of_stale(outcome, outcome.not_issued)
        if outcome.put_off:
            log.warning("%s was changed meanwhile. Run `loadahead deliver` again.", outcome.delivery)
        is_all_done &= not (outcome.not_issued or outcome.put_off)
    if failures:
        raise LoadaheadError("\n".join([*failures, *lines]))
    return lines or ["Nothing was sent, since no delivery has new values." if is_all_done else "Nothing was sent."]


def deliver_after_run(connection: Connection, issued: Collection[str], only_due: bool) -> None:
    """A failed send is a finding, and does not fail the job. Under cron only a new cause is logged, to limit mail."""
    stored = execute(connection, "delivery/sending.deliveries").fetchall()
    for outcome in _send(connection, stored, SECONDS_WHEN_ONLY_DUE if only_due else math.inf) if stored else ():
        if outcome.sent:
            log.info(_sent_line(outcome))
        _warn_of_stale(outcome, [name for name in outcome.not_issued if name in issued])
        if outcome.put_off:
            log.info("%s: %s will be sent by the next job.", outcome.delivery, some_of(outcome.put_off))
        for error in outcome.failed:
            (log.warning if error in outcome.newly_failed or not only_due else log.info)(_failure_line(outcome, error))


def _send(connection: Connection, stored: Sequence[Any], seconds: float) -> Iterator["Outcome"]:
    """Each delivery gets its share of the time that is left."""
    from loadahead.delivery.parcels import Delivery
    from loadahead.delivery.sending import Sending

    silent_hosts: dict[str, str] = {}
    stop_at = time.monotonic() + seconds
    for number, row in enumerate(stored):
        share = (stop_at - time.monotonic()) / (len(stored) - number)
        yield Sending(connection, Delivery.stored(row), silent_hosts).run(time.monotonic() + share)


def _sent_line(outcome: "Outcome") -> str:
    return f"{outcome.delivery}: sent {some_of(sorted(set(outcome.sent)))}."


def _failure_line(outcome: "Outcome", error: str) -> str:
    return f"{outcome.delivery}: not sent for {some_of(sorted(outcome.failed[error]))}. {error}"


def _warn_of_stale(outcome: "Outcome", names: Sequence[str]) -> None:
    if names:
        log.warning(
            "%s: not sent for %s, since the newest scheduled forecast has not been issued. Run `loadahead run`.",
            outcome.delivery,
            some_of(names),
        )
