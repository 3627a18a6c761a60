"""The day-ahead networks, each twice: as Keras layers to train, and as NumPy to forecast without TensorFlow."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import expit

from loadahead.models.keras_training import Weights

Cell = Literal["simple", "gru", "lstm"]
KERAS_LAYERS = {"simple": "SimpleRNN", "gru": "GRU", "lstm": "LSTM"}
# Written-out steps run faster than a loop, but many of them take long to compile.
MOST_UNROLLED_STEPS = 8


@dataclass(frozen=True)
class StackedRnn:
    """Yuan et al., equations 13 and 14: recurrent layers, and a linear output at the last step."""

    width: int
    layers: int
    units: int
    steps: int
    cell: Cell

    def build(self, keras: Any) -> Any:
        layer, unroll = getattr(keras.layers, KERAS_LAYERS[self.cell]), self.steps <= MOST_UNROLLED_STEPS
        stack = [layer(self.units, return_sequences=n < self.layers, unroll=unroll) for n in range(1, self.layers + 1)]
        return keras.Sequential([keras.Input((self.steps, self.width)), *stack, keras.layers.Dense(1)])

    def output(self, weights: Weights, windows: np.ndarray) -> np.ndarray:
        """One value for each window of steps x width."""
        sequence = list(windows.swapaxes(0, 1))
        for first in range(0, 3 * self.layers, 3):
            state = memory = np.zeros((len(windows), self.units))
            for position, inputs in enumerate(sequence):
                state, memory = self._step(inputs, state, memory, *weights[first : first + 3])
                sequence[position] = state
        return sequence[-1] @ weights[-2][:, 0] + weights[-1]

    def _step(
        self, inputs: np.ndarray, state: np.ndarray, memory: np.ndarray, *weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        kernel, recurrent, bias = weights
        if self.cell == "gru":
            new, old = np.hsplit(inputs @ kernel + bias[0], 3), np.hsplit(state @ recurrent + bias[1], 3)
            keep, reset = expit(new[0] + old[0]), expit(new[1] + old[1])
            return keep * state + (1 - keep) * np.tanh(new[2] + reset * old[2]), memory
        driven = inputs @ kernel + state @ recurrent + bias
        if self.cell == "simple":
            return np.tanh(driven), memory
        admit, keep, candidate, show = np.hsplit(driven, 4)
        memory = expit(keep) * memory + expit(admit) * np.tanh(candidate)
        return expit(show) * np.tanh(memory), memory


@dataclass(frozen=True)
class FeedForward:
    """One hidden layer of tanh units. The output starts at zero, so an untrained network corrects nothing."""

    width: int
    units: int
    outputs: int

    def build(self, keras: Any) -> Any:
        hidden = keras.layers.Dense(self.units, activation="tanh")
        output = keras.layers.Dense(self.outputs, kernel_initializer="zeros")
        return keras.Sequential([keras.Input((self.width,)), hidden, output])

    @staticmethod
    def output(weights: Weights, inputs: np.ndarray) -> np.ndarray:
        return np.tanh(inputs @ weights[0] + weights[1]) @ weights[2] + weights[3]
