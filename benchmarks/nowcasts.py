"""Every nowcast model on the same issues, by true lead: New York City, the last quarter of 2019."""

import argparse
from pathlib import Path

from harness import installation, print_markdown
from loadahead.domain.runs import Kind
from loadahead.models.registry import model_names

# 37 steps share no factor with a week, so every time of the week is tested equally often.
DATES, EVERY = ("2019-10-01", "2019-12-30"), "185min"
SHOWN_MINUTES = [5, 15, 30, 60, 120, 360]
SCORES = "select model, lead_minutes, mape, coverage_80 from accuracy_by_lead where backtest is not null"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds nyc/")
    with installation() as product:
        product.load_data_set(parser.parse_args().data / "nyc")
        for model in model_names(Kind.NOWCAST):
            product.backtest(model, "nyc", model, *DATES, f"--every={EVERY}")
        scores = product.sql(SCORES)
    table = scores.pivot(index="model", columns="lead_minutes", values="mape").sort_values(60)
    print_markdown(table[SHOWN_MINUTES].add_suffix(" min").reset_index(names="MAPE %"), decimals=3)
    coverage = scores.query("model == 'adaptive'").coverage_80
    print(f"adaptive is best at {(table.idxmin() == 'adaptive').sum()} of {table.shape[1]} leads.")
    print(f"At each lead, {coverage.min():.0f} to {coverage.max():.0f}% of the readings lie inside its p10 to p90.")


if __name__ == "__main__":
    main()
