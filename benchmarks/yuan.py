"""The experiments of Yuan et al. 2021: tables 1, 3, 4 and 5, figure 10, and the gain from our two additions."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from harness import Installation, installation, print_markdown


@dataclass(frozen=True)
class Span:
    series: str
    first: str
    last: str
    # The time between issues. It shares no factor with a week, so every weekday is tested equally often.
    every: str
    days_ahead: int
    weather: str


SPANS = {
    "postcovid": Span("city", "2018-12-31", "2019-12-30", "5d", 1, "calibrated"),
    "nyc_vintages": Span("nyc", "2024-10-15", "2025-07-15", "8d", 7, "calibrated"),
    "china": Span("area1", "2013-12-31", "2014-12-24", "8d", 7, "observed"),
}
REAL_TIME_WEEKS, REAL_TIME_EVERY = ("2019-06-03", "2019-06-30"), "35min"
WEATHERS = ("observed", "forecast", "calibrated")

SIGMOID, UNWEIGHTED = "temperature_response=sigmoid", "recency_weighting=false"
VARIANTS = {
    "`spm`, the paper's sigmoid": ("spm", SIGMOID),
    "`rnn`, the paper's sigmoid, no recency weighting": ("rnn", SIGMOID, UNWEIGHTED),
    "`spm`": ("spm",),
    "`rnn`, no recency weighting": ("rnn", UNWEIGHTED),
    "`rnn`": ("rnn",),
    "`seasonal_naive`": ("seasonal_naive",),
}
# What each step gains: the variants before and after it, by their positions above.
GAINS = {"The network, in the paper's form": (0, 1), "The network": (2, 3), "The recency weighting": (3, 4)}

# The paper's figures, for Taiwan. Table 3, for 2018 and by WEATHERS:
PAPER_WEATHER = {"spm": (2.32, 2.48, 2.37), "rnn": (2.03, 2.74, 2.34)}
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
DAILY = """
    select date, lead_days, special_day, mape from accuracy_daily where backtest = %s and lead_days > 0 order by date
"""


def beside(ours: list[float], papers: tuple[float, ...]) -> list[str]:
    return [f"{figure:.2f} ({paper:.2f})" for figure, paper in zip(ours, papers, strict=True)]


def replay(product: Installation, span: Span, model: str, *settings: str, weather: str | None = None) -> str:
    """The name of a backtest, which is run unless an earlier table has needed it."""
    weather = weather or span.weather
    name = " ".join([model, weather, *(setting.partition("=")[0] for setting in settings)])
    if product.sql(DAY_AHEAD, name).empty:
        options = [f"--every={span.every}", f"--days-ahead={span.days_ahead}", f"--weather={weather}", "--workers=1"]
        product.backtest(name, span.series, model, span.first, span.last, *options, *(f"--set={s}" for s in settings))
    return name


def general_day_ahead(days: pd.DataFrame) -> pd.Series:
    return days.mape[(days.lead_days == 1) & ~days.special_day]


def additions(product: Installation, span: Span) -> None:
    daily = [product.sql(DAILY, replay(product, span, *variant)) for variant in VARIANTS.values()]
    table = pd.DataFrame([days[~days.special_day].groupby("lead_days").mape.mean() for days in daily]).add_prefix("+")
    table["Special days"] = [days.mape[days.special_day].mean() for days in daily]
    counts = f"{len(general_day_ahead(daily[0]))} general days at +1, {daily[0].special_day.sum()} special at any lead"
    print(f"MAPE in % on general days by lead day, and on special days, with {span.weather} weather: {counts}.\n")
    print_markdown(table.set_axis(list(VARIANTS)).reset_index(names="Model"))
    gains = {step: general_day_ahead(daily[a]) - general_day_ahead(daily[b]) for step, (a, b) in GAINS.items()}
    print("Points of day-ahead MAPE gained on general days, with the standard error over those days.\n")
    rows = [[step, f"{gain.mean():.2f} ± {gain.sem():.2f}"] for step, gain in gains.items()]
    print_markdown(pd.DataFrame(rows, columns=["Step", "Gain"]))


def weather(product: Installation, span: Span) -> None:
    rows = []
    for model, papers in PAPER_WEATHER.items():
        names = [replay(product, span, model, weather=given) for given in WEATHERS]
        rows.append([model, *beside([general_day_ahead(product.sql(DAILY, name)).mean() for name in names], papers)])
    print("Day-ahead MAPE in % on general days by the temperature given, with the paper's for 2018 in brackets.\n")
    print_markdown(pd.DataFrame(rows, columns=["Model", *WEATHERS]))


def models(product: Installation, span: Span) -> None:
    rows = []
    for model, papers in PAPER_MODELS.items():
        scores = product.sql(DAY_AHEAD, replay(product, span, model)).iloc[0]
        rows.append([model, *beside([scores.mape, scores.peak_ape, scores.nadir_ape], papers)])
    print(f"Day-ahead error in % with {span.weather} weather, and the paper's in brackets.\n")
    print_markdown(pd.DataFrame(rows, columns=["Model", "Daily", "Peak", "Nadir"]))


def sizes(product: Installation, span: Span) -> None:
    rows = []
    for (steps, units, layers), papers in PAPER_SIZES.items():
        settings = (f"--set=steps={steps}", f"--set=units={units}", f"--set=layers={layers}")
        options = ("--every=10d", "--days-ahead=1", "--weather=observed")
        product.backtest("size", span.series, "rnn", span.first, span.last, *options, *settings)
        scores = product.sql(DAY_AHEAD, "size").iloc[0]
        rows.append([steps, units, layers, *beside([scores.mape, scores.p95_ape], papers)])
    print("Day-ahead error of rnn in % on every tenth day with observed weather, and the paper's in brackets.\n")
    print_markdown(pd.DataFrame(rows, columns=["Steps", "Units", "Layers", "MAPE", "95th percentile"]))


def real_time(product: Installation, _: Span | None) -> None:
    by_lead = "select lead_minutes, mape from accuracy_by_lead where backtest = %s"
    table = {}
    for model in ("ewma", "persistence"):
        product.backtest(model, "nyc", model, *REAL_TIME_WEEKS, f"--every={REAL_TIME_EVERY}")
        table[model] = product.sql(by_lead, model).set_index("lead_minutes").mape[list(PAPER_REAL_TIME)]
    table["Paper"] = pd.Series(PAPER_REAL_TIME)
    print("MAPE in % by true lead: four weeks of June 2019, ewma on the day-ahead forecast of rnn.\n")
    print_markdown(pd.DataFrame(table).T.add_suffix(" min").reset_index(names="Model"))


TABLES: dict[str, tuple[Callable[..., None], ...]] = {
    "postcovid": (additions, weather, models, sizes),
    "nyc_vintages": (additions, weather),
    "china": (additions,),
    "nyc": (real_time,),
}


def main() -> None:
    names = sorted({table.__name__ for tables in TABLES.values() for table in tables})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    parser.add_argument("--table", action="append", choices=names, help="repeatable; the default is all of them")
    parser.add_argument("--data-set", action="append", choices=TABLES, help="repeatable; the default is all of them")
    options = parser.parse_args()
    for data_set in options.data_set or TABLES:
        if wanted := [table for table in TABLES[data_set] if table.__name__ in (options.table or names)]:
            print(f"## {data_set}\n", flush=True)
            with installation() as product:
                # ewma builds on the forecast of the first model.
                product.load_data_set(options.data / data_set, defaults='models = ["rnn"]')
                for table in wanted:
                    table(product, SPANS.get(data_set))


if __name__ == "__main__":
    main()
