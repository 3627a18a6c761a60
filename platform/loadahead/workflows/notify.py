"""Sending the findings that are new, changed or resolved."""

from collections.abc import Sequence
from datetime import UTC, datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.delivery.channels import Channel, channels_of
from loadahead.delivery.notices import compose
from loadahead.errors import InputError, LoadaheadError
from loadahead.store.limit_risks import store_limit_risks
from loadahead.support.logs import log


def notify(connection: Connection, urls: Sequence[str], severity: str) -> None:
    """Notices are queued first, so a channel that was down later also gets findings that have since been resolved.

    A message is sent twice only if the service answers too late, or if the job is killed right after sending.
    """
    channels, complaints = channels_of(urls, severity)
    store_limit_risks(connection)
    with connection.transaction():
        execute(connection, "workflows/notify.lock")
        keys, now = [channel.key for channel in channels], datetime.now(UTC)
        execute(connection, "workflows/notify.note_news", channels=keys, severity=severity, moment=now)
    failures = []
    for channel in channels:
        try:
            _send_queued(connection, channel, now)
        except LoadaheadError as error:
            failures.append(str(error))
    if failures:
        raise LoadaheadError(" ".join([*complaints, *failures, "The next `notify` tries again."]))
    if complaints:
        raise InputError(" ".join(complaints))


def _send_queued(connection: Connection, channel: Channel, now: datetime) -> None:
    with connection.transaction():
        execute(connection, "workflows/notify.lock")
        if notices := execute(connection, "workflows/notify.take_unsent", channel=channel.key).fetchall():
            message = compose(notices, now, channel.service.body_maxlen)
            channel.send(message)
            log.info("Sent to %s: %s", channel.name, message.title)
