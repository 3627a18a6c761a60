"""The one place that answers: what was known at this moment? Live runs and backtests both ask it."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any, Self

import numpy as np
import pandas as pd

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.runs import WeatherSource
from loadahead.domain.series import Series
from loadahead.features.drivers import driver_means, usual_reach
from loadahead.features.meter_steps import counter_reach, has_few_values, spread_counts
from loadahead.history.grid import Grid, start_of
from loadahead.history.levels import IssuedForecast
from loadahead.history.load import Calendars, LoadSpan, StoredLoad, read_adjustments, read_logs
from loadahead.history.weather import GivenWeather, WeatherHistory
from loadahead.models.inputs import Inputs
from loadahead.quality.episodes import END_OF_TIME, START_OF_TIME, Adjustment, Episode, State, believed_at
from loadahead.support.durations import DAY, HOUR, MINUTE

NOWCAST_REACH = 6 * HOUR
# A meter that counts whole units is detected over the first span. That is tried only if the second has few values.
COUNTED, GLANCED_AT = 28 * DAY, 3 * DAY
# A net load may go below zero on the first sunny weekend of a spring.
NEGATIVE_WITHIN = 400 * DAY


@dataclass(frozen=True)
class Horizon:
    """How far an issue reaches: to the end of a later local day, or for a nowcast a number of steps."""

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


class SharedReads:
    """What the series of a batch have in common, and is read once: their areas' weather, and their calendars."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.calendars: Calendars = {}
        self.from_calendar: dict[Hashable, Any] = {}
        self._weather: dict[tuple[Any, ...], WeatherHistory] = {}

    def weather(self, series: Series, first: datetime, last: datetime) -> WeatherHistory:
        """The area's weather history, covering at least this span."""
        key = series.area_id, series.timezone, series.issue_time
        if known := self._weather.get(key):
            if known.first <= first and last <= known.last:
                return known
            first, last = min(first, known.first), max(last, known.last)
        self._weather[key] = WeatherHistory(self.connection, series, first, last)
        return self._weather[key]


class History:
    """One series' data up to `last_issue`.

    It reads older data on demand, and cuts them at each issue time in memory.
    """

    def __init__(self, shared: SharedReads, series: Series, horizon: Horizon, last_issue: datetime) -> None:
        self.connection, self.series, self.horizon, self.last_issue = shared.connection, series, horizon, last_issue
        self._shared, self._origin = shared, Grid(horizon.origin or series.grid_origin, horizon.step)
        self._stored: StoredLoad | None = None
        self._stored_log: list[Episode] | None = None
        self._believed: dict[datetime, list[Episode]] = {}
        self._index: pd.DatetimeIndex
        self._drivers: dict[str, tuple[datetime, np.ndarray]] = {}
        self._vintages: tuple[datetime, Sequence[IssuedForecast]] | None = None
        self._adjustments: list[Adjustment] | None = None
        self._counter: dict[datetime, int] = {}

    @staticmethod
    def read_episodes(histories: Sequence["History"]) -> None:
        """Reads the episode logs of those histories that have not read theirs yet."""
        if unread := [history for history in histories if history._stored_log is None]:
            logs = read_logs(unread[0].connection, [history.series for history in unread])
            for history, log in zip(unread, logs, strict=True):
                history._stored_log = log

    @staticmethod
    def read_loads(wanted: Sequence[tuple["History", datetime]]) -> None:
        """Reads each history's load from its given time on, or earlier by as many days as its readings lag."""
        # Of two spans of one series, the longer comes last.
        by_length = sorted(((one, since - one._lag) for one, since in wanted), key=lambda pair: pair[1], reverse=True)
        unread = {one: since for one, since in by_length if one._stored is None or one._stored.grid.start > since}
        if not unread:
            return
        History.read_episodes(list(unread))
        spans, shared = [history._load_span(since) for history, since in unread.items()], next(iter(unread))._shared
        loads = StoredLoad.read(shared.connection, spans, shared.calendars)
        for history, span, stored in zip(unread, spans, loads, strict=True):
            history._stored, history._index = stored, span.grid.index(0, span.grid.position_after(span.calendar_end))

    @staticmethod
    def read_forecasts(
        wanted: Sequence[tuple["History", str, datetime]], reach: timedelta
    ) -> list[list[IssuedForecast]]:
        """Each model's day-ahead forecasts that reach past a time, until `reach` after the start of the next."""
        scopes = [
            {"series_id": one.series.id, "model": model, "is_published": model == one.series.models[0]}
            | {"first_time": since, "last_time": one.last_issue, "reach": reach}
            for one, model, since in wanted
        ]
        found = execute_each(wanted[0][0].connection, "history/load.day_ahead", scopes, binary=True) if wanted else []
        return [list(map(_as_issued, rows)) for rows in found]

    def inputs(self, issued_at: datetime, span: timedelta, until: datetime | None = None) -> Inputs:
        """The load and the calendar. Weather and other forecasts are added separately, for the models that use them.

        `until` shortens a day-ahead horizon.
        """
        load = spread_counts(self._known(issued_at, span), self._counter_reach(issued_at))
        stored = self._read_back_to(issued_at - span)
        grid = stored.grid
        now = grid.position(issued_at)
        first = now - len(load)
        seen = ~np.isnan(load)
        skipped = int(seen.argmax())
        until = min(until or END_OF_TIME, self._end(issued_at))
        end = now + self.horizon.steps if self.horizon.steps else grid.position_after(until)
        return Inputs(
            series=self.series,
            issued_at=issued_at,
            step=grid.step,
            horizon=self._index[now:end],
            load=pd.Series(load[skipped:], self._index[first + skipped : now], copy=False),
            calendar=stored.calendar,
            from_calendar=self._shared.from_calendar,
        )

    def unsettled(self, issued_at: datetime) -> timedelta:
        """For a meter that counts whole units, the newest span that is uncertain until the next unit is counted."""
        return self._counter_reach(issued_at) * self.horizon.step

    def episodes(self, issued_at: datetime) -> list[Episode]:
        """The faults, times off and shifts that were known at the issue."""
        if issued_at not in self._believed:
            self._believed = {issued_at: believed_at(self.log, issued_at - self.series.load_delay)}
        return self._believed[issued_at]

    def is_misled(self, then: datetime, issued_at: datetime) -> bool:
        """Whether what was learned or forecast at that time rested on a shift which has been withdrawn since."""
        cut_off = then - self.series.load_delay
        return any(e.state == State.WITHDRAWN and e.starts_at < cut_off < e.known_at for e in self.episodes(issued_at))

    def adjustments(self, issued_at: datetime) -> list[Adjustment]:
        """The adjustments in force, except those that ended over a day before the issue."""
        if self._adjustments is None:
            [self._adjustments] = read_adjustments(self.connection, [(self.series, issued_at - DAY)])
        return self._adjustments

    def has_been_negative(self, issued_at: datetime) -> bool:
        spans = (NEGATIVE_WITHIN / 20, NEGATIVE_WITHIN)
        return any((self.inputs(issued_at, span).load.to_numpy() < 0).any() for span in spans)

    def first_load_at(self, issued_at: datetime) -> datetime:
        """When the meter was wired, if it wrote zeros before. What a model learned from those is of no use."""
        unwired = (episode for episode in self.episodes(issued_at) if episode.starts_at == START_OF_TIME)
        return max((episode.known_at for episode in unwired), default=START_OF_TIME)

    def with_members_at(self, moment: datetime) -> Self:
        """For a book, the history of the members that it has at that time."""
        return self

    def comparable(self, forecasts: Sequence[IssuedForecast], issued_at: datetime) -> Sequence[IssuedForecast]:
        """Past forecasts, made comparable with this load. Only a book's differ from the published ones."""
        return forecasts

    def parts_in_doubt(self, issued_at: datetime, span: timedelta) -> list[str]:
        """The names of the parts that are estimated in a total's newest sums."""
        first, cut_off = issued_at - self.series.sum_delay - span, issued_at - self.series.load_delay
        if not self.series.sum_of or not len(self._read_back_to(issued_at - DAY).corrections):
            return []
        scope = {"series_id": self.series.id, "first_time": first, "last_time": cut_off}
        return [row.name for row in execute(self.connection, "history/load.parts_in_doubt", **scope)]

    def drivers(self, inputs: Inputs) -> dict[str, np.ndarray]:
        """Each driver's value for every interval of the load and the horizon."""
        since, count = inputs.load.index[0].to_pydatetime(), len(inputs.load) + len(inputs.horizon)
        for name in self.series.drivers:
            if name not in self._drivers or self._drivers[name][0] > since:
                span = {"first_time": since, "last_time": self._end(self.last_issue), "issued_at": self.last_issue}
                self._drivers[name] = since, read_numbers(self.connection, "history/load.driver", name=name, **span)
        edges = Grid(since, inputs.step).epochs(0, count + 1)
        return {name: driver_means(rows, inputs.issued_at, edges) for name, (_, rows) in self._drivers.items()}

    def driver_reach(self, name: str, issued_at: datetime) -> timedelta | None:
        """How far ahead the driver is usually known at this time of day. Call `drivers` first."""
        return usual_reach(self._drivers[name][1], issued_at)

    def weather(self, inputs: Inputs, mode: WeatherSource, shift: float = 0) -> GivenWeather:
        if self.series.area_id is None or mode == WeatherSource.NONE:
            return GivenWeather(None, WeatherSource.NONE)
        return self._weather.at(inputs.issued_at, start_of(inputs.load.index), self._end_of(inputs), mode, shift)

    def with_archive(self, inputs: Inputs, mode: WeatherSource) -> Inputs:
        """Adds the past weather forecasts, which only fits need."""
        if inputs.weather is None:
            return inputs
        # Each lead also needs the forecast of the day before it, and the day-ahead lead is always needed.
        leads = max(self.horizon.days_ahead, 1) + 2
        archive, spread = self._weather.archive(inputs.issued_at, inputs.weather.hourly.index, mode, leads)
        return replace(inputs, weather=replace(inputs.weather, archive=archive, archived_spread=spread))

    def with_last_two(self, inputs: Inputs, mode: WeatherSource) -> Inputs:
        """Adds the newest weather forecast as it came, and that of a day before."""
        if inputs.weather is None or not inputs.weather.is_forecast:
            return inputs
        last_two = self._weather.last_two(inputs.issued_at, inputs.weather.hourly.index, mode)
        return replace(inputs, weather=replace(inputs.weather, last_two=last_two))

    def imported(self, name: str, inputs: Inputs) -> np.ndarray:
        """Someone else's newest forecast on the horizon, whatever step it came in."""
        start, end = start_of(inputs.horizon), self._end_of(inputs)
        scope = {"series_id": self.series.id, "model": name, "issued_at": inputs.issued_at, "last_time": end}
        minutes = Grid(start, MINUTE)
        by_minute = np.full(len(inputs.horizon) * (inputs.step // MINUTE), np.nan)
        for run in execute(self.connection, "history/load.imported", **scope):
            covered = minutes.positions(np.array(run.times))[:, None] + np.arange(run.interval_minutes)
            inside = (covered >= 0) & (covered < len(by_minute))
            by_minute[covered[inside]] = np.broadcast_to(np.array(run.loads)[:, None], covered.shape)[inside]
        return by_minute.reshape(len(inputs.horizon), -1).mean(axis=1)

    def day_ahead(self, issued_at: datetime, span: timedelta) -> Sequence[IssuedForecast]:
        """The published day-ahead forecasts that had been issued by then and reach into the span."""
        since = issued_at - span
        if self._vintages is None or self._vintages[0] > since:
            self._vintages = since, History.read_forecasts([(self, self.series.models[0], since)], 2 * DAY)[0]
        vintages = self._vintages[1]
        first, end = (bisect_right(vintages, t, key=lambda vintage: vintage.issued_at) for t in (since, issued_at))
        # The span's first day was forecast by the two issues just before it.
        return vintages[max(first - 2, 0) : end]

    def use_replayed(self, vintages: Sequence[IssuedForecast]) -> None:
        """In a backtest, nowcasts build on a replay of the day-ahead model, not on what was published."""
        self._vintages = datetime.min.replace(tzinfo=UTC), vintages

    @property
    def log(self) -> list[Episode]:
        History.read_episodes([self])
        assert self._stored_log is not None
        return self._stored_log

    @property
    def _lag(self) -> timedelta:
        return self.series.longest_delay.days * DAY

    def _counter_reach(self, issued_at: datetime) -> int:
        if issued_at not in self._counter:
            may_count = has_few_values(self._known(issued_at, GLANCED_AT))
            reach = counter_reach(self._known(issued_at, COUNTED), DAY // self.horizon.step) if may_count else 0
            self._counter = {issued_at: reach}
        return self._counter[issued_at]

    def _known(self, issued_at: datetime, span: timedelta) -> np.ndarray:
        stored = self._read_back_to(issued_at - span)
        return stored.known(
            stored.grid.position(issued_at - span - self._lag), stored.grid.position(issued_at), issued_at
        )

    def _end(self, issued_at: datetime) -> datetime:
        return self.horizon.end(self.series, issued_at)

    def _end_of(self, inputs: Inputs) -> datetime:
        """The end of the inputs' horizon, which may have been shortened."""
        return min(self._end(inputs.issued_at), start_of(inputs.horizon) + len(inputs.horizon) * inputs.step)

    @property
    def _weather(self) -> WeatherHistory:
        assert self._stored is not None
        return self._shared.weather(self.series, self._stored.grid.start, self._end(self.last_issue))

    def _read_back_to(self, since: datetime) -> StoredLoad:
        History.read_loads([(self, since)])
        assert self._stored is not None
        return self._stored

    def _load_span(self, since: datetime) -> LoadSpan:
        grid = Grid(self._origin.time(self._origin.position(since)), self._origin.step)
        return LoadSpan(self.series, grid, grid.position(self.last_issue), self._end(self.last_issue), self.log)


def _as_issued(row: Any) -> IssuedForecast:
    step, weather, levels = row.interval_minutes * MINUTE, WeatherSource(row.weather), row.levels or ()
    adjusted = row.adjusted_loads and np.array(row.adjusted_loads)
    return IssuedForecast(
        row.issued_at, row.starts_at, step, np.array(row.loads), weather, levels, adjusted, row.members
    )
