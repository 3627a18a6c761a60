"""The nonlinear autoregressive network, a baseline of Patel, Das and Ghosh."""

from dataclasses import dataclass

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.inputs import Arrays, Inputs
from loadahead.models.nowcast.windowed.model import NetworkSettings, WindowModel
from loadahead.models.nowcast.windowed.perceptron import perceptron_arrays, perceptron_output, train_perceptron
from loadahead.models.nowcast.windowed.windows import Samples


@dataclass(frozen=True)
class NarnetSettings(NetworkSettings):
    inputs: int = 2
    units: int = 10


class Narnet(WindowModel):
    """The paper names MATLAB's narnet and no sizes, so this has that function's defaults: two delays, ten units."""

    Settings = NarnetSettings

    def learn(self, samples: Samples, inputs: Inputs) -> Fit:
        return Fit(perceptron_arrays(train_perceptron(samples, self.settings.units)))

    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        return perceptron_output(arrays, inputs)
