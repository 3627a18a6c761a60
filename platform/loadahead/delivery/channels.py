"""Where notifications go, through Apprise. A URL is a secret, so it is never stored, logged or put in an error."""

import hashlib
import io
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import apprise
from apprise.utils.parse import parse_urls

from loadahead.delivery.notices import Message
from loadahead.errors import InputError, LoadaheadError

VARIABLE = "LOADAHEAD_NOTIFY"


@dataclass(frozen=True)
class Channel:
    name: str  # for people
    key: str  # under which the database keeps what it was told
    service: apprise.NotifyBase = field(repr=False)

    def send(self, message: Message) -> None:
        with _withheld_log() as lines:
            sender = apprise.Apprise(self.service)
            if sender.notify(message.body, message.title, message.kind, body_format=apprise.NotifyFormat.TEXT):
                return
        status = re.search(r"error=(\d{3})\b", lines.getvalue())
        why = f"it answered with status {status[1]}" if status else "it could not be reached, or refused the message"
        raise LoadaheadError(f"Nothing was sent to {self.name}: {why}. Try that URL with `apprise -vv -b test URL`.")


def configured_channels() -> list[Channel]:
    if not (urls := list(dict.fromkeys(parse_urls(os.environ.get(VARIABLE, "").strip())))):
        raise InputError(
            f"{VARIABLE} is not set. Put one or more Apprise URLs in it, separated by spaces, such as "
            "mailtos://user:password@example.org or slack://TOKEN/#channel."
        )
    asset = apprise.AppriseAsset(app_id="Loadahead", app_desc="Loadahead", async_mode=False)
    channels, seen = [], Counter[str]()
    for position, url in enumerate(urls, 1):
        with _withheld_log():
            service = apprise.Apprise.instantiate(url, asset)
        if service is None:
            raise InputError(
                f"URL {position} of {VARIABLE} is not one that Apprise can use, so nothing was sent. "
                "`apprise -vv --dry-run -b test URL` says why."
            )
        # Without its secrets and its options, so that the digest gives nothing away and outlasts a new password.
        masked = service.url(privacy=True).partition("?")[0]
        seen[masked] += 1
        key = hashlib.sha256(f"{masked} {seen[masked]}".encode(errors="replace")).hexdigest()[:12]
        channels.append(Channel(f"URL {position} of {VARIABLE} ({service.service_name})", key, service))
    return channels


@contextmanager
def _withheld_log() -> Iterator[io.StringIO]:
    """The lines of Apprise and its HTTP library may quote a URL, and a notebook would show them."""
    lines = io.StringIO()
    before = {logger: (logger.handlers, logger.propagate) for logger in map(logging.getLogger, ("apprise", "urllib3"))}
    for logger in before:
        logger.handlers, logger.propagate = [logging.StreamHandler(lines)], False
    try:
        yield lines
    finally:
        for logger, state in before.items():
            logger.handlers, logger.propagate = state
