"""How often shifted time stamps and bad weather forecasts are found in real data, and how often good data is flagged.

    python benchmarks/bad_feeds.py DATA

It calls the rules themselves, without a database.
"""

import argparse
import tomllib
from pathlib import Path

import holidays
import numpy as np
import pandas as pd

from harness import print_markdown
from loadahead.quality.slips import RECENT_DAYS, REFERENCE_DAYS, find_slip
from loadahead.quality.weather_forecasts import Curve, Vintage, doubts

DAYS = RECENT_DAYS + REFERENCE_DAYS
MOST_SERIES, MOST_DAYS = 10, 1500
# So that the trials start on every weekday and in every season.
DAYS_BETWEEN_TRIALS = 23
SAID_AFTER_DAYS = 5
LOAD_SETS = "isone spain poland nyc postcovid china taiwan gefcom2012 tetouan caiso wpd cambridge"


def slips(load: pd.Series, settings: dict) -> dict[str, float]:
    hourly = load.tz_convert(settings["timezone"]).tz_localize(None).resample("h").mean()
    hours = pd.date_range(hourly.index[0].ceil("D"), hourly.index[-1].floor("D"), freq="h", inclusive="left")
    values, days = hourly.reindex(hours).to_numpy()[: 24 * MOST_DAYS], hours[::24]
    country, _, region = settings.get("holidays", "").partition("-")
    days_off = holidays.country_holidays(country, subdiv=region or None) if country else ()
    kinds = np.where([day in days_off for day in days], np.nan, days.day_of_week >= 5)

    def is_said(values: np.ndarray, end: int) -> bool:
        return find_slip(values[24 * (end - DAYS) : 24 * end].reshape(-1, 24), kinds[end - DAYS : end]) is not None

    def slipped(day: int) -> np.ndarray:
        return np.where(np.arange(len(values)) < 24 * day, values, np.roll(values, 1))

    count = len(values) // 24
    trials = range(DAYS + 7, count - 10, DAYS_BETWEEN_TRIALS)
    return {
        "slips said %": 100 * np.mean([is_said(slipped(day), day + SAID_AFTER_DAYS) for day in trials]),
        "sound days doubted %": 100 * np.mean([is_said(values, end) for end in range(DAYS, count)]),
    }


def epochs(times: pd.Series) -> np.ndarray:
    return pd.DatetimeIndex(pd.to_datetime(times, utc=True)).as_unit("s").asi8.astype(float)


def weather_forecasts(folder: Path) -> dict[str, float]:
    rows, weather = (pd.read_csv(folder / f"{name}.csv.gz") for name in ("weather_forecast", "weather"))
    weather = weather.dropna(subset="temperature")
    observed, is_daily = Curve(epochs(weather.time), weather.temperature.to_numpy()), "date" in rows
    if is_daily:
        rows = rows.melt(["issued_at", "date"], ["temperature_min", "temperature_max"], value_name="temperature")
        rows["time"] = rows.date + "T12:00Z"
    rows = rows.dropna(subset="temperature").assign(
        issued_at=lambda r: epochs(r.issued_at), time=lambda r: epochs(r.time)
    )
    vintages = [
        Vintage(issued_at, Curve(own.time.to_numpy(), own.temperature.to_numpy()), is_daily)
        for issued_at, own in rows.sort_values(["issued_at", "time", "temperature"]).groupby("issued_at")
    ]

    def is_found(number: int) -> bool:
        vintage = vintages[number]
        twice = Curve(vintage.curve.epochs, (vintage.curve.temperatures - 32) / 1.8)
        feed = [*vintages[max(number - 12, 0) : number], Vintage(vintage.issued_at, twice, is_daily)]
        return any(doubts(feed, observed, vintage.issued_at, {}))

    return {
        "forecasts": len(vintages),
        "sound ones flagged": len(list(doubts(vintages, observed, 0, {}))),
        "converted twice, found %": 100 * np.mean([is_found(number) for number in range(3, len(vintages))]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data, rows = parser.parse_args().data, []
    for folder in (data / name for name in LOAD_SETS.split() if (data / name).exists()):
        config = tomllib.loads((folder / "loadahead.toml").read_text())
        readings = pd.read_csv(folder / "load.csv.gz", parse_dates=["time"], index_col="time")
        for name, own in list(readings.groupby("series"))[:MOST_SERIES]:
            rows.append({"set": folder.name} | slips(own.load, config.get("defaults", {}) | config["series"][name]))
    print_markdown(pd.DataFrame(rows).groupby("set", sort=False).mean().reset_index(), decimals=1)
    archives = sorted(path.parent for path in data.glob("*/weather_forecast.csv.gz"))
    print_markdown(pd.DataFrame({"set": folder.name} | weather_forecasts(folder) for folder in archives), decimals=1)


if __name__ == "__main__":
    main()
