"""One seeded, compiled training loop for every Keras network. Nothing else imports TensorFlow."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from typing import Any, Literal, Protocol

import numpy as np

from loadahead.errors import InputError, NotEnoughData
from loadahead.models.inputs import Arrays

Weights = list[np.ndarray]
Loss = Literal["absolute", "squared"]

# Batches reach the compiled loop this many at a time, so its shapes depend on neither the rows nor the updates.
UPDATES_PER_CALL = 50
# Adam's constants, as in Keras.
MOMENTUM, SQUARES_MOMENTUM, EPSILON = 0.9, 0.999, 1e-7


class Architecture(Protocol):
    """A frozen dataclass that describes a network. Equal ones share one compiled loop."""

    def __hash__(self) -> int: ...

    def build(self, keras: Any) -> Any:
        """A built Keras model with one input, one output and no dropout or other state."""


@dataclass(frozen=True)
class Schedule:
    """AdamW, with a learning rate that falls to zero along a cosine. Biases do not decay."""

    updates: int = 1500
    batch_size: int = 96
    learning_rate: float = 0.005
    weight_decay: float = 0.0
    loss: Loss = "absolute"
    seed: int = 0


def train(
    architecture: Architecture,
    inputs: np.ndarray,
    targets: np.ndarray,
    schedule: Schedule,
    start: Sequence[np.ndarray] | None = None,
    rows: np.ndarray | None = None,
) -> Weights:
    """The trained weights, in the order of Keras's `get_weights`, from `start` or else from seeded ones.

    `targets` has the shape of the network's output. A target that is NaN is left out of the loss.
    `rows` limits training to those rows, so that a view of overlapping float32 windows need not be copied.
    """
    rows = np.arange(len(inputs)) if rows is None else rows
    if not len(rows):
        raise NotEnoughData("there are no rows to train a network on")
    inputs, targets = np.asarray(inputs, dtype=np.float32), np.asarray(targets, dtype=np.float32)
    run = _compiled_loop(architecture, schedule.loss)
    start = initial_weights(architecture, schedule.seed) if start is None else start
    weights = [np.asarray(array, dtype=np.float32) for array in start]
    state = (weights, [np.zeros_like(w) for w in weights], [np.zeros_like(w) for w in weights])

    calls = -(-schedule.updates // UPDATES_PER_CALL)
    batches = rows[_shuffled(len(rows), (calls, UPDATES_PER_CALL, schedule.batch_size), schedule.seed)]
    done = np.arange(calls * UPDATES_PER_CALL).reshape(calls, -1)
    # Updates that only fill the last call get a rate of zero.
    rates = schedule.learning_rate * (1 + np.cos(np.pi * np.minimum(done / schedule.updates, 1))) / 2
    unbiased = rates * np.sqrt(1 - SQUARES_MOMENTUM ** (done + 1)) / (1 - MOMENTUM ** (done + 1))
    kept = 1 - rates * schedule.weight_decay
    for batch, rate, keep in zip(batches, unbiased.astype(np.float32), kept.astype(np.float32), strict=True):
        state = run(*state, inputs[batch], targets[batch], rate, keep)
    return [np.array(array) for array in state[0]]


def initial_weights(architecture: Architecture, seed: int = 0) -> Weights:
    return [array.copy() for array in _seeded_weights(architecture, seed)]


def as_arrays(weights: Sequence[np.ndarray], name: str = "network") -> Arrays:
    """Weights under the keys that a `Fit` stores them by."""
    return {f"{name}.{position}": array for position, array in enumerate(weights)}


def from_arrays(arrays: Arrays, name: str = "network") -> Weights:
    count = sum(key.rpartition(".")[0] == name for key in arrays)
    return [arrays[f"{name}.{position}"] for position in range(count)]


@cache
def import_keras() -> Any:
    if find_spec("tensorflow") is None:
        raise InputError(
            "This model needs TensorFlow to train, which is not installed and has no build for some platforms. "
            "Install it, or choose a model without a network, such as blend or adaptive."
        )
    os.environ["KERAS_BACKEND"] = "tensorflow"
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    with _stderr_silenced():
        import keras
        import tensorflow as tf

        tf.get_logger().setLevel("ERROR")
        tf.config.list_logical_devices()
    return keras


@contextmanager
def _stderr_silenced() -> Iterator[None]:
    """TensorFlow's C++ side prints notices before it reads any log level, and cron would mail them."""
    sys.stderr.flush()
    original, sink = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 2)
    try:
        yield
    finally:
        os.dup2(original, 2)
        os.close(original)
        os.close(sink)


def _shuffled(rows: int, shape: tuple[int, ...], seed: int) -> np.ndarray:
    """Row numbers: one shuffled pass over the rows after another."""
    size = int(np.prod(shape))
    passes = np.tile(np.arange(rows), (-(-size // rows), 1))
    return np.random.default_rng(seed).permuted(passes, axis=1).ravel()[:size].reshape(shape)


@cache
def _seeded_weights(architecture: Architecture, seed: int) -> Weights:
    keras = import_keras()
    keras.utils.set_random_seed(seed)
    return architecture.build(keras).get_weights()


@cache
def _compiled_loop(architecture: Architecture, loss: Loss) -> Callable[..., Any]:
    model = architecture.build(import_keras())
    import tensorflow as tf

    def gradients(weights: Any, inputs: Any, targets: Any) -> Any:
        present = tf.math.is_finite(targets)
        with tf.GradientTape() as tape:
            tape.watch(weights)
            outputs, _ = model.stateless_call(weights, model.non_trainable_variables, inputs)
            errors = tf.where(present, outputs - tf.where(present, targets, 0.0), 0.0)
            total = tf.reduce_sum(tf.abs(errors) if loss == "absolute" else tf.square(errors))
            mean = total / tf.maximum(tf.reduce_sum(tf.cast(present, tf.float32)), 1.0)
        return tape.gradient(mean, weights, unconnected_gradients=tf.UnconnectedGradients.ZERO)

    @tf.function(jit_compile=True, autograph=False)
    def run(weights: Any, means: Any, squares: Any, inputs: Any, targets: Any, rates: Any, kept: Any) -> Any:
        def update(i: Any, weights: Any, means: Any, squares: Any) -> Any:
            slopes = gradients(weights, inputs[i], targets[i])
            means = [m + (1 - MOMENTUM) * (g - m) for m, g in zip(means, slopes, strict=True)]
            squares = [s + (1 - SQUARES_MOMENTUM) * (g * g - s) for s, g in zip(squares, slopes, strict=True)]
            weights = [
                (w * kept[i] if w.shape.rank > 1 else w) - rates[i] * m / (tf.sqrt(s) + EPSILON)
                for w, m, s in zip(weights, means, squares, strict=True)
            ]
            return i + 1, weights, means, squares

        return tf.while_loop(lambda i, *_: i < UPDATES_PER_CALL, update, (0, weights, means, squares))[1:]

    return run
