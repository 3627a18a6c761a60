"""From imported members or sources to the ranges of a forecast."""

import numpy as np
import pandas as pd
import pytest

from synthetic import ZONE, forecast_rows, load_rows, weather_rows

FIRST, ISSUE, END = "2023-10-01", "2024-02-20", "2024-02-21"
WIDTH = "select avg(p90 - p10) from forecast where lead_days = 1"


def two_forecasts(label, rows, apart):
    return pd.concat(
        rows.assign(temperature=rows.temperature + side * apart, **{label: name})
        for name, side in (("one", -1), ("other", 1))
    )


@pytest.mark.parametrize("label", ["member", "source"])
def test_the_range_is_wider_when_the_weather_forecasts_disagree(product, label):
    """The further apart they have been, the more their mean has erred."""
    rows, random = forecast_rows(FIRST, ISSUE, days=2), np.random.default_rng(0)
    day = pd.factorize(rows.time.dt.tz_convert(ZONE).dt.date, sort=True)[0]
    error, apart = (random.uniform(0.1, 1.5, day.max() + 1) * random.choice([-1, 1], (2, day.max() + 1)))[:, day]
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']")
    product.ingest("load", load_rows(FIRST, ISSUE))
    product.ingest("weather", weather_rows(FIRST, f"{ISSUE} 09:00"))
    role, rows = ("--column", f"{label}={label}"), rows.assign(temperature=rows.temperature + error)
    product.ingest("weather-forecast", two_forecasts(label, rows, apart), *role)
    newest = forecast_rows(ISSUE, END, days=3)

    product.ingest("weather-forecast", two_forecasts(label, newest, 0.1), *role)
    product.run("forecast", "--as-of", f"{ISSUE}T09:00", "--days-ahead", 1)
    calm = product.value(WIDTH)
    product.ingest("weather-forecast", two_forecasts(label, newest, 1.5), *role)
    product.run("forecast", "--replace", "--note", "revised weather")
    assert product.value(WIDTH) > 1.2 * calm
    assert "ranges follow the weather's spread" in product.value("select max(inputs) from trained_models")
