"""Tables 6 and 8 of Shieh and Chen 2019: the next ten minutes by four methods, on Tetouan."""

import argparse
from pathlib import Path

import pandas as pd

from harness import installation, print_markdown

# Whole days are replayed, because the largest error of a day needs all of it.
FIRST, LAST = "2017-09-05", "2017-11-27"
METHODS = {
    "ANFIS": ("anfis",),
    "BPN": ("integrated", "--set=only=bpn"),
    "Persistence": ("persistence",),
    "Integrated": ("integrated",),
}
# For all Taiwan: mean and largest error on workdays, then on other days.
PAPER = {
    "ANFIS": (0.57, 3.17, 0.61, 2.27),
    "BPN": (1.80, 9.76, 1.36, 4.45),
    "Persistence": (0.72, 5.07, 0.62, 2.49),
    "Integrated": (0.54, 2.84, 0.56, 2.27),
}
COLUMNS = ["Method", "Workdays, mean", "Workdays, largest", "Other days, mean", "Other days, largest"]

# As in the paper, equations 9 and 10 are worked out for each day and then averaged.
SCORES = """
    select avg(mape) as mean, avg(max_ape) as largest
    from accuracy_daily
    where backtest = %s
    group by special_day or extract(isodow from date) > 5
    order by special_day or extract(isodow from date) > 5
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds tetouan/")
    data = parser.parse_args().data
    with installation() as product:
        product.load_data_set(data / "tetouan")
        rows = []
        for method, (model, *options) in METHODS.items():
            product.backtest(method, "total", model, FIRST, LAST, "--steps=1", *options)
            ours = product.sql(SCORES, method).to_numpy().ravel()
            rows.append([method, *(f"{a:.3f} ({b:.2f})" for a, b in zip(ours, PAPER[method], strict=True))])
    print(f"Errors in % from {FIRST} to {LAST}, with the paper's in brackets.\n")
    print_markdown(pd.DataFrame(rows, columns=COLUMNS))


if __name__ == "__main__":
    main()
