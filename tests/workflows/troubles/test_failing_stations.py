import numpy as np
import pandas as pd
import pytest

from synthetic import ZONE, forecast_rows, temperature_at
from troubles import LOAD, at, date, errors, health, replay, rows

WARMTH = pd.Series(temperature_at(LOAD.index.tz_convert("UTC")), LOAD.index)[at(-70) : at(50)].round(2)


def install(product, stations, temperatures):
    series = "".join(f"[series.{name}]\nstations = {listed}\n" for name, listed in stations.items())
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\n{series}")
    product.ingest("weather", rows(temperatures, "station", "temperature"))
    product.ingest("load", rows(dict.fromkeys(stations, LOAD[at(-70) :])))
    product.run("features")


def test_a_station_that_dies_keeps_its_usual_offset_in_observations_and_forecasts(product):
    install(product, {"x": ["coast", "hill"]}, {"coast": WARMTH + 3, "hill": (WARMTH - 3)[: at(0)]})
    system = product.sql("select time, temperature from system_temperature order by time")
    assert system.time.iloc[-1] == at(50)
    np.testing.assert_allclose(system.temperature, WARMTH.tz_convert("UTC")[system.time], atol=0.05)
    product.ingest("weather-forecast", forecast_rows(date(3), date(4), 2, "coast", bias=3))
    product.run("features")
    forecast = product.sql("select time, temperature from temperature_forecast")
    np.testing.assert_allclose(forecast.temperature, WARMTH.tz_convert("UTC")[forecast.time], atol=0.05)


def test_a_stuck_thermometer_is_flagged_and_left_out_until_the_user_accepts_it(product):
    stuck = WARMTH.mask((WARMTH.index >= at(0)) & (WARMTH.index < at(3)), WARMTH[at(0)])
    install(product, {"x": ["ice", "sound"]}, {"ice": stuck, "sound": WARMTH})
    flags = product.sql("select station, flag, min(time), max(time) from data_quality group by 1, 2")
    assert flags.to_numpy().tolist() == [["ice", "stuck", at(0, 9), at(2, 23)]]
    noon = "select temperature from system_temperature where time = %s"
    assert product.value(noon, at(2, 14)) == pytest.approx(WARMTH[at(2, 14)], abs=0.3)
    assert "thermometer of ice is stuck" in health(product, "x", at(2)).detail["weather"]
    product.sql("select overrule_weather('ice', 'temperature', 'accept', %s, %s)", at(0), at(3))
    product.run("features")
    assert product.value(noon, at(2, 14)) == pytest.approx((WARMTH[at(2, 14)] + WARMTH[at(0)]) / 2, abs=0.01)


def test_two_observations_a_day_are_no_gaps_and_nearly_as_good_as_hourly_ones(product):
    sparse = WARMTH[WARMTH.index.hour.isin([6, 15])]
    install(product, {"hourly": ["all"], "twice": ["few"]}, {"all": WARMTH, "few": sparse})
    assert product.sql("select * from data_quality").empty
    forecasts = replay(product, 0, 5)
    error = errors(forecasts, LOAD)
    assert error["twice"] < error["hourly"] + 0.6
    assert set(zip(forecasts.weather, forecasts.fallback, strict=True)) == {("observed", None)}
