"""Checks the chances in peak_risk_history against what happened: python benchmarks/peak_risk.py DATA_FOLDER [SET...]"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from cases import CASES, Case
from harness import Installation, installation, print_markdown

BINS = [0, 1, 5, 15, 30, 50, 70, 90, 100]
EVENTS = ("month_peak", "limit", "low_limit")
# Each limit is set so that this share of the previous year's days exceeded it.
PASSED_SHARE = 0.2

DAILY_PEAKS = """
    with means as (
        select date_bin(make_interval(mins => interval_minutes), time, '2001-01-01') as time, timezone, avg(load)
        from load join series using (series)
        where series = %s and flag is null
        group by 1, 2
    )
    select date_trunc('day', time at time zone timezone) as date, max(avg) as peak, min(avg) as nadir
    from means group by 1 order by 1
"""
CHANCES = """
    select date::timestamp, lead_days, month_peak_chance, limit_chance, low_limit_chance
    from peak_risk_history where backtest = %s
"""


def replay(product: Installation, data_set: Path, case: Case) -> pd.DataFrame:
    """A year of week-ahead issues: each stated chance, and whether the event happened."""
    product.load_data_set(data_set)
    for series in case.series:
        product.backtest(series, series, "blend", *case.dates, "--weather", case.weather)
    return pd.concat([with_outcomes(product, case, series, series) for series in case.series])


def with_outcomes(product: Installation, case: Case, series: str, backtest: str) -> pd.DataFrame:
    days = product.sql(DAILY_PEAKS, series).set_index("date")
    before = days[: str(case.first_issue)].tail(365)
    high, low = before.peak.quantile(1 - PASSED_SHARE), before.nadir.quantile(PASSED_SHARE)
    config = (product.folder / "loadahead.toml").read_text()
    product.apply(config.replace(f"[series.{series}]", f"[series.{series}]\nlimit = {high}\nlimit_low = {low}"))
    months = days.peak.groupby(days.index.to_period("M"))
    # A day or two without readings seldom hide the month's peak.
    whole = months.transform("size") >= days.index.days_in_month - 2
    events = (days.peak == months.transform("max"), days.peak > high, days.nadir < low)
    outcomes = pd.DataFrame(dict(zip(EVENTS, events, strict=True)))
    return product.sql(CHANCES, backtest).join(outcomes[whole], on="date", how="inner").assign(series=series)


def reliability(rows: pd.DataFrame) -> pd.DataFrame:
    tables = []
    for event in EVENTS:
        bins = rows.groupby(pd.cut(rows[f"{event}_chance"], BINS, include_lowest=True), observed=False)
        columns = {
            "cases": bins.size(),
            "stated %": bins[f"{event}_chance"].mean(),
            "observed %": 100 * bins[event].mean(),
        }
        tables.append(pd.DataFrame(columns).add_prefix(f"{event.replace('_', ' ')}: "))
    labels = [f"{low} to {high}" for low, high in pairwise(BINS)]
    return pd.concat(tables, axis=1).set_axis(labels).reset_index(names="chance %")


def brier_skill(rows: pd.DataFrame, event: str) -> float:
    """The Brier skill score in %, against always stating the event's observed frequency."""
    observed = rows[event].astype(float)
    return 100 * (1 - np.mean((rows[f"{event}_chance"] / 100 - observed) ** 2) / (observed.var(ddof=0) or np.nan))


def summary(name: str, rows: pd.DataFrame) -> dict[str, object]:
    eve, later = rows[rows.lead_days == 1], rows[rows.lead_days > 1]
    alerts = eve[eve.month_peak_chance >= 10]
    return {
        "set": name,
        "weather": CASES[name].weather,
        "month peak skill, day +1": brier_skill(eve, "month_peak"),
        "days +2 to +7": brier_skill(later, "month_peak"),
        "limit skill, day +1": brier_skill(eve, "limit"),
        "limit, days +2 to +7": brier_skill(later, "limit"),
        "eves at 10% or more, for each series": len(alerts) / rows.series.nunique(),
        "peaks among them": f"{alerts.month_peak.sum()} of {eve.month_peak.sum()}",
    }


def print_results(results: dict[str, pd.DataFrame]) -> None:
    small = [name for name in results if CASES[name].measure == "WAPE"]
    groups = {"All": list(results), "Large systems": [n for n in results if n not in small], "Small loads": small}
    for title, names in groups.items():
        if names:
            print(f"{title}:\n")
            print_markdown(reliability(pd.concat([results[name] for name in names], ignore_index=True)), decimals=1)
    print_markdown(pd.DataFrame([summary(name, rows) for name, rows in results.items()]), decimals=0)


def main(folder: str, *names: str) -> None:
    results = {}
    for name in names or CASES:
        with installation() as product:
            results[name] = replay(product, Path(folder) / CASES[name].data_set, CASES[name])
    print_results(results)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("sets", nargs="*", help=", ".join(CASES))
    options = parser.parse_args()
    main(options.data, *options.sets)
