"""The long short-term memory network."""

from typing import Any

import numpy as np

from loadahead.models.nowcast.windowed.network import RecurrentModel, sigmoid


class Lstm(RecurrentModel):
    """Yang and Yang 2019, section 2.3, equation 15."""

    @staticmethod
    def layer(keras: Any, units: int, unroll: bool) -> Any:
        return keras.layers.LSTM(units, unroll=unroll)

    def last_output(self, driven: np.ndarray, recurrent: np.ndarray) -> np.ndarray:
        units = len(recurrent)
        # Keras's order of columns.
        admit, forget, candidate, emit = (slice(part * units, (part + 1) * units) for part in range(4))
        output = state = np.zeros((driven.shape[1], units))
        for now in driven:
            sums = now + output @ recurrent
            gates = sigmoid(sums)
            state = gates[:, forget] * state + gates[:, admit] * np.tanh(sums[:, candidate])
            output = gates[:, emit] * np.tanh(state)
        return output
