"""Taking shifts in level out of what a model is given, and putting them into what it forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd

from loadahead.history.grid import start_of
from loadahead.models.base import Prediction
from loadahead.models.inputs import Inputs, Vintage
from loadahead.quality.episodes import Episode, Levels, State, unsteady


@dataclass(frozen=True)
class IssuedForecast(Vintage):
    """A day-ahead forecast with the levels that it was issued for, as `Levels.changes` gives them."""

    level_changes: Sequence[Sequence[float]] = ()
    adjusted: np.ndarray | None = None  # its values with adjustments, if it has any
    members: Sequence[Sequence[int]] | None = None  # those of a book that it was for, as `Stays.record` gives them

    @property
    def for_readers(self) -> np.ndarray:
        return self.values if self.adjusted is None else self.adjusted

    def unshifted(self) -> "IssuedForecast":
        if not self.level_changes:
            return self
        levels = Levels.from_changes(self.level_changes, len(self.values))
        return replace(self, values=levels.unshifted(self.values), level_changes=())


def without_level_shifts(inputs: Inputs, episodes: Sequence[Episode], steady: bool = False) -> Inputs:
    """With `steady`, the readings that are not typical of other days are removed too."""
    if not any(episode.state in (State.SHIFTED, State.WITHDRAWN) for episode in episodes):
        return inputs
    epochs = middles(inputs.load.index, inputs.step)
    load = Levels.at(epochs, episodes).unshifted(inputs.load.to_numpy())
    load[steady & unsteady(epochs, episodes)] = np.nan
    return replace(inputs, load=pd.Series(load, inputs.load.index, copy=False))


def horizon_levels(inputs: Inputs, episodes: Sequence[Episode]) -> Levels:
    """The levels over the horizon, with a gain of zero wherever the series is off or out of service."""
    epochs = middles(inputs.horizon, inputs.step)
    starts_at, ends_at = (moment.timestamp() for moment in inputs.series.in_service())
    is_off = any(episode.state == State.OFF and not episode.ends_at for episode in episodes)
    return Levels.at(epochs, episodes).zero_where(is_off | (epochs < starts_at) | (epochs > ends_at))


def with_level_shifts(prediction: Prediction, levels: Levels) -> Prediction:
    if not (changes := levels.changes()):
        return prediction
    return replace(
        prediction,
        load=levels.shifted(prediction.load),
        # A negative gain, after a lasting change of sign, reverses the order of the quantiles.
        bands=None if prediction.bands is None else np.sort(levels.shifted(prediction.bands), axis=1),
        causes=prediction.causes and {cause: values * levels.gain for cause, values in prediction.causes.items()},
        metadata=(prediction.metadata or {}) | {"levels": changes},
    )


def with_other_levels(prediction: Prediction, levels: Levels) -> Prediction:
    """The prediction with these levels in place of its own.

    Where it is zero for a series that is off, it stays zero.
    """
    old = Levels.from_changes(level_changes_of(prediction), len(prediction.load))
    gain = levels.gain / np.where(old.gain, old.gain, 1)
    moved = with_level_shifts(prediction, Levels(gain, levels.offset - gain * old.offset))
    return replace(moved, metadata=(prediction.metadata or {}) | {"levels": levels.changes()})


def level_changes_of(prediction: Prediction) -> Sequence[Sequence[float]]:
    return (prediction.metadata or {}).get("levels", ())


def middles(index: pd.DatetimeIndex, step: timedelta) -> np.ndarray:
    return start_of(index).timestamp() + (np.arange(len(index)) + 0.5) * step.total_seconds()
