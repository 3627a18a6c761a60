"""What the Keras networks share: they train in TensorFlow, and forecast from their weights in NumPy.

Departures from Yang and Yang 2019:
- The paper reads levels and predicts a level. The default here is changes, and `form = "levels"` gives the paper's
  form.
- The paper trains for 55 epochs of RMSProp on the percentage error. Here it is AdamW on the absolute error, which also
  works at zero load.
- The paper samples one-minute data every 5, 20, 30 or 40 minutes. The readings here are means over the meter's step.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.inputs import Arrays, Inputs
from loadahead.models.keras_training import Architecture, Schedule, as_arrays, from_arrays, train
from loadahead.models.nowcast.windowed.model import NetworkSettings, WindowModel, require_between
from loadahead.models.nowcast.windowed.windows import Form, Samples
from loadahead.support.durations import DAY

# With little history, more passes than this over the samples only overfit.
MOST_PASSES = 100
# Long windows are slow to compile unrolled: training an LSTM on 24 inputs took 51 s, against 11 s as a loop.
MOST_UNROLLED = 10


@dataclass(frozen=True)
class KerasSettings(NetworkSettings):
    form: Form = "changes"
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("seed", self.seed, 0, 2**31 - 1)


class NetworkModel(WindowModel):
    Settings: ClassVar[type] = KerasSettings
    schedule: ClassVar[Schedule] = Schedule(updates=3000, batch_size=128, learning_rate=0.01, weight_decay=0.01)
    refit_every = 14 * DAY

    @property
    def form(self) -> Form:
        return self.settings.form

    @abstractmethod
    def architecture(self) -> Architecture: ...

    def learn(self, samples: Samples, inputs: Inputs) -> Fit:
        updates = min(self.schedule.updates, MOST_PASSES * len(samples) // self.schedule.batch_size)
        schedule = replace(self.schedule, updates=updates, seed=self.settings.seed)
        return Fit(as_arrays(train(self.architecture(), samples.inputs, samples.targets[:, None], schedule)))


@dataclass(frozen=True)
class Recurrent:
    """One recurrent layer that reads one input at a time, and a linear output."""

    layer: Callable[[Any, int, bool], Any]
    inputs: int
    units: int

    def build(self, keras: Any) -> Any:
        sequence = keras.layers.Reshape((self.inputs, 1))
        recurrent = self.layer(keras, self.units, self.inputs <= MOST_UNROLLED)
        return keras.Sequential([keras.Input((self.inputs,)), sequence, recurrent, keras.layers.Dense(1)])


class RecurrentModel(NetworkModel):
    """Yang and Yang 2019, figure 8b."""

    @staticmethod
    @abstractmethod
    def layer(keras: Any, units: int, unroll: bool) -> Any:
        """The Keras layer, with a kernel, a recurrent kernel and a bias as its weights."""

    @abstractmethod
    def last_output(self, driven: np.ndarray, recurrent: np.ndarray) -> np.ndarray:
        """What that layer puts out at the end. `driven` is input times kernel plus bias, by time, sample and column."""

    def architecture(self) -> Architecture:
        return Recurrent(self.layer, self.width, self.settings.units)

    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        kernel, recurrent, bias, output, output_bias = from_arrays(arrays)
        return self.last_output(inputs.T[:, :, None] * kernel + bias, recurrent) @ output[:, 0] + output_bias


def sigmoid(values: np.ndarray) -> np.ndarray:
    """By way of tanh, which cannot overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * values)
