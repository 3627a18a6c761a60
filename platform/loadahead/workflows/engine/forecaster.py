"""One model's own forecasts, from what was known at each issue time."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import psycopg

from loadahead.durations import DAY, HOUR, roughly
from loadahead.errors import LoadaheadError, NotEnoughData
from loadahead.features.screening import implausibility, screen_newest
from loadahead.features.states.episodes import Levels
from loadahead.logs import log
from loadahead.models.base import Prediction
from loadahead.models.inputs import Inputs
from loadahead.models.nowcast.day_ahead_curve import ease_when_stale
from loadahead.models.registry import model_names
from loadahead.quantities import QUANTILES
from loadahead.runs import WeatherSource
from loadahead.workflows.engine.assumptions import assumptions
from loadahead.workflows.engine.grid import start_of
from loadahead.workflows.engine.levels import horizon_levels, shifted, unshifted
from loadahead.workflows.engine.past_states import PastStates
from loadahead.workflows.engine.stored_runs import ForecastRun
from loadahead.workflows.engine.trainer import Trainer, reason

STALE_LOAD = 6 * HOUR
LAST_WEEK = 8 * DAY


class Forecaster:
    """Issues must come in order of time. It reads the database and never writes to it."""

    def __init__(self, trainer: Trainer, states: PastStates, member: Callable[[str], "Forecaster"]) -> None:
        """`member` gives the forecaster of a model that `blend_with` names."""
        self.trainer, self.history, self.model = trainer, trainer.history, trainer.model
        self.series, self._states, self._member = trainer.history.series, states, member
        self.load_span = max(self.model.predict_span, LAST_WEEK)
        # A model may be asked twice for one issue: as a member, and as a fallback.
        self._latest: ForecastRun | None = None

    def forecast(self, issued_at: datetime, weather: WeatherSource | None = None, shift: float = 0) -> ForecastRun:
        """`weather` and `shift` make a variation, which leaves no trace in the model's track record."""
        if weather or shift:
            return self._run(issued_at, weather, shift)
        if self._latest is None or self._latest.issued_at != issued_at:
            self._latest = self._run(issued_at, None, 0)
            self._states.add(self._latest)
        return self._latest

    def _run(self, issued_at: datetime, weather: WeatherSource | None, shift: float) -> ForecastRun:
        self.history.prefetch(issued_at, self.load_span)
        episodes, newest = self.history.episodes(issued_at), self.history.inputs(issued_at, LAST_WEEK)
        levels, notes = horizon_levels(newest, episodes), assumptions(self.series, episodes, issued_at)
        if not_started := issued_at < self.series.in_service()[0]:
            notes += ["it has no readings yet, so it is forecast as zero after `starts` too"] * bool(levels.gain.any())
        if not_started or not levels.gain.any():
            run = _zero(self.trainer.name, newest)
            return replace(run, prediction=noted(shifted(run.prediction, levels.zero_where(np.array(True))), *notes))

        week = screened(unshifted(newest, episodes))
        run = self._predicted(week, levels, weather, shift)
        prediction, load_until = run.prediction, last_reading_end(week)
        if self.history.horizon.steps:
            prediction = self._eased(prediction, newest, week, levels)
        elif (
            load_until is None
            or issued_at - load_until > max(self.series.load_delay, self.series.sum_delay) + STALE_LOAD
        ):
            prediction = noted(prediction, f"no usable load reading for the last {self._silence(issued_at)}")
        if parts := self.history.parts_in_doubt(issued_at, 2 * week.step if self.history.horizon.steps else STALE_LOAD):
            notes.append(f"the newest readings of {', '.join(parts)} are in doubt, so they were left out of the sum")
        return replace(run, prediction=noted(prediction, *notes), load_until=load_until)

    def _predicted(self, week: Inputs, levels: Levels, weather: WeatherSource | None, shift: float) -> ForecastRun:
        """The model's answer at the series' present level. `week` has the newest readings as they were screened."""
        issued_at = week.issued_at
        fit, trouble = self.trainer.fit_for(issued_at)
        inputs, given = self.trainer.inputs(issued_at, self.model.predict_span, weather, shift)
        inputs = self.history.with_last_two(inputs, given.label) if self.model.uses_past_forecasts else inputs
        others = {name: levels.unshifted(values) for name, values in self._others(inputs, weather, shift).items()}
        wired_at = self.history.first_load_at(issued_at)
        states = [(then, state) for then, state in self._states.before(issued_at) if then >= wired_at]
        inputs = _without_screened(replace(inputs, states=states, others=others), week)
        try:
            prediction = _checked(self.model.predict(fit, inputs), inputs)
        except Exception as error:
            if isinstance(error, NotEnoughData) or not self.trainer.forget(issued_at):
                raise
            trouble = f"the stored model did not work ({reason(error)}), so it was trained again"
            prediction = _checked(self.model.predict(self.trainer.fit_for(issued_at)[0], inputs), inputs)
        prediction = noted(shifted(prediction, levels), trouble, given.fallback)
        return ForecastRun(self.trainer.name, issued_at, inputs.step, inputs.horizon, prediction, given.label, shift)

    def _others(self, inputs: Inputs, weather: WeatherSource | None, shift: float) -> dict[str, np.ndarray]:
        others = {}
        for name in self.series.blend_with if self.model.uses_others else ():
            if name not in model_names():
                others[name] = self.history.imported(name, inputs)
                continue
            try:
                others[name] = self._member(name).forecast(inputs.issued_at, weather, shift).prediction.load
            except psycopg.Error:
                raise
            except Exception:
                log.debug("The member %s failed for %s", name, self.series.name, exc_info=True)
                others[name] = np.full(len(inputs.horizon), np.nan)
        return others

    def _eased(self, prediction: Prediction, newest: Inputs, week: Inputs, levels: Levels) -> Prediction:
        if not np.isnan(week.load.iloc[-1]):
            return prediction
        if last_reading_end(week) != last_reading_end(newest):
            prediction = noted(
                prediction, "the newest reading is unlike those before it, and is left out until it is borne out"
            )
        longer = self.history.inputs(week.issued_at, self.load_span)
        inputs = replace(_without_screened(longer, week), day_ahead=self.history.day_ahead(week.issued_at, DAY))
        eased = ease_when_stale(replace(prediction, fallback=None), inputs)
        in_service = Levels(1.0 * (levels.gain != 0), np.zeros(len(levels.gain)))
        bands = None if eased.bands is None else in_service.shifted(eased.bands)
        return noted(replace(eased, load=in_service.shifted(eased.load), bands=bands), prediction.fallback)

    def _silence(self, issued_at: datetime) -> str:
        inputs = screened(self.history.inputs(issued_at, self.load_span))
        return roughly(issued_at - (last_reading_end(inputs) or inputs.load.index[0]))


def screened(inputs: Inputs) -> Inputs:
    """Flags need later readings, so the newest ones are judged here."""
    eventful = bool(inputs.calendar.at[pd.Timestamp(inputs.today), "brief"])
    load = screen_newest(inputs.load.to_numpy(), DAY // inputs.step, eventful)
    return replace(inputs, load=pd.Series(load, inputs.load.index, copy=False))


def last_reading_end(inputs: Inputs) -> datetime | None:
    usable = np.flatnonzero(~np.isnan(inputs.load.to_numpy()))
    return start_of(inputs.load.index) + int(usable[-1] + 1) * inputs.step if len(usable) else None


def _without_screened(inputs: Inputs, week: Inputs) -> Inputs:
    load, shared = inputs.load.to_numpy().copy(), min(len(inputs.load), len(week.load))
    load[-shared:][np.isnan(week.load.to_numpy()[-shared:])] = np.nan
    return replace(inputs, load=pd.Series(load, inputs.load.index, copy=False))


def _zero(model: str, inputs: Inputs) -> ForecastRun:
    prediction = Prediction(np.zeros(len(inputs.horizon)), np.zeros((len(inputs.horizon), len(QUANTILES))))
    until = inputs.horizon[0].to_pydatetime()
    return ForecastRun(
        model, inputs.issued_at, inputs.step, inputs.horizon, prediction, WeatherSource.NONE, load_until=until
    )


def _checked(prediction: Prediction, inputs: Inputs) -> Prediction:
    """Refuses absurd output, and keeps a load that has not lately been negative from being forecast so."""
    if len(prediction.load) != len(inputs.horizon):
        raise LoadaheadError(f"it gave {len(prediction.load)} values for {len(inputs.horizon)} intervals")
    if why := implausibility(prediction.load, inputs.load.to_numpy()):
        raise LoadaheadError(why)
    if (inputs.load.to_numpy() < 0).any():
        return prediction
    bands = None if prediction.bands is None else np.maximum(prediction.bands, 0)
    return replace(prediction, load=np.maximum(prediction.load, 0), bands=bands)


def noted(prediction: Prediction, *notes: str | None) -> Prediction:
    if not any(notes):
        return prediction
    return replace(prediction, fallback="; ".join(filter(None, (*notes, prediction.fallback))))
