"""The day-ahead forecast as a nowcast sees it."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.models.base import Fit, Prediction
from loadahead.models.dayahead.baselines.seasonal_naive import SeasonalNaive
from loadahead.models.inputs import Inputs, Vintage
from loadahead.support.durations import HOUR, MINUTE, roughly

# Readings this late are ordinary, and a model bridges them by itself.
FRESH_FOR = 15 * MINUTE
# A series' `load_delay` is also ordinary, up to this limit. Older readings add nothing to the day-ahead forecast.
LONGEST_DELAY = 3 * HOUR
# The time constant with which the nowcast then returns to the day-ahead forecast.
FADES_OVER = 2 * HOUR


def on_grid(vintage: Vintage, start: datetime, step: timedelta, count: int) -> np.ndarray:
    """The forecast at the middle of each of `count` intervals from `start`, on straight lines; NaN outside it."""
    middles = ((start - vintage.starts_at) / step + np.arange(count) + 0.5) * (step / vintage.step)
    values = np.interp(middles - 0.5, np.arange(len(vintage.values)), vintage.values)
    return np.where((middles >= 0) & (middles <= len(vintage.values)), values, np.nan)


def newest_forecast(inputs: Inputs) -> np.ndarray:
    """The newest day-ahead value for each interval of the horizon; NaN where there is none."""
    values = np.full(len(inputs.horizon), np.nan)
    for vintage in reversed(inputs.day_ahead):
        missing = np.isnan(values)
        if not missing.any():
            break
        values[missing] = on_grid(vintage, inputs.horizon[0].to_pydatetime(), inputs.step, len(values))[missing]
    return values


def ease_when_stale(prediction: Prediction, inputs: Inputs) -> Prediction:
    """Move a nowcast toward the day-ahead forecast, the more so the older the last usable reading is."""
    silence = int(np.isnan(inputs.load.to_numpy())[::-1].argmin()) * inputs.step
    overdue = silence - min(inputs.series.load_delay, LONGEST_DELAY) - max(FRESH_FOR, inputs.step)
    if overdue <= timedelta(0):
        return prediction
    day_ahead = newest_forecast(inputs)
    note = f"no usable reading for {roughly(silence)}, "
    if np.isnan(day_ahead).all():
        day_ahead = SeasonalNaive().predict(Fit(), inputs).load
        note += "and no day-ahead forecast, so it eases back to the load of earlier days"
    else:
        note += "so it eases back to the day-ahead forecast"
    move = np.nan_to_num(day_ahead - prediction.load) * (1 - np.exp(-overdue / FADES_OVER))
    bands = None if prediction.bands is None else prediction.bands + move[:, None]
    is_late = silence > inputs.series.longest_delay + max(FRESH_FOR, inputs.step)
    notes = [Note.of(Cause.LOAD, note, act=False)] if is_late else []
    return replace(prediction, load=prediction.load + move, bands=bands, notes=notes)
