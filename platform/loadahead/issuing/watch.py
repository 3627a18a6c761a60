"""Comparing the latest readings with their forecast. A miss adds a note, and widens the ranges."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.domain.runs import Kind
from loadahead.history.grid import Grid, start_of
from loadahead.history.known import History
from loadahead.history.levels import IssuedForecast
from loadahead.issuing.batch import Batch, Forecaster
from loadahead.issuing.request import Request
from loadahead.quality.episodes import START_OF_TIME, Levels, State
from loadahead.quality.misses import WATCHED_DAYS, Miss, find_miss, widened
from loadahead.quality.readings import HOURS, hourly_means
from loadahead.store.runs import ForecastRun
from loadahead.support.durations import DAY, HOUR

WATCHED = WATCHED_DAYS * DAY
# Readings older than this were compared at an earlier issue. It allows for a daily import that is somewhat late.
NEWS_FOR = 36 * HOUR
# A miss is called "above" or "below" if its mean error exceeds this share of its mean absolute error.
ONE_SIDED = 0.5
# The widening is multiplied by at most this if the forecast of a day earlier was even further off, as under a trend.
LARGEST_GROWTH = 2
# The forecast has followed the steps of such episodes.
_FOLLOWED = (State.SHIFTED, State.WITHDRAWN)


def read_past_forecasts(batch: Batch, requests: Sequence[Request]) -> None:
    """Gives each day-ahead model what it has issued before this batch."""
    unread = [one for one in requests if one.kind == Kind.DAY_AHEAD and batch.forecaster(one).issued is None]
    wanted = [(batch.histories[one.series.id], one.model, one.issued_at - _span(one)) for one in unread]
    stored = History.read_forecasts(wanted, reach=timedelta(0)) if batch.stored else [[] for _ in unread]
    for request, forecasts in zip(unread, stored, strict=True):
        forecaster = batch.forecaster(request)
        replayed = (run.as_issued() for run in forecaster.warm_up_runs)
        by_issue = {forecast.issued_at: forecast for forecast in (*replayed, *forecasts)}
        forecaster.issued = [by_issue[issued_at] for issued_at in sorted(by_issue)]


def watched(batch: Batch, request: Request, run: ForecastRun) -> ForecastRun:
    """A day-ahead run checks its own model's earlier forecasts. A nowcast checks the published day-ahead forecasts.

    A miss is only `watch` in a nowcast, or within two days of the start or end of a shift. Only the part of a miss
    that no shift explains widens the ranges. In a backtest, only nowcast models that use the day-ahead forecast
    (`adaptive` and `ewma`) have one to check.
    """
    history, issued = batch.histories[request.series.id], batch.forecaster(request).issued
    if issued is None:
        past = history.day_ahead(run.issued_at, WATCHED)
    else:
        past = [one for one in issued if run.issued_at - _span(request) <= one.issued_at < run.issued_at]
        issued[:] = issued if request.is_variation else [*past, run.as_issued()]
    delay = request.series.longest_delay
    if not past or not run.load_until or run.issued_at - delay - run.load_until > NEWS_FOR:
        return run
    history = history.with_members_at(run.load_until - run.step / 2)
    past = history.comparable(past, run.issued_at)
    comparison = _Comparison(history, run, run.load_until - history.unsettled(run.issued_at), past)
    if not (miss := comparison.miss([one.for_readers for one in past])):
        return run
    # Errors that are due to a known shift or to a wrong adjustment are not the model's.
    unexplained = comparison.miss([one.unshifted().values for one in past], without_shifts=True)
    found = (e for e in history.episodes(run.issued_at) if e.state in _FOLLOWED and e.known_at > START_OF_TIME)
    has_stepped = any(abs(comparison.end - edge) <= 2 * DAY for e in found for edge in (e.starts_at, e.end))
    note = _note(request, miss, comparison.is_adjusted(miss), is_explained=has_stepped or not unexplained)
    run = replace(run, notes=[*run.notes, note])
    if not unexplained or (bands := run.prediction.bands) is None:
        return run
    ahead = (run.horizon.as_unit("s").asi8 - comparison.end.timestamp()) / HOUR.total_seconds()
    miss = min(miss, unexplained, key=lambda one: one.size)
    if request.kind == Kind.NOWCAST:
        doubt = miss.nowcast_doubt(np.minimum(ahead + run.step / HOUR, HOURS))
    else:
        doubt = np.interp(ahead, np.arange(HOURS), comparison.growth() * miss.day_ahead_doubt(), period=HOURS)
    bands = widened(run.prediction.load, bands, np.where(np.ptp(bands, axis=1) > 0, doubt, 0))
    return _with_bands(batch.forecaster(request), request, run, bands)


def _with_bands(forecaster: Forecaster, request: Request, run: ForecastRun, bands: np.ndarray) -> ForecastRun:
    """The model must not widen its later bands for hours that these have covered."""
    entry = run.prediction.track_record and forecaster.trainer.model.without_bands(run.prediction.track_record)
    if entry and forecaster.track_record and not request.is_variation:
        forecaster.track_record = [(at, entry if at == run.issued_at else one) for at, one in forecaster.track_record]
    return replace(run, prediction=replace(run.prediction, bands=bands, track_record=entry))


class _Comparison:
    """The readings of the weeks up to `end`, beside the newest forecast that had been issued before each."""

    def __init__(self, history: History, run: ForecastRun, end: datetime, past: Sequence[IssuedForecast]) -> None:
        self._history, self._run, self._past, self.end = history, run, past, end
        load = history.inputs(run.issued_at, WATCHED).load
        self._grid = Grid(start_of(load.index), run.step)
        self._load = load.to_numpy()[: self._grid.position(end)]
        self._epochs = self._grid.epochs(0, len(self._load))
        self._hours = WATCHED_DAYS * HOURS + (self._epochs - end.timestamp()).astype(int) // 3600

    def miss(self, values: Sequence[np.ndarray], without_shifts: bool = False) -> Miss | None:
        """`values` are those of each past forecast."""
        levels = Levels.at(self._epochs, self._history.episodes(self._run.issued_at) if without_shifts else ())
        load = levels.unshifted(self._load)
        tables = (levels.gain[-1] * one for one in (load, load - self._curve(values)))
        return find_miss(*(hourly_means(self._hours, one, WATCHED_DAYS * HOURS) for one in tables))

    def is_adjusted(self, miss: Miss) -> bool:
        """Whether adjustments caused most of the miss."""
        own, published = (
            self._curve([one.values for one in self._past]),
            self._curve([one.for_readers for one in self._past]),
        )
        newest = self._hours >= WATCHED_DAYS * HOURS - miss.hours
        with_them, without = (np.nansum(np.abs(self._load - curve)[newest]) for curve in (published, own))
        return bool(without < with_them / 2)

    def growth(self) -> float:
        """How many times larger the last day's errors were in the forecasts of a day earlier, as under a trend."""
        load = Levels.at(self._epochs, self._history.episodes(self._run.issued_at)).unshifted(self._load)
        values = [one.unshifted().values for one in self._past]
        errors = np.abs([load - self._curve(values, lead) for lead in (timedelta(0), DAY)])[
            :, -(DAY // self._run.step) :
        ]
        near, far = errors[:, ~np.isnan(errors.sum(axis=0))].sum(axis=1)
        return float(np.clip(far / near, 1, LARGEST_GROWTH)) if near else 1.0

    def _curve(self, values: Sequence[np.ndarray], lead: timedelta = timedelta(0)) -> np.ndarray:
        """For each reading, the value of the newest forecast that was issued at least `lead` before it."""
        step = self._past[-1].step
        grid = Grid(self._history.series.floor(self._grid.start, step), step)
        curve = np.full(grid.position(self.end) + 1, np.nan)
        for forecast, one in zip(self._past, values, strict=True):
            if forecast.step == step and (first := grid.position(forecast.starts_at + lead)) < len(curve):
                part = one[lead // step :][max(-first, 0) : len(curve) - first]
                curve[max(first, 0) :][: len(part)] = part
        return curve[grid.positions(self._epochs)]


def _span(request: Request) -> timedelta:
    return WATCHED + request.series.longest_delay


def _note(request: Request, miss: Miss, is_adjusted: bool, is_explained: bool) -> Note:
    side = "above" if miss.bias > 0 else "below"
    side = side if abs(miss.bias) > ONE_SIDED * miss.size else f"off, more often {side},"
    forecast = "adjusted forecast" if is_adjusted else "day-ahead forecast" if request.horizon.steps else "forecast"
    share, percent = (float(miss.share), f" ({miss.share:.0%})") if miss.share < 10 else (10.0, "")
    detail = (
        f"the last {miss.hours} hours of load were {_megawatts(miss.size)}{percent} {side} the {forecast}, "
        f"where the usual error is {_megawatts(miss.usual)}"
    )
    is_day_ahead = request.kind == Kind.DAY_AHEAD
    if is_adjusted:
        detail += (
            ". The adjustment is still in force. If it is wrong, withdraw it on the desk's Adjust page "
            "(or run `loadahead adjust --withdraw ID`)"
        )
        return Note.of(Cause.ADJUSTMENT, detail, act=is_day_ahead, share=share)
    return Note.of(Cause.MISS, detail, act=is_day_ahead and miss.is_severe and not is_explained, share=share)


def _megawatts(value: float) -> str:
    return f"{np.format_float_positional(value, 3, fractional=False, trim='-')} MW"
