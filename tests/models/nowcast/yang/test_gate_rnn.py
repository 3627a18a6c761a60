import math

import numpy as np
import pytest

from loadahead.models.keras_training import as_arrays, import_keras
from loadahead.models.nowcast.yang.gate_rnn import GateRnn


def by_keras(weights, sequence):
    network = GateRnn(GateRnn.Settings(inputs=len(sequence), units=len(weights[1]))).architecture()
    network = network.build(import_keras())
    network.set_weights([np.array(array) for array in weights])
    return float(network(np.array([sequence]))[0, 0])


def by_numpy(weights, sequence):
    return GateRnn().output(as_arrays([np.array(array) for array in weights]), np.array([sequence]))[0]


both_ways = pytest.mark.parametrize("run", [by_keras, by_numpy])


@both_ways
def test_the_cell_gives_the_values_worked_out_on_paper(run):
    # Input 1: S = tanh(ln 2) = 3/5 and G = sigmoid(ln 3) = 3/4, so h = 9/20.
    # Input 0: S = tanh(9/20 * W_h) = tanh(ln 3) = 4/5 and G = 1/2, so h = 2/5 + 9/40 = 5/8.
    weights = [[[math.log(2), math.log(3)]], [[math.log(3) * 20 / 9]], [0.0, 0.0], [[1.0]], [0.0]]
    assert run(weights, [1.0]) == pytest.approx(9 / 20, abs=1e-6)
    assert run(weights, [1.0, 0.0]) == pytest.approx(5 / 8, abs=1e-6)


@both_ways
def test_a_shut_gate_keeps_the_last_output(run):
    weights = [[[0.7, 50.0]], [[0.9]], [0.1, 0.0], [[1.0]], [0.0]]
    assert run(weights, [1.0, -1.0, -2.0]) == pytest.approx(math.tanh(0.8), abs=1e-6)


@both_ways
def test_several_units_follow_the_equations_one_number_at_a_time(run):
    random = np.random.default_rng(3)
    w_s, w_g, b_s, b_g, out = random.normal(size=(5, 3))
    w_h, sequence = random.normal(size=(3, 3)), random.normal(size=6).tolist()
    h = [0.0] * 3
    for x in sequence:
        s = [math.tanh(x * w_s[j] + sum(h[i] * w_h[i, j] for i in range(3)) + b_s[j]) for j in range(3)]
        g = [1 / (1 + math.exp(-x * w_g[j] - b_g[j])) for j in range(3)]
        h = [g[j] * s[j] + (1 - g[j]) * h[j] for j in range(3)]
    weights = [[[*w_s, *w_g]], w_h, [*b_s, *b_g], out[:, None], [0.25]]
    assert run(weights, sequence) == pytest.approx(np.dot(h, out) + 0.25, abs=1e-5)
