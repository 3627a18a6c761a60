"""Storing each series' holidays and marked days."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.series import Series
from loadahead.features.calendar import SATURDAY_AND_SUNDAY, MarkedDay
from loadahead.support.durations import DAY


@cache
def _holidays_version() -> str:
    return version("holidays")


def refresh_calendars(connection: Connection, fleet: Sequence[Series]) -> None:
    states = execute_each(connection, "refresh/calendar.state", [{"series_id": series.id} for series in fleet])
    for series, [state] in zip(fleet, states, strict=True):
        _refresh(connection, series, state)


def _refresh(connection: Connection, series: Series, state: Any) -> None:
    now = datetime.now(UTC)
    years = range(min(state.first_reading or now, now).year - 1, max(state.last_reading or now, now).year + 3)
    wanted = f"{years[0]} to {years[-1]}, holidays {_holidays_version()}"
    if state.calendar_version == wanted:
        return
    days: list[MarkedDay] = []
    weekend = list(SATURDAY_AND_SUNDAY)
    if code := state.config["holidays"]:
        from loadahead.features.public_holidays import public_calendar

        days, weekend = public_calendar(code, years)
    for span in state.config["special_days"]:
        first, last = date.fromisoformat(span["from"]), date.fromisoformat(span["to"])
        days += [MarkedDay(first + n * DAY, span["name"], span["kind"]) for n in range((last - first).days + 1)]
    dates, names, kinds = ([day[field] for day in days] for field in range(3))
    with connection.transaction():
        # The update comes first, since its row lock makes a second job wait.
        execute(connection, "refresh/calendar.stamp", series_id=series.id, version=wanted, weekend=weekend)
        execute(connection, "refresh/calendar.clear", series_id=series.id)
        execute(connection, "refresh/calendar.fill", series_id=series.id, dates=dates, names=names, kinds=kinds)
