"""Tables 3 to 6 of Yang and Yang 2019: eight methods, one step ahead, at four time scales, on New York City."""

from loadahead.support.threads import limit_threads

limit_threads()

import argparse  # noqa: E402
from datetime import timedelta  # noqa: E402
from pathlib import Path  # noqa: E402

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

from harness import print_markdown  # noqa: E402
from one_step import OneStepTest, read_load  # noqa: E402

# The paper's year and split: January to September for training, and the rest for testing.
ZONE, FIRST_TESTED, END = "America/New_York", "2016-10-01", "2017-01-01T04:59Z"
MINUTES = (5, 20, 30, 40)
# The paper's MAPE at those steps.
NETWORKS = {
    "gate_rnn": (0.49, 1.31, 2.00, 3.23),
    "simple_rnn": (0.55, 1.65, 1.85, 2.91),
    "lstm": (2.75, 3.37, 6.16, 8.49),
    "bpnn": (0.59, 1.81, 2.12, 2.85),
}
BASELINES = {
    "svr": (4.61, 4.04, 3.80, 5.65),
    "tree": (0.63, 1.63, 2.14, 3.02),
    "arima": (0.53, 1.47, 2.41, 3.43),
    "forest": (0.68, 1.69, 2.41, 3.48),
}


def over_seeds(test: OneStepTest, model: str, form: str, seeds: int) -> str:
    mapes = [test.mape(test.errors(model, form=form, seed=seed)) for seed in range(seeds)]
    return f"{np.mean(mapes):.3f} ± {np.std(mapes, ddof=1):.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds nyc/")
    parser.add_argument("--seeds", type=int, default=5, choices=range(2, 101), metavar="N", help="the default is 5")
    options = parser.parse_args()
    load = read_load(options.data / "nyc").nyc[: pd.Timestamp(END)]
    tests = [OneStepTest(load, ZONE, timedelta(minutes=minutes), FIRST_TESTED) for minutes in MINUTES]
    rows = [
        [f"`{model}`", form, *(over_seeds(test, model, form, options.seeds) for test in tests)]
        for form in ("levels", "changes")
        for model in NETWORKS
    ]
    for model in (*BASELINES, "persistence"):
        form = "" if model == "persistence" else "changes"
        rows.append([f"`{model}`", form, *(f"{test.mape(test.errors(model)):.3f}" for test in tests)])
    steps = [f"{minutes} min" for minutes in MINUTES]
    print(f"MAPE in % over every interval. Networks: mean and standard deviation over {options.seeds} seeds.\n")
    print_markdown(pd.DataFrame(rows, columns=["Model", "Form", *steps]))
    print("The paper's MAPE in %.\n")
    print_markdown(pd.DataFrame(NETWORKS | BASELINES, index=steps).T.reset_index(names="Model"))


if __name__ == "__main__":
    main()
