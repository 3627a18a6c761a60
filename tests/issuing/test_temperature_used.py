"""`forecast_explanation.temperature`, whichever way a forecast was made."""

from datetime import timedelta

import numpy as np
import pandas as pd

from loadahead.models.dayahead.blend.structural.weather_correction import TAKEN_BACK
from synthetic import ZONE, forecast_rows, load_rows, temperature_at, weather_rows

CONFIGURATION = f"""
[defaults]
timezone = "{ZONE}"
stations = ["s"]
[series.grown]
changes = [{{ from = 2024-03-21, factor = 2 }}]
[series.young]
size = 1000
[series.book]
sum_of = ["grown", {{ series = "young", from = 2024-03-22 }}]
[series.fine]
interval = "15min"
size = 1000
[series.indoor]
stations = []
size = 1000
"""
ISSUE = ("--as-of", "2024-03-20T09:00", "--days-ahead", 2)
USED = "select series, backtest, time, lead_days, temperature from forecast_explanation order by time"


def install(product, configuration):
    product.apply(configuration)
    product.ingest("load", load_rows("2024-03-02", "2024-03-20 09:00", series="grown"))
    product.ingest("weather", weather_rows("2024-03-02", "2024-03-24"))


def test_it_is_kept_for_young_and_fine_series_totals_shifts_replacements_and_backtests(product):
    install(product, CONFIGURATION)
    product.run("forecast", *ISSUE, "--weather", "observed")
    product.run("forecast", "--series", "book", "--replace", "--note", "again")
    day = ("--from", "2024-03-20", "--to", "2024-03-20", "--days-ahead", 2, "--weather", "observed")
    product.run("backtest", "--name", "b", "--model", "blend", "--series", "fine", *day)
    runs = dict(list(product.sql(USED).fillna({"backtest": "live"}).groupby(["series", "backtest"])))
    assert runs.pop(("indoor", "live")).temperature.isna().all()
    assert runs.keys() == {("fine", "b"), *((name, "live") for name in ("grown", "young", "book", "fine"))}
    for (name, _), rows in runs.items():
        middles = pd.DatetimeIndex(rows.time) + timedelta(minutes=7.5 if name == "fine" else 30)
        # The last half hour has no later one to lean toward.
        np.testing.assert_allclose(rows.temperature[:-2], temperature_at(middles)[:-2], atol=0.1)


def test_it_is_the_one_after_the_blends_own_correction(product):
    """A weather forecast that has jumped since the day before is believed only in part."""
    install(product, f"[series.grown]\ntimezone = '{ZONE}'\nstations = ['s']")
    product.ingest("weather-forecast", forecast_rows("2024-03-19", "2024-03-20"))
    product.ingest("weather-forecast", forecast_rows("2024-03-20", "2024-03-21", bias=4))
    product.run("forecast", *ISSUE, "--weather", "forecast")
    rows = product.sql(USED).query("lead_days == 2")
    warmer = rows.temperature - temperature_at(pd.DatetimeIndex(rows.time) + timedelta(minutes=30))
    np.testing.assert_allclose(warmer, 4 * (1 - TAKEN_BACK), atol=0.1)
