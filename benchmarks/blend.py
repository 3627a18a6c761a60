"""The error of blend by lead day and on special days, over each case's test span."""

import argparse
from pathlib import Path

import pandas as pd

from cases import CASES, WEEK_AHEAD_CASES
from harness import installation, print_markdown

# Only nyc_vintages has real weather forecasts for the whole week.
NAMES = ("nyc_vintages", *WEEK_AHEAD_CASES)
BY_LEAD = "select lead_days, mape, coverage_80 from accuracy_by_lead where backtest = 'year' order by lead_days"
BY_KIND = """
    select
        avg(mape) filter (where not special_day) as general, avg(mape) filter (where special_day) as special,
        count(*) filter (where special_day)::text as days
    from accuracy_daily where backtest = 'year' and lead_days = 1
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    parser.add_argument("--case", action="append", choices=NAMES, help="repeatable; the default is all")
    options, leads, kinds = parser.parse_args(), [], []
    for name in options.case or NAMES:
        case = CASES[name]
        with installation() as product:
            product.load_data_set(options.data / case.data_set)
            product.backtest("year", case.series, "blend", *case.dates, "--weather", case.weather)
            scores = [f"{lead.mape:.2f} ({lead.coverage_80:.0f})" for lead in product.sql(BY_LEAD).itertuples()]
            leads.append([name, case.weather, *scores])
            kinds.append([name, *product.sql(BY_KIND).iloc[0]])
    print("MAPE in % at the series' own step, and in brackets the % of intervals inside p10 to p90.\n")
    print_markdown(pd.DataFrame(leads, columns=["Case", "Weather", "Today", *(f"+{day}" for day in range(1, 8))]))
    print("Day-ahead MAPE in %.\n")
    print_markdown(pd.DataFrame(kinds, columns=["Case", "General days", "Special days", "Their number"]))


if __name__ == "__main__":
    main()
