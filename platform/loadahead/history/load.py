"""A series' load on a grid, with its flags and episodes and the times at which they became known."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

import numpy as np
import pandas as pd

from loadahead.database.bulk import read_numbers_of_each, read_readings_of_each
from loadahead.database.connection import Connection
from loadahead.database.statements import execute_each
from loadahead.domain.series import Series
from loadahead.features.calendar import MarkedDay, calendar_frame
from loadahead.features.meter_steps import spread_coarse_readings
from loadahead.history.grid import Grid
from loadahead.quality.episodes import Adjustment, Episode, Fault, State, believed_at, unusable
from loadahead.support.durations import DAY, HOUR

# Whether a day is a bridge, or follows a holiday, depends on the days around it.
CALENDAR_MARGIN = 31 * DAY

# Keyed by the arguments of `calendar_frame`. Series with the same holidays share a frame, so do not modify it.
Calendars = dict[tuple[Any, ...], pd.DataFrame]


@dataclass(frozen=True)
class LoadSpan:
    """What to read: `length` intervals of load from the start of a grid, and the calendar up to `calendar_end`."""

    series: Series
    grid: Grid
    length: int
    calendar_end: datetime
    log: list[Episode]

    @property
    def calendar_days(self) -> tuple[date, date]:
        return (self.grid.start - CALENDAR_MARGIN).date(), (self.calendar_end + CALENDAR_MARGIN).date()

    def scope(self) -> dict[str, Any]:
        times = {"first_time": self.grid.start, "last_time": self.grid.time(self.length)}
        days = dict(zip(("first", "last"), self.calendar_days, strict=True))
        return {"series_id": self.series.id, "step": self.grid.step, "origin": self.grid.start, **times, **days}


@dataclass(frozen=True)
class StoredLoad:
    series: Series
    grid: Grid
    means: np.ndarray  # as read, but NaN in outages and while the series is out of service
    summed: np.ndarray
    corrections: np.ndarray  # rows of a position, the epoch from which its new mean is known, and that mean
    calendar: pd.DataFrame
    log: list[Episode]

    @classmethod
    def read(cls, connection: Connection, spans: Sequence[LoadSpan], calendars: Calendars) -> list[Self]:
        scopes = [span.scope() for span in spans]
        readings = read_readings_of_each(connection, "history/load.load", scopes)
        corrections = read_numbers_of_each(connection, "history/load.corrections", scopes)
        marked = execute_each(connection, "history/load.calendar", scopes)
        return [cls._of(calendars, *parts) for parts in zip(spans, readings, corrections, marked, strict=True)]

    @classmethod
    def _of(
        cls, calendars: Calendars, span: LoadSpan, readings: np.ndarray, corrections: np.ndarray, rows: list[Any]
    ) -> Self:
        series, grid, length = span.series, span.grid, span.length
        intervals = grid.positions(readings[:, 0])
        counts, sums, summed = (np.bincount(intervals, values, length) for values in (None, *readings.T[1:]))
        means = sums / np.where(counts, counts, np.nan)

        is_used = np.ones(length, dtype=bool)
        marked = [MarkedDay(row.date, row.name, row.kind) for row in rows if row.date]
        ignored = [(series.midnight(day.date), series.end_of(day.date)) for day in marked if day.kind == "outage"]
        starts_at, ends_at = series.in_service()
        for unused in (*ignored, (grid.start, starts_at), (ends_at, grid.time(length))):
            is_used[slice(*(max(grid.position(moment), 0) for moment in unused))] = False
        means[~is_used] = np.nan

        times, known_at, corrected = corrections.T
        positions = grid.positions(times)
        corrections = np.column_stack([positions, known_at, np.where(is_used[positions], corrected, np.nan)])
        # An interval with an estimate for a silent part has no stored sum. It waits for the slowest part, as sums do.
        summed[positions[counts[positions] == 0]] = 1
        days = (*span.calendar_days, tuple(marked), tuple(rows[0].weekend))
        if days not in calendars:
            calendars[days] = calendar_frame(*days)
        return cls(series, grid, means, summed > 0, corrections, calendars[days], span.log)

    def known(self, first: int, end: int, moment: datetime) -> np.ndarray:
        """The means from one position up to another as they could be used at a moment, and NaN where they could not."""
        grid, cut_off = self.grid, moment - self.series.load_delay
        load, (positions, known_at, corrected) = self.means[first:end].copy(), self.corrections.T
        applies = (known_at <= cut_off.timestamp()) & (positions >= first) & (positions < end)
        load[positions[applies].astype(int) - first] = corrected[applies]
        if grid.step < HOUR:
            load = spread_coarse_readings(load, ~np.isnan(np.fmax(load, self.means[first:end])), HOUR // grid.step)
        if episodes := self.episodes(moment):
            load[unusable(grid.epochs(first, end), episodes, grid.step.total_seconds())] = np.nan
        load[max(grid.position(cut_off) - first, 0) :] = np.nan
        incomplete = slice(max(grid.position(moment - self.series.sum_delay) - first, 0), None)
        load[incomplete][self.summed[first:end][incomplete]] = np.nan
        return load

    def episodes(self, moment: datetime) -> list[Episode]:
        return believed_at(self.log, moment - self.series.load_delay)


def read_logs(connection: Connection, fleet: Sequence[Series]) -> list[list[Episode]]:
    logs = execute_each(connection, "history/load.episodes", [{"series_id": series.id} for series in fleet])
    return [[as_episode(row) for row in rows] for rows in logs]


def read_adjustments(connection: Connection, wanted: Sequence[tuple[Series, datetime]]) -> list[list[Adjustment]]:
    """For each series, the adjustments that end after its given time."""
    scopes = [{"series_id": series.id, "first_time": since} for series, since in wanted]
    return [[Adjustment(*row) for row in rows] for rows in execute_each(connection, "history/load.adjustments", scopes)]


def as_episode(row: Any) -> Episode:
    return Episode(**row._asdict() | {"state": State(row.state), "fault": row.fault and Fault(row.fault)})
