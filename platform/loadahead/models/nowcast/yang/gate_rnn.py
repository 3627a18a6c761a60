"""The gate-RNN: a recurrent cell with a single gate."""

from functools import cache
from typing import Any

import numpy as np

from loadahead.models.nowcast.windowed.network import RecurrentModel, sigmoid


class GateRnn(RecurrentModel):
    """Yang and Yang 2019, section 2.4 and algorithm 2.

    Equations 16 to 19 were missing from our copy of the paper, so the cell is rebuilt from its text:

    S = tanh(x W_s + h W_h + b_s),  G = sigmoid(x W_g + b_g),  next h = G * S + (1 - G) * h
    """

    @staticmethod
    def layer(keras: Any, units: int, unroll: bool) -> Any:
        return keras.layers.RNN(gate_cell_class(keras)(units), unroll=unroll)

    def last_output(self, driven: np.ndarray, recurrent: np.ndarray) -> np.ndarray:
        units = len(recurrent)
        output = np.zeros((driven.shape[1], units))
        for now, gate in zip(driven[..., :units], sigmoid(driven[..., units:]), strict=True):
            output = gate * np.tanh(now + output @ recurrent) + (1 - gate) * output
        return output


@cache
def gate_cell_class(keras: Any) -> Any:
    """Defined on demand, because a subclass of a Keras layer needs TensorFlow loaded."""

    class GateCell(keras.layers.Layer):
        """The kernel holds W_s and then W_g, and the bias likewise."""

        def __init__(self, units: int, **options: Any) -> None:
            super().__init__(**options)
            self.units = self.state_size = self.output_size = units

        def build(self, input_shape: tuple[int, ...]) -> None:
            units = self.units
            self.kernel = self.add_weight(shape=(input_shape[-1], 2 * units), initializer="glorot_uniform")
            self.recurrent_kernel = self.add_weight(shape=(units, units), initializer="glorot_uniform")
            self.bias = self.add_weight(shape=(2 * units,), initializer="zeros")

        def call(self, inputs: Any, states: list[Any]) -> tuple[Any, list[Any]]:
            ops, (previous,) = keras.ops, states
            for_state, for_gate = ops.split(ops.matmul(inputs, self.kernel) + self.bias, 2, axis=-1)
            state = ops.tanh(for_state + ops.matmul(previous, self.recurrent_kernel))
            gate = ops.sigmoid(for_gate)
            output = gate * state + (1 - gate) * previous
            return output, [output]

    return GateCell
