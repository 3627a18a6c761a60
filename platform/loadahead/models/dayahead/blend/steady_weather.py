"""A weather forecast jumps from day to day, so part of its latest change is taken back.

How much is learned for each day of lead, from the forecasts that the last issues were given.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadahead.models.inputs import WEATHER_COLUMNS, Arrays, Inputs

# The share that is taken back at first, and how far the right one may be expected to lie from it.
FIRST_SHARE, SHARE_SPREAD = 0.25, 0.1
LARGEST_SHARE = 0.5
# Errors last for hours, so this many hours count as one observation.
HOURS_ALIKE = 12
FEWEST_HOURS = 3 * 24
# Services hand over from one weather model to another at some lead. That usual revision is a bias, and no jump.
USUAL_ISSUES, DOUBT_ISSUES = 28, 4
_IS_TEMPERATURE = np.array(["temperature" in name for name in WEATHER_COLUMNS])


def steadied(inputs: Inputs) -> tuple[Inputs, Arrays]:
    """Also returns what to remember of this forecast."""
    weather = inputs.weather
    if weather is None or weather.revision is None:
        return inputs, {}
    values, index = weather.hourly.to_numpy().copy(), weather.hourly.index
    past, first_hour = int(index.searchsorted(inputs.issued_at, "right")), int(index[0].timestamp() // 3600)
    revision = weather.revision[past:]
    remembered = {
        "weather": np.array([values[past:, 0], revision[:, 0]], np.float32),
        "weather from": np.array([first_hour + past]),
    }
    shares, usual = _learned(inputs, values[:past, 0], first_hour, len(revision))
    surprise = revision - usual[:, None] * _IS_TEMPERATURE
    values[past:] -= shares[:, None] * np.nan_to_num(surprise)
    hourly = pd.DataFrame(values, index, weather.hourly.columns, copy=False)
    return replace(inputs, weather=replace(weather, hourly=hourly)), remembered


def _learned(inputs: Inputs, observed: np.ndarray, first_hour: int, hours: int) -> tuple[np.ndarray, np.ndarray]:
    """For each hour after the issue, the share to take back and the temperature's usual revision.

    `observed` are the temperatures from `first_hour` on, counted from 1970.
    """
    days = -(-hours // 24)
    states = [state for _, state in inputs.states if "weather" in state]
    record = np.full((len(states), 2, days * 24), np.nan)
    for row, state in zip(record, states, strict=True):
        row[:, : state["weather"].shape[1]] = state["weather"][:, : days * 24]
    starts = np.array([state["weather from"][0] for state in states], dtype=int) - first_hour
    positions = starts[:, None] + np.arange(days * 24)
    known = (positions >= 0) & (positions < len(observed))
    errors = record[:, 0] - np.where(known, observed[positions * known], np.nan)
    # A day also learns from the half days beside it.
    spans = (slice(max(24 * day - 12, 0), 24 * day + 36) for day in range(days))
    lately = record[-USUAL_ISSUES:, 1]
    usual = np.nansum(lately, axis=0) / ((~np.isnan(lately)).sum(axis=0) + DOUBT_ISSUES)
    shares = [_share(errors[:, span], record[:, 1, span] - usual[span]) for span in spans]
    return np.interp(np.arange(hours), 24 * np.arange(days) + 12, shares), usual[:hours]


def _share(errors: np.ndarray, revisions: np.ndarray) -> float:
    seen = ~np.isnan(errors + revisions)
    if seen.sum() < FEWEST_HOURS:
        return FIRST_SHARE
    revisions = revisions[seen] - revisions[seen].mean()
    left = errors[seen] - FIRST_SHARE * revisions
    penalty = HOURS_ALIKE * left.var() / SHARE_SPREAD**2 + 1e-9
    return float(np.clip(FIRST_SHARE + revisions @ left / (revisions @ revisions + penalty), 0, LARGEST_SHARE))
