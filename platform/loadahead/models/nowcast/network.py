"""What the Keras networks share: they train in TensorFlow, and forecast from their weights in NumPy."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from loadahead.durations import DAY
from loadahead.models.base import Fit
from loadahead.models.known import Arrays, Known
from loadahead.models.nowcast.window_model import NetworkSettings, WindowModel
from loadahead.models.nowcast.windows import Samples
from loadahead.models.training import Architecture, Schedule, as_arrays, from_arrays, train

# With little history, more passes than this over the samples only learn them by heart.
MOST_PASSES = 100
# Long windows are slow to compile unrolled: training an LSTM on 24 inputs took 51 s, against 11 s as a loop.
MOST_UNROLLED = 10


class NetworkModel(WindowModel):
    Settings: ClassVar[type] = NetworkSettings
    schedule: ClassVar[Schedule] = Schedule(updates=3000, batch_size=128, learning_rate=0.01, weight_decay=0.01)
    refit_every = 14 * DAY

    @abstractmethod
    def architecture(self) -> Architecture: ...

    def learn(self, samples: Samples, known: Known) -> Fit:
        updates = min(self.schedule.updates, MOST_PASSES * len(samples) // self.schedule.batch_size)
        schedule = replace(self.schedule, updates=updates)
        return Fit(as_arrays(train(self.architecture(), samples.inputs, samples.changes[:, None], schedule)))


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

    def change(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        kernel, recurrent, bias, output, output_bias = from_arrays(arrays)
        return self.last_output(inputs.T[:, :, None] * kernel + bias, recurrent) @ output[:, 0] + output_bias


def sigmoid(values: np.ndarray) -> np.ndarray:
    """By way of tanh, which cannot overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * values)
