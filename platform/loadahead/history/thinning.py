"""Thinning old weather forecasts, so that every issue at its series' issue times still gets the same weather."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.locks import lock_for_writing
from loadahead.database.statements import execute
from loadahead.database.transactions import hash_joins_only
from loadahead.domain.series import Series
from loadahead.support.durations import DAY

ISSUES_PER_STEP = 60


def thin_weather_forecasts(connection: Connection, series: Sequence[Series], before: datetime, dry_run: bool) -> int:
    """Returns how many of the stations' values were deleted. The areas' copies of them are deleted too."""
    by_area: dict[int | None, list[Series]] = defaultdict(list)
    for one in series:
        by_area[one.area_id].append(one)
    stations = execute(connection, "history/thinning.stations", before=before).fetchall()
    stations = [station for station in stations if station.since and station.since < before]
    sources = execute(connection, "history/thinning.sources").fetchall()
    area_since: dict[int, datetime] = {}
    for station in stations:
        area_since |= {area: min(station.since, area_since.get(area, before)) for area in station.area_ids}
    # The areas come first, since the mark on each station records the progress of both.
    for area_id, since in area_since.items():
        with connection.transaction(force_rollback=dry_run):
            execute(connection, "refresh/changes.lock", topic="area", source_ids=[area_id])
            for span in _spans(connection, by_area[area_id], since, before):
                for source in sources:
                    _thin_area(connection, span | {"area_id": area_id, "source_id": source.id})
    deleted = 0
    for station in stations:
        # A station that no series uses yet may be meant for any of them.
        users = [one for area_id in station.area_ids for one in by_area[area_id]] or series
        with connection.transaction(force_rollback=dry_run):
            lock_for_writing(connection, "weather-forecast", [station.id])
            execute(connection, "history/thinning.mark_station", station_id=station.id, before=before)
            for span in _spans(connection, users, station.since, before):
                for source in sources:
                    deleted += _thin_station(connection, span | {"station_id": station.id, "source_id": source.id})
    return deleted


def _thin_area(connection: Connection, span: dict[str, Any]) -> None:
    if superseded := execute(connection, "history/thinning.superseded_derived", **span).fetchone():
        _delete(connection, "delete_derived", span | superseded._asdict())


def _thin_station(connection: Connection, span: dict[str, Any]) -> int:
    if not (superseded := execute(connection, "history/thinning.superseded", **span).fetchone()):
        return 0
    scope = span | superseded._asdict()
    deleted = _delete(connection, "delete_values", scope)
    execute(connection, "history/thinning.mark_imports", **scope)
    return deleted


def _delete(connection: Connection, name: str, scope: dict[str, Any]) -> int:
    execute(connection, "ingest/imports.allow_decompression")
    with hash_joins_only(connection):
        return execute(connection, f"history/thinning.{name}", **scope).rowcount


def _spans(
    connection: Connection, series: Sequence[Series], since: datetime, before: datetime
) -> Iterator[dict[str, Any]]:
    """Stretches from one issue to a later one, with the issues in each. They begin before `since`."""
    first = since - 2 * DAY
    scope = {"series_ids": [one.id for one in series], "first": first, "last": before}
    moments = {row.issued_at for row in execute(connection, "history/thinning.real_issues", **scope)}
    days = [first.date() + number * DAY for number in range(-1, (before - first).days + 3)]
    for one in {(one.timezone, one.issue_time, one.updates): one for one in series}.values():
        moments |= {one.at(day, clock) for day in days for clock in (one.issue_time, *one.updates)}
    issues = sorted(moment for moment in moments if first <= moment <= before)
    for start in range(0, len(issues) - 1, ISSUES_PER_STEP):
        step = issues[start : start + ISSUES_PER_STEP + 1]
        yield {"first": step[0], "last": step[-1], "issues": step}
