"""The back-propagation neural network."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loadahead.models.inputs import Arrays
from loadahead.models.keras_training import Architecture, from_arrays
from loadahead.models.nowcast.windowed.network import KerasSettings, NetworkModel


@dataclass(frozen=True)
class BpnnSettings(KerasSettings):
    units: int = 64


@dataclass(frozen=True)
class FeedForward:
    inputs: int
    units: int

    def build(self, keras: Any) -> Any:
        hidden = keras.layers.Dense(self.units, activation="relu")
        return keras.Sequential([keras.Input((self.inputs,)), hidden, keras.layers.Dense(1)])


class Bpnn(NetworkModel):
    """Yang and Yang 2019, section 2.1 and figure 8a: equations 1 and 2, with 10, 64 and 1 neurons."""

    Settings = BpnnSettings

    def architecture(self) -> Architecture:
        return FeedForward(self.width, self.settings.units)

    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        hidden, hidden_bias, output, output_bias = from_arrays(arrays)
        return np.maximum(inputs @ hidden + hidden_bias, 0) @ output[:, 0] + output_bias
