"""The experiments of Yuan et al. 2021: tables 1, 3, 4 and 5, and figure 10."""

import argparse
from pathlib import Path

import pandas as pd

from harness import Installation, installation, print_markdown

# Issues are thinned out by steps that share no factor with a week, so every weekday is tested equally often.
CITY_YEAR, SPAIN_YEAR = ("2018-12-31", "2019-12-30"), ("2017-12-31", "2018-12-24")
CITY_EVERY, SPARSE_EVERY = "5d", "10d"
REAL_TIME_WEEKS, REAL_TIME_EVERY = ("2019-06-03", "2019-06-30"), "35min"
WEATHERS = ("observed", "forecast", "calibrated")

# The paper's figures, for Taiwan. Table 3, by WEATHERS:
PAPER_WEATHER = {"2018": (2.32, 2.48, 2.37, 2.03, 2.74, 2.34), "2019": (1.76, 2.13, 2.11, 1.70, 2.26, 2.08)}
# Table 5, daily, peak and nadir:
PAPER_MODELS = {
    "ann": (2.72, 2.68, 2.86),
    "mix": (2.54, 2.63, 2.64),
    "spm": (2.37, 2.66, 2.18),
    "rnn": (2.34, 2.23, 2.33),
}
# Table 1, MAPE and 95th percentile by steps, units and layers:
PAPER_SIZES = {
    (4, 14, 3): (1.862, 4.188),
    (4, 14, 5): (1.867, 4.381),
    (4, 28, 3): (1.900, 4.354),
    (8, 14, 3): (1.863, 3.993),
}
# Table 4, by minutes ahead:
PAPER_REAL_TIME = {15: 0.473, 30: 0.475, 60: 0.481, 120: 0.490, 180: 0.500, 360: 0.530}

DAY_AHEAD = "select mape, peak_ape, nadir_ape, p95_ape from accuracy_by_lead where backtest = %s and lead_days = 1"
MONTHLY = "select to_char(month, 'YYYY-MM') as month, mape from accuracy_monthly where backtest = %s and lead_days = 1"
TEMPERATURE_ERROR = """
    select
        avg(abs(temperature - observed_temperature)) as raw,
        avg(abs(calibrated_temperature - observed_temperature)) as calibrated
    from temperature_forecast
    where lead_days = 1 and extract(year from local_time) = 2019
"""


def beside(ours: pd.Series, papers: tuple[float, ...] | None) -> list[str]:
    if papers is None:
        return [f"{figure:.2f}" for figure in ours]
    return [f"{figure:.2f} ({paper:.2f})" for figure, paper in zip(ours, papers, strict=True)]


def replay_city(product: Installation, model: str, weather: str) -> str:
    """The name of a day-ahead backtest, which is run unless an earlier table has needed it."""
    name = f"{model}, {weather}"
    if product.sql(DAY_AHEAD, name).empty:
        options = (f"--every={CITY_EVERY}", "--days-ahead=1", f"--weather={weather}")
        product.backtest(name, "city", model, *CITY_YEAR, *options)
    return name


def weather(product: Installation) -> None:
    names = [replay_city(product, model, given) for model in ("spm", "rnn") for given in WEATHERS]
    table = pd.DataFrame({name: product.sql(MONTHLY, name).set_index("month").mape for name in names}).sort_index()
    table.loc["Year"] = [product.sql(DAY_AHEAD, name).mape[0] for name in names]
    for year, figures in PAPER_WEATHER.items():
        table.loc[f"Paper, {year}"] = figures
    print("Day-ahead MAPE in % by the temperature given: postcovid, 2019.\n")
    print_markdown(table.reset_index(names="Month"))
    raw, calibrated = product.sql(TEMPERATURE_ERROR).iloc[0]
    print(f"Mean absolute error of the temperature: {raw:.2f} °C as forecast, {calibrated:.2f} °C calibrated.\n")


def models(product: Installation) -> None:
    rows = []
    for model in (*PAPER_MODELS, "blend", "seasonal_naive"):
        scores = product.sql(DAY_AHEAD, replay_city(product, model, "calibrated")).iloc[0]
        rows.append([model, *beside(scores[["mape", "peak_ape", "nadir_ape"]], PAPER_MODELS.get(model))])
    print("Day-ahead MAPE in %, with the paper's in brackets: postcovid, 2019, calibrated temperature.\n")
    print_markdown(pd.DataFrame(rows, columns=["Model", "Daily", "Peak", "Nadir"]))


def sizes(product: Installation) -> None:
    rows = []
    for (steps, units, layers), papers in PAPER_SIZES.items():
        settings = (f"--set=steps={steps}", f"--set=units={units}", f"--set=layers={layers}")
        options = (f"--every={SPARSE_EVERY}", "--days-ahead=1", "--weather=observed")
        product.backtest("size", "city", "rnn", *CITY_YEAR, *options, *settings)
        rows.append(
            [steps, units, layers, *beside(product.sql(DAY_AHEAD, "size").iloc[0][["mape", "p95_ape"]], papers)]
        )
    print("Day-ahead error of rnn in %, with the paper's in brackets: postcovid, 2019, observed temperature.\n")
    print_markdown(pd.DataFrame(rows, columns=["Steps", "Units", "Layers", "MAPE", "95th percentile"]))


def lead_days(product: Installation) -> None:
    general_days = """
        select lead_days, avg(mape) as mape from accuracy_daily
        where backtest = %s and lead_days > 0 and not special_day group by lead_days order by lead_days
    """
    table = {}
    for model in ("spm", "rnn", "blend", "seasonal_naive"):
        product.backtest(model, "spain", model, *SPAIN_YEAR, f"--every={SPARSE_EVERY}", "--weather=observed")
        table[model] = product.sql(general_days, model).set_index("lead_days").mape
    print("MAPE in % by lead day: spain, general days of 2018, observed temperature of five regions.\n")
    print_markdown(pd.DataFrame(table).T.add_prefix("+").reset_index(names="Model"))


def real_time(product: Installation) -> None:
    by_lead = "select lead_minutes, mape from accuracy_by_lead where backtest = %s"
    table = {}
    for model in ("ewma", "persistence"):
        product.backtest(model, "nyc", model, *REAL_TIME_WEEKS, f"--every={REAL_TIME_EVERY}")
        table[model] = product.sql(by_lead, model).set_index("lead_minutes").mape[list(PAPER_REAL_TIME)]
    table["Paper"] = pd.Series(PAPER_REAL_TIME)
    print("MAPE in % by true lead: nyc, four weeks of June 2019, ewma on the day-ahead forecast of rnn.\n")
    print_markdown(pd.DataFrame(table).T.add_suffix(" min").reset_index(names="Model"))


TABLES = {"postcovid": (weather, sizes, models), "spain": (lead_days,), "nyc": (real_time,)}


def main() -> None:
    names = [table.__name__ for tables in TABLES.values() for table in tables]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds postcovid/, spain/ and nyc/")
    parser.add_argument("--table", action="append", choices=names, help="repeatable; the default is all of them")
    options = parser.parse_args()
    for data_set, tables in TABLES.items():
        if wanted := [table for table in tables if table.__name__ in (options.table or names)]:
            with installation() as product:
                # ewma builds on the published model.
                product.load_data_set(options.data / data_set, defaults='models = ["rnn"]')
                for table in wanted:
                    table(product)


if __name__ == "__main__":
    main()
