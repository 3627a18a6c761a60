"""Yuan et al.'s recurrent network on spline bases."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.dayahead.shared.preparation import LoadScale, forecast_temperature
from loadahead.models.dayahead.yuan.networks import Cell, StackedRnn
from loadahead.models.dayahead.yuan.spm import effects, select_bases
from loadahead.models.dayahead.yuan.spm_design import (
    TEMPERATURE,
    SpmSettings,
    TrainingSet,
    design,
    standardising,
    training_set,
)
from loadahead.models.inputs import Arrays, Inputs
from loadahead.models.keras_training import Schedule, as_arrays, from_arrays, train

SCHEDULE = Schedule(updates=600, batch_size=96, learning_rate=0.005, weight_decay=0.3)
# Targets this small keep the tanh units nearly linear, so that the network can follow load to a new high.
TARGET_SPREAD = 0.4
# The newest day is drawn this many times more than an old one, and the excess halves with each week of age.
EXTRA_DRAWS, HALF_LIFE_DAYS = 4, 7
# The number of columns that the Lasso keeps changes daily. With a fixed width, a backtest compiles the network once.
EFFECTS = 128
# Far above any useful size, and low enough that a typing mistake does not exhaust the memory.
LIMITS = {"layers": 16, "units": 512, "steps": 96}


@dataclass(frozen=True)
class RnnSettings(SpmSettings):
    # The best of the paper's table 1.
    layers: int = 3
    units: int = 14
    steps: int = 4
    cell: Cell = "simple"
    # Not in the paper, which names no weighting of the training days.
    recency_weighting: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, most in LIMITS.items():
            if not 1 <= getattr(self, name) <= most:
                raise ValueError(f"{name} must be from 1 to {most}")


class Rnn(Model):
    """Yuan et al. 2021, section 2.6, equations 11 to 14.

    The network reads the effects of `spm` in the last few intervals, and gives the load in the last interval. An effect
    is a kept column times its coefficient.

    The paper gives the network's size and nothing about its training. Our choices are:
    - tanh units and a linear output, trained on the absolute error by SCHEDULE.
    - Recent days are drawn more often. This is our addition, and `recency_weighting = false` turns it off.
    - The 127 largest effects are separate inputs, and any others are summed. The paper reads every effect.
    """

    Settings = RnnSettings
    uses_weather = True

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        training = training_set(inputs, self.settings)
        bases = self.bases(inputs, training)
        steps = self.settings.steps
        times = _with_lead_in(training.times, inputs, steps)
        windows = _windows(self.inputs(bases.arrays, inputs, times, training.temperature), steps)
        rows = times.get_indexer(training.times) - (steps - 1)
        targets = np.full((len(windows), 1), np.nan)
        targets[rows, 0] = TARGET_SPREAD * training.target
        if self.settings.recency_weighting:
            age = (training.dates.max() - training.dates).days.to_numpy()
            rows = np.repeat(rows, 1 + np.round(EXTRA_DRAWS * 0.5 ** (age / HALF_LIFE_DAYS)).astype(int))
        shape = {name: getattr(self.settings, name) for name in (*LIMITS, "cell")} | {"width": windows.shape[2]}
        weights = train(StackedRnn(**shape), windows, targets, SCHEDULE, rows=rows)
        return Fit(bases.arrays | as_arrays(weights), bases.metadata | {"network": shape})

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        temperature, notes = forecast_temperature(fit, inputs, TEMPERATURE)
        network = StackedRnn(**fit.metadata["network"])
        times = _with_lead_in(inputs.horizon, inputs, network.steps)
        windows = _windows(self.inputs(fit.arrays, inputs, times, temperature), network.steps)
        scaled = network.output(from_arrays(fit.arrays), windows) / TARGET_SPREAD
        return Prediction(LoadScale(*fit.arrays["scale"]).megawatts(scaled), notes=notes)

    def bases(self, inputs: Inputs, training: TrainingSet) -> Fit:
        return select_bases(inputs, training)

    def inputs(self, arrays: Arrays, inputs: Inputs, times: pd.DatetimeIndex, hourly: pd.Series | None) -> np.ndarray:
        """The largest effects one by one, and any others as their sum."""
        kept = effects(arrays, inputs, times, hourly)
        padded = np.pad(kept, ((0, 0), (0, max(EFFECTS - kept.shape[1], 0))))
        return np.column_stack([padded[:, : EFFECTS - 1], padded[:, EFFECTS - 1 :].sum(axis=1)])


class UnselectedRnn(Rnn):
    """The paper's "basic RNN" of section 3.5, which reads every column of the design."""

    def bases(self, inputs: Inputs, training: TrainingSet) -> Fit:
        means, factors = standardising(design(training.arrays, inputs, training.times, training.temperature))
        # Together the columns get unit variance, as the effects about have. More would saturate the first layer.
        return Fit(training.arrays | {"means": means, "factors": factors / np.sqrt(len(factors))})

    def inputs(self, arrays: Arrays, inputs: Inputs, times: pd.DatetimeIndex, hourly: pd.Series | None) -> np.ndarray:
        return (design(arrays, inputs, times, hourly) - arrays["means"]) * arrays["factors"]


def _with_lead_in(times: pd.DatetimeIndex, inputs: Inputs, steps: int) -> pd.DatetimeIndex:
    """These times and the intervals that their windows reach back to, so that no window jumps over a gap."""
    return times.append([times - back * inputs.step for back in range(1, steps)]).unique().sort_values()


def _windows(inputs: np.ndarray, steps: int) -> np.ndarray:
    return sliding_window_view(inputs.astype(np.float32), steps, axis=0).swapaxes(1, 2)
