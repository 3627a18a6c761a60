"""Checks of the newest readings before a model runs, and of the model's forecast afterwards."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from loadahead.domain.notes import Cause, Note, some_of
from loadahead.domain.quantities import LARGEST_LOAD, QUANTILES
from loadahead.domain.runs import WeatherSource
from loadahead.errors import LoadaheadError
from loadahead.history.grid import Grid, start_of
from loadahead.history.known import History
from loadahead.history.levels import horizon_levels, middles, with_level_shifts, without_level_shifts
from loadahead.history.stretches import LONGEST_GAP
from loadahead.issuing.assumptions import assumptions
from loadahead.issuing.draft import Draft
from loadahead.issuing.first_nowcasts import first_nowcast
from loadahead.issuing.origin import origin_of
from loadahead.models.base import Prediction
from loadahead.models.inputs import Inputs
from loadahead.models.nowcast.day_ahead_curve import ease_when_stale
from loadahead.quality.announced import LEAST_DEPARTURE, is_unusual
from loadahead.quality.episodes import Levels, as_declared
from loadahead.quality.screening import implausibility, screen_newest
from loadahead.store.runs import ForecastRun
from loadahead.support.durations import DAY, HOUR, roughly

# A meter counts as silent when its newest usable reading is this much later than its delay allows.
STALE_LOAD = 6 * HOUR
LAST_WEEK = 8 * DAY


def check_readings(draft: Draft) -> None:
    """A series that is off or out of service needs no model, and gets its result here."""
    request, series, history = draft.request, draft.request.series, draft.history
    episodes = history.episodes(request.issued_at)
    draft.newest = history.inputs(request.issued_at, LAST_WEEK, request.until)
    draft.levels = horizon_levels(draft.newest, episodes)
    draft.notes += assumptions(series, episodes, as_declared(history.log), request.issued_at)
    has_load_ahead, has_started = draft.levels.gain.any(), request.issued_at >= series.in_service()[0]
    if has_load_ahead and request.horizon.steps and (first := first_nowcast(history, draft.newest, request.model)):
        draft.notes += first.notes
        _answer(draft, first, last_reading_end(draft.newest))
        return
    if has_load_ahead and (has_started or (series.needs_no_readings and not request.horizon.steps)):
        draft.screened = screened(history, without_level_shifts(draft.newest, episodes))
        return
    horizon = draft.newest.horizon
    zero = Prediction(np.zeros(len(horizon)), np.zeros((len(horizon), len(QUANTILES))))
    if has_load_ahead:
        unborn = (
            "the series has no readings yet. It is forecast as zero, without ranges, even after its start date. "
            "Configure its expected mean load (`size`)"
        )
        draft.notes.append(Note.of(Cause.YOUNG, unborn, act=True))
        zero = replace(zero, bands=None)
    _answer(draft, with_level_shifts(zero, draft.levels.zero_where(np.array(True))), start_of(horizon))


def _answer(draft: Draft, prediction: Prediction, load_until: datetime | None) -> None:
    """Sets the draft's result without running its model."""
    inputs = draft.newest
    draft.result = ForecastRun(
        draft.request.model, inputs.issued_at, inputs.step, inputs.horizon, prediction, WeatherSource.NONE, 0,
        load_until, notes=draft.notes,
    )  # fmt: skip


def plausible(prediction: Prediction, inputs: Inputs, borrows: bool = False) -> Prediction:
    """Refuses absurd output, and clips the forecast at zero unless the load has recently been negative."""
    if len(prediction.load) != len(inputs.horizon):
        raise LoadaheadError(f"it gave {len(prediction.load)} values for {len(inputs.horizon)} intervals")
    load = inputs.load.to_numpy()
    # A few nights or one weekend do not show the range of a load, so a borrowed forecast is not judged by them.
    is_borrowed = borrows and np.count_nonzero(~np.isnan(load)) < LAST_WEEK / inputs.step
    if why := implausibility(prediction.load, np.append(load, prediction.load) if is_borrowed else load):
        raise LoadaheadError(why)
    if prediction.may_be_negative or (load < 0).any():
        return prediction
    bands = None if prediction.bands is None else np.maximum(prediction.bands, 0)
    return replace(prediction, load=np.maximum(prediction.load, 0), bands=bands)


def check_forecast(draft: Draft) -> None:
    """Applies the level shifts to the model's forecast, and adds a note for each assumption and missing input."""
    request, inputs, notes = draft.request, draft.inputs, draft.notes
    prediction = with_level_shifts(draft.prediction, draft.levels)
    if not np.isfinite(prediction.load).all() or np.abs(prediction.load).max() > LARGEST_LOAD:
        prediction = with_level_shifts(draft.prediction, _in_service(draft))
        absurd = (
            "the declared changes give a load that no grid has. The forecast leaves them out. "
            "Correct them in the configuration (`changes`)"
        )
        notes.append(Note.of(Cause.LEVEL, absurd, act=True))
    if parts := draft.history.parts_in_doubt(
        request.issued_at, 2 * inputs.step if request.horizon.steps else STALE_LOAD
    ):
        estimated = f"the newest readings of {some_of(parts)} are in doubt, so they were left out of the sum"
        estimated += ". The total uses estimates for the faulty or missing readings"
        notes.append(Note.of(Cause.LOAD, estimated, act=False))
    load_until = last_reading_end(draft.screened)
    if request.horizon.steps:
        prediction = _eased(draft, prediction)
    elif load_until is None and _is_unread(draft):
        notes += _overdue_start(draft)
    elif _is_silent(draft, load_until):
        silent = f"there is no usable load reading for the last {_silence(draft)}. The forecast uses earlier readings"
        notes.append(Note.of(Cause.LOAD, silent, act=True))
    own = Note.of(Cause.MODEL, prediction.fallback, act=False) if prediction.fallback else None
    notes += filter(None, (*draft.weather.notes, *_late_drivers(draft), *prediction.notes, own))
    origin = origin_of(draft) if draft.forecaster.trainer.is_live and not request.horizon.steps else None
    draft.result = ForecastRun(
        request.model, request.issued_at, inputs.step, inputs.horizon, prediction, draft.weather.label,
        request.temperature_shift, load_until, origin, notes,
    )  # fmt: skip


def screened(history: History, inputs: Inputs) -> Inputs:
    """Leaves out suspect newest readings. These have no flags yet, since flagging needs later readings."""
    load, per_day = inputs.load.to_numpy(), DAY // inputs.step
    kept = screen_newest(load, per_day, bool(inputs.calendar.at[pd.Timestamp(inputs.today), "brief"]))
    if len(left_out := np.flatnonzero(np.isnan(kept) & ~np.isnan(load))) and _is_announced(history, inputs, left_out):
        kept = screen_newest(load, per_day, eventful=True)
    return replace(inputs, load=pd.Series(kept, inputs.load.index, copy=False))


def _is_announced(history: History, inputs: Inputs, positions: np.ndarray) -> bool:
    """Whether a driver or an adjustment explains why any of these readings is unusual."""
    epochs, per_day = middles(inputs.load.index, inputs.step)[positions], DAY // inputs.step
    adjustments = (one for one in history.adjustments(inputs.issued_at) if one.made_at <= inputs.issued_at)
    size = float(np.nanmean(np.abs(inputs.load.to_numpy())))
    shifts = (one.as_shift() for one in adjustments)
    if any(shift.covers(epochs).any() and abs(shift.effect(size)) > LEAST_DEPARTURE * size for shift in shifts):
        return True
    count = len(inputs.load)
    padded = (np.append(np.full(-count % per_day, np.nan), one[:count]) for one in history.drivers(inputs).values())
    return any(is_unusual(values.reshape(-1, per_day)).ravel()[positions - count].any() for values in padded)


def without_screened(inputs: Inputs, week: Inputs) -> Inputs:
    load, shared = inputs.load.to_numpy().copy(), min(len(inputs.load), len(week.load))
    load[-shared:][np.isnan(week.load.to_numpy()[-shared:])] = np.nan
    return replace(inputs, load=pd.Series(load, inputs.load.index, copy=False))


def last_reading_end(inputs: Inputs) -> datetime | None:
    usable = np.flatnonzero(~np.isnan(inputs.load.to_numpy()))
    return start_of(inputs.load.index) + int(usable[-1] + 1) * inputs.step if len(usable) else None


def _is_silent(draft: Draft, load_until: datetime | None) -> bool:
    """Whether the meter has been silent for longer than its delay and any marked outage explain."""
    series, calendar = draft.request.series, draft.newest.calendar
    due = draft.request.issued_at - series.longest_delay - STALE_LOAD
    return (load_until is None or load_until < due) and not calendar.at[pd.Timestamp(series.local_date(due)), "outage"]


def _is_unread(draft: Draft) -> bool:
    return last_reading_end(draft.history.inputs(draft.request.issued_at, LONGEST_GAP)) is None


def _overdue_start(draft: Draft) -> list[Note]:
    series = draft.request.series
    if not series.starts or draft.request.issued_at < series.in_service()[0] + series.longest_delay + DAY:
        return []
    overdue = (
        f"no reading has come since the series started on {series.starts}. "
        "Import its load, or move its start date in the configuration (`starts`)"
    )
    return [Note.of(Cause.LOAD, overdue, act=True)]


def _late_drivers(draft: Draft) -> Iterator[Note]:
    """Notes on drivers that lack values which have usually arrived by now. Days after tomorrow are not checked."""
    inputs = draft.inputs
    grid = Grid(start_of(inputs.load.index), inputs.step)
    for name, values in inputs.drivers.items():
        reach = draft.history.driver_reach(name, inputs.issued_at)
        until = min(inputs.issued_at + (2 * DAY if reach is None else reach), draft.request.end_of_day(1) - inputs.step)
        due = np.isnan(values[max(grid.position(min(until, inputs.issued_at)), 0) : grid.position(until) + 1])
        if due.any():
            lack = f"the driver {name} has {'no value' if due.all() else 'values missing'} for "
            lack += "the hours ahead" if until > inputs.issued_at else "the last hours"
            lack += ", so its recent mean was used" if draft.request.model == "blend" else ""
            yield Note.of(Cause.DRIVER, lack, act=True, subject=name)


def _eased(draft: Draft, prediction: Prediction) -> Prediction:
    """A nowcast without a fresh reading moves toward the day-ahead forecast."""
    week = draft.screened
    if not np.isnan(week.load.iloc[-1]):
        return prediction
    if last_reading_end(week) != last_reading_end(draft.newest):
        unlike = "the newest reading is unlike those before it. It is left out until later readings confirm it"
        draft.notes.append(Note.of(Cause.LOAD, unlike, act=False, subject="newest reading"))
    inputs = replace(without_screened(_as_read(draft), week), day_ahead=draft.history.day_ahead(week.issued_at, DAY))
    eased, in_service = ease_when_stale(replace(prediction, notes=()), inputs), _in_service(draft)
    bands = None if eased.bands is None else in_service.shifted(eased.bands)
    return replace(eased, load=in_service.shifted(eased.load), bands=bands, notes=[*prediction.notes, *eased.notes])


def _in_service(draft: Draft) -> Levels:
    return Levels(1.0 * (draft.levels.gain != 0), np.zeros(len(draft.levels.gain)))


def _silence(draft: Draft) -> str:
    inputs = screened(draft.history, _as_read(draft))
    return roughly(inputs.issued_at - (last_reading_end(inputs) or inputs.load.index[0]))


def _as_read(draft: Draft) -> Inputs:
    return draft.history.inputs(draft.request.issued_at, max(draft.model.predict_span, LAST_WEEK))
