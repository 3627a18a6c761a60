"""Replaying one model's issues on one series, with the code that runs live."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from loadahead.database.connection import Connection
from loadahead.durations import DAY, format_duration
from loadahead.errors import InputError, NotEnoughData
from loadahead.models.base import Fit
from loadahead.models.inputs import Vintage
from loadahead.models.registry import kind_of, model_or_missing
from loadahead.runs import Kind, WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.fallback import FallbackChain
from loadahead.workflows.engine.history import History, Horizon
from loadahead.workflows.engine.levels import ShiftedVintage, turns_of
from loadahead.workflows.engine.stored_runs import ForecastRun
from loadahead.workflows.engine.trainer import Trainer
from loadahead.workflows.engine.workers import TaskFailure, Workers

# Fewer independent trainings than this do not pay for starting other processes.
FEWEST_TO_SHARE = 6
# A nowcast replay starts with as many past day-ahead forecasts as a new installation has after a few weeks.
DAY_AHEAD_LEAD_IN = 84 * DAY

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

    def horizon(self, series: Series) -> Horizon:
        if kind_of(self.model, series) != Kind.NOWCAST:
            return Horizon(series.interval, self.days_ahead)
        if self.step and self.step % series.measured_every:
            step = format_duration(series.measured_every)
            raise InputError(f"--step must be a multiple of {step}, the step of the meter of {series.name}.")
        return replace(Horizon.of_nowcast(series, self.steps, self.step), origin=series.midnight(self.first))

    def issues(self, series: Series) -> list[datetime]:
        end, horizon = min(series.midnight(self.last + DAY), datetime.now(UTC)), self.horizon(series)
        every = self.every or (horizon.step if horizon.steps else DAY)
        if every % horizon.step:
            raise InputError(f"--every must be a multiple of the step, {format_duration(horizon.step)}.")
        clock = time(0) if horizon.steps else self.issue_time or series.issue_time
        first = series.at(self.first, clock)
        # A nowcast is issued as soon as its newest reading is due.
        wait = series.load_delay % horizon.step if horizon.steps else timedelta(0)
        numbers = range((end - first) // every + 2)
        # Whole days keep their clock time across a clock change, if the steps allow it.
        by_clock = not every % DAY and not (DAY / 24) % horizon.step
        issues = (series.at(self.first + n * every, clock) if by_clock else first + n * every for n in numbers)
        return [issued_at + wait for issued_at in issues if issued_at + wait < end]

    def trainer(self, connection: Connection, series: Series, last_issue: datetime) -> Trainer:
        history = History(connection, series, self.horizon(series), last_issue)
        history.use_replayed([])
        return Trainer(history, self.model, self.weather, self.settings, self.refit)


def replay_issues(
    connection: Connection,
    series: Series,
    replay: Replay,
    workers: Workers | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Iterator[tuple[ForecastRun, FallbackChain]]:
    """Issues for which no load was known yet are left out. With `workers`, trainings are done ahead by them."""
    series = replace(series, issue_time=replay.issue_time or series.issue_time)
    issues = replay.issues(series)
    if not issues:
        return
    trainer = replay.trainer(connection, series, issues[-1])
    if trainer.model.uses_day_ahead:
        trainer.history.use_replayed(_day_ahead_vintages(connection, series, replay, workers))
    elif workers and workers.count > 1 and trainer.model.learns:
        trainer.prepared = _train_ahead(workers, series, replay, trainer.refit_chains(issues))
    chain = FallbackChain(trainer)
    for issued_at in issues:
        try:
            issue = chain.issue(issued_at)
        except NotEnoughData:
            continue
        finally:
            advance()
        yield issue, chain


def _day_ahead_vintages(
    connection: Connection, series: Series, nowcasts: Replay, workers: Workers | None
) -> list[Vintage]:
    name = series.models[0]
    lead_in = max(DAY_AHEAD_LEAD_IN - model_or_missing(name, series.settings.get(name, {})).warm_up, DAY)
    # The last nowcast before an issue must still lie within the forecast of the day before.
    latest_end = datetime.combine(date.min, series.issue_time) + nowcasts.horizon(series).reach - datetime.min
    days_ahead = 1 + latest_end // DAY
    replay = Replay(name, nowcasts.first - lead_in, nowcasts.last, days_ahead=days_ahead, weather=nowcasts.weather)
    issues: list[ForecastRun] = []
    for issue, chain in replay_issues(connection, series, replay, workers):
        issues += [issue] if issues else [*chain.warm_up.runs.get(name, []), issue]
    return [_as_vintage(run) for run in issues]


def _as_vintage(run: ForecastRun) -> Vintage:
    start, prediction = run.horizon[0].to_pydatetime(), run.prediction
    return ShiftedVintage(run.issued_at, start, run.step, prediction.load, run.weather, turns_of(prediction))


def _train_ahead(
    workers: Workers, series: Series, replay: Replay, refit_chains: list[list[datetime]]
) -> Callable[[datetime, datetime | None], Fit | None]:
    """A look-up of fits that the workers make. On a miss the replay trains by itself, so results never differ."""
    if len(refit_chains) < FEWEST_TO_SHARE:
        return lambda *_: None
    # Each batch reads the history anew, so there are only enough of them to keep every worker busy.
    size = max(len(refit_chains) // (3 * workers.count), 1)
    batches = [refit_chains[start : start + size] for start in range(0, len(refit_chains), size)]
    results = zip(batches, workers.map(_train_chains, [(series, replay, batch) for batch in batches]), strict=True)
    awaited = {issued_at for chain in refit_chains for issued_at in chain}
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
    trainer = replay.trainer(connection, series, max(chain[-1] for chain in refit_chains))
    fits: dict[FitKey, Fit] = {}
    for chain in refit_chains:
        previous, fit = None, None
        for issued_at in chain:
            fits[issued_at, previous] = fit = trainer.train(issued_at, fit)
            previous = issued_at
    return fits
