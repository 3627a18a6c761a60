"""Each weather variable may come from a file of its own."""

import numpy as np
import pandas as pd
import pytest

HOURS = pd.date_range("2024-06-17", periods=48, freq="h", tz="UTC")
AIR = pd.DataFrame({"time": HOURS, "station": "s", "temperature": 20.0 + HOURS.hour % 2})
WIND = AIR.drop(columns="temperature").assign(wind_speed=9.0)


@pytest.fixture
def site(product):
    product.apply('[series.x]\ntimezone = "UTC"\nstations = ["s"]\n')
    return product


def system(site, view):
    site.run("features")
    return site.sql(f"select temperature, apparent_temperature from {view} order by time")


@pytest.mark.parametrize(
    ("kind", "view", "minutes"),
    [
        ("weather", "system_temperature", 0),
        ("weather", "system_temperature", 9),
        ("weather-forecast", "temperature_forecast", 0),
    ],
)
def test_wind_joins_the_stored_temperatures_and_can_be_taken_back(site, kind, view, minutes):
    issue = {"issued_at": HOURS[0]} if kind == "weather-forecast" else {}
    site.ingest(kind, AIR.assign(time=HOURS - pd.Timedelta(minutes=minutes), **issue))
    before = system(site, view)
    assert "it has no temperature" in site.ingest(kind, WIND.assign(**issue))
    after = system(site, view)
    assert after.temperature.tolist() == AIR.temperature.tolist()
    # 0.65 °C for each m/s above the 2 that stood in.
    np.testing.assert_allclose(before.apparent_temperature - after.apparent_temperature, 0.65 * 7, atol=0.01)
    site.run("ingest", "undo", site.value("select max(id) from imports"))
    pd.testing.assert_frame_equal(system(site, view), before)


def test_a_newer_forecast_without_temperature_does_not_hide_the_last_one(site):
    site.ingest("weather-forecast", AIR.assign(issued_at=HOURS[0] - pd.Timedelta(hours=6)))
    before = system(site, "temperature_forecast")
    site.ingest("weather-forecast", WIND.assign(issued_at=HOURS[0]))
    pd.testing.assert_frame_equal(system(site, "temperature_forecast"), before)


def test_the_variables_may_come_in_one_import_but_not_with_two_values(site):
    frames = [WIND, AIR, AIR.assign(temperature=5)]
    wind, air, other = (site.write(f"{n}.csv", frame.to_csv(index=False)) for n, frame in enumerate(frames))
    assert "already has another value" in site.refuse("ingest", "weather", wind, air, other)
    site.run("ingest", "weather", wind, air)
    assert site.value("select count(*) from weather where temperature >= 20 and wind_speed = 9") == 48


def test_readings_between_the_temperatures_do_not_hide_a_leap(site):
    site.ingest("weather", AIR.assign(temperature=AIR.temperature.mask(AIR.index == 40, 55)))
    site.ingest("weather", pd.concat([WIND.assign(time=HOURS + pd.Timedelta(minutes=m)) for m in (20, 40)]))
    assert system(site, "system_temperature").temperature.max() < 22
