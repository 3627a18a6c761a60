"""Table 1 of Du and Lee: the error of system_nn by hour and weekday, on ISO New England in 2006."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from harness import Installation, installation, print_markdown
from loadahead.models.dayahead.system_channels import regression_filter
from loadahead.models.dayahead.system_nn import WINDOW

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
# The paper's averages for 2002, against the filtered load.
PAPER_ERROR = (1.33, 1.58, 1.66, 1.46, 1.28, 2.05, 1.71)
PAPER_DEVIATION = (301, 419, 491, 403, 318, 622, 352)
MODELS = ("seasonal_naive", "system_nn", "vanilla", "spm", "rnn", "ann", "mix")

# Flagged readings are left out, as they are in training and in the accuracy views.
LOAD = "select local_time, load as value from load where flag is null"
TEMPERATURE = """
    select local_time, (temperature + lead(temperature) over (order by time)) / 2 as value from system_temperature
"""
FORECAST = "select local_time, load as value from forecast where backtest = 'paper'"


def day_table(product: Installation, query: str) -> pd.DataFrame:
    rows = product.sql(query)
    return rows.value.groupby([rows.local_time.dt.normalize(), rows.local_time.dt.hour]).mean().unstack()


def filtered_load(load: pd.DataFrame, temperature: pd.DataFrame, rest: pd.Series, day: pd.Timestamp) -> np.ndarray:
    """What the regression filter makes of a day, once the four-week window has moved on to end with it."""
    window = load.index[(load.index > day - WINDOW) & (load.index <= day) & (rest == rest[day])]
    return regression_filter(load.loc[window].to_numpy(), temperature.loc[window].to_numpy())[-1]


def by_hour_and_weekday(forecast: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    weekday = forecast.index.day_of_week
    table = (100 * (forecast / truth - 1).abs()).groupby(weekday).mean().T.set_axis(range(1, 25))
    table.loc["Average"] = table.mean()
    table.loc["Standard deviation, MW"] = (((forecast - truth) ** 2).groupby(weekday).mean() ** 0.5).mean(axis=1)
    return table


def hours(product: Installation) -> None:
    # The paper's window runs to the end of the eve.
    options = ("--issue-time=00:00", "--days-ahead=0", "--weather=observed")
    product.backtest("paper", "isone", "system_nn", "2006-01-01", "2006-12-30", *options)
    forecast, load, temperature = (day_table(product, query) for query in (FORECAST, LOAD, TEMPERATURE))
    holidays = pd.to_datetime(product.sql("select date from special_days").date)
    rest = pd.Series((load.index.day_of_week >= 5) | load.index.isin(holidays), index=load.index)
    filtered = pd.DataFrame([filtered_load(load, temperature, rest, day) for day in forecast.index], forecast.index)

    tables = [by_hour_and_weekday(forecast, truth) for truth in (filtered, load.loc[forecast.index])]
    rows = []
    for label in tables[0].index:
        digits = 0 if str(label).endswith("MW") else 2
        pairs = zip(*(table.loc[label] for table in tables), strict=True)
        rows.append([label, *(f"{first:.{digits}f} / {second:.{digits}f}" for first, second in pairs)])
    rows += [["Paper's average, filtered", *PAPER_ERROR], ["Paper's deviation, filtered", *map(str, PAPER_DEVIATION)]]
    print("Error in % against filtered / actual load: every day of 2006, issued at midnight, observed temperature.\n")
    print_markdown(pd.DataFrame(rows, columns=["Hour ending", *WEEKDAYS]))


def models(product: Installation) -> None:
    scores = "select model, mape, peak_ape from accuracy_by_lead where backtest = %s and lead_days = 1"
    options = ("--every=10d", "--days-ahead=1", "--weather=observed")
    for model in MODELS:
        product.backtest(model, "isone", model, "2006-01-02", "2006-12-29", *options)
    table = pd.concat(product.sql(scores, model) for model in MODELS)
    print("Day-ahead error in %: every tenth day of 2006, issued at 09:00 on the eve, observed temperature.\n")
    print_markdown(table.set_axis(["Model", "MAPE", "Peak"], axis=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds isone/")
    data = parser.parse_args().data
    with installation() as product:
        product.load_data_set(data / "isone")
        hours(product)
        models(product)


if __name__ == "__main__":
    main()
