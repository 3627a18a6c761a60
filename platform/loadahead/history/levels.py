"""Taking shifts in level out of what a model is given, and putting them into what it forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd

from loadahead.history.grid import start_of
from loadahead.models.base import Prediction
from loadahead.models.inputs import Inputs, Vintage
from loadahead.quality.episodes import Episode, Levels, State


@dataclass(frozen=True)
class ShiftedVintage(Vintage):
    """A day-ahead forecast with the levels that it was issued for, as `Levels.changes` gives them."""

    level_changes: Sequence[Sequence[float]] = ()


def without_level_shifts(inputs: Inputs, episodes: Sequence[Episode]) -> Inputs:
    day_ahead = [_unshifted_vintage(vintage) for vintage in inputs.day_ahead]
    if not any(episode.state == State.SHIFTED for episode in episodes):
        return replace(inputs, day_ahead=day_ahead)
    load = Levels.at(_middles(inputs.load.index, inputs.step), episodes).unshifted(inputs.load.to_numpy())
    return replace(inputs, load=pd.Series(load, inputs.load.index, copy=False), day_ahead=day_ahead)


def horizon_levels(inputs: Inputs, episodes: Sequence[Episode]) -> Levels:
    """With a gain of zero wherever the series is off or out of service."""
    middles = _middles(inputs.horizon, inputs.step)
    starts_at, ends_at = (moment.timestamp() for moment in inputs.series.in_service())
    is_off = any(episode.state == State.OFF and not episode.ends_at for episode in episodes)
    return Levels.at(middles, episodes).zero_where(is_off | (middles < starts_at) | (middles > ends_at))


def with_level_shifts(prediction: Prediction, levels: Levels) -> Prediction:
    if not (changes := levels.changes()):
        return prediction
    return replace(
        prediction,
        load=levels.shifted(prediction.load),
        # A meter whose sign has turned for good turns the order of the quantiles too.
        bands=None if prediction.bands is None else np.sort(levels.shifted(prediction.bands), axis=1),
        causes=prediction.causes and {cause: values * levels.gain for cause, values in prediction.causes.items()},
        metadata=(prediction.metadata or {}) | {"levels": changes},
    )


def level_changes_of(prediction: Prediction) -> Sequence[Sequence[float]]:
    return (prediction.metadata or {}).get("levels", ())


def _unshifted_vintage(vintage: Vintage) -> Vintage:
    if not isinstance(vintage, ShiftedVintage) or not vintage.level_changes:
        return vintage
    return replace(
        vintage,
        values=Levels.from_changes(vintage.level_changes, len(vintage.values)).unshifted(vintage.values),
        level_changes=(),
    )


def _middles(index: pd.DatetimeIndex, step: timedelta) -> np.ndarray:
    return start_of(index).timestamp() + (np.arange(len(index)) + 0.5) * step.total_seconds()
