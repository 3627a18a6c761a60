"""ARIMA, a baseline of both Yang and Yang 2019 and Patel, Das and Ghosh."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadahead.errors import NotEnoughData
from loadahead.models.base import Fit
from loadahead.models.inputs import Arrays, Inputs
from loadahead.models.nowcast.windowed.model import WindowModel, require_between
from loadahead.models.nowcast.windowed.windows import Samples, training_samples

# The moving-average terms are unrolled into this many past changes. Their weights die away geometrically.
MEMORY = 200
# A handful of coefficients needs no more, and the likelihood takes time in proportion.
MOST_INTERVALS = 6000


@dataclass(frozen=True)
class ArimaSettings:
    training_days: int = 28
    p: int = 3
    q: int = 2

    def __post_init__(self) -> None:
        require_between("training_days", self.training_days, 2, 3660)
        require_between("p", self.p, 0, 24)
        require_between("q", self.q, 0, 6)


class Arima(WindowModel):
    """statsmodels' ARIMA(p, 1, q) without drift, stored as the weights that it puts on past changes."""

    Settings = ArimaSettings

    @property
    def width(self) -> int:
        return MEMORY + 1

    def samples(self, inputs: Inputs) -> Samples:
        return training_samples(inputs.load, width=1)

    def learn(self, samples: Samples, inputs: Inputs) -> Fit:
        if not samples.targets.any():
            return Fit({"weights": np.zeros(MEMORY)})
        positions = ((samples.times - samples.times[0]) // inputs.step).to_numpy()
        changes = np.full(positions[-1] + 1, np.nan)
        changes[positions] = samples.targets
        # Counted in samples, so that a long gap does not use up the allowance.
        arma = train_arma(changes[positions[-MOST_INTERVALS:][0] :], self.settings.p, self.settings.q)
        return Fit(arma_arrays(arma), {"ar": arma.arparams.tolist(), "ma": arma.maparams.tolist()})

    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        return inputs[:, 1:] @ arrays["weights"]


def train_arma(changes: np.ndarray, p: int, q: int) -> Any:
    """Maximum likelihood by the Kalman filter, which steps over gaps."""
    from statsmodels.tsa.arima.model import ARIMA

    with warnings.catch_warnings():
        # It warns of poor starting values and of slow convergence, and its answer is stationary all the same.
        warnings.simplefilter("ignore")
        try:
            arma = ARIMA(changes, order=(p, 0, q), trend="n").fit(cov_type="none", low_memory=True)
        except np.linalg.LinAlgError:
            arma = None
    if arma is None or not np.isfinite(arma.params).all():
        raise NotEnoughData("the readings are too regular to estimate an ARIMA model from")
    return arma


def arma_arrays(arma: Any) -> Arrays:
    """The weight of each past change, oldest first."""
    from statsmodels.tsa.arima_process import arma2ar

    return {"weights": -arma2ar(arma.polynomial_ar, arma.polynomial_ma, lags=MEMORY + 1)[:0:-1]}
