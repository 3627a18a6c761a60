"""Where notifications go, through Apprise. A URL is a secret, so it is never stored, logged or put in an error."""

import hashlib
import io
import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import apprise

from loadahead.delivery.notices import Message
from loadahead.errors import InputError, LoadaheadError

VARIABLE = "LOADAHEAD_NOTIFY"
# A message is sent again if the answer is late, and Apprise's default of four seconds is often too short.
ANSWER_SECONDS = 30


@dataclass(frozen=True)
class Channel:
    name: str  # for people
    key: str  # identifies the channel in the database's record of sent notices
    service: apprise.NotifyBase = field(repr=False)

    def send(self, message: Message) -> None:
        with _withheld_log() as lines:
            sender = apprise.Apprise(self.service)
            if sender.notify(message.body, message.title, message.kind, body_format=apprise.NotifyFormat.TEXT):
                return
        status = re.search(r"error=(\d{3})\b", lines.getvalue())
        why = f"it answered with status {status[1]}" if status else "it did not answer, or refused it"
        raise LoadaheadError(f"The message to {self.name} failed: {why}. Try that URL with `apprise -vv -b test URL`.")


def configured_urls() -> list[str]:
    if not (urls := list(dict.fromkeys(url.rstrip(",") for url in os.environ.get(VARIABLE, "").split()))):
        raise InputError(
            f"{VARIABLE} is not set. Put one or more Apprise URLs in it, separated by spaces, such as "
            "mailtos://user:password@example.org or slack://TOKEN/#channel."
        )
    return urls


def channels_of(urls: Sequence[str], severity: str) -> tuple[list[Channel], list[str]]:
    """The usable channels, and an error message for each URL that is not usable."""
    asset = apprise.AppriseAsset(app_id="Loadahead", app_desc="Loadahead", async_mode=False)
    channels, complaints = [], []
    for position, url in enumerate(urls, 1):
        with _withheld_log():
            # Two URLs without a space between them would send the second one's secret to the first one's server.
            service = None if re.search(r"[,;]\w+:/", url) else apprise.Apprise.instantiate(url, asset)
        if service is None:
            complaints.append(
                f"URL {position} of {VARIABLE} is not one that Apprise can use, so it was sent nothing. Put a space "
                "between two URLs, and %20 for one within a URL. `apprise -vv --dry-run -b test URL` says more."
            )
            continue
        if "rto=" not in url:
            service.socket_read_timeout = ANSWER_SECONDS
        channels.append(Channel(f"URL {position} of {VARIABLE} ({service.service_name})", _key(url, severity), service))
    return channels, complaints


def _key(url: str, severity: str) -> str:
    """Two URLs may differ only in their secrets. The hash is slow and short, so it hardly helps to guess a secret."""
    return hashlib.scrypt(os.fsencode(url), salt=f"loadahead {severity}".encode(), n=2**14, r=8, p=1, dklen=4).hex()


@contextmanager
def _withheld_log() -> Iterator[io.StringIO]:
    """Capture the log lines of Apprise and urllib3, since they may quote a URL and a notebook would show them."""
    lines = io.StringIO()
    before = {logger: (logger.handlers, logger.propagate) for logger in map(logging.getLogger, ("apprise", "urllib3"))}
    for logger in before:
        logger.handlers, logger.propagate = [logging.StreamHandler(lines)], False
    try:
        yield lines
    finally:
        for logger, state in before.items():
            logger.handlers, logger.propagate = state
