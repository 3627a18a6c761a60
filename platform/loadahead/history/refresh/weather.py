"""From a station's readings and forecasts to each area's system weather."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from loadahead.database.bulk import analyze_if_grown
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.history.refresh.flags import refresh_weather_flags
from loadahead.history.refresh.outdating import noticing_new_forecasts, noticing_new_weather
from loadahead.history.refresh.vintages import refresh_vintage_flags
from loadahead.quality.episodes import END_OF_TIME
from loadahead.support.durations import DAY

# A reading enters the usual values and the bias of the 28 days after it.
WINDOW = 30 * DAY
LONGEST_WEATHER_FORECAST = 16 * DAY


def refresh_station(connection: Connection, station_id: int, first: datetime, last: datetime) -> None:
    execute(connection, "refresh/changes.after_temperatures", source_id=station_id, first_time=first, last_time=last)
    last = refresh_weather_flags(connection, station_id, first, last)
    if changed_until := refresh_vintage_flags(connection, station_id, first, last):
        _pass_on_forecasts(connection, station_id, first, changed_until)
    for grid in execute(connection, "refresh/station_hours.grids", station_id=station_id).fetchall():
        hours = {"station_id": station_id, "origin": grid.origin, "first_time": first, "last_time": last + WINDOW}
        _redo(connection, "station_hours", "station_hour", hours)
    # A silent station is estimated with the offset of its last weeks, so a change to those affects all later times.
    goes_on = execute(connection, "refresh/station_hours.later", station_id=station_id, time=last + WINDOW).rowcount
    span = {"first_time": first, "last_time": last if goes_on else max(last, END_OF_TIME)}
    execute(connection, "refresh/changes.after_station", source_id=station_id, reach=2 * WINDOW, **span)


def refresh_forecasts(connection: Connection, station_id: int, first: datetime, last: datetime) -> None:
    changed_until = refresh_vintage_flags(connection, station_id, first, last)
    _pass_on_forecasts(connection, station_id, first, max(last, changed_until or last))


def _pass_on_forecasts(connection: Connection, station_id: int, first: datetime, last: datetime) -> None:
    # A timed forecast can cut into the next day's low and high, which are then carried for a day.
    span = {"first_time": first, "last_time": last}
    execute(connection, "refresh/changes.after_station", source_id=station_id, reach=2 * DAY, **span)


def refresh_area(connection: Connection, area_id: int, first: datetime, last: datetime) -> None:
    [area] = execute(connection, "refresh/area_hours.area", area_id=area_id)
    span = area._asdict() | {"area_id": area_id, "first_time": first, "last_time": last}
    span |= {"first_date": first.date() - DAY, "last_date": last.date() + DAY}
    _redo(connection, "area_shares", "area_share", span)
    with noticing_new_weather(connection, area_id, first, last):
        _redo(connection, "area_hours", "area_hour", span)
    sources = _sources(connection, area_id)
    for source in sources:
        [extent] = execute(connection, "refresh/area_forecasts.extent", **span, **source)
        with noticing_new_forecasts(connection, area_id, source["source_id"], first, last):
            _redo(connection, "area_forecasts", "area_forecast", span | source | extent._asdict())
    if len(sources) > 1:
        execute(connection, "refresh/area_sources.outdate", area_id=area_id)
    # A day's errors count from the next date on.
    first_date = first.astimezone(ZoneInfo(area.timezone)).date() + DAY
    last_date = min(span["last_date"] + LONGEST_WEATHER_FORECAST + WINDOW, area.bias_until)
    if first_date <= last_date:
        dates = span | {"first_date": first_date, "last_date": last_date}
        execute(connection, "refresh/area_bias.clear", **dates)
        for source in sources:
            _fill(connection, "area_bias", "area_bias", dates | source)


def extend_bias(connection: Connection, area_id: int, until: datetime | None) -> None:
    """Computes the bias up to the date of the area's newest weather, or of `until`. Later dates would change daily."""
    scope = {"area_id": area_id, "until": until}
    if not execute(connection, "refresh/area_bias.missing", **scope).rowcount:
        return
    with connection.transaction():
        execute(connection, "refresh/changes.lock", topic="area", source_ids=[area_id])
        if missing := execute(connection, "refresh/area_bias.missing", **scope).fetchone():
            for source in _sources(connection, area_id):
                _fill(connection, "area_bias", "area_bias", scope | source | missing._asdict())
            execute(connection, "refresh/area_bias.mark", area_id=area_id, last_date=missing.last_date)


def _sources(connection: Connection, area_id: int) -> list[dict[str, int]]:
    return [{"source_id": row.id} for row in execute(connection, "refresh/area_sources.of_stations", area_id=area_id)]


def _redo(connection: Connection, statements: str, table: str, span: dict[str, Any]) -> None:
    execute(connection, "ingest/imports.allow_decompression")
    execute(connection, f"refresh/{statements}.clear", **span)
    _fill(connection, statements, table, span)


def _fill(connection: Connection, statements: str, table: str, span: dict[str, Any]) -> None:
    execute(connection, "database/timescale.prepare_to_fill")
    analyze_if_grown(connection, table, execute(connection, f"refresh/{statements}.fill", **span).rowcount)
