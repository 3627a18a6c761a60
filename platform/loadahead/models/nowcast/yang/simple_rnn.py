"""The plain recurrent network."""

from typing import Any

import numpy as np

from loadahead.models.nowcast.windowed.network import RecurrentModel


class SimpleRnn(RecurrentModel):
    """Yang and Yang 2019, section 2.2, equation 9, with tanh."""

    @staticmethod
    def layer(keras: Any, units: int, unroll: bool) -> Any:
        return keras.layers.SimpleRNN(units, unroll=unroll)

    def last_output(self, driven: np.ndarray, recurrent: np.ndarray) -> np.ndarray:
        output = np.zeros(driven.shape[1:])
        for now in driven:
            output = np.tanh(now + output @ recurrent)
        return output
