"""Judging the newest readings before a model sees them, and its forecast before anyone else does."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from loadahead.domain.quantities import QUANTILES
from loadahead.domain.runs import WeatherSource
from loadahead.errors import LoadaheadError
from loadahead.history.grid import start_of
from loadahead.history.levels import horizon_levels, with_level_shifts, without_level_shifts
from loadahead.issuing.assumptions import assumptions
from loadahead.issuing.draft import Draft
from loadahead.issuing.origin import origin_of
from loadahead.models.base import Prediction
from loadahead.models.inputs import Inputs
from loadahead.models.nowcast.day_ahead_curve import ease_when_stale
from loadahead.quality.episodes import Levels
from loadahead.quality.screening import implausibility, screen_newest
from loadahead.store.runs import ForecastRun
from loadahead.support.durations import DAY, HOUR, roughly

STALE_LOAD = 6 * HOUR
LAST_WEEK = 8 * DAY


def check_readings(draft: Draft) -> None:
    """A series that is off or out of service needs no model, and gets its result here."""
    request, series = draft.request, draft.request.series
    episodes = draft.history.episodes(request.issued_at)
    draft.newest = draft.history.inputs(request.issued_at, LAST_WEEK, request.until)
    draft.levels = horizon_levels(draft.newest, episodes)
    draft.assumptions = assumptions(series, episodes, request.issued_at)
    has_load_ahead, has_started = draft.levels.gain.any(), request.issued_at >= series.in_service()[0]
    if has_load_ahead and has_started:
        draft.screened = screened(without_level_shifts(draft.newest, episodes))
        return
    if has_load_ahead:
        draft.assumptions.append("it has no readings yet, so it is forecast as zero after `starts` too")
    horizon = draft.newest.horizon
    zero = Prediction(np.zeros(len(horizon)), np.zeros((len(horizon), len(QUANTILES))))
    zero = noted(with_level_shifts(zero, draft.levels.zero_where(np.array(True))), *draft.assumptions)
    draft.result = ForecastRun(
        request.model, request.issued_at, draft.newest.step, horizon, zero, WeatherSource.NONE, 0, start_of(horizon)
    )


def plausible(prediction: Prediction, inputs: Inputs) -> Prediction:
    """Refuses absurd output, and keeps a load that has not lately been negative from being forecast so."""
    if len(prediction.load) != len(inputs.horizon):
        raise LoadaheadError(f"it gave {len(prediction.load)} values for {len(inputs.horizon)} intervals")
    if why := implausibility(prediction.load, inputs.load.to_numpy()):
        raise LoadaheadError(why)
    if (inputs.load.to_numpy() < 0).any():
        return prediction
    bands = None if prediction.bands is None else np.maximum(prediction.bands, 0)
    return replace(prediction, load=np.maximum(prediction.load, 0), bands=bands)


def check_forecast(draft: Draft) -> None:
    """The model's answer at the series' present level, with a note on all that it had to assume or do without."""
    request, series, inputs = draft.request, draft.request.series, draft.inputs
    prediction = with_level_shifts(draft.prediction, draft.levels)
    prediction = noted(prediction, draft.training_trouble, draft.weather.fallback)
    load_until, delay = last_reading_end(draft.screened), max(series.load_delay, series.sum_delay)
    if request.horizon.steps:
        prediction = _eased(draft, prediction)
    elif load_until is None or request.issued_at - load_until > delay + STALE_LOAD:
        prediction = noted(prediction, f"no usable load reading for the last {_silence(draft)}")
    notes = list(draft.assumptions)
    if parts := draft.history.parts_in_doubt(
        request.issued_at, 2 * inputs.step if request.horizon.steps else STALE_LOAD
    ):
        notes.append(f"the newest readings of {', '.join(parts)} are in doubt, so they were left out of the sum")
    origin = origin_of(draft) if draft.forecaster.trainer.is_live and not request.horizon.steps else None
    draft.result = ForecastRun(
        request.model, request.issued_at, inputs.step, inputs.horizon, noted(prediction, *notes), draft.weather.label,
        request.temperature_shift, load_until, origin,
    )  # fmt: skip


def screened(inputs: Inputs) -> Inputs:
    """Flags need later readings, so the newest ones are judged here."""
    eventful = bool(inputs.calendar.at[pd.Timestamp(inputs.today), "brief"])
    load = screen_newest(inputs.load.to_numpy(), DAY // inputs.step, eventful)
    return replace(inputs, load=pd.Series(load, inputs.load.index, copy=False))


def without_screened(inputs: Inputs, week: Inputs) -> Inputs:
    load, shared = inputs.load.to_numpy().copy(), min(len(inputs.load), len(week.load))
    load[-shared:][np.isnan(week.load.to_numpy()[-shared:])] = np.nan
    return replace(inputs, load=pd.Series(load, inputs.load.index, copy=False))


def last_reading_end(inputs: Inputs) -> datetime | None:
    usable = np.flatnonzero(~np.isnan(inputs.load.to_numpy()))
    return start_of(inputs.load.index) + int(usable[-1] + 1) * inputs.step if len(usable) else None


def noted(prediction: Prediction, *notes: str | None) -> Prediction:
    if not any(notes):
        return prediction
    return replace(prediction, fallback="; ".join(filter(None, (*notes, prediction.fallback))))


def _eased(draft: Draft, prediction: Prediction) -> Prediction:
    """A nowcast without a fresh reading moves toward the day-ahead forecast."""
    week = draft.screened
    if not np.isnan(week.load.iloc[-1]):
        return prediction
    if last_reading_end(week) != last_reading_end(draft.newest):
        prediction = noted(
            prediction, "the newest reading is unlike those before it, and is left out until it is borne out"
        )
    inputs = replace(without_screened(_as_read(draft), week), day_ahead=draft.history.day_ahead(week.issued_at, DAY))
    eased = ease_when_stale(replace(prediction, fallback=None), inputs)
    in_service = Levels(1.0 * (draft.levels.gain != 0), np.zeros(len(draft.levels.gain)))
    bands = None if eased.bands is None else in_service.shifted(eased.bands)
    return noted(replace(eased, load=in_service.shifted(eased.load), bands=bands), prediction.fallback)


def _silence(draft: Draft) -> str:
    inputs = screened(_as_read(draft))
    return roughly(inputs.issued_at - (last_reading_end(inputs) or inputs.load.index[0]))


def _as_read(draft: Draft) -> Inputs:
    return draft.history.inputs(draft.request.issued_at, max(draft.model.predict_span, LAST_WEEK))
