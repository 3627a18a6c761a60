"""The weather that was known at an issue time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.notes import Cause, Note
from loadahead.domain.runs import WeatherSource
from loadahead.domain.series import Series
from loadahead.features.weather_curves import (
    APPARENT_PER_DEGREE,
    LONGEST_BRIDGE,
    bridge_gaps,
    ease_into_normal,
    finish_last_day,
    shows_through,
    spread_over_hours,
    usual_silence,
)
from loadahead.history.grid import Grid, start_of
from loadahead.history.weather_notes import ENDED_SOURCE, LATE_FORECAST, Feed, Feeds
from loadahead.history.weather_sources import (
    HAS_BIAS,
    ISSUED_AT,
    SPREAD,
    AreaClock,
    Outlook,
    Source,
    SourceHistory,
    read_sources,
)
from loadahead.models.inputs import WEATHER_COLUMNS, Weather
from loadahead.support.durations import DAY, HOUR

# Models are promised unbroken temperatures over the last week.
UNBROKEN_HOURS = 8 * 24
_VARIABLES = len(WEATHER_COLUMNS)
_COLUMNS = pd.Index(WEATHER_COLUMNS)

T = TypeVar("T")


@dataclass(frozen=True)
class GivenWeather:
    weather: Weather | None
    label: WeatherSource
    notes: Sequence[Note] = ()


class _Expected(NamedTuple):
    """What came with the forecast of an issue."""

    feeds: list[Feed]
    has_bias: bool
    spread: np.ndarray


class WeatherHistory:
    """One area's weather, shared by all its series in a batch. Callers must not change what it returns.

    Observations are read once and cut at each issue time. Forecasts are read for each issue. They come from the first
    source until a second one has begun, and from then on they are a mix.
    """

    def __init__(self, connection: Connection, series: Series, first: datetime, last: datetime) -> None:
        self._connection, self._series, self.first, self.last = connection, series, first, last
        self._answered_for: datetime | None = None
        self._answers: dict[tuple[Any, ...], Any] = {}
        self._grid = Grid(series.floor(first, HOUR), HOUR)
        self._length = self._grid.position_after(last) + 1
        self._scope: dict[str, Any] = {
            "area_id": series.area_id,
            "timezone": series.timezone,
            "issue_time": series.issue_time,
            "first_time": self._grid.start,
            "last_time": self._grid.time(self._length - 1),
        }
        [area] = self._rows("area")
        self._has_forecasts, self._first_source = area.source_id is not None, area.source
        self._sources = read_sources(connection, area.id) if area.has_other_sources else []
        if self._sources:
            self._first_source = self._sources[0].name
        self._scope["source_id"] = self._sources[0].id if self._sources else area.source_id
        self._source_histories: dict[WeatherSource, SourceHistory] = {}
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
        """`mode` is the weather asked for, and the result's label is what was available.

        `shift` adds °C to later hours.
        """
        asked = (issued_at, since, until, mode, shift)
        return self._once(issued_at, asked, lambda: self._at(*asked))

    def _once(self, issued_at: datetime, question: tuple[Any, ...], answer: Callable[[], T]) -> T:
        """Caches an answer, since the series of a batch ask the same questions. Only the present issue's are kept."""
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
        label, notes, spread = mode, list[Note](), None
        if mode.is_forecast:
            insert = self._insert_mix if self._is_mixed(issued_at) else self._insert_one_source
            observed = np.flatnonzero(~np.isnan(values[:past, 0]))
            start = int(max(observed[-1] + 1 if len(observed) else 0, past - UNBROKEN_HOURS, 0))
            expected = insert(issued_at, mode, values, first, start)
            feeds = self._feeds(issued_at, until, expected.feeds)
            label, notes = mode if expected.has_bias else WeatherSource.FORECAST, feeds.notes()
            label = label if feeds.reach_past_issue else WeatherSource.NORMAL
            expected.spread[:past] = np.nan
            spread = _unless_empty(expected.spread)
        finished = self._finish(values, issued_at, first, past, shift)
        if finished is None:
            return GivenWeather(
                None, WeatherSource.NONE, _noted("no weather is stored up to the issue, so none was used")
            )
        hourly, certainty = finished
        frame = self._frame(hourly, first)
        if mode == WeatherSource.OBSERVED and certainty[past : past + 1].sum() < 1:
            label = WeatherSource.NORMAL
            notes = _noted("no weather was observed after the issue, so the seasonal normal was used")
        offsets = pd.DataFrame(hourly[:, _VARIABLES:], frame.index, self._stations) if self._stations else None
        return GivenWeather(Weather(frame, certainty, offsets, label.is_forecast, spread=spread), label, notes)

    def last_two(self, issued_at: datetime, index: pd.DatetimeIndex, mode: WeatherSource) -> np.ndarray:
        """The newest forecast and the newest of a day earlier, from that day on: [vintage, hour, column]."""
        first = self._grid.position(start_of(index))
        asked = (issued_at, first, first + len(index), mode)
        return self._once(issued_at, asked, lambda: self._last_two(*asked))

    def _last_two(self, issued_at: datetime, first: int, end: int, mode: WeatherSource) -> np.ndarray:
        start = max(self._grid.position(issued_at - DAY) - LONGEST_BRIDGE, first)
        span = {"first_time": self._grid.time(start), "last_time": self._grid.time(end - 1)}
        vintages = np.full((2, end - first, _VARIABLES + 1), np.nan)
        for vintage, at in zip(vintages, (issued_at, issued_at - DAY), strict=True):
            if self._is_mixed(issued_at):
                vintage[start - first :] = self._placed(*self._mix(issued_at, at, mode), start, end)[:, :SPREAD]
                continue
            issue = {"issued_at": at, "today": self._series.local_date(at)}
            rows = self._numbers("vintage", **span, **issue, calibrated=mode == WeatherSource.CALIBRATED)
            vintage[start - first :] = _calibrated(self._grid.spread(rows, end)[start:])
        return vintages

    def archive(
        self, issued_at: datetime, index: pd.DatetimeIndex, mode: WeatherSource, leads: int
    ) -> tuple[np.ndarray | None, np.ndarray | None]:
        """The past hours of the index as forecast at each lead in days: `Weather.archive`, and its spread."""
        if not self._has_forecasts or not mode.is_forecast:
            return None, None
        first, end = self._grid.position(start_of(index)), self._grid.position(issued_at) + 1
        if self._is_mixed(issued_at):
            history, since = self._source_history(mode), self._grid.time(first)
            start, curves = (
                first,
                self._once(issued_at, (mode, leads, first), lambda: history.archive(issued_at, since, leads)),
            )
        else:
            start, curves = self._once(issued_at, (mode, leads), lambda: self._archived(end, mode, leads))
        archive, begin = np.full((leads, len(index), SPREAD + 1), np.nan), max(start, first)
        archive[:, begin - first : end - first] = curves[:, begin - start :]
        return None if np.isnan(archive[..., 0]).all() else archive[..., :SPREAD], _unless_empty(archive[..., SPREAD])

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

    def _insert_one_source(
        self, issued_at: datetime, mode: WeatherSource, values: np.ndarray, first: int, start: int
    ) -> _Expected:
        """Puts forecasts into the rows from `start` on, which come after the last observation."""
        span = {"first_time": self._grid.time(first + start), "last_time": self._grid.time(first + len(values) - 1)}
        issue = {"issued_at": issued_at, "today": self._series.local_date(issued_at)}
        rows = self._rows("expected", **span, **issue) if self._has_forecasts else []
        spread, bias = np.full(len(values), np.nan), np.full((len(values), 2), np.nan)
        if not rows:
            return _Expected([], False, spread)
        numbers = np.array([row[: 5 + _VARIABLES] for row in rows], dtype=float)
        kept = np.flatnonzero(~shows_through(self._grid.positions(numbers[:, 0]), numbers[:, 1]))
        numbers = numbers[kept]
        positions = self._grid.positions(numbers[:, 0]) - first
        values[positions, :_VARIABLES] = numbers[:, 2:-3]
        bias[positions], spread[positions] = numbers[:, -3:-1], numbers[:, -1]
        for position, row in zip(positions, (rows[at] for at in kept), strict=True) if self._stations else ():
            given = dict(zip(row.station_ids, row.station_temperatures, strict=True))
            values[position, _VARIABLES:] = [given.get(s, np.nan) - row.temperature for s in self._stations]
        ahead = numbers[numbers[:, 0] > issued_at.timestamp()]
        has_bias = not np.isnan(ahead[:, -2]).all()
        if has_bias and mode == WeatherSource.CALIBRATED:
            values[:, :2] += spread_over_hours(bias)
        feeds = [Feed(self._first_source, _moment(ahead[:, 1].max()), _moment(ahead[-1, 0]))] if len(ahead) else []
        return _Expected(feeds, has_bias, bridge_gaps(spread[:, None])[:, 0])

    def _insert_mix(
        self, issued_at: datetime, mode: WeatherSource, values: np.ndarray, first: int, start: int
    ) -> _Expected:
        outlook, mix = self._mix(issued_at, issued_at, mode)
        if self._stations:
            mix = np.hstack([mix, self._source_history(mode).station_offsets(outlook, issued_at, self._stations)])
        mix = self._placed(outlook, mix, first, first + len(values))
        values[start:] = np.delete(mix, slice(_VARIABLES, SPREAD + 1), axis=1)[start:]
        curves, feeds = outlook.curves, []
        for source, own in zip(self._sources, curves.values, strict=True):
            if len(hours := np.flatnonzero(~np.isnan(own[:, 0]))):
                newest, last_time = _moment(own[hours, ISSUED_AT].max()), curves.start + int(hours[-1]) * HOUR
                feeds.append(Feed(source.name, newest, last_time, self._is_overdue(source, newest, issued_at)))
        ahead = curves.between(issued_at + HOUR, self._grid.time(first + len(values)))
        return _Expected(feeds, bool((ahead[..., HAS_BIAS] == 1).any()), mix[:, SPREAD])

    def _is_overdue(self, source: Source, newest: datetime, issued_at: datetime) -> bool:
        if not LATE_FORECAST < issued_at - newest <= ENDED_SOURCE:
            return False
        scope = {"area_id": self._series.area_id, "source_id": source.id, "newest": newest, "issued_at": issued_at}
        [row] = execute(self._connection, "history/weather_sources.overdue", **scope)
        return bool(row.is_overdue)

    def _is_mixed(self, issued_at: datetime) -> bool:
        return bool(self._sources) and self._sources[1].first_issue <= issued_at

    def _source_history(self, mode: WeatherSource) -> SourceHistory:
        if mode not in self._source_histories:
            assert self._series.area_id is not None
            clock = AreaClock(self._series.area_id, self._series.timezone, self._series.issue_time)
            calibrated = mode == WeatherSource.CALIBRATED
            self._source_histories[mode] = SourceHistory(self._connection, clock, self._sources, calibrated)
        return self._source_histories[mode]

    def _mix(self, issued_at: datetime, at: datetime, mode: WeatherSource) -> tuple[Outlook, np.ndarray]:
        """The mix of the sources as it was at `at`, which is no later than the present issue."""

        def mix() -> tuple[Outlook, np.ndarray]:
            outlook = self._source_history(mode).outlook(at)
            return outlook, outlook.mixed()

        return self._once(issued_at, ("mix", at, mode), mix)

    def _placed(self, outlook: Outlook, values: np.ndarray, first: int, end: int) -> np.ndarray:
        """Moves values from an outlook's hours to the grid positions from `first` up to `end`."""
        rows = np.arange(first, end) - self._grid.position(outlook.curves.start)
        return np.where(((rows >= 0) & (rows < len(values)))[:, None], values.take(rows, axis=0, mode="clip"), np.nan)

    def _feeds(self, issued_at: datetime, until: datetime, feeds: Sequence[Feed]) -> Feeds:
        newest = [row for row in self._set_aside if row.issued_at <= issued_at < row.newest_until]
        end_of_tomorrow = self._series.midnight(self._series.local_date(issued_at) + 2 * DAY)
        return Feeds(issued_at, end_of_tomorrow, until, feeds, newest)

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


def _noted(lack: str) -> list[Note]:
    return [Note.of(Cause.WEATHER, lack, act=True)]


def _moment(epoch: float) -> datetime:
    return datetime.fromtimestamp(epoch, UTC)


def _unless_empty(values: np.ndarray) -> np.ndarray | None:
    return None if np.isnan(values).all() else values


def _calibrated(rows: np.ndarray) -> np.ndarray:
    """Turns rows of forecast points, two biases and any spread into gapless curves, the added bias and the spread."""
    bias = spread_over_hours(rows[:, _VARIABLES : _VARIABLES + 2])
    curves = np.column_stack([rows[:, :2] + bias, rows[:, 2:_VARIABLES]])
    return np.column_stack([bridge_gaps(curves), bias[:, 0], bridge_gaps(rows[:, _VARIABLES + 2 :])])
