"""Table 1 of Du and Lee on ISO New England in 2006, and what their network adds to its own regression filter."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from harness import Installation, installation, print_markdown
from loadahead.models.dayahead.du_lee.channels import regression_filter
from loadahead.models.dayahead.du_lee.system_nn import WINDOW, network_load, train_network

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
FIRST, LAST = "2006-01-01", "2006-12-30"
# The paper's averages for 2002, against the filtered load.
PAPER_ERROR = (1.33, 1.58, 1.66, 1.46, 1.28, 2.05, 1.71)
MODELS = ("seasonal_naive", "system_nn", "vanilla", "spm", "rnn", "ann", "mix")

# Flagged readings are left out, as they are in training and in the accuracy views.
LOAD = "select local_time, load as value from load where flag is null"
TEMPERATURE = """
    select local_time, (temperature + lead(temperature) over (order by time)) / 2 as value from system_temperature
"""
FORECAST = "select local_time, load as value from forecast where backtest = 'paper'"

# From days x hours tables of load and temperature to the filtered load, also where the load is missing.
Filter = Callable[[np.ndarray, np.ndarray], np.ndarray]


def polynomial_filter(degree: int) -> Filter:
    def one_hour(load: np.ndarray, temperature: np.ndarray) -> np.ndarray:
        seen = np.isfinite(load)
        return np.polyval(np.polyfit(temperature[seen], load[seen], degree), temperature)

    return lambda load, temperature: np.column_stack(list(map(one_hour, load.T, temperature.T)))


# The paper gives no formula for its filter.
FILTERS = {
    "Ours": regression_filter,
    "A line for each hour": polynomial_filter(1),
    "A parabola for each hour": polynomial_filter(2),
}


def day_table(product: Installation, query: str) -> pd.DataFrame:
    rows = product.sql(query)
    return rows.value.groupby([rows.local_time.dt.normalize(), rows.local_time.dt.hour]).mean().unstack()


@dataclass(frozen=True)
class Days:
    load: pd.DataFrame
    temperature: pd.DataFrame
    holidays: pd.Series

    @classmethod
    def read(cls, product: Installation) -> "Days":
        product.run("features")
        holidays = pd.to_datetime(product.sql("select date from special_days").date)
        return cls(day_table(product, LOAD), day_table(product, TEMPERATURE), holidays)

    def window(self, day: pd.Timestamp) -> tuple[np.ndarray, np.ndarray]:
        """Load and temperature of the days that system_nn trains on, and then of the day itself."""
        dates = self.load.index
        special = dates.isin(self.holidays)
        rest = (dates.day_of_week >= 5) | special
        earlier = (dates >= day - WINDOW) & (dates < day) & ~special & (rest == rest[dates == day])
        chosen = dates[earlier | (dates == day)]
        return self.load.loc[chosen].to_numpy(copy=True), self.temperature.loc[chosen].to_numpy()

    def filtered(self, day: pd.Timestamp) -> np.ndarray:
        """The regression filter's output for a day whose load is known."""
        return regression_filter(*self.window(day))[-1]

    def filter_forecast(self, day: pd.Timestamp, regression: Filter = regression_filter) -> np.ndarray:
        """The baseline: the filter's own regression at the day's temperatures, with no network."""
        load, temperature = self.window(day)
        load[-1] = np.nan
        return regression(load, temperature)[-1]

    def network_forecast(self, day: pd.Timestamp, regression: Filter) -> np.ndarray:
        load, temperature = self.window(day)
        network = train_network(regression(load[:-1], temperature[:-1]), temperature[:-1])
        return network_load(network, temperature[-1:], np.arange(24) + 0.5)

    def beyond_window(self, day: pd.Timestamp) -> np.ndarray:
        temperature = self.window(day)[1]
        return (temperature[-1] > temperature[:-1].max(axis=0)) | (temperature[-1] < temperature[:-1].min(axis=0))


def for_each(dates: pd.DatetimeIndex, hours_of: Callable[..., np.ndarray], *more: object) -> pd.DataFrame:
    return pd.DataFrame([hours_of(day, *more) for day in dates], dates)


def percentage_errors(forecast: pd.DataFrame, truth: pd.DataFrame) -> pd.Series:
    return (100 * (forecast / truth.loc[forecast.index] - 1).abs()).stack()


def weekdays(product: Installation) -> None:
    # The paper's window runs to the end of the day before.
    options = ("--issue-time=00:00", "--days-ahead=0", "--weather=observed", "--workers=1")
    product.backtest("paper", "isone", "system_nn", FIRST, LAST, *options)
    days, forecast = Days.read(product), day_table(product, FORECAST)
    baseline, filtered = (for_each(forecast.index, of) for of in (days.filter_forecast, days.filtered))
    rows = [["The paper", "filtered", *PAPER_ERROR, np.mean(PAPER_ERROR)]]
    for against, truth in (("filtered", filtered), ("actual", days.load)):
        for name, values in (("`system_nn`", forecast), ("Its filter alone", baseline)):
            errors = percentage_errors(values, truth)
            by_weekday = errors.groupby(errors.index.get_level_values(0).day_of_week).mean()
            rows.append([name, against, *by_weekday, errors.mean()])
    print("MAPE in %: every day of 2006, issued at midnight, observed temperature.\n")
    print_markdown(pd.DataFrame(rows, columns=["Forecast", "Against", *WEEKDAYS, "All"]))


def filters(product: Installation) -> None:
    days, dates, rows = Days.read(product), pd.date_range(FIRST, LAST, freq="5D"), []
    beyond = for_each(dates, days.beyond_window).stack()
    for name, regression in FILTERS.items():
        both = [
            percentage_errors(for_each(dates, forecast, regression), days.load)
            for forecast in (days.filter_forecast, days.network_forecast)
        ]
        rows.append([name, *(errors.mean() for errors in both), *(errors[beyond].mean() for errors in both)])
    print("MAPE in % against actual load: every fifth day of 2006, issued at midnight, observed temperature.")
    print(f"In {100 * beyond.mean():.0f}% of the hours the temperature lies beyond those of the window.\n")
    columns = ["Filter", "Alone", "With the network", "Beyond: alone", "Beyond: with the network"]
    print_markdown(pd.DataFrame(rows, columns=columns))


def models(product: Installation) -> None:
    scores = "select model, mape, peak_ape from accuracy_by_lead where backtest = %s and lead_days = 1"
    options = ("--every=10d", "--days-ahead=1", "--weather=observed")
    for model in MODELS:
        product.backtest(model, "isone", model, "2006-01-02", "2006-12-29", *options)
    table = pd.concat(product.sql(scores, model) for model in MODELS)
    print("Day-ahead error in %: every tenth day of 2006, issued at 09:00 on the eve, observed temperature.\n")
    print_markdown(table.set_axis(["Model", "MAPE", "Peak"], axis=1))


def main() -> None:
    tables = {table.__name__: table for table in (weekdays, filters, models)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds isone/")
    parser.add_argument("--table", action="append", choices=tables, help="repeatable; the default is all of them")
    options = parser.parse_args()
    with installation() as product:
        product.load_data_set(options.data / "isone")
        for name in options.table or tables:
            tables[name](product)


if __name__ == "__main__":
    main()
