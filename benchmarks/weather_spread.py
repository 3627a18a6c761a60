"""What a weather forecast's spread does for the ranges of blend, on New York's load. No real ensemble is at hand.

Each ensemble is imported with its members, and again as their mean alone, so only the spread differs.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from cases import CASES
from harness import installation, print_markdown
from loadahead.domain.quantities import QUANTILE_COLUMNS, QUANTILES

CASE = CASES["nyc_vintages"]
ZONE, SERIES, LEADS = "America/New_York", ("nyc", "long_island"), (1, 3)
LAGS = 4
# Made-up errors: their usual size in °C today and for each further day, and how much its log varies from day to day.
ERROR, ERROR_PER_DAY, VARIATION = 0.9, 0.25, 0.5
FORECASTS = f"""
    select series, lead_days, local_time::date as date, actual, load, {", ".join(QUANTILE_COLUMNS)}
    from forecast where backtest = 'year' and actual is not null and lead_days = any(%s)
"""


def read_vintages(folder: Path) -> pd.DataFrame:
    vintages = pd.read_csv(folder / "weather_forecast.csv.gz", parse_dates=["issued_at", "time"])
    issue_date, date = (
        vintages[name].dt.tz_convert(ZONE).dt.tz_localize(None).dt.normalize()
        for name in vintages[["issued_at", "time"]]
    )
    vintages = vintages.assign(date=date, lead_days=(date - issue_date).dt.days)
    return vintages[vintages.lead_days <= max(LEADS) + LAGS + 1].sort_values(["issued_at", "time"], ignore_index=True)


def lagged(vintages: pd.DataFrame, _: Path) -> tuple[pd.DataFrame, np.ndarray]:
    """Each real vintage, and how those of the last days differ among themselves: [member, row]."""
    members = np.array([vintages.groupby("time").temperature.shift(lag) for lag in range(LAGS)])
    return vintages, members - np.nanmean(members, axis=0)


def made_up(vintages: pd.DataFrame, folder: Path, knows_its_error: bool) -> tuple[pd.DataFrame, np.ndarray]:
    """The observed weather plus errors whose size varies by day, and members whose spread is that size or unrelated."""
    observed = pd.read_csv(folder / "weather.csv.gz", parse_dates=["time"])
    rows, random = vintages[["issued_at", "time", "date", "lead_days"]].merge(observed), np.random.default_rng(0)
    day, kept = (rows.date - rows.date.min()).dt.days.to_numpy(), np.exp(-1 / 24)
    size, unrelated = np.exp(VARIATION * random.standard_normal((2, day.max() + 1)))[:, day]
    usual = ERROR + ERROR_PER_DAY * rows.lead_days.to_numpy()
    errors, *members = lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal((11, len(rows))))
    scatter = usual * (size if knows_its_error else unrelated) * (members - np.mean(members, axis=0))
    return rows.assign(temperature=rows.temperature + usual * size * errors), scatter


ENSEMBLES: dict[str, Callable[[pd.DataFrame, Path], tuple[pd.DataFrame, np.ndarray]]] = {
    "Lagged": lagged,
    "Made up, informative": partial(made_up, knows_its_error=True),
    "Made up, useless": partial(made_up, knows_its_error=False),
}


def kinds_of_day(mean: pd.DataFrame, scatter: np.ndarray) -> pd.DataFrame:
    """The thirds of the days with the least and the most spread, each against the 60 days before it."""
    spread = mean.assign(spread=np.nanstd(scatter, axis=0)).pivot_table("spread", "date", "lead_days")
    rank = (spread / spread.rolling(60, 1).mean())[str(CASE.first_issue) : str(CASE.last_issue)].rank(pct=True).stack()
    return pd.cut(rank, [0, 1 / 3, 2 / 3, 1], labels=["calm", "between", "uncertain"]).reset_index(name="kind")


def replay(folder: Path, weather: pd.DataFrame) -> pd.DataFrame:
    with installation() as product:
        product.run("apply", folder / "loadahead.toml")
        for kind in ("load", "weather"):
            product.run("ingest", kind, folder / f"{kind}.csv.gz")
        product.ingest("weather-forecast", weather.drop(columns=["date", "lead_days"]))
        product.backtest("year", SERIES, "blend", *CASE.dates, "--days-ahead", max(LEADS))
        return product.sql(FORECASTS, list(LEADS)).astype({"date": "M8[us]"})


def scores(forecasts: pd.DataFrame, kinds: pd.DataFrame) -> pd.DataFrame:
    """By lead and kind of day: the pinball loss in % of the series' mean load, and the % inside p10 to p90."""
    above = forecasts[["actual"]].to_numpy() - forecasts[list(QUANTILE_COLUMNS)].to_numpy()
    loss = ((np.array(QUANTILES) - (above < 0)) * above).mean(axis=1)
    pinball = 100 * loss / forecasts.groupby("series").actual.transform("mean")
    rows = forecasts.assign(pinball=pinball, coverage=100 * forecasts.actual.between(forecasts.p10, forecasts.p90))
    rows = pd.concat([rows.merge(kinds), rows.assign(kind="all")])
    return rows.groupby(["lead_days", "kind"], observed=True)[["pinball", "coverage"]].mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    parser.add_argument("--case", action="append", choices=ENSEMBLES, help="repeatable; the default is all")
    options, table = parser.parse_args(), []
    folder = options.data / CASE.data_set
    for name in options.case or ENSEMBLES:
        mean, scatter = ENSEMBLES[name](read_vintages(folder), folder)
        members = pd.concat(mean.assign(member=n, temperature=mean.temperature + one) for n, one in enumerate(scatter))
        kinds = kinds_of_day(mean, scatter)
        without, given = (scores(replay(folder, one), kinds) for one in (mean, members.dropna(subset="temperature")))
        for lead in LEADS:
            cells = [
                " → ".join(f"{one.at[(lead, kind), score]:.{decimals}f}" for one in (without, given))
                for score, decimals in (("pinball", 3), ("coverage", 1))
                for kind in ("all", "calm", "uncertain")
            ]
            table.append([name, f"+{lead}", *cells])
    print("Without → with the spread. The pinball loss is in % of the mean load, and coverage is of p10 to p90.\n")
    columns = ["Ensemble", "Day", "Pinball, all days", "Calm", "Uncertain", "Coverage, all days", "Calm", "Uncertain"]
    print_markdown(pd.DataFrame(table, columns=columns))


if __name__ == "__main__":
    main()
