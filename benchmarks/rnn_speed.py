"""CPU time to train rnn's network: the compiled loop against Keras `fit`, with the same batches and optimizer."""

from loadahead.support.threads import limit_threads

limit_threads()

import time  # noqa: E402
from collections.abc import Callable  # noqa: E402
from statistics import median  # noqa: E402

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

from harness import print_markdown  # noqa: E402
from loadahead.models.dayahead.yuan.networks import StackedRnn  # noqa: E402
from loadahead.models.dayahead.yuan.rnn import EFFECTS, SCHEDULE, RnnSettings  # noqa: E402
from loadahead.models.keras_training import import_keras, train  # noqa: E402

NETWORK = StackedRnn(EFFECTS, RnnSettings.layers, RnnSettings.units, RnnSettings.steps, RnnSettings.cell)
# Seventy days of quarter hours. The time does not depend on the values.
ROWS = 70 * 96
REFITS = 3


def cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    keras, random = import_keras(), np.random.default_rng(0)
    inputs = random.normal(0, 0.05, (ROWS, NETWORK.steps, NETWORK.width)).astype(np.float32)
    targets = inputs[:, -1].sum(axis=1, keepdims=True)
    drawn = random.integers(ROWS, size=SCHEDULE.updates * SCHEDULE.batch_size)

    def keras_model() -> object:
        model, rate = NETWORK.build(keras), keras.optimizers.schedules.CosineDecay
        rates = rate(SCHEDULE.learning_rate, SCHEDULE.updates)
        model.compile(keras.optimizers.AdamW(rates, weight_decay=SCHEDULE.weight_decay), "mae")
        return model

    def fit(model) -> None:
        model.fit(inputs[drawn], targets[drawn], batch_size=SCHEDULE.batch_size, shuffle=False, verbose=0)

    kept = keras_model()
    ways = {
        "The compiled loop": lambda: train(NETWORK, inputs, targets, SCHEDULE),
        "Keras fit, a new model for each refit": lambda: fit(keras_model()),
        "Keras fit, one model kept for all refits": lambda: fit(kept),
    }
    # The three alternate, so that other work on the machine slows them all alike.
    first, *later = ([cpu_seconds(work) for work in ways.values()] for _ in range(1 + REFITS))
    refit = np.array([median(times) for times in zip(*later, strict=True)])
    print(f"CPU seconds on one thread for {SCHEDULE.updates} updates of {SCHEDULE.batch_size} rows.\n")
    columns = {"Way": list(ways), "First fit": first, "Each refit": refit, "Times the loop's": refit / refit[0]}
    print_markdown(pd.DataFrame(columns))


if __name__ == "__main__":
    main()
