"""From imported members or sources to the ranges of a forecast."""

import numpy as np
import pandas as pd
import pytest

from synthetic import ZONE, forecast_rows, load_rows, weather_rows

FIRST, ISSUE, END = "2023-10-01", "2024-02-20", "2024-02-21"
WIDTHS = "select avg(p90 - p10) from forecast where lead_days > 0 group by lead_days order by lead_days"


def two_forecasts(label):
    """The further they are apart, the more their mean errs. They differ on tomorrow, and agree on the day after."""
    rows, random = forecast_rows(FIRST, END, days=3), np.random.default_rng(0)
    day = pd.factorize(rows.time.dt.tz_convert(ZONE).dt.date, sort=True)[0]
    doubt, sign = random.uniform(0.2, 2.5, day.max() + 1), random.choice([-1, 1], (2, day.max() + 1))
    doubt[-2:] = 2.5, 0.2
    error, apart = (doubt * sign)[:, day]
    return pd.concat(
        rows.assign(temperature=rows.temperature + error + side * apart, **{label: name})
        for name, side in (("one", -1), ("other", 1))
    )


@pytest.mark.parametrize("label", ["member", "source"])
def test_the_range_is_wider_on_the_day_that_the_weather_forecasts_disagree_about(product, label):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']")
    product.ingest("load", load_rows(FIRST, ISSUE))
    product.ingest("weather", weather_rows(FIRST, f"{ISSUE} 09:00"))
    product.ingest("weather-forecast", two_forecasts(label))
    product.run("forecast", "--as-of", f"{ISSUE}T09:00", "--days-ahead", 2)
    tomorrow, day_after = product.sql(WIDTHS).avg
    assert tomorrow > 1.2 * day_after
    assert "ranges follow the weather's spread" in product.value("select inputs from trained_models")
