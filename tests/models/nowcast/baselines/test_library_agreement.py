"""Forecasts come from stored arrays in NumPy, and must be what the library that trained them would give."""

import numpy as np
import pytest

from loadahead.models.keras_training import as_arrays, import_keras
from loadahead.models.nowcast.baselines.arima import MEMORY, arma_arrays, train_arma
from loadahead.models.nowcast.baselines.svr import svr_arrays, train_svr
from loadahead.models.nowcast.baselines.tree import tree_arrays
from loadahead.models.nowcast.windowed.perceptron import perceptron_arrays, train_perceptron
from loadahead.models.nowcast.windowed.windows import training_samples
from loadahead.models.registry import create_model
from synthetic import load_at, times

SAMPLES = training_samples(load_at(times("2024-03-01", "2024-03-20", "15min")), width=10)
UNSEEN = np.random.default_rng(0).normal(size=(200, 10))


def test_svr_agrees_with_scikit_learn():
    svr = train_svr(SAMPLES)
    np.testing.assert_allclose(create_model("svr").output(svr_arrays(svr), UNSEEN), svr.predict(UNSEEN), atol=1e-9)


def test_narnet_agrees_with_scikit_learn():
    network = train_perceptron(SAMPLES, units=10)
    ours = create_model("narnet").output(perceptron_arrays(network), UNSEEN)
    np.testing.assert_allclose(ours, network.predict(UNSEEN), atol=1e-9)


@pytest.mark.parametrize("name", ["tree", "forest"])
def test_trees_agree_with_scikit_learn_and_are_small(name):
    model = create_model(name)
    trees = model.train(SAMPLES)
    arrays, inputs = tree_arrays(trees), np.vstack([UNSEEN, SAMPLES.inputs])
    expected = np.mean([tree.predict(inputs) for tree in trees], axis=0)
    np.testing.assert_allclose(model.output(arrays, inputs), expected, atol=1e-6)
    assert sum(array.nbytes for array in arrays.values()) < 200_000


def test_arima_agrees_with_statsmodels():
    noise = np.random.default_rng(0).normal(size=1500)
    changes = np.zeros(1500)
    for t in range(2, 1500):
        changes[t] = 0.9 * changes[t - 1] - 0.2 * changes[t - 2] + noise[t] - 0.4 * noise[t - 1]
    changes[300:320] = np.nan
    arma = train_arma(changes, p=2, q=1)
    ours = create_model("arima").output(arma_arrays(arma), changes[None, -MEMORY - 1 :])
    np.testing.assert_allclose(ours, arma.forecast(1), atol=1e-6)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("bpnn", (10 + 1) * 64 + 65),
        ("simple_rnn", (1 + 4 + 1) * 4 + 5),
        ("lstm", 4 * (1 + 4 + 1) * 4 + 5),
        ("gate_rnn", (1 + 4 + 1) * 4 + (1 + 1) * 4 + 5),
        ("lstm_tuned", 4 * (1 + 16 + 1) * 16 + 17),
    ],
)
def test_a_network_has_its_papers_size_and_agrees_with_keras(name, parameters):
    model = create_model(name)
    network = model.architecture().build(import_keras())
    random = np.random.default_rng(1)
    network.set_weights([random.normal(scale=0.5, size=weights.shape) for weights in network.get_weights()])
    inputs = UNSEEN[:, : model.width]
    assert network.count_params() == parameters
    ours = model.output(as_arrays(network.get_weights()), inputs)
    np.testing.assert_allclose(ours, np.asarray(network(inputs))[:, 0], atol=1e-4)
