"""Readings are checked against physics and against the stored history."""

import numpy as np
import pandas as pd
import pytest

from loadahead.ingest.plausibility.sunlight import sun_at

CONFIG = """
[series.x]
timezone = "America/Denver"
stations = ["s"]
[stations.s]
latitude = 40
longitude = -105
"""


@pytest.fixture
def site(product):
    product.apply(CONFIG)
    return product


def hours(first, days, step="h"):
    start = pd.Timestamp(first, tz="UTC")
    return pd.date_range(start, start + pd.Timedelta(days=days), freq=step, inclusive="left")


def attempt(site, kind, frame):
    return site.attempt("ingest", kind, site.write("data.csv", frame.to_csv(index=False)))


def sunny_days(days, late):
    """At 105° west the sun is highest at 19:00 UTC."""
    time = hours("2024-03-10", days)
    radiation = np.maximum(800 * np.cos((time.hour - 19 - late) * np.pi / 12), 0)
    return pd.DataFrame({"time": time, "station": "s", "temperature": 5, "radiation": radiation})


def daily_load(first, days, late=0):
    time = hours(first, days)
    hour = (time.hour - late) % 24
    load = 100 + 30 * np.exp(-((hour - 14) ** 2) / 6) + 50 * np.exp(-((hour - 20) ** 2) / 4)
    return pd.DataFrame({"time": time, "series": "x", "load": load})


def test_the_sun_stands_at_the_known_height_at_noon_of_each_solstice():
    angle, height = sun_at(np.array(["2024-06-20T19:02", "2024-12-21T18:58"], "M8[us]"), 40, -105)
    np.testing.assert_allclose(np.degrees(np.arcsin(height)), [73.4, 26.6], atol=0.5)
    np.testing.assert_allclose(np.sin(angle), 0, atol=0.01)


@pytest.mark.parametrize(("days", "late", "problem"), [(2, 7, "readings at night"), (15, 2, "hours after solar noon")])
def test_radiation_on_a_wrong_clock_is_refused_until_the_right_one_is_given(site, days, late, problem):
    path = site.write("data.csv", sunny_days(days, late).to_csv(index=False))
    assert problem in site.refuse("ingest", "weather", path)
    site.run("ingest", "weather", path, "--timezone", f"+{late:02}:00")
    assert site.value("select extract(hour from time) from weather order by radiation desc limit 1") == 19


def test_radiation_that_is_stamped_at_the_end_of_its_hour_passes_in_silence(site):
    result = attempt(site, "weather", sunny_days(15, 0.5))
    assert (result.exit_code, result.stderr) == (0, "")


@pytest.mark.parametrize(("late", "is_refused", "message"), [(6, True, "6 hours later"), (-1, False, "1 hour earlier")])
def test_a_daily_shape_that_is_off_the_history_is_refused_or_doubted(site, late, is_refused, message):
    site.ingest("load", daily_load("2024-05-01", 21))
    result = attempt(site, "load", daily_load("2024-05-22", 9, late))
    assert bool(result.exit_code) == is_refused
    assert message in result.stderr


def test_a_daily_shape_like_the_historys_passes_in_silence(site):
    site.ingest("load", daily_load("2024-05-01", 21))
    result = attempt(site, "load", daily_load("2024-05-22", 9))
    assert (result.exit_code, result.stderr) == (0, "")


@pytest.mark.parametrize(
    ("values", "is_register"),
    [
        (lambda n: 5000 + n, True),
        (lambda n: np.where(n < 200, 5000 + n, 2000 + n), True),  # the meter is changed
        (lambda n: n % 96, True),  # it starts anew each day
        (lambda n: 1000 + n % 96, False),
    ],
)
def test_only_a_running_total_is_refused_as_one(site, values, is_register):
    time = hours("2024-05-01", 4, "15min")
    result = attempt(site, "load", pd.DataFrame({"time": time, "series": "x", "load": values(np.arange(len(time)))}))
    assert ("--cumulative" in result.stderr, bool(result.exit_code)) == (is_register, is_register)


def test_a_register_that_comes_in_many_short_files_is_refused(site):
    frame = daily_load("2024-05-01", 2).assign(load=np.arange(48) + 900)
    paths = [site.write(f"{n}.csv", frame[n : n + 6].to_csv(index=False)) for n in range(0, 48, 6)]
    assert "only ever rises" in site.refuse("ingest", "load", *paths)


def warm_days(days, amplitude=6, front=0):
    """On UTC's clock, without a zone. At 105° west the days are warmest at 22:00 UTC."""
    time = hours("2024-01-10", days)
    temperature = amplitude * np.cos((time.hour - 22) * np.pi / 12) + front * (np.arange(len(time)) > 30)
    return pd.DataFrame({"time": time.tz_localize(None), "station": "s", "temperature": temperature})


@pytest.mark.parametrize("config", [CONFIG, CONFIG.partition("[stations")[0]], ids=["coordinates", "only a zone"])
def test_days_that_are_warmest_at_night_are_refused_until_a_zone_is_given(product, config):
    product.apply(config)
    path = product.write("data.csv", warm_days(3).to_csv(index=False))
    assert "warmest at about 22:00" in product.refuse("ingest", "weather", path)
    right = product.attempt("ingest", "weather", path, "--timezone", "UTC")
    assert (right.exit_code, right.stderr) == (0, "")
    insisted = product.attempt("ingest", "weather", path, "--timezone", "America/Denver", "--dry-run")
    assert (insisted.exit_code, "7 hours later than usual" in insisted.stderr) == (0, True)


@pytest.mark.parametrize("weather", [{"amplitude": 0.5}, {"amplitude": 0, "front": -20}])
def test_a_faint_daily_wave_or_a_front_says_nothing_of_the_clock(site, weather):
    result = attempt(site, "weather", warm_days(3, **weather))
    assert (result.exit_code, result.stderr) == (0, "")


def test_without_coordinates_the_sun_is_held_against_the_zones_meridian(product):
    product.apply(CONFIG.partition("[stations")[0])
    frame = sunny_days(8, 0).drop(columns="temperature")[48:]
    assert attempt(product, "weather", frame).stderr == ""
    path = product.write("plain.csv", frame.assign(time=frame.time.dt.tz_localize(None)).to_csv(index=False))
    assert "after solar noon. Pass the file's own zone" in product.refuse("ingest", "weather", path)
