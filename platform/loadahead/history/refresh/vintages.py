"""Setting aside the weather forecasts that quality/weather_forecasts.py doubts."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.quality.weather_forecasts import MEMORY, Curve, Doubt, Flag, Vintage, doubts
from loadahead.support.durations import DAY

LOOKS_BACK = timedelta(seconds=MEMORY)
ISSUES_AT_ONCE = 120 * DAY
# For this long after the user has accepted a forecast, those that agree with it need not agree with the observations.
BIAS_ACCEPTED_FOR = 90 * DAY

# The ids of a station and a source. Each such feed is checked separately.
Feed = dict[str, Any]


def refresh_vintage_flags(connection: Connection, station_id: int, first: datetime, last: datetime) -> datetime | None:
    """Redoes the flags after forecasts or observations in this span changed.

    Returns the last issue whose flag changed.
    """
    sources = execute(connection, "refresh/vintage_flags.sources").fetchall()
    changed = [_follow(connection, {"station_id": station_id, "source_id": one.id}, first, last) for one in sources]
    return max(filter(None, changed), default=None)


def _follow(connection: Connection, feed: Feed, first: datetime, last: datetime) -> datetime | None:
    changed_until, until = None, last + LOOKS_BACK
    # Each verdict depends on those before it, so the check continues for as long as flags keep changing.
    while (start := _next_issue(connection, feed, first)) and start <= until:
        first = min(start + ISSUES_AT_ONCE, until + LOOKS_BACK)
        if changed := _judge(connection, feed, start, first):
            changed_until = _moment(max(changed))
            until = max(until, changed_until + LOOKS_BACK)
    return changed_until


def _next_issue(connection: Connection, feed: Feed, since: datetime) -> datetime | None:
    [row] = execute(connection, "refresh/vintage_flags.next_issue", first_time=since, **feed)
    return row.issued_at and row.issued_at.astimezone(UTC)


def _judge(connection: Connection, feed: Feed, start: datetime, end: datetime) -> list[float]:
    """Checks the vintages from `start` up to `end`. Returns the issue times of those whose flag changed."""
    scope = feed | {"read_from": start - LOOKS_BACK, "first_time": start, "end_time": end}
    observed = Curve(*read_numbers(connection, "refresh/vintage_flags.observed", **scope).T)
    verdicts = dict(execute(connection, "refresh/vintage_flags.verdicts", reach=BIAS_ACCEPTED_FOR, **scope).fetchall())
    stored = execute(connection, "refresh/vintage_flags.stored", **scope).fetchall()
    changed: list[float] = []
    for is_daily, query in ((False, "timed"), (True, "daily")):
        before = {row.issued_at: _as_doubt(row) for row in stored if row.daily == is_daily}
        vintages = _vintages(read_numbers(connection, f"refresh/vintage_flags.{query}", **scope), is_daily, verdicts)
        found = dict(doubts(vintages, observed, start.timestamp(), before))
        issues = [at for at in {*before, *found} if at >= start.timestamp() and before.get(at) != found.get(at)]
        keys = {at: feed | {"issued_at": _moment(at), "daily": is_daily} for at in issues}
        execute_each(connection, "refresh/vintage_flags.clear", list(keys.values()))
        execute_each(
            connection, "refresh/vintage_flags.add", [keys[at] | _row(found[at]) for at in keys if at in found]
        )
        changed += issues
    return changed


def _vintages(rows: np.ndarray, is_daily: bool, verdicts: dict[float, bool]) -> Iterator[Vintage]:
    """From rows of an issue time, a time and a temperature, in that order."""
    accepted = np.array([at for at, is_accepted in verdicts.items() if is_accepted])
    for own in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1) if len(rows) else ():
        issued_at = float(own[0, 0])
        may_be_biased = bool(
            ((accepted < issued_at) & (accepted >= issued_at - BIAS_ACCEPTED_FOR.total_seconds())).any()
        )
        yield Vintage(issued_at, Curve(own[:, 1], own[:, 2]), is_daily, verdicts.get(issued_at), may_be_biased)


def _as_doubt(row: Any) -> Doubt:
    return Doubt(Flag(row.flag), row.blanks and tuple(time.timestamp() for time in row.blanks), row.degrees)


def _row(doubt: Doubt) -> dict[str, Any]:
    return vars(doubt) | {"blanks": doubt.blanks and list(map(_moment, doubt.blanks))}


def _moment(epoch: float) -> datetime:
    return datetime.fromtimestamp(epoch, UTC)
