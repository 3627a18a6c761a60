"""The nonlinear autoregressive network, a yardstick of Patel, Das and Ghosh."""

from dataclasses import dataclass

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.known import Arrays, Known
from loadahead.models.nowcast.perceptron import perceptron_arrays, perceptron_output, train_perceptron
from loadahead.models.nowcast.window_model import NetworkSettings, WindowModel
from loadahead.models.nowcast.windows import Samples


@dataclass(frozen=True)
class NarnetSettings(NetworkSettings):
    inputs: int = 2
    units: int = 10


class Narnet(WindowModel):
    """The paper names MATLAB's narnet and no sizes, so this has that function's defaults: two delays, ten units."""

    Settings = NarnetSettings

    def learn(self, samples: Samples, known: Known) -> Fit:
        return Fit(perceptron_arrays(train_perceptron(samples, self.settings.units)))

    def change(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        return perceptron_output(arrays, inputs)
