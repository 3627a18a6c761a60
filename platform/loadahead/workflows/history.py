"""The one place that answers: what was known at this moment? Live runs and backtests both ask it."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Self

import numpy as np
import pandas as pd

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY, HOUR, MINUTE
from loadahead.features.calendar import MarkedDay, calendar_frame
from loadahead.models.known import Known, Vintage
from loadahead.series import Series
from loadahead.workflows.grid import Grid
from loadahead.workflows.weather_history import GivenWeather, WeatherHistory

# Whether a day is a bridge, or follows a holiday, depends on the days around it.
CALENDAR_MARGIN = 31 * DAY
NOWCAST_REACH = 6 * HOUR


@dataclass(frozen=True)
class Horizon:
    """How far an issue looks: to the end of a later local day, or for a nowcast a number of steps."""

    step: timedelta
    days_ahead: int = 0
    steps: int | None = None
    origin: datetime | None = None  # where the steps count from, if not from the series' own origin

    @classmethod
    def of_nowcast(cls, series: Series, steps: int | None = None, step: timedelta | None = None) -> Self:
        step = step or series.measured_every
        return cls(step, steps=steps or max(NOWCAST_REACH // step, 1))

    @property
    def reach(self) -> timedelta:
        return self.days_ahead * DAY if self.steps is None else self.steps * self.step

    def end(self, series: Series, issued_at: datetime) -> datetime:
        if self.steps is None:
            return series.midnight(series.local_date(issued_at) + (self.days_ahead + 1) * DAY)
        return issued_at + self.reach


class History:
    """One series up to `last_issue`. It reads further back when asked to, and cuts in memory."""

    def __init__(self, connection: Connection, series: Series, horizon: Horizon, last_issue: datetime) -> None:
        self.connection, self.series, self.horizon, self.last_issue = connection, series, horizon, last_issue
        self._origin = Grid(horizon.origin or series.grid_origin, horizon.step)
        self._grid: Grid | None = None
        self._weather: tuple[datetime, WeatherHistory] | None = None
        self._vintages: tuple[datetime, Sequence[Vintage]] | None = None

    def known(self, issued_at: datetime, span: timedelta) -> Known:
        """Load and calendar. Weather and other forecasts are asked for apart, by the models that use them."""
        grid = self._read_back_to(issued_at - span)
        first, now = grid.position(issued_at - span), grid.position(issued_at)
        cut_off = issued_at - self.series.load_delay
        load = self._means[first:now].copy()
        positions, known_at, corrected = self._corrections
        applies = (known_at <= cut_off.timestamp()) & (positions >= first) & (positions < now)
        load[positions[applies] - first] = corrected[applies]
        load[max(grid.position(cut_off) - first, 0) :] = np.nan
        seen = ~np.isnan(load)
        skipped = int(seen.argmax())
        end = now + self.horizon.steps if self.horizon.steps else grid.position_after(self._end(issued_at))
        return Known(
            series=self.series,
            issued_at=issued_at,
            step=grid.step,
            horizon=self._index[now:end],
            load=pd.Series(load[skipped:], self._index[first + skipped : now], copy=False),
            calendar=self._calendar,
        )

    def weather(self, known: Known, mode: str, shift: float = 0) -> GivenWeather:
        if self.series.area_id is None or mode == "none":
            return GivenWeather(None, "none")
        assert self._grid is not None
        if self._weather is None or self._weather[0] > self._grid.start:
            read = WeatherHistory(self.connection, self.series, self._grid.start, self._end(self.last_issue))
            self._weather = self._grid.start, read
        since = known.load.index[0].to_pydatetime()
        return self._weather[1].at(known.issued_at, since, self._end(known.issued_at), mode, shift)

    def with_archive(self, known: Known, mode: str) -> Known:
        """Adds the past weather forecasts, which only fits need."""
        if known.weather is None or self._weather is None:
            return known
        archive = self._weather[1].archive(known.issued_at, known.weather.hourly.index, mode)
        return replace(known, weather=replace(known.weather, day_ahead_archive=archive))

    def imported(self, name: str, known: Known) -> np.ndarray:
        """Someone else's newest forecast on the horizon, whatever step it came in."""
        start, end = known.horizon[0].to_pydatetime(), self._end(known.issued_at)
        scope = {"series_id": self.series.id, "model": name, "issued_at": known.issued_at, "last_time": end}
        minutes = Grid(start, MINUTE)
        by_minute = np.full(len(known.horizon) * (known.step // MINUTE), np.nan)
        for run in execute(self.connection, "queries/history.imported", **scope):
            covered = minutes.positions(np.array(run.times))[:, None] + np.arange(run.interval_minutes)
            inside = (covered >= 0) & (covered < len(by_minute))
            by_minute[covered[inside]] = np.broadcast_to(np.array(run.loads)[:, None], covered.shape)[inside]
        return by_minute.reshape(len(known.horizon), -1).mean(axis=1)

    def day_ahead(self, issued_at: datetime, span: timedelta) -> Sequence[Vintage]:
        """The published day-ahead forecasts that had been issued by then and reach into the span."""
        since = issued_at - span
        if self._vintages is None or self._vintages[0] > since:
            scope = {"series_id": self.series.id, "model": self.series.models[0], "last_time": self.last_issue}
            rows = execute(self.connection, "queries/history.day_ahead", first_time=since, **scope)
            read = [
                Vintage(r.issued_at, r.starts_at, r.interval_minutes * MINUTE, np.array(r.loads), r.weather)
                for r in rows
            ]
            self._vintages = since, read
        vintages = self._vintages[1]
        first, end = (bisect_right(vintages, t, key=lambda vintage: vintage.issued_at) for t in (since, issued_at))
        # The two issued just before the span are the ones that its first day was forecast by.
        return vintages[max(first - 2, 0) : end]

    def use_replayed(self, vintages: Sequence[Vintage]) -> None:
        """In a backtest, nowcasts build on a replay of the day-ahead model, not on what was published."""
        self._vintages = datetime.min.replace(tzinfo=UTC), vintages

    def _end(self, issued_at: datetime) -> datetime:
        return self.horizon.end(self.series, issued_at)

    def _read_back_to(self, since: datetime) -> Grid:
        if self._grid is not None and self._grid.start <= since:
            return self._grid
        grid = Grid(self._origin.time(self._origin.position(since)), self._origin.step)
        length, end = grid.position(self.last_issue), self._end(self.last_issue)
        scope = {"series_id": self.series.id, "step": grid.step, "origin": grid.start}
        scope |= {"first_time": grid.start, "last_time": grid.time(length)}
        self._index = grid.index(0, grid.position_after(end))
        self._means = grid.spread(read_numbers(self.connection, "queries/history.load", **scope), length)[:, 0]
        times, known_at, corrected = read_numbers(self.connection, "queries/history.corrections", **scope).T

        first, last = (grid.start - CALENDAR_MARGIN).date(), (end + CALENDAR_MARGIN).date()
        scope = {"series_id": self.series.id, "first": first, "last": last}
        rows = execute(self.connection, "queries/history.calendar", **scope).fetchall()
        marked = [MarkedDay(row.date, row.name, row.kind) for row in rows if row.date]
        self._calendar = calendar_frame(first, last, marked, rows[0].weekend)
        for day in marked:
            if day.kind == "outage":
                start, stop = (max(grid.position(self.series.midnight(d)), 0) for d in (day.date, day.date + DAY))
                self._means[start:stop] = np.nan
        positions = grid.positions(times)
        self._corrections = positions, known_at, np.where(np.isnan(self._means[positions]), np.nan, corrected)
        self._grid = grid
        return grid
