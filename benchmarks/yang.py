"""Tables 3 to 6 of Yang and Yang 2019: eight methods, one step ahead, at four time scales, on New York City."""

import argparse
from pathlib import Path

import pandas as pd

from harness import Installation, installation, print_markdown

# The paper's year and split: January to September trains, and the rest tests.
TRAINING_DAYS, FIRST, LAST = 274, "2016-10-01", "2016-12-31"
# Minutes in a step, and steps between issues. Each is prime to the steps in a week, so no time is favoured.
THINNING = {5: 11, 20: 5, 30: 5, 40: 5}

PAPER_MAPE = {
    "svr": (4.61, 4.04, 3.80, 5.65),
    "tree": (0.63, 1.63, 2.14, 3.02),
    "arima": (0.53, 1.47, 2.41, 3.43),
    "forest": (0.68, 1.69, 2.41, 3.48),
    "bpnn": (0.59, 1.81, 2.12, 2.85),
    "simple_rnn": (0.55, 1.65, 1.85, 2.91),
    "lstm": (2.75, 3.37, 6.16, 8.49),
    "gate_rnn": (0.49, 1.31, 2.00, 3.23),
}


def replay(product: Installation, model: str, minutes: int, every: int) -> pd.Series:
    name = f"{model}-{minutes}"
    options = ["--steps=1", "--refit=never", f"--step={minutes}min", f"--every={every * minutes}min"]
    if model != "persistence":
        options.append(f"--set=training_days={TRAINING_DAYS}")
    product.backtest(name, "nyc", model, FIRST, LAST, *options)
    return product.sql("select mape, mae, rmse from accuracy_by_lead where backtest = %s", name).iloc[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds nyc/")
    parser.add_argument("--all-issues", action="store_true", help="test every interval")
    options = parser.parse_args()
    thinning = dict.fromkeys(THINNING, 1) if options.all_issues else THINNING
    percentages, megawatts = [], []
    with installation() as product:
        product.load_data_set(options.data / "nyc")
        for model in (*PAPER_MAPE, "persistence"):
            ours = [replay(product, model, minutes, every) for minutes, every in thinning.items()]
            theirs = [f" ({mape:.2f})" for mape in PAPER_MAPE[model]] if model in PAPER_MAPE else [""] * len(ours)
            percentages.append([f"`{model}`", *(f"{a.mape:.3f}{b}" for a, b in zip(ours, theirs, strict=True))])
            megawatts.append([f"`{model}`", *(f"{score.mae:.1f} / {score.rmse:.1f}" for score in ours)])
    columns = ["Model", *(f"{minutes} min" for minutes in thinning)]
    print(f"One issue every {', '.join(str(minutes * every) for minutes, every in thinning.items())} minutes.\n")
    print("MAPE in %, with the paper's in brackets.\n")
    print_markdown(pd.DataFrame(percentages, columns=columns))
    print("MAE / RMSE in MW.\n")
    print_markdown(pd.DataFrame(megawatts, columns=columns))


if __name__ == "__main__":
    main()
