"""Table 1 of Patel, Das and Ghosh: the next hour in five GEFCom2012 zones, with and without the rule table."""

import argparse
from pathlib import Path

import pandas as pd

from harness import Installation, installation, print_markdown

ZONES = [f"zone0{number}" for number in range(1, 6)]
# The first 67% of 2004 to 2007 trains, and the rest tests.
TRAINING_DAYS, FIRST, LAST = 979, "2006-09-06", "2007-12-31"
# Five hours share no factor with a week, so every hour of the week is tested equally often.
EVERY = "5h"

TRAINED = f"training_days={TRAINING_DAYS}"
METHODS = {
    "LSTM with rules": ("lstm_tuned", TRAINED),
    "LSTM alone": ("lstm_tuned", TRAINED, "tuning=false"),
    "RNN": ("simple_rnn", TRAINED, "inputs=1", "units=16"),
    "NARNET": ("narnet", TRAINED),
    "ARIMA": ("arima", TRAINED),
    "Persistence": ("persistence",),
    "LSTM with rules, 24 inputs": ("lstm_tuned", TRAINED, "inputs=24"),
    "LSTM alone, 24 inputs": ("lstm_tuned", TRAINED, "inputs=24", "tuning=false"),
}
PAPER = {
    "mape": {
        "LSTM with rules": (6.815, 3.728, 3.718, 5.997, 8.392),
        "LSTM alone": (7.112, 4.043, 4.035, 6.474, 9.075),
        "RNN": (25.321, 15.871, 16.432, 15.079, 20.918),
        "NARNET": (31.469, 23.598, 23.925, 37.839, 41.121),
        "ARIMA": (23.680, 17.418, 17.418, 14.635, 20.443),
    },
    "nrmsd": {
        "LSTM with rules": (15.916, 18.058, 18.066, 12.297, 18.477),
        "LSTM alone": (19.574, 19.246, 18.842, 14.415, 21.172),
        "RNN": (32.604, 39.220, 26.875, 37.842, 30.188),
        "NARNET": (21.325, 31.077, 32.331, 36.839, 30.659),
        "ARIMA": (26.71, 29.898, 29.898, 39.688, 20.818),
    },
}

# NRMSD is the root mean squared error as a percentage of the range of the load that was forecast.
SCORES = """
    with ranges as (
        select series, max(actual) - min(actual) as spread from forecast where backtest = %s group by series
    )
    select series, mape, 100 * rmse / spread as nrmsd
    from accuracy_by_lead join ranges using (series)
    where backtest = %s
"""


def replay(product: Installation, method: str, every: str) -> pd.DataFrame:
    model, *settings = METHODS[method]
    options = [*(f"--series={zone}" for zone in ZONES[1:]), *(f"--set={setting}" for setting in settings)]
    product.backtest(method, ZONES[0], model, FIRST, LAST, "--steps=1", "--refit=never", f"--every={every}", *options)
    return product.sql(SCORES, method, method).set_index("series").loc[ZONES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds gefcom2012/")
    parser.add_argument("--every", default=EVERY, help="time between issues; 1h tests every hour")
    options = parser.parse_args()
    with installation() as product:
        product.load_data_set(options.data / "gefcom2012")
        scores = {method: replay(product, method, options.every) for method in METHODS}
    for measure, published in PAPER.items():
        print(f"{measure.upper()} in %, with the paper's in brackets. One issue every {options.every}.\n")
        rows = []
        for method, ours in scores.items():
            theirs = [f" ({figure:.2f})" for figure in published[method]] if method in published else [""] * len(ZONES)
            rows.append([method, *(f"{a:.2f}{b}" for a, b in zip(ours[measure], theirs, strict=True))])
        print_markdown(pd.DataFrame(rows, columns=["Method", *(f"Zone {int(zone[-2:])}" for zone in ZONES)]))


if __name__ == "__main__":
    main()
