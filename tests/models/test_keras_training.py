"""The compiled training loop and the NumPy forward passes, against Keras itself."""

import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest

from loadahead.models.dayahead.yuan.networks import FeedForward, StackedRnn
from loadahead.models.keras_training import (
    Schedule,
    _compiled_loop,
    as_arrays,
    from_arrays,
    import_keras,
    initial_weights,
    train,
)

RANDOM = np.random.default_rng(0)
INPUTS = RANDOM.normal(size=(32, 3)).astype(np.float32)
TARGETS = np.column_stack([np.sin(INPUTS[:, 0]), INPUTS[:, 1] * INPUTS[:, 2]])
SCHEDULE = Schedule(updates=70, batch_size=32, learning_rate=0.02, weight_decay=0.3, loss="squared")


@dataclass(frozen=True)
class Small:
    def build(self, keras):
        return keras.Sequential([keras.Input((3,)), keras.layers.Dense(5, "tanh"), keras.layers.Dense(2)])


def flat(weights):
    return np.concatenate([array.ravel() for array in weights])


@pytest.mark.parametrize(("loss", "keras_loss"), [("squared", "mse"), ("absolute", "mae")])
def test_the_loop_arrives_at_the_weights_that_keras_fit_does(loss, keras_loss):
    keras = import_keras()
    model = Small().build(keras)
    model.set_weights(initial_weights(Small()))
    optimizer = keras.optimizers.AdamW(keras.optimizers.schedules.CosineDecay(0.02, 70), weight_decay=0.3)
    optimizer.exclude_from_weight_decay(var_names=["bias"])
    model.compile(optimizer, keras_loss)
    model.fit(np.tile(INPUTS, (70, 1)), np.tile(TARGETS, (70, 1)), batch_size=32, shuffle=False, verbose=0)
    ours = train(Small(), INPUTS, TARGETS, replace(SCHEDULE, loss=loss))
    np.testing.assert_allclose(flat(ours), flat(model.get_weights()), atol=1e-4)


def test_the_seed_alone_decides_the_result():
    first, other, again = (flat(train(Small(), INPUTS, TARGETS, replace(SCHEDULE, seed=seed))) for seed in (1, 2, 1))
    assert (first == again).all()
    assert not np.allclose(first, other)


def test_other_numbers_of_rows_and_updates_do_not_compile_again():
    train(Small(), INPUTS, TARGETS, SCHEDULE)
    traced = _compiled_loop(Small(), "squared").experimental_get_tracing_count()
    train(Small(), INPUTS[:19], TARGETS[:19], replace(SCHEDULE, updates=130, learning_rate=0.1))
    assert _compiled_loop(Small(), "squared").experimental_get_tracing_count() == traced


def test_missing_targets_and_rows_left_out_teach_nothing():
    masked = np.where(np.arange(32)[:, None] < 16, TARGETS, np.nan)
    expected = flat(train(Small(), INPUTS[:16], TARGETS[:16], SCHEDULE))
    np.testing.assert_allclose(flat(train(Small(), INPUTS, masked, SCHEDULE)), expected, atol=1e-4)
    np.testing.assert_array_equal(flat(train(Small(), INPUTS, TARGETS, SCHEDULE, rows=np.arange(16))), expected)


def test_stored_weights_come_back_in_order():
    weights = [np.full(1, n) for n in range(12)]
    stored = dict(sorted((as_arrays(weights, "a") | as_arrays(weights[:2], "b")).items()))
    assert list(flat(from_arrays(stored, "a"))) == list(range(12))


@pytest.mark.parametrize(
    "network",
    [*(StackedRnn(5, 2, 3, 4, cell) for cell in ("simple", "gru", "lstm")), FeedForward(5, 4, 2)],
    ids=str,
)
def test_the_numpy_forward_pass_gives_what_keras_gives(network):
    random = np.random.default_rng(1)
    model = network.build(import_keras())
    weights = [random.normal(size=array.shape).astype(np.float32) for array in model.get_weights()]
    model.set_weights(weights)
    inputs = random.normal(size=(9, *model.input_shape[1:])).astype(np.float32)
    np.testing.assert_allclose(network.output(weights, inputs).ravel(), model(inputs).numpy().ravel(), atol=1e-5)


def test_tensorflow_is_imported_only_to_train_and_prints_nothing():
    script = """
import sys
import numpy as np
from loadahead.models.dayahead.yuan import mix, networks
from loadahead.models.keras_training import Schedule, train
assert "tensorflow" not in sys.modules
train(networks.FeedForward(1, 1, 1), np.ones((2, 1)), np.ones((2, 1)), Schedule(updates=1))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
