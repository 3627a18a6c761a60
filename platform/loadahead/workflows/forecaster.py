"""Turning what is known into a forecast, and falling back step by step when that fails."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import psycopg

from loadahead.durations import DAY, HOUR, roughly
from loadahead.errors import LoadaheadError, NotEnoughData
from loadahead.features.screening import implausibility, screen_newest
from loadahead.logs import log
from loadahead.models.base import Prediction
from loadahead.models.known import Arrays, Known
from loadahead.models.nowcast.outlook import ease_when_stale
from loadahead.models.registry import DAY_AHEAD, NOWCAST, kind_of, model_names
from loadahead.workflows.archive import Issue, read_memos
from loadahead.workflows.training import Trainer, reason

# From the best to the sturdiest. The last needs nothing but one reading.
STAND_INS = {DAY_AHEAD: ("blend", "vanilla", "seasonal_naive"), NOWCAST: ("adaptive", "persistence", "seasonal_naive")}
# A first run replays weeks of issues, and should not take as many trainings.
WARM_UP_REFIT = 14 * DAY
STALE_LOAD = 6 * HOUR
LAST_WEEK = 8 * DAY


class Forecaster:
    """Issues one model's forecasts, in order of time. It reads the database and never writes to it."""

    def __init__(self, trainer: Trainer, least_refit: timedelta = timedelta(0)) -> None:
        self.trainer, self.history, self.model = trainer, trainer.history, trainer.model
        self.series, self.kind = trainer.history.series, kind_of(trainer.name)
        trainer.refit = max(trainer.refit, least_refit)
        self.warm_ups: list[Issue] = []
        self.helpers: dict[str, Forecaster] = {}
        self._least_refit = least_refit
        self._memos: list[tuple[datetime, Arrays]] | None = None
        self._latest: Issue | None = None

    def issue(self, issued_at: datetime, weather: str | None = None, shift: float = 0) -> Issue:
        """The model's forecast, or else the first stand-in's that works. `weather` and `shift` make a variation."""
        stand_ins = STAND_INS[self.kind]
        name = self.trainer.name
        failures = []
        for candidate in (name, *stand_ins[stand_ins.index(name) + 1 if name in stand_ins else 0 :]):
            try:
                issue = (self if candidate == name else self._helper(candidate)).attempt(issued_at, weather, shift)
            except psycopg.Error:
                raise
            except Exception as error:
                log.debug("%s failed for %s at %s", candidate, self.series.name, issued_at, exc_info=True)
                failures.append(f"{candidate} failed: {reason(error)}")
                continue
            if failures:
                prediction = _noted(issue.prediction, f"{candidate} stood in", *failures)
                issue = replace(issue, model=name, prediction=replace(prediction, memo=None, facts=None))
            return issue
        raise NotEnoughData(f"no forecast can be made at {issued_at:%F %H:%M} UTC: {failures[-1]}. Import load first.")

    def attempt(self, issued_at: datetime, weather: str | None = None, shift: float = 0) -> Issue:
        """The model's own forecast, or an exception."""
        variation = bool(weather or shift)
        if self._latest and self._latest.issued_at == issued_at and not variation:
            return self._latest
        fit, trouble = self.trainer.fit_for(issued_at)
        known, given = self.trainer.known(issued_at, self.model.predict_span, weather, shift)
        known = replace(known, memos=self._memos_before(issued_at), others=self._others(known, weather, shift))
        known = self._screened(known)
        try:
            prediction = _checked(self.model.predict(fit, known), known)
        except Exception as error:
            if isinstance(error, NotEnoughData) or not self.trainer.forget(issued_at):
                raise
            trouble = f"the stored model did not work ({reason(error)}), so it was trained again"
            prediction = _checked(self.model.predict(self.trainer.fit_for(issued_at)[0], known), known)
        if self.history.horizon.steps:
            prediction = self._eased(prediction, known)
        else:
            prediction = _noted(prediction, self._stale_load(known))
        prediction = _noted(prediction, trouble, given.fallback)
        issue = Issue(self.trainer.name, issued_at, known.step, known.horizon, prediction, given.label, shift)
        if not variation:
            self._latest = issue
            if prediction.memo and self._memos is not None:
                self._memos.append((issued_at, prediction.memo))
        return issue

    def _helper(self, name: str) -> "Forecaster":
        if name not in self.helpers:
            trainer = Trainer(self.history, name, self.trainer.weather, stored=self.trainer.stored)
            self.helpers[name] = Forecaster(trainer, self._least_refit)
            # Whoever owns this forecaster has seen to the warm-up, or is one.
            self.helpers[name]._memos = [] if self._least_refit else None
        return self.helpers[name]

    def _others(self, known: Known, weather: str | None, shift: float) -> dict[str, np.ndarray]:
        others = {}
        for name in self.series.blend_with if self.model.uses_others else ():
            if name not in model_names():
                others[name] = self.history.imported(name, known)
                continue
            try:
                others[name] = self._helper(name).attempt(known.issued_at, weather, shift).prediction.load
            except psycopg.Error:
                raise
            except Exception:
                log.debug("The member %s failed for %s", name, self.series.name, exc_info=True)
                others[name] = np.full(len(known.horizon), np.nan)
        return others

    def _memos_before(self, issued_at: datetime) -> list[tuple[datetime, Arrays]]:
        trainer, span = self.trainer, self.model.memo_span
        if not span:
            return []
        if self._memos is None:
            observed = trainer.weather == "observed"
            stored = trainer.stored
            connection = self.history.connection
            self._memos = read_memos(connection, self.series, trainer.name, issued_at, span, observed) if stored else []
            if not self._memos:
                self._warm_up(issued_at)
        self._memos = [(then, memo) for then, memo in self._memos if then >= issued_at - span]
        return [(then, memo) for then, memo in self._memos if then < issued_at]

    def _warm_up(self, issued_at: datetime) -> None:
        """Replay the weeks before the first issue, so that the model has a track record from the start."""
        trainer = Trainer(self.history, self.trainer.name, self.trainer.weather, self.trainer.settings)
        replay = Forecaster(trainer, WARM_UP_REFIT)
        replay._memos = []
        local = issued_at.astimezone(self.series.zone)
        for days_before in range(self.model.warm_up.days, 0, -1):
            with suppress(LoadaheadError):
                self.warm_ups.append(replay.attempt(self.series.at(local.date() - days_before * DAY, local.time())))
        self._memos = replay._memos

    def _screened(self, known: Known) -> Known:
        """Flags need later readings, so the newest ones are judged here."""
        short = self.model.predict_span < LAST_WEEK
        week = self.history.known(known.issued_at, LAST_WEEK).load if short else known.load
        screened = screen_newest(week.to_numpy(), DAY // known.step)[-len(known.load) :]
        return replace(known, load=pd.Series(screened, known.load.index, copy=False))

    def _eased(self, prediction: Prediction, known: Known) -> Prediction:
        if not np.isnan(known.load.iloc[-1]):
            return prediction
        week = self._screened(self.history.known(known.issued_at, max(self.model.predict_span, LAST_WEEK)))
        return ease_when_stale(prediction, replace(week, day_ahead=self.history.day_ahead(known.issued_at, DAY)))

    def _stale_load(self, known: Known) -> str | None:
        missing = int(np.isnan(known.load.to_numpy())[::-1].argmin()) * known.step
        stale = missing > self.series.load_delay + STALE_LOAD
        return f"no usable load reading for the last {roughly(missing)}" if stale else None


def _checked(prediction: Prediction, known: Known) -> Prediction:
    """Refuses absurd output, and keeps a load that has not lately been negative from being forecast so."""
    if len(prediction.load) != len(known.horizon):
        raise LoadaheadError(f"it gave {len(prediction.load)} values for {len(known.horizon)} intervals")
    if why := implausibility(prediction.load, known.load.to_numpy()):
        raise LoadaheadError(why)
    if known.load.min() < 0:
        return prediction
    bands = None if prediction.bands is None else np.maximum(prediction.bands, 0)
    return replace(prediction, load=np.maximum(prediction.load, 0), bands=bands)


def _noted(prediction: Prediction, *notes: str | None) -> Prediction:
    if not any(notes):
        return prediction
    return replace(prediction, fallback="; ".join(filter(None, (*notes, prediction.fallback))))
