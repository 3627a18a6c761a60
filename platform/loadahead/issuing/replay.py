"""Replaying one model's issues on a batch of series, with the code that runs live."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain, zip_longest
from typing import Any

from loadahead.database.connection import Connection
from loadahead.domain.runs import Kind, Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.errors import InputError
from loadahead.history.known import Horizon
from loadahead.history.levels import IssuedForecast
from loadahead.history.stretches import Stretch, without_strays
from loadahead.issuing.batch import Batch
from loadahead.issuing.pipeline import forecast
from loadahead.issuing.request import Request
from loadahead.models.base import Fit
from loadahead.models.registry import kind_of, model_or_missing
from loadahead.parallel.workers import TaskFailure, Workers
from loadahead.store.runs import ForecastRun
from loadahead.support.durations import DAY, MINUTE, format_duration

# With fewer independent trainings than this, starting other processes takes longer than it saves.
FEWEST_TO_SHARE = 6
# A nowcast replay starts with as many past day-ahead forecasts as a new installation has after a few weeks.
DAY_AHEAD_LEAD_IN = 84 * DAY
# For how long issues go on after a series' last reading. Nothing that they forecast can be scored.
DAY_AHEAD_RUN_OUT, NOWCAST_RUN_OUT = 7 * DAY, DAY
# For how long before its first reading a series with a `size` or a `like` is replayed.
UNREAD_LEAD_IN = 365 * DAY

FitKey = tuple[datetime, datetime | None]


@dataclass(frozen=True)
class Replay:
    model: str
    first: date
    last: date
    every: timedelta | None = None
    issue_time: time | None = None
    days_ahead: int = 7
    steps: int | None = None
    step: timedelta | None = None
    weather: WeatherSource = WeatherSource.CALIBRATED
    settings: Mapping[str, Any] = field(default_factory=dict)
    refit: timedelta | None = None
    # By series id. With them, issues without load are skipped.
    stretches: Mapping[int, Sequence[Stretch]] | None = None

    def horizon(self, series: Series) -> Horizon:
        if kind_of(self.model, series) != Kind.NOWCAST:
            return Horizon(series.interval, self.days_ahead)
        if self.step and self.step % series.measured_every:
            step = format_duration(series.measured_every)
            raise InputError(f"--step must be a multiple of {step}, the step of the meter of {series.name}.")
        # Long ago, the zone's midnight may have been off the meter's steps.
        origin = series.floor(series.midnight(self.first), series.measured_every)
        return replace(Horizon.of_nowcast(series, self.steps, self.step), origin=origin)

    def issues(self, series: Series) -> list[datetime]:
        numbers, time_of = self.schedule(series)
        if self.stretches is None:
            return list(map(time_of, numbers))
        run_out = series.longest_delay + (NOWCAST_RUN_OUT if self.horizon(series).steps else DAY_AHEAD_RUN_OUT)
        stretches = without_strays(self.stretches[series.id], series.end_of(self.last))
        spans = [(first, last + run_out) for first, last in stretches]
        if series.needs_no_readings and not self.horizon(series).steps:
            born, end = spans[0] if spans else (series.end_of(self.last),) * 2
            spans[:1] = [(born - UNREAD_LEAD_IN, end)]
        kept = (range(*(bisect_left(numbers, moment, key=time_of) for moment in span)) for span in spans)
        # With none left, one is tried all the same: a series that has ended or fallen silent still gets a forecast.
        return list(map(time_of, [*chain.from_iterable(kept)] or numbers[:1]))

    def schedule(self, series: Series) -> tuple[range, Callable[[int], datetime]]:
        """The issues as a range of numbers, since there may be millions, and a function that gives each one's time."""
        end, horizon = min(series.midnight(self.last + DAY), datetime.now(UTC)), self.horizon(series)
        every = self.every or (horizon.step if horizon.steps else DAY)
        if every % horizon.step:
            raise InputError(f"--every must be a multiple of the step, {format_duration(horizon.step)}.")
        clock = time(0) if horizon.steps else self.issue_time or series.issue_time
        first = horizon.origin or series.floor(series.at(self.first, clock), MINUTE)
        # A nowcast is issued as soon as its newest reading is due.
        wait = series.load_delay % horizon.step if horizon.steps else timedelta(0)
        numbers = range((end - first) // every + 2)
        # Whole days keep their clock time across a clock change, if the steps allow it.
        by_clock = not every % DAY and not (DAY / 24) % horizon.step

        def time_of(number: int) -> datetime:
            return (series.at(self.first + number * every, clock) if by_clock else first + number * every) + wait

        return range(bisect_left(numbers, end, key=time_of)), time_of

    def request(self, series: Series, issued_at: datetime) -> Request:
        request = Request(series, self.model, issued_at, self.horizon(series), self.weather, Purpose.BACKTEST)
        return replace(request, settings=self.settings, refit=self.refit)


class Replayer:
    """A batch of series, replayed issue by issue. With `workers`, trainings are done ahead by them."""

    def __init__(
        self, connection: Connection, fleet: Sequence[Series], replay: Replay, workers: Workers | None = None
    ) -> None:
        fleet = [replace(series, issue_time=replay.issue_time or series.issue_time) for series in fleet]
        self._replay = replay
        self._issues = [(series, issues) for series in fleet if (issues := replay.issues(series))]
        last_requests = [replay.request(series, issues[-1]) for series, issues in self._issues]
        self.batch = Batch.of(connection, last_requests, stored=False)
        trainers = [self.batch.forecaster(request).trainer for request in last_requests]
        uses_day_ahead = any(trainer.model.uses_day_ahead for trainer in trainers)
        vintages = _day_ahead_vintages(connection, fleet, replay, workers) if uses_day_ahead else {}
        for trainer, (series, issues) in zip(trainers, self._issues, strict=True):
            trainer.history.use_replayed(vintages.get(series.id, []))
            if workers and workers.count > 1 and trainer.model.learns and not uses_day_ahead and not series.is_book:
                trainer.prepared = _train_ahead(workers, series, replay, trainer.refit_chains(issues))

    def __iter__(self) -> Iterator[list[tuple[Request, ForecastRun]]]:
        """The series' first issues, then their second, and so on. Those before any load was known are left out."""
        planned = [self._replay.request(series, issues[0]) for series, issues in self._issues]
        for times in zip_longest(*(issues for _, issues in self._issues)):
            requests = [replace(request, issued_at=at) for request, at in zip(planned, times, strict=True) if at]
            yield self.forecast(requests)

    def forecast(self, requests: Sequence[Request]) -> list[tuple[Request, ForecastRun]]:
        results = zip(requests, forecast(self.batch, requests), strict=True)
        return [(request, run) for request, run in results if isinstance(run, ForecastRun)]


def _day_ahead_vintages(
    connection: Connection, fleet: Sequence[Series], nowcasts: Replay, workers: Workers | None
) -> dict[int, list[IssuedForecast]]:
    """By series id, a replay of its published model."""
    groups: dict[tuple[str, date, int], list[Series]] = {}
    for series in fleet:
        name = series.models[0]
        lead_in = max(DAY_AHEAD_LEAD_IN - model_or_missing(name, series.settings.get(name, {})).warm_up, DAY)
        # The last nowcast before an issue must still lie within the forecast of the day before.
        latest_end = datetime.combine(date.min, series.issue_time) + nowcasts.horizon(series).reach - datetime.min
        groups.setdefault((name, nowcasts.first - lead_in, 1 + latest_end // DAY), []).append(series)
    vintages: dict[int, list[IssuedForecast]] = {}
    for (name, first, days_ahead), group in groups.items():
        replay = Replay(name, first, nowcasts.last, days_ahead=days_ahead, weather=nowcasts.weather)
        replayer = Replayer(connection, group, replace(replay, stretches=nowcasts.stretches), workers)
        for request, run in chain.from_iterable(replayer):
            if request.series.id not in vintages:
                vintages[request.series.id] = [
                    one.as_issued() for one in replayer.batch.forecaster(request).warm_up_runs
                ]
            vintages[request.series.id].append(run.as_issued())
    return vintages


def _train_ahead(
    workers: Workers, series: Series, replay: Replay, refit_chains: list[list[datetime]]
) -> Callable[[datetime, datetime | None], Fit | None]:
    """A look-up of fits that the workers make. The replay trains any missing fit itself, so results never differ."""
    if len(refit_chains) < FEWEST_TO_SHARE:
        return lambda *_: None
    # Each batch reads the history anew, so there are only enough of them to keep every worker busy.
    size = max(len(refit_chains) // (3 * workers.count), 1)
    batches = [refit_chains[start : start + size] for start in range(0, len(refit_chains), size)]
    results = zip(batches, workers.map(_train_chains, [(series, replay, batch) for batch in batches]), strict=True)
    awaited = set(chain.from_iterable(refit_chains))
    fits: dict[FitKey, Fit] = {}

    def look_up(issued_at: datetime, previous: datetime | None) -> Fit | None:
        while issued_at in awaited:
            batch, result = next(results)
            awaited.difference_update(*batch)
            fits.update({} if isinstance(result, TaskFailure) else result)
        return fits.pop((issued_at, previous), None)

    return look_up


def _train_chains(
    connection: Connection, series: Series, replay: Replay, refit_chains: Sequence[Sequence[datetime]]
) -> dict[FitKey, Fit]:
    request = replay.request(series, max(issues[-1] for issues in refit_chains))
    trainer = Batch.of(connection, [request], stored=False).forecaster(request).trainer
    fits: dict[FitKey, Fit] = {}
    for issues in refit_chains:
        previous, fit = None, None
        for issued_at in issues:
            fits[issued_at, previous] = fit = trainer.train(issued_at, fit)
            previous = issued_at
    return fits
