"""The notification that lists the new, changed and resolved findings."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from loadahead.support.durations import HOUR

MOST_LISTED = 10  # of each section
_NEWS = {"new": "", "worse": "Worse: ", "eased": "No longer urgent: ", "back": "Its acknowledgement has run out: "}


class Message(NamedTuple):
    title: str
    body: str
    kind: str  # one of Apprise's types, by which services choose a colour


def compose(notices: Sequence[Any], now: datetime, room: int) -> Message:
    """From rows of `unsent_notice`, oldest first. After failed sends a finding may have several.

    A service may refuse more than `room` characters, so fewer findings are listed until they fit.
    """
    told: dict[int, Any] = {}
    resolved = []
    for notice in notices:
        if notice.news != "resolved":
            told[notice.finding_id] = notice
        elif unheard := told.pop(notice.finding_id, None):
            resolved.append(f"Came and went while no message could be sent: {_entry(unheard, now)}")
        else:
            resolved.append(notice.headline)
    still_open = sorted(told.values(), key=_stake, reverse=True)
    sections = {
        "to act on": [_entry(one, now) for one in still_open if one.severity == "act"],
        "to watch": [_entry(one, now) for one in still_open if one.severity == "watch"],
        "resolved": resolved,
    }
    sections = {heading: entries for heading, entries in sections.items() if entries}
    title = "Loadahead: " + ", ".join(f"{len(entries)} {heading}" for heading, entries in sections.items())
    kind = "failure" if "to act on" in sections else "warning" if "to watch" in sections else "success"
    for listed in range(MOST_LISTED, 0, -1):
        body = "\n\n".join("\n".join(_section(*section, listed)) for section in sections.items())
        if len(title) + len(body) < room:
            break
    return Message(title, body[: max(room - len(title) - 2, 1)], kind)


def _stake(notice: Any) -> float:
    """As in `attention`, a job or the database comes first."""
    return float("inf") if notice.mw is None else notice.mw


def _entry(notice: Any, now: datetime) -> str:
    facts = [f"ID {notice.finding_id}"]
    if notice.mw:
        facts.append(f"{power(notice.mw)} at stake")
    if now - notice.noticed_at > HOUR:
        facts.append(f"found at {notice.noticed_at.astimezone(UTC):%F %H:%M} UTC")
    return f"{_NEWS[notice.news]}{notice.detail} [{', '.join(facts)}]"


def _section(heading: str, entries: Sequence[str], listed: int) -> Iterator[str]:
    yield f"{heading.capitalize()}:"
    yield from (f"- {entry}" for entry in entries[:listed])
    if len(entries) > listed:
        yield f"- And {len(entries) - listed} more. `loadahead attention` lists what is open."


def power(mw: float) -> str:
    value, unit = (mw, "MW") if mw >= 1 else (1000 * mw, "kW")
    return f"{value:,.{0 if value >= 10 else 1}f} {unit}"
