"""ANFIS, a back-propagation network and persistence, weighted by a search."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.inputs import Arrays
from loadahead.models.nowcast.shieh.sugeno import sugeno_output, train_sugeno
from loadahead.models.nowcast.shieh.weekday_model import WeekdayModel, WeekdaySettings
from loadahead.models.nowcast.windowed.perceptron import perceptron_arrays, perceptron_output, train_perceptron
from loadahead.models.nowcast.windowed.windows import Samples

MEMBERS = ("anfis", "bpn", "persistence")
# Weights are whole hundredths.
GRID = 100
BPN_UNITS = 10


@dataclass(frozen=True)
class IntegratedSettings(WeekdaySettings):
    only: Literal["anfis", "bpn", "persistence"] | None = None


class Integrated(WeekdayModel):
    """Shieh and Chen 2019, section 3.4: equations 7 and 8 and algorithm 1, for each day of the week.

    The weights sum to one, so weighting the members' changes is the same as weighting their loads.

    The paper gives no size for its back-propagation network (BPN), and trains it by gradient descent. Ours has ten tanh
    units and a weight penalty, and is trained by L-BFGS. It is not the model `bpnn`.
    """

    Settings = IntegratedSettings

    def learn_day(self, samples: Samples) -> Fit:
        arrays = train_sugeno(samples.inputs, samples.targets) | perceptron_arrays(train_perceptron(samples, BPN_UNITS))
        if self.settings.only:
            weights = np.eye(len(MEMBERS))[MEMBERS.index(self.settings.only)]
        else:
            weights = search_weights(_member_changes(arrays, samples.inputs), samples.targets)
        metadata = dict(zip(MEMBERS, weights.tolist(), strict=True)) | {"samples": len(samples)}
        return Fit(arrays | {"weights": weights}, metadata)

    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        return arrays["weights"] @ _member_changes(arrays, inputs)


def search_weights(forecasts: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """Algorithm 1: the first weights on the grid with the least absolute error. `forecasts` has a row per member."""
    best, least_error = np.zeros(len(MEMBERS)), np.inf
    for first in range(GRID + 1):
        second = np.arange(GRID + 1 - first)
        candidates = np.column_stack([np.full_like(second, first), second, GRID - first - second]) / GRID
        errors = np.abs(candidates @ forecasts - actual).sum(axis=1)
        if errors.min() < least_error:
            best, least_error = candidates[errors.argmin()], errors.min()
    return best


def _member_changes(arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
    return np.array([sugeno_output(arrays, inputs), perceptron_output(arrays, inputs), np.zeros(len(inputs))])
