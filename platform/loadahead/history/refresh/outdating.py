"""Discards fits and track records whose data have been corrected.

Every change of readings, verdicts or configuration passes through the refresh. This module compares what the models saw
before with what they would see now. If the difference exceeds a routine revision, the fits are dropped and the track
record is marked as outdated. The next forecast rebuilds both. Users are told, unless only estimates changed.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.forecast_rows import delete_values
from loadahead.database.statements import execute, execute_each, statement
from loadahead.domain.runs import Kind
from loadahead.support.durations import DAY, HOUR

# A day's load may change by ROUTINE_SHARE without counting. The excess is summed over the days, and is significant from
# SIGNIFICANT_SUM of one day's load.
ROUTINE_SHARE, SIGNIFICANT_SUM = 0.03, 0.15
# The same in °C, for the system temperature and for each source's forecasts of it for the next day.
ROUTINE_DEGREES, SIGNIFICANT_DEGREES = 2.0, 6.0
SIGNIFICANT_HOURS_REMOVED = 12
# Removing a source's weather forecasts of this many issue days is significant. Earlier forecasts cover a shorter gap.
SIGNIFICANT_ISSUE_DAYS_REMOVED = 7
# Added history causes a new fit from this many days on, or for load from this share of the days already stored.
SIGNIFICANT_DAYS_ADDED, SIGNIFICANT_SHARE_ADDED = 28, 0.25
FEWEST_DAYS_ADDED = 3
# A day affects the forecasts of four weeks, and those stay in a track record for three months.
FORGOTTEN_AFTER = 120 * DAY


def outdate(connection: Connection, series_id: int, since: datetime, until: datetime, corrected: bool = True) -> None:
    """Outdates the fits and forecasts made after `since`, because the data up to `until` have changed.

    `corrected` is False if only estimates changed.
    """
    scope = {"series_id": series_id, "since": since, "corrected": corrected}
    execute(connection, "refresh/outdating.fits_of_books", until=until, **scope)
    if execute(connection, "refresh/outdating.is_needed", **scope).rowcount:
        # A forecast that is being made now has read the old data too.
        execute(connection, "store/runs.lock", kind=Kind.DAY_AHEAD, series_ids=[series_id])
        execute(connection, "refresh/outdating.fits", **scope)
        execute(connection, "refresh/outdating.runs", forgotten_at=until + FORGOTTEN_AFTER, **scope)


class SeenLoad(NamedTuple):
    """A series' load as the models would see it now: [UTC day, hour], from `first_day` to the last reading."""

    series_id: int
    first_day: datetime
    table: np.ndarray


def notice_new_loads(connection: Connection, loads: Sequence[SeenLoad]) -> None:
    scopes = [{"series_id": load.series_id, "first_day": load.first_day} for load in loads]
    before = execute_each(connection, "refresh/outdating.load_seen", scopes)
    estimated = execute_each(connection, "refresh/outdating.estimated_hours", scopes)
    changed = [_changed_days(connection, *parts) for parts in zip(loads, before, estimated, strict=True)]
    forgotten = [scope | {"days": list(days)} for scope, days in zip(scopes, changed, strict=True) if days]
    execute_each(connection, "refresh/outdating.forget_load", forgotten)
    with connection.cursor().copy(statement("refresh/outdating.copy_load")) as copy:
        for load, days in zip(loads, changed, strict=True):
            for day, (hours, provisional) in days.items():
                if not np.isnan(hours).all():
                    marks = provisional.tolist() if provisional.any() else None
                    copy.write_row((load.series_id, day, hours.tolist(), marks))


def _changed_days(
    connection: Connection, load: SeenLoad, rows: Sequence[Any], estimated: Sequence[Any]
) -> dict[datetime, tuple[np.ndarray, np.ndarray]]:
    """For each changed day, its hourly load and which hours are estimates.

    If the change is more than routine, this also outdates the fits and runs that rest on it.
    """
    series_id, first_day, table = load
    positions = [(row.day - first_day) // DAY for row in rows]
    old, new = (np.full((max(len(table), *positions[-1:], 0) + 1, 24), np.nan, np.float32) for _ in range(2))
    old[positions], new[: len(table)] = np.reshape([row.hours for row in rows], (-1, 24)), np.round(table, 9)
    was_estimate = np.zeros(old.shape, bool)
    was_estimate[positions] = np.reshape([row.provisional or [False] * 24 for row in rows], (-1, 24))
    is_estimate = np.isin(np.arange(new.size), [row.hour for row in estimated]).reshape(new.shape)

    if span := _significant_change(old, new):
        if correction := _significant_change(np.where(was_estimate, new, old), new):
            outdate(connection, series_id, first_day + correction[0] * HOUR, first_day + correction[1] * HOUR)
        if correction != span:
            outdate(connection, series_id, first_day + span[0] * HOUR, first_day + span[1] * HOUR, corrected=False)
    elif len(added := np.flatnonzero(np.isnan(old).all(axis=1) & ~np.isnan(new).all(axis=1))) >= FEWEST_DAYS_ADDED:
        [seen] = execute(connection, "refresh/outdating.days_seen", series_id=series_id)
        enough = max(int(min(SIGNIFICANT_DAYS_ADDED, SIGNIFICANT_SHARE_ADDED * seen.days)), FEWEST_DAYS_ADDED)
        # Only fits from after that many new days can have lacked them.
        if seen.days and len(added) >= enough:
            since = first_day + int(added[enough - 1]) * DAY
            execute(connection, "refresh/outdating.fits", series_id=series_id, since=since)

    same = (old == new) & (was_estimate == is_estimate) | np.isnan(old) & np.isnan(new)
    return {first_day + day * DAY: (new[day], is_estimate[day]) for day in np.flatnonzero(~same.all(axis=1)).tolist()}


@contextmanager
def noticing_new_weather(connection: Connection, area_id: int, first: datetime, last: datetime) -> Iterator[None]:
    """Wraps the refresh of an area's observed weather, and outdates what a large change affects."""
    scope = {"area_id": area_id, "first_time": first, "last_time": last}
    old = read_numbers(connection, "refresh/outdating.temperatures", **scope)
    yield
    new = read_numbers(connection, "refresh/outdating.temperatures", **scope)
    _compare_temperatures(connection, area_id, old, new)


@contextmanager
def noticing_new_forecasts(
    connection: Connection, area_id: int, source_id: int, first: datetime, last: datetime, corrected: bool = True
) -> Iterator[None]:
    """The same for an area's weather forecasts that one source issued in a span."""
    scope = {"area_id": area_id, "source_id": source_id, "first_time": first, "last_time": last}
    old = read_numbers(connection, "refresh/outdating.forecasts", **scope)
    yield
    new = read_numbers(connection, "refresh/outdating.forecasts", **scope)
    _compare_temperatures(connection, area_id, old, new, is_hourly=False)
    if len(removed := _days_only_in(old, new)) >= SIGNIFICANT_ISSUE_DAYS_REMOVED:
        for series_id in _series_of(connection, area_id):
            outdate(connection, series_id, _start_of(removed[0]), _start_of(removed[-1]), corrected)


def _compare_temperatures(
    connection: Connection, area_id: int, old: np.ndarray, new: np.ndarray, is_hourly: bool = True
) -> None:
    """Outdates what a large change affects. `old` and `new` have rows of an epoch and its temperature."""
    if len(added := _days_only_in(new, old)) >= SIGNIFICANT_DAYS_ADDED:
        since = _start_of(added[SIGNIFICANT_DAYS_ADDED - 1])
        for series_id in _series_of(connection, area_id):
            execute(connection, "refresh/outdating.fits", series_id=series_id, since=since)
    epochs, before, after = np.intersect1d(old[:, 0], new[:, 0], return_indices=True)
    days, of_day = np.unique(epochs // DAY.total_seconds(), return_inverse=True)
    per_day = 24 if is_hourly else np.bincount(of_day)
    beyond = np.maximum(np.bincount(of_day, np.abs(new[after, 1] - old[before, 1])) / per_day - ROUTINE_DEGREES, 0)
    if is_hourly and beyond.any():
        scope = {"area_id": area_id, "days": [_start_of(day) for day in days[beyond > 0]]}
        delete_values(connection, execute(connection, "refresh/outdating.reruns", **scope).fetchall())
    if beyond.sum() >= SIGNIFICANT_DEGREES:
        since, until = map(_start_of, days[beyond > 0][[0, -1]])
        for series_id in _series_of(connection, area_id):
            outdate(connection, series_id, since, until)


def _days_only_in(these: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.setdiff1d(*(hours[:, 0] // DAY.total_seconds() for hours in (these, others)))


def _start_of(day: float) -> datetime:
    return datetime.fromtimestamp(day * DAY.total_seconds(), UTC)


def _series_of(connection: Connection, area_id: int) -> list[int]:
    return [row.id for row in execute(connection, "refresh/outdating.series_of_area", area_id=area_id)]


def outdate_for_driver(connection: Connection, driver_id: int, first: datetime, last: datetime) -> None:
    """A fit is dropped if weeks of the driver's values that it could have learned from have changed."""
    if last - first >= SIGNIFICANT_DAYS_ADDED * DAY:
        for row in execute(connection, "refresh/outdating.series_of_driver", driver_id=driver_id).fetchall():
            outdate(connection, row.id, first + SIGNIFICANT_DAYS_ADDED * DAY, last)


def _significant_change(old: np.ndarray, new: np.ndarray) -> tuple[int, int] | None:
    """The first and last hour of a change that is more than routine."""
    both, removed = ~np.isnan(old + new), ~np.isnan(old) & np.isnan(new)
    significant = removed if removed.sum() >= SIGNIFICANT_HOURS_REMOVED else np.zeros_like(removed)
    if both.any():
        level = max(float(np.minimum(np.abs(old), np.abs(new))[both].mean()), 1e-9)
        shares = np.where(both, np.abs(new - old), 0) / level
        beyond = np.maximum(shares.mean(axis=1) - ROUTINE_SHARE, 0)
        if beyond.sum() >= SIGNIFICANT_SUM:
            significant = significant | (beyond > 0)[:, None] & (shares > ROUTINE_SHARE)
    hours = np.flatnonzero(significant)
    return (int(hours[0]), int(hours[-1])) if len(hours) else None
