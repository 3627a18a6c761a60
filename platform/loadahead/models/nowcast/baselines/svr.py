"""Support vector regression, a baseline of Yang and Yang 2019."""

from typing import Any

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.inputs import Arrays, Inputs
from loadahead.models.nowcast.windowed.model import WindowModel
from loadahead.models.nowcast.windowed.windows import Samples

# Training time grows with the square of the samples, and nearly every sample is stored as a support vector.
MOST_SAMPLES = 4000
# Divided by the number of inputs. A third of the usual rule, since the next change is a smooth function of the last.
KERNEL_SHARPNESS = 0.2


class Svr(WindowModel):
    """scikit-learn's SVR with a Gaussian kernel."""

    def learn(self, samples: Samples, inputs: Inputs) -> Fit:
        return Fit(svr_arrays(train_svr(samples)))

    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        distances = arrays["norms"] - 2 * inputs @ arrays["vectors"].T + (inputs**2).sum(axis=1, keepdims=True)
        return np.exp(-arrays["gamma"] * distances) @ arrays["weights"] + arrays["intercept"]


def train_svr(samples: Samples) -> Any:
    from sklearn.svm import SVR

    samples = samples.at_most(MOST_SAMPLES)
    return SVR(gamma=KERNEL_SHARPNESS / samples.inputs.shape[1]).fit(samples.inputs, samples.targets)


def svr_arrays(svr: Any) -> Arrays:
    return {
        "vectors": svr.support_vectors_,
        "norms": (svr.support_vectors_**2).sum(axis=1),
        "weights": svr.dual_coef_[0],
        "intercept": svr.intercept_,
        "gamma": np.array([svr.gamma]),
    }
