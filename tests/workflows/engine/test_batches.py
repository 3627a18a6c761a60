"""Series that are run together share their reading, and each still gets the forecast that it would get alone."""

from collections import Counter

import pandas as pd

from loadahead.database import statements
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

STATIONS = {"a": "north", "b": "south", "c": "north", "d": "north"}
RUN = ("run", "--as-of", "2024-03-20T09:00", "--days-ahead", 1, "--workers", 1)
FORECASTS = "select series, time, load, p10 from forecast_latest order by 1, 2"


def install(product):
    series = "".join(f"[series.{name}]\nstations = ['{station}']\n" for name, station in STATIONS.items())
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\n{series}holidays = 'DE'")
    span = ("2024-03-01", "2024-03-20 09:00")
    product.ingest("load", pd.concat(load_rows(*span, series=name, seed=n) for n, name in enumerate(STATIONS)))
    for station, bias in (("north", 0), ("south", 6)):
        product.ingest("weather", weather_rows(*span, station))
        product.ingest("weather-forecast", forecast_rows("2024-03-20", "2024-03-21", station=station, bias=bias))


def test_a_batch_reads_each_areas_weather_once_and_changes_no_forecast(product, spare, monkeypatch):
    install(product)
    spare.run("db", "upgrade")
    install(spare)
    for name in STATIONS:
        spare.run(*RUN, "--series", name)
    reads, statement = Counter(), statements.statement
    monkeypatch.setattr(statements, "statement", lambda name: reads.update([name]) or statement(name))
    spare.run("forecast", *RUN[1:], "--series", "a", "--temperature-shift", 1)
    for_one = reads.pop("queries/weather_history.observed")
    product.run(*RUN)
    pd.testing.assert_frame_equal(product.sql(FORECASTS), spare.sql(FORECASTS))
    reads.clear()
    product.run("forecast", *RUN[1:], "--temperature-shift", 1)
    assert reads["queries/weather_history.observed"] == 2 * for_one
