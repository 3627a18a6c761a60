"""blend on fev-bench's task proenfo_gfc12, 168 hours ahead with observed temperature, beside published scores."""

import argparse
from pathlib import Path

import pandas as pd

from cases import FEV_BENCH
from harness import installation, print_markdown

ISSUE_TIME, HORIZON = "06:00", pd.Timedelta(hours=168)
# WAPE in % as fev-bench publishes it. All but the first two are from the leaderboard of August 2026.
# That leaderboard marks TimesFM-2.5, FlowState, Moirai-2.0 and Toto-1.0 as trained on these data, so they are left out.
LEADERBOARD = {
    "Timestral-209M": 4.92,
    "TimesFM-3": 5.86,
    "TabPFN-TS-3": 6.34,
    "Chronos-2": 6.96,
    "TS-ICL": 7.84,
    "CatBoost": 8.98,
    "LightGBM": 9.63,
    "Seasonal Naive": 12.85,
}
FORECASTS = "select series, issued_at, time, load as forecast from forecast where backtest = 'fev'"


def wape(forecast: pd.Series, rows: pd.DataFrame) -> float:
    """As fev-bench scores: over all series in an issue's week, and then the mean over the issues."""
    weeks = rows.assign(error=(forecast - rows.load).abs()).groupby("issued_at")
    return 100 * (weeks.error.sum() / weeks.load.sum()).mean()


def last_day_repeated(rows: pd.DataFrame, load: pd.Series) -> pd.Series:
    day = pd.Timedelta(days=1)
    earlier = rows.issued_at - day + (rows.time - rows.issued_at) % day
    return load.reindex(pd.MultiIndex.from_arrays([rows.series, earlier])).set_axis(rows.index)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {FEV_BENCH.data_set}/")
    case, folder = FEV_BENCH, parser.parse_args().data / FEV_BENCH.data_set
    with installation() as product:
        product.load_data_set(folder)
        options = [f"--every={case.days_between_issues}d", f"--issue-time={ISSUE_TIME}", f"--weather={case.weather}"]
        product.backtest("fev", case.series, "blend", *case.dates, *options)
        rows = product.sql(FORECASTS)
    load = pd.read_csv(folder / "load.csv.gz", parse_dates=["time"]).set_index(["series", "time"]).load
    rows = rows.assign(**{column: pd.to_datetime(rows[column], utc=True) for column in ("issued_at", "time")})
    rows = rows[rows.time < rows.issued_at + HORIZON].join(load, on=["series", "time"]).dropna()
    if len(rows) != 168 * case.issues * len(case.series):
        raise SystemExit(f"{len(rows)} hours can be scored, which is not {case.issues} whole weeks of every zone.")
    table = [
        ("`blend`", "here", wape(rows.forecast, rows)),
        *((model, "by fev-bench", score) for model, score in LEADERBOARD.items()),
        ("Seasonal Naive", "here, to check the data and the scoring", wape(last_day_repeated(rows, load), rows)),
    ]
    print_markdown(pd.DataFrame(table, columns=["Model", "Measured", "WAPE %"]))


if __name__ == "__main__":
    main()
