import numpy as np
import pandas as pd

from synthetic import ZONE, forecast_rows, load_rows, weather_rows

SPAN = ("2024-01-15", "2024-03-20 09:00")
WEATHER_PART = "select avg(weather) from forecast_explanation where time >= '2024-03-21'"


def weather_part(product, colder_yesterday, colder_today):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']")
    product.ingest("load", load_rows(*SPAN))
    product.ingest("weather", weather_rows(*SPAN))
    forecasts = forecast_rows("2024-03-19", "2024-03-21")
    colder = np.where(forecasts.issued_at == forecasts.issued_at.max(), colder_today, colder_yesterday)
    forecasts["temperature"] -= colder * (forecasts.time >= pd.Timestamp("2024-03-20 10:00", tz=ZONE))
    product.ingest("weather-forecast", forecasts)
    product.run("run", "--as-of", SPAN[1], "--days-ahead", 1, "--weather", "forecast")
    return product.value(WEATHER_PART)


def test_a_quarter_of_a_new_turn_in_the_weather_forecast_is_taken_back(product, spare):
    spare.run("db", "upgrade")
    np.testing.assert_allclose(weather_part(product, 0, 4), weather_part(spare, 3, 3), rtol=0.01)
