"""Nowcasts of a series that has too few readings for a model to learn from. They follow its day-ahead forecast."""

from dataclasses import replace

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.history.known import History
from loadahead.history.stretches import LONGEST_GAP
from loadahead.models.base import Prediction
from loadahead.models.inputs import Inputs
from loadahead.models.nowcast.day_ahead_curve import FADES_OVER, newest_forecast, on_grid
from loadahead.support.durations import DAY

# The default model needs about this much load.
LEARNS_AFTER = 2 * DAY


def first_nowcast(history: History, inputs: Inputs, model: str) -> Prediction | None:
    """`inputs` hold the last week. Models other than `adaptive` take over from the first reading on."""
    if (count := inputs.load.count()) >= LEARNS_AFTER / inputs.step or (count and model != "adaptive"):
        return None
    if history.inputs(inputs.issued_at, LONGEST_GAP).load.count() > count:
        return None
    vintages = history.day_ahead(inputs.issued_at, DAY)
    load = newest_forecast(replace(inputs, day_ahead=vintages))
    if np.isnan(load).any() or not load.any():
        return None
    detail = "the series has no readings yet, so the nowcast is its day-ahead forecast"
    if count:
        latest = inputs.load.last_valid_index()
        expected = (on_grid(one, latest.to_pydatetime(), inputs.step, 1)[0] for one in reversed(vintages))
        error = inputs.load[latest] - next((one for one in expected if not np.isnan(one)), inputs.load[latest])
        moved = load + error * np.exp(-((inputs.horizon - latest) / FADES_OVER).to_numpy())
        load = np.maximum(moved, np.minimum(load, min(inputs.load.min(), 0)))
        detail = (
            "the series has under two days of load, so the nowcast is its day-ahead forecast, "
            "moved toward the latest reading"
        )
    return Prediction(load, notes=[Note.of(Cause.YOUNG, detail, act=False)], may_be_negative=True)
