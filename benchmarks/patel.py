"""Table 1 of Patel, Das and Ghosh: the next hour in GEFCom2012's zones, with and without the rule table."""

from loadahead.support.threads import limit_threads

limit_threads()

import argparse  # noqa: E402
from datetime import timedelta  # noqa: E402
from pathlib import Path  # noqa: E402

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

from harness import print_markdown  # noqa: E402
from one_step import OneStepTest, read_load  # noqa: E402

# The paper's zone 3 is zone 2 times a constant, so it is no further test.
ZONES = (1, 2, 4, 5)
# The first 67% of 2004 to 2007 is for training, and the rest for testing.
TIMEZONE, FIRST_TESTED = "Etc/GMT+5", "2006-09-06"

METHODS = {
    "LSTM with rules": ("lstm_tuned", {}),
    "LSTM alone": ("lstm_tuned", {"tuning": False}),
    "LSTM with rules, on levels": ("lstm_tuned", {"form": "levels"}),
    "LSTM alone, on levels": ("lstm_tuned", {"form": "levels", "tuning": False}),
    "RNN": ("simple_rnn", {"inputs": 1, "units": 16}),
    "NARNET": ("narnet", {}),
    "ARIMA": ("arima", {}),
    "Persistence": ("persistence", {}),
    "LSTM with rules, 24 inputs": ("lstm_tuned", {"inputs": 24}),
    "LSTM alone, 24 inputs": ("lstm_tuned", {"inputs": 24, "tuning": False}),
}
PAPER_MAPE = {
    "LSTM with rules": (6.815, 3.728, 5.997, 8.392),
    "LSTM alone": (7.112, 4.043, 6.474, 9.075),
    "RNN": (25.321, 15.871, 15.079, 20.918),
    "NARNET": (31.469, 23.598, 37.839, 41.121),
    "ARIMA": (23.680, 17.418, 14.635, 20.443),
}
PAPER_NRMSD = {
    "LSTM with rules": (15.916, 18.058, 12.297, 18.477),
    "LSTM alone": (19.574, 19.246, 14.415, 21.172),
    "RNN": (32.604, 39.220, 37.842, 30.188),
    "NARNET": (21.325, 31.077, 36.839, 30.659),
    "ARIMA": (26.71, 29.898, 39.688, 20.818),
}


def nrmsd(test: OneStepTest, errors: pd.Series) -> float:
    """The root mean squared error, as a percentage of the range of the tested load."""
    return 100 * np.sqrt((errors**2).mean()) / np.ptp(test.actual)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds gefcom2012/")
    load = read_load(parser.parse_args().data / "gefcom2012")
    tests = {zone: OneStepTest(load[f"zone{zone:02}"], TIMEZONE, timedelta(hours=1), FIRST_TESTED) for zone in ZONES}
    errors = {
        method: {zone: test.errors(model, **settings) for zone, test in tests.items()}
        for method, (model, settings) in METHODS.items()
    }
    for title, measure, papers in (("MAPE", OneStepTest.mape, PAPER_MAPE), ("NRMSD", nrmsd, PAPER_NRMSD)):
        rows = []
        for method, by_zone in errors.items():
            brackets = [f" ({figure:.2f})" for figure in papers[method]] if method in papers else [""] * len(ZONES)
            ours = (measure(tests[zone], by_zone[zone]) for zone in ZONES)
            rows.append([method, *(f"{figure:.2f}{paper}" for figure, paper in zip(ours, brackets, strict=True))])
        print(f"{title} in % over every hour, with the paper's in brackets.\n")
        print_markdown(pd.DataFrame(rows, columns=["Method", *(f"Zone {zone}" for zone in ZONES)]))

    ratio = load.zone03 / load.zone02
    print(f"Zone 3 is {ratio.min():.4f} to {ratio.max():.4f} times zone 2.")
    actual = tests[4].actual
    outage = actual < 0.1 * actual.median()
    without = tests[4].mape(errors["LSTM with rules"][4][~outage])
    print(
        f"Without zone 4's {outage.sum()} readings under a tenth of its median, the LSTM with rules has {without:.2f}."
    )


if __name__ == "__main__":
    main()
