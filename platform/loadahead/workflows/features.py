"""Refreshing what is derived from readings. Only the spans that changed are redone."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

from loadahead.database.bulk import analyze_if_grown
from loadahead.database.catalog import series_by_id
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.features.calendar import SATURDAY_AND_SUNDAY, MarkedDay
from loadahead.series import Series
from loadahead.workflows.quality import refresh_load_flags, refresh_weather_flags

# A reading enters the usual values and the bias of the 28 days after it.
WINDOW = 30 * DAY
LONGEST_WEATHER_FORECAST = 16 * DAY


def refresh_features(connection: Connection, series: Series, with_weather: bool = True) -> None:
    area_id = series.area_id if with_weather else None
    changed = False
    for source in execute(connection, "features/changes.pending", series_id=series.id, area_id=area_id).fetchall():
        # One refresh may note a change for a later one.
        changed = changed or source.changed
        if changed:
            with connection.transaction():
                for first, last in take_changes(connection, source.topic, source.source_id):
                    _REFRESH[source.topic](connection, source.source_id, first, last)
    _refresh_calendar(connection, series)


def take_changes(connection: Connection, topic: str, source_id: int) -> list[tuple[datetime, datetime]]:
    """Claim the changed spans. If the caller's transaction fails they are back in the queue."""
    execute(connection, "features/changes.lock", topic=topic, source_id=source_id)
    return execute(connection, "features/changes.take", topic=topic, source_id=source_id).fetchall()


def _refresh_load(connection: Connection, series_id: int, first: datetime, last: datetime) -> None:
    series = series_by_id(connection, series_id)
    span = {"first_time": first, "last_time": last}
    execute(connection, "features/load_sums.clear", series_id=series_id, **span)
    if series.sum_of:
        execute(connection, "features/load_sums.fill", series_id=series_id, **span)
    refresh_load_flags(connection, series, first, last)
    execute(connection, "features/changes.after_load", source_id=series_id, **span)


def _refresh_station(connection: Connection, station_id: int, first: datetime, last: datetime) -> None:
    refresh_weather_flags(connection, station_id, first, last)
    for grid in execute(connection, "features/station_hours.grids", station_id=station_id).fetchall():
        hours = {"station_id": station_id, "origin": grid.origin, "first_time": first, "last_time": last + WINDOW}
        _redo(connection, "station_hours", "station_hour", hours)
    span = {"first_time": first, "last_time": last}
    execute(connection, "features/changes.after_station", source_id=station_id, reach=2 * WINDOW, **span)


def _pass_on_forecasts(connection: Connection, station_id: int, first: datetime, last: datetime) -> None:
    # A timed forecast can cut into the next day's low and high, which are then carried for a day.
    span = {"first_time": first, "last_time": last}
    execute(connection, "features/changes.after_station", source_id=station_id, reach=2 * DAY, **span)


def _refresh_area(connection: Connection, area_id: int, first: datetime, last: datetime) -> None:
    [area] = execute(connection, "features/area_hours.area", area_id=area_id)
    span = area._asdict() | {"area_id": area_id, "first_time": first, "last_time": last}
    span |= {"first_date": first.date() - DAY, "last_date": last.date() + DAY}
    _redo(connection, "area_shares", "area_share", span)
    _redo(connection, "area_hours", "area_hour", span)
    _redo(connection, "area_forecasts", "area_forecast", span)
    span["last_date"] += LONGEST_WEATHER_FORECAST + WINDOW
    _redo(connection, "area_bias", "area_bias", span)


def _redo(connection: Connection, statements: str, table: str, span: dict[str, Any]) -> None:
    execute(connection, f"features/{statements}.clear", **span)
    analyze_if_grown(connection, table, execute(connection, f"features/{statements}.fill", **span).rowcount)


_REFRESH: dict[str, Callable[[Connection, int, datetime, datetime], None]] = {
    "load": _refresh_load,
    "weather": _refresh_station,
    "weather_forecast": _pass_on_forecasts,
    "area": _refresh_area,
}


@cache
def _holidays_version() -> str:
    return version("holidays")


def _refresh_calendar(connection: Connection, series: Series) -> None:
    [state] = execute(connection, "features/calendar.state", series_id=series.id)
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
        execute(connection, "features/calendar.stamp", series_id=series.id, version=wanted, weekend=weekend)
        execute(connection, "features/calendar.clear", series_id=series.id)
        execute(connection, "features/calendar.fill", series_id=series.id, dates=dates, names=names, kinds=kinds)
