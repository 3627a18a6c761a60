"""The weather that was known at an issue time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.notes import Cause, Note
from loadahead.domain.runs import WeatherSource
from loadahead.domain.series import Series
from loadahead.features.weather_curves import (
    LONGEST_BRIDGE,
    bridge_gaps,
    ease_into_normal,
    finish_last_day,
    spread_over_hours,
    usual_silence,
)
from loadahead.history.grid import Grid, start_of
from loadahead.models.inputs import WEATHER_COLUMNS, Weather
from loadahead.support.durations import DAY, HOUR

# Models are promised unbroken temperatures over the last week.
UNBROKEN_HOURS = 8 * 24
# A daily feed is at most a day old; this allows for one that is late.
STALE_FORECAST = 36 * HOUR
# Equation 1, with the water in the air unchanged.
APPARENT_PER_DEGREE = 1.04
_VARIABLES = len(WEATHER_COLUMNS)
_COLUMNS = pd.Index(WEATHER_COLUMNS)

T = TypeVar("T")


@dataclass(frozen=True)
class GivenWeather:
    weather: Weather | None
    label: WeatherSource
    notes: Sequence[Note] = ()


class WeatherHistory:
    """One area's, for all its series in a batch. Callers must not change what it returns.

    Observations are read once and cut at each issue time. Forecasts are asked for issue by issue.
    """

    def __init__(self, connection: Connection, series: Series, first: datetime, last: datetime) -> None:
        self._connection, self._series, self.first, self.last = connection, series, first, last
        self._answered_for: datetime | None = None
        self._answers: dict[tuple[Any, ...], Any] = {}
        self._grid = Grid(series.floor(first, HOUR), HOUR)
        self._length = self._grid.position_after(last) + 1
        self._scope = {
            "area_id": series.area_id,
            "timezone": series.timezone,
            "issue_time": series.issue_time,
            "first_time": self._grid.start,
            "last_time": self._grid.time(self._length - 1),
        }
        [area] = self._rows("area")
        self._has_forecasts = area.has_forecasts
        self._set_aside = self._rows("set_aside")
        self._stations = area.unweighted_stations if len(area.unweighted_stations) > 1 else []
        system = self._read("observed")
        offsets = [self._read("station", station_id=station) - system[:, :1] for station in self._stations]
        self._observed = np.hstack([system, *offsets])
        self._index = self._grid.index(0, self._length)
        self._archives: dict[tuple[WeatherSource, int], np.ndarray] = {}

    def at(
        self, issued_at: datetime, since: datetime, until: datetime, mode: WeatherSource, shift: float = 0
    ) -> GivenWeather:
        """`mode` is the weather asked for; the label says which was to be had. `shift` warms the hours to come."""
        asked = (issued_at, since, until, mode, shift)
        return self._once(issued_at, asked, lambda: self._at(*asked))

    def _once(self, issued_at: datetime, question: tuple[Any, ...], answer: Callable[[], T]) -> T:
        """The series of a batch ask the same in turn. Only the answers for the present issue are kept."""
        if issued_at != self._answered_for:
            self._answered_for, self._answers = issued_at, {}
        if question not in self._answers:
            self._answers[question] = answer()
        return self._answers[question]

    def _at(
        self, issued_at: datetime, since: datetime, until: datetime, mode: WeatherSource, shift: float
    ) -> GivenWeather:
        first, end = self._grid.position(since), self._grid.position_after(until) + 1
        past = self._grid.position(issued_at) + 1 - first
        values = self._observed[first:end].copy()
        if mode != WeatherSource.OBSERVED:
            values[past:] = np.nan
        bias = np.full((len(values), 2), np.nan)
        label, fallback, notes = mode, None, list[Note]()
        if mode.is_forecast:
            rows = self._expected(issued_at, values, first, past)
            label, fallback = self._assess(rows, issued_at, until, mode)
            self._insert(rows, values, bias, first)
            notes += self._set_aside_at(issued_at)
        if label == WeatherSource.CALIBRATED:
            values[:, :2] += spread_over_hours(bias)
        finished = self._finish(values, issued_at, first, past, shift)
        if finished is None:
            return GivenWeather(
                None, WeatherSource.NONE, _noted("no weather is stored up to the issue, so none was used")
            )
        hourly, certainty = finished
        frame = self._frame(hourly, first)
        if mode == WeatherSource.OBSERVED and certainty[past : past + 1].sum() < 1:
            label = WeatherSource.NORMAL
            fallback = "no weather was observed after the issue, so the seasonal normal was used"
        offsets = pd.DataFrame(hourly[:, _VARIABLES:], frame.index, self._stations) if self._stations else None
        return GivenWeather(Weather(frame, certainty, offsets, label.is_forecast), label, notes + _noted(fallback))

    def last_two(self, issued_at: datetime, index: pd.DatetimeIndex, mode: WeatherSource) -> np.ndarray:
        """The newest forecast and the one that stood a day before, from that day on: [vintage, hour, column]."""
        first = self._grid.position(start_of(index))
        asked = (issued_at, first, first + len(index), mode)
        return self._once(issued_at, asked, lambda: self._last_two(*asked))

    def _last_two(self, issued_at: datetime, first: int, end: int, mode: WeatherSource) -> np.ndarray:
        start = max(self._grid.position(issued_at - DAY) - LONGEST_BRIDGE, first)
        span = {"first_time": self._grid.time(start), "last_time": self._grid.time(end - 1)}
        vintages = np.full((2, end - first, _VARIABLES + 1), np.nan)
        for vintage, at in zip(vintages, (issued_at, issued_at - DAY), strict=True):
            issue = {"issued_at": at, "today": self._series.local_date(at)}
            rows = self._numbers("vintage", **span, **issue, calibrated=mode == WeatherSource.CALIBRATED)
            vintage[start - first :] = _calibrated(self._grid.spread(rows, end)[start:])
        return vintages

    def archive(
        self, issued_at: datetime, index: pd.DatetimeIndex, mode: WeatherSource, leads: int
    ) -> np.ndarray | None:
        """The past hours of the index as they were expected so many days before: [lead, hour, column]."""
        if not self._has_forecasts or not mode.is_forecast:
            return None
        first, end = self._grid.position(start_of(index)), self._grid.position(issued_at) + 1
        start, curves = self._once(issued_at, (mode, leads), lambda: self._archived(end, mode, leads))
        archive, begin = np.full((leads, len(index), _VARIABLES + 1), np.nan), max(start, first)
        archive[:, begin - first : end - first] = curves[:, begin - start :]
        return None if np.isnan(archive[..., 0]).all() else archive

    def _archived(self, end: int, mode: WeatherSource, leads: int) -> tuple[int, np.ndarray]:
        """The position of the first archived hour, and each lead's curves from there up to `end`."""
        for lead in range(leads):
            if (mode, lead) not in self._archives:
                calibrated = mode == WeatherSource.CALIBRATED
                self._archives[mode, lead] = self._numbers("archive", calibrated=calibrated, lead=lead)
        points = [self._archives[mode, lead] for lead in range(leads)]
        start = min([end, *(self._grid.positions(rows[:, 0]).min() for rows in points if len(rows))])
        grid = Grid(self._grid.time(int(start)), HOUR)
        return start, np.array([_calibrated(grid.spread(rows, self._length - start)[: end - start]) for rows in points])

    def _read(self, query: str, **more: Any) -> np.ndarray:
        return self._grid.spread(self._numbers(query, **more), self._length)

    def _numbers(self, query: str, **more: Any) -> np.ndarray:
        return read_numbers(self._connection, f"history/weather.{query}", **self._scope | more)

    def _rows(self, query: str, **more: Any) -> list[Any]:
        return execute(self._connection, f"history/weather.{query}", **self._scope | more).fetchall()

    def _frame(self, values: np.ndarray, first: int) -> pd.DataFrame:
        return pd.DataFrame(values[:, :_VARIABLES], self._index[first : first + len(values)], _COLUMNS, copy=False)

    def _expected(self, issued_at: datetime, values: np.ndarray, first: int, past: int) -> list[Any]:
        """Forecasts for the hours after the last observation."""
        if not self._has_forecasts:
            return []
        observed = np.flatnonzero(~np.isnan(values[:past, 0]))
        start = max(observed[-1] + 1 if len(observed) else 0, past - UNBROKEN_HOURS, 0)
        span = {
            "first_time": self._grid.time(first + int(start)),
            "last_time": self._grid.time(first + len(values) - 1),
        }
        issue = {"issued_at": issued_at, "today": self._series.local_date(issued_at)}
        rows = self._rows("expected", **span, **issue)
        # An older hourly vintage must not show through between the points of a newer 3-hourly one.
        times, issues = (np.array([row[field] for row in rows]) for field in (0, 1))
        gap = times[None, :] - times[:, None]
        newer = (issues[None, :] > issues[:, None]) & (np.abs(gap) < LONGEST_BRIDGE * 3600)
        hidden = (newer & (gap < 0)).any(axis=1) & (newer & (gap > 0)).any(axis=1)
        return [row for row, is_hidden in zip(rows, hidden, strict=True) if not is_hidden]

    def _insert(self, rows: list[Any], values: np.ndarray, bias: np.ndarray, first: int) -> None:
        if not rows:
            return
        numbers = np.array([row[: 4 + _VARIABLES] for row in rows], dtype=float)
        positions = self._grid.positions(numbers[:, 0]) - first
        values[positions, :_VARIABLES] = numbers[:, 2:-2]
        bias[positions] = numbers[:, -2:]
        for position, row in zip(positions, rows, strict=True) if self._stations else ():
            given = dict(zip(row.station_ids, row.station_temperatures, strict=True))
            values[position, _VARIABLES:] = [given.get(s, np.nan) - row.temperature for s in self._stations]

    def _assess(
        self, rows: list[Any], issued_at: datetime, until: datetime, mode: WeatherSource
    ) -> tuple[WeatherSource, str | None]:
        ahead = [row for row in rows if row.time > issued_at.timestamp()]
        if not ahead:
            return WeatherSource.NORMAL, "no weather forecast reaches past the issue, so the seasonal normal was used"
        label = mode if any(row.bias is not None for row in ahead) else WeatherSource.FORECAST
        age = issued_at - datetime.fromtimestamp(max(row.issued_at for row in ahead), UTC)
        if age > STALE_FORECAST:
            return label, f"the newest weather forecast is stale: {age // HOUR} hours old"
        end_of_tomorrow = min(until, self._series.midnight(self._series.local_date(issued_at) + 2 * DAY))
        if ahead[-1].time < (end_of_tomorrow - LONGEST_BRIDGE * HOUR).timestamp():
            return label, "the weather forecast ends before tomorrow does, so it was eased into the seasonal normal"
        return label, None

    def _set_aside_at(self, issued_at: datetime) -> Iterator[Note]:
        """For the stations whose newest forecast was not used. Those with the same trouble share a note."""
        newest = [row for row in self._set_aside if row.issued_at <= issued_at < row.newest_until]
        # A day's low and high stand at noon UTC, which in New Zealand is just after that day's end.
        end_of_tomorrow = self._series.midnight(self._series.local_date(issued_at) + 2 * DAY) + 2 * HOUR
        if whole := [row for row in newest if row.blanks is None]:
            yield _set_aside(whole, "so it was set aside, and earlier ones were used as far as they go", act=True)
        if partly := [row for row in newest if row.blanks and row.blanks[-1] >= issued_at]:
            is_urgent = any(issued_at <= time < end_of_tomorrow for row in partly for time in row.blanks)
            yield _set_aside(partly, "so those were left out", act=is_urgent)

    def _finish(
        self, values: np.ndarray, issued_at: datetime, first: int, past: int, shift: float
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The curves without gaps and their certainty, or None if there is nothing to make them from."""
        hourly, certainty = bridge_gaps(values), np.ones(len(values))
        finish_last_day(hourly[:, :2], usual_silence(values[:, 0]))
        start = max(past - UNBROKEN_HOURS, 0)
        if np.isnan(hourly[start:, 0]).any():
            span = {"first_time": self._grid.time(first), "issued_at": issued_at}
            by_hour = self._numbers("normal", **span)
            if not len(by_hour):
                known = np.flatnonzero(~np.isnan(hourly[:, 0]))
                by_hour = np.column_stack([known % 24, hourly[known, :2]])
            if not len(by_hour):
                return None
            day = np.column_stack([np.interp(np.arange(24), by_hour[:, 0], v, period=24) for v in by_hour.T[1:]])
            hourly[:, :2], certainty = ease_into_normal(hourly[:, :2], day[np.arange(len(hourly)) % 24], start)
        hourly[past:, :2] += [shift, APPARENT_PER_DEGREE * shift]
        return hourly, certainty


def _noted(lack: str | None) -> list[Note]:
    return [Note.of(Cause.WEATHER, lack, act=True)] if lack else []


def _set_aside(rows: list[Any], outcome: str, act: bool) -> Note:
    first, *others = dict.fromkeys(row.station for row in rows)
    where = f"{first} (and for {', '.join(others)})" if others else first
    detail = f"the newest weather forecast for {where} {rows[0].reason}, {outcome}"
    return Note.of(Cause.WEATHER, f"{detail} (if it is right, accept it with overrule_weather)", act=act)


def _calibrated(rows: np.ndarray) -> np.ndarray:
    """From forecast points and their two biases to unbroken curves, and last what was added to the temperature."""
    bias = spread_over_hours(rows[:, _VARIABLES:])
    curves = np.column_stack([rows[:, :2] + bias, rows[:, 2:_VARIABLES]])
    return np.column_stack([bridge_gaps(curves), bias[:, 0]])
