from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from loadahead.database.catalog import find_series
from loadahead.database.connection import open_connection
from loadahead.domain.runs import WeatherSource
from loadahead.history.known import History, Horizon, SharedReads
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


def test_each_lead_has_the_forecast_and_the_bias_that_stood_at_its_issue_across_a_clock_change(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']\nissue_time = '09:00'")
    product.ingest("load", load_rows("2024-03-01", "2024-04-10"))
    product.ingest("weather", weather_rows("2024-03-01", "2024-04-10"))
    told = forecast_rows("2024-03-10", "2024-04-10", days=5)
    told["temperature"] += 1 + np.random.default_rng(0).uniform(-1, 1, len(told))
    too_late = told.assign(issued_at=told.issued_at + timedelta(hours=3, minutes=1), temperature=told.temperature + 1)
    told = pd.concat([told, too_late]).sort_values("issued_at")
    product.ingest("weather-forecast", told)
    product.run("features")
    biases = product.sql("select date, lead_days, hour, dry_bulb_bias from loadahead_private.area_bias")
    biases = biases.set_index(["date", "lead_days", "hour"]).dry_bulb_bias

    def expected(time, issue_date):
        local, issue = time.tz_convert(ZONE), pd.Timestamp(f"{issue_date} 09:00", tz=ZONE)
        bias = biases[issue_date, (local.date() - issue_date).days, local.hour]
        return told[(told.time == time) & (told.issued_at <= issue)].temperature.iloc[-1] + bias, bias

    issue = pd.Timestamp("2024-04-03 09:00", tz=ZONE).to_pydatetime()
    with open_connection(product.url) as connection:
        history = History(
            SharedReads(connection), *find_series(connection), Horizon(timedelta(hours=1), days_ahead=2), issue
        )
        inputs = history.inputs(issue, timedelta(8))
        inputs = replace(inputs, weather=history.weather(inputs, WeatherSource.CALIBRATED).weather)
        archive = history.with_archive(inputs, WeatherSource.CALIBRATED).weather.archive[..., [0, -1]]
        last_two = history.with_last_two(inputs, WeatherSource.CALIBRATED).weather.last_two[..., [0, -1]]
    index = inputs.weather.hourly.index
    past = index <= issue
    assert np.isnan(archive[:, ~past, 0]).all()
    for lead in range(4):
        wanted = [expected(time, time.tz_convert(ZONE).date() - timedelta(lead)) for time in index[past]]
        np.testing.assert_allclose(archive[lead, past], wanted, atol=1e-4)
    for age in (0, 1):
        wanted = [expected(time, issue.date() - timedelta(age)) for time in index[~past]]
        np.testing.assert_allclose(last_two[age, ~past], wanted, atol=1e-4)


def test_an_issue_after_both_feeds_have_stopped_still_has_its_dates_bias(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']\nmodels = ['vanilla']")
    product.ingest("load", load_rows("2024-02-01", "2024-03-20"))
    product.ingest("weather", weather_rows("2024-02-01", "2024-03-16"))
    product.ingest("weather-forecast", forecast_rows("2024-03-01", "2024-03-16", bias=-3))
    for day in (15, 19):
        product.run("run", "--as-of", f"2024-03-{day}T09:00", "--days-ahead", 1)
    assert set(product.sql("select weather from forecast").weather) == {"calibrated"}
    bias = product.sql("select dry_bulb_bias from temperature_bias where date = '2024-03-19' and lead_days = 1")
    np.testing.assert_allclose(bias.dry_bulb_bias, np.full(24, 3))
