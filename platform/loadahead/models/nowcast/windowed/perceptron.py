"""A small network with one tanh layer, for `narnet` and for the BPN of `integrated`. It needs no TensorFlow."""

import warnings
from typing import Any

import numpy as np

from loadahead.models.inputs import Arrays
from loadahead.models.nowcast.windowed.windows import Samples

# Keeps the network near a linear one when it has only a few days to learn from.
WEIGHT_PENALTY = 3.0
ITERATIONS = 100
MOST_SAMPLES = 10_000


def train_perceptron(samples: Samples, units: int) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    samples = samples.at_most(MOST_SAMPLES)
    network = MLPRegressor(
        hidden_layer_sizes=(units,),
        activation="tanh",
        solver="lbfgs",
        alpha=WEIGHT_PENALTY,
        max_iter=ITERATIONS,
        random_state=0,
    )
    with warnings.catch_warnings():
        # Stopping after ITERATIONS is intended.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return network.fit(samples.inputs, samples.targets)


def perceptron_arrays(network: Any) -> Arrays:
    (hidden, output), (hidden_bias, output_bias) = network.coefs_, network.intercepts_
    return {"hidden": hidden, "hidden_bias": hidden_bias, "output": output[:, 0], "output_bias": output_bias}


def perceptron_output(arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
    return np.tanh(inputs @ arrays["hidden"] + arrays["hidden_bias"]) @ arrays["output"] + arrays["output_bias"]
