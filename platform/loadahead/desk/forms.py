"""Parsing form fields, and making sure that a form takes effect only once."""

import hashlib
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import TypeVar
from zoneinfo import ZoneInfo

import psycopg
from flask import g, redirect, request
from flask.typing import ResponseReturnValue

from loadahead.errors import InputError
from loadahead.support.durations import DAY

T = TypeVar("T")

REMEMBERED_FORMS, LONGEST_KEY = 200, 64
FIRST_YEAR, LAST_YEAR = 1902, 2198
UNKNOWN_OUTCOME = (
    "The connection to the database was lost while saving. Check whether the change was saved before you repeat it."
)


def once(change: Callable[[], str], target: str) -> ResponseReturnValue:
    """Make a change, and redirect to a page that shows its message. Sending the same form again changes nothing."""
    content = hashlib.sha256(repr((request.path, sorted(request.form.items()))).encode()).hexdigest()
    session, key = g.session, request.form.get("once", content)[:LONGEST_KEY]
    with session.sending:
        if key not in session.sent_forms:
            try:
                session.sent_forms[key] = content, change()
            except psycopg.OperationalError as error:
                # Without an answer from the server, the commit may have gone through.
                if error.sqlstate is not None and not error.sqlstate.startswith(("08", "57P")):
                    raise
                session.sent_forms[key] = content, UNKNOWN_OUTCOME
            if len(session.sent_forms) > REMEMBERED_FORMS:
                session.sent_forms.popitem(last=False)
        sent, outcome = session.sent_forms[key]
        if sent != content:
            outcome = f"This form had been saved already, so your later changes were not saved. {outcome}"
        # After a double click, the browser shows only the second answer.
        if outcome not in session.messages:
            session.messages.append(outcome)
    return redirect(target, 303)


def moment(text: str, label: str, zone: ZoneInfo, fold: int = 0) -> datetime:
    """Parse a time into UTC. Without an offset it is in `zone`, and `fold` chooses between two repeated times."""
    with suppress(ValueError):
        given = datetime.fromisoformat(text.strip())
        if FIRST_YEAR <= given.year <= LAST_YEAR:
            return (given if given.tzinfo else given.replace(tzinfo=zone, fold=fold)).astimezone(UTC)
    raise InputError(f"“{label}” needs a date and a time, such as 2025-07-01T17:00.")


def day(given: Mapping[str, str], name: str) -> date | None:
    if not given.get(name):
        return None
    with suppress(ValueError):
        if FIRST_YEAR <= (chosen := date.fromisoformat(given[name])).year <= LAST_YEAR:
            return chosen
    raise InputError(f"“{name}” needs a date, such as 2025-07-01.")


def days(given: Mapping[str, str], last: date, usual: int, most: int) -> tuple[date, date]:
    """The dates in the fields `from` and `to`. By default, the `usual` number of days up to `last`."""
    first, chosen_last = day(given, "from"), day(given, "to")
    last = chosen_last or (min(first + (usual - 1) * DAY, max(last, first)) if first else last)
    first = first or last - (usual - 1) * DAY
    if first > last:
        raise InputError("The first day is after the last. Swap them.")
    if (last - first).days >= most:
        raise InputError(f"This page shows up to {most} days at once. Choose fewer.")
    return first, last


def number(text: str, label: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text.replace("−", "-"))):
            return value
    raise InputError(f"“{label}” needs a number, such as 2.5 or -10.")


def whole_number(text: str, label: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise InputError(f"“{label}” needs a whole number.")
    return int(text)


def choice(text: str, label: str, choices: Mapping[str, T]) -> T:
    if text not in choices:
        raise InputError(f"“{label}” must be one of: {', '.join(choices)}.")
    return choices[text]
