"""A weather feed that goes wrong, beside real fronts that look as wild."""

import numpy as np
import pandas as pd
import pytest

from synthetic import forecast_rows, weather_rows
from troubles import LOAD, at, configure, date, health, install, rows, wape

GOOD = forecast_rows(date(-12), date(1), days=4)
EARLIER, TODAY = GOOD[GOOD.issued_at < at(0)], GOOD[GOOD.issued_at > at(0)]
TOMORROW = TODAY.time.between(at(1), at(1, 23))


def converted_twice(vintages):
    return vintages.assign(temperature=(vintages.temperature - 32) / 1.8)


def findings(product):
    product.run("features")
    found = product.sql("select time, flag from data_quality where variable = 'forecast' order by time")
    return dict(zip(found.time, found.flag, strict=True))


def vintages_in_use(product):
    return list(product.sql("select distinct issued_at from temperature_forecast order by 1").issued_at)


@pytest.fixture
def station(product):
    configure(product, ["x"])
    product.ingest("weather", weather_rows(date(-14), date(0)))
    product.ingest("weather-forecast", EARLIER)
    return product


@pytest.mark.parametrize(
    ("spoiled", "words"),
    [
        (converted_twice(TODAY), "°C below the latest observations and forecasts"),
        (TODAY.assign(temperature=TODAY.temperature.mask(TOMORROW, 0)), "zeros in place of 24 temperatures"),
    ],
)
def test_a_spoiled_forecast_gives_way_to_the_last_good_one_and_says_so(product, spoiled, words):
    install(product, {"x": LOAD}, model="vanilla")
    product.ingest("weather-forecast", pd.concat([EARLIER, spoiled]))
    product.run("forecast", "--as-of", at(0, 9), "--days-ahead", 1)
    assert wape(product.sql("select * from forecast_latest where lead_days = 1"), LOAD) < 3
    [(cause, severity, detail)] = product.sql("select cause, severity, detail from forecast_notes").to_numpy()
    assert (cause, severity) == ("weather", "act")
    assert words in detail
    assert health(product, "x", at(0, 9)).status["weather_forecast"] == "failing"

    product.ingest("weather-forecast", forecast_rows(date(1), date(2), days=4))
    product.run("forecast", "--as-of", at(1, 9), "--days-ahead", 1)
    assert product.sql("select from forecast_notes where issued_at > %s", at(1)).empty
    assert health(product, "x", at(1, 9)).status["weather_forecast"] == "ok"


def test_a_front_that_nobody_foresaw_passes(station):
    fall = 22 * np.clip((TODAY.time - at(0, 7)) / pd.Timedelta(hours=1), 0, 1)
    station.ingest("weather-forecast", TODAY.assign(temperature=TODAY.temperature - fall))
    assert not findings(station)
    assert vintages_in_use(station)[-1] == at(0, 6)


def test_observations_that_come_late_bear_out_a_forecast_that_was_set_aside(station):
    station.ingest("weather-forecast", TODAY.assign(temperature=TODAY.temperature - 22))
    assert findings(station) == {at(0, 6): "far_off"}
    night = weather_rows(date(0), date(1))[:6]
    station.ingest("weather", night.assign(temperature=night.temperature - [0, 4, 9, 14, 19, 22]))
    assert not findings(station)
    assert vintages_in_use(station)[-1] == at(0, 6)


def test_a_feed_that_stays_wrong_does_not_vouch_for_itself(station):
    station.ingest("weather", weather_rows(date(0), date(10)))
    for day in range(3):
        station.ingest("weather-forecast", converted_twice(forecast_rows(date(3 * day), date(3 * day + 3), days=4)))
        station.run("features")
    assert list(findings(station)) == [at(day, 6) for day in range(9)]
    assert vintages_in_use(station)[-1] == at(-1, 6)


def test_a_feed_stays_set_aside_while_no_observations_come_and_is_back_once_it_is_mended(station):
    station.ingest("weather-forecast", converted_twice(forecast_rows(date(0), date(6), days=4)))
    station.ingest("weather-forecast", forecast_rows(date(6), date(8), days=4))
    assert list(findings(station)) == [at(day, 6) for day in range(6)]


def test_a_bad_forecast_that_once_passed_vouches_for_no_other(product):
    configure(product, ["x"])
    product.ingest("weather", weather_rows(date(-3), date(1)))
    product.ingest("weather-forecast", converted_twice(forecast_rows(date(-4), date(1), days=4)))
    assert list(findings(product)) == [at(day, 6) for day in range(-3, 1)]

    product.sql("select overrule_weather('s', 'forecast', 'accept', %s)", at(-3, 6))
    assert findings(product) == {at(-3, 6): "accepted"}


def test_zeros_for_hours_that_are_over_raise_no_alarm(station):
    station.ingest("weather-forecast", TODAY.assign(temperature=TODAY.temperature.mask(TODAY.time < at(0, 6), 0)))
    assert findings(station) == {at(0, 6): "blank"}
    assert health(station, "x", at(0, 9)).status["weather_forecast"] == "ok"


def test_a_verdict_overrules_the_rule_until_the_forecast_is_revised(station):
    station.ingest("weather-forecast", converted_twice(forecast_rows(date(0), date(2), days=4)))
    assert list(findings(station).values()) == ["far_off", "far_off"]
    assert station.value("select overrule_weather('s', 'forecast', 'accept', %s)", at(0, 6)) == 1
    # The second agrees with the first, which is now a good one.
    assert findings(station) == {at(0, 6): "accepted"}
    assert vintages_in_use(station)[-2:] == [at(0, 6), at(1, 6)]

    station.sql("select overrule_weather('s', 'forecast', 'reject', %s, %s)", at(0), at(2))
    station.ingest("weather-forecast", TODAY)
    assert findings(station) == {at(1, 6): "rejected"}
    assert vintages_in_use(station)[-1] == at(0, 6)


def test_undoing_the_import_takes_its_flag_away(station):
    station.ingest("weather-forecast", converted_twice(TODAY))
    assert findings(station)
    station.run("ingest", "undo", station.value("select max(id) from imports"))
    assert not findings(station)


def test_prune_keeps_the_forecast_that_stands_in_for_one_that_was_set_aside(station):
    cold = TODAY.assign(issued_at=at(0, 7), temperature=TODAY.temperature - 14.5)
    station.ingest("weather-forecast", pd.concat([TODAY, cold]))
    assert findings(station) == {at(0, 7): "far_off"}
    station.run("prune")
    assert station.value("select count(*) from weather_forecast where issued_at = %s", at(0, 6)) == len(TODAY)


def test_prune_keeps_a_verdict(station):
    station.ingest("weather-forecast", converted_twice(pd.concat([TODAY, TODAY.assign(issued_at=at(0, 8))[:30]])))
    station.sql("select overrule_weather('s', 'forecast', 'accept', %s)", at(0, 6))
    station.run("prune")
    assert findings(station) == {at(0, 6): "accepted"}


def test_lows_and_highs_are_judged_too(station):
    days = TODAY.groupby(TODAY.time.dt.tz_convert(LOAD.index.tz).dt.date).temperature
    bulletin = pd.DataFrame({"temperature_min": days.min(), "temperature_max": days.max()}).rename_axis("date")
    blank = bulletin.mul([1, 0, 1, 1], axis=0)
    for hour, values in {4: bulletin, 5: blank, 6: (bulletin - 32) / 1.8}.items():
        station.ingest("weather-forecast", values.reset_index().assign(station="s", issued_at=at(0, hour)))
    assert findings(station) == {at(0, 5): "blank", at(0, 6): "far_off"}
    days_used = "select count(distinct local_time::date) from temperature_forecast where issued_at = %s"
    assert [station.value(days_used, at(0, hour)) for hour in (4, 5, 6)] == [4, 3, 0]


def test_one_bad_station_of_two_does_not_pull_the_mean(product):
    configure(product, ["x"], "[series.x]\nstations = ['s', 't']\n")
    observed = weather_rows(date(-14), date(1)).set_index("time").temperature
    product.ingest("weather", rows({"s": observed, "t": observed}, "station", "temperature"))
    product.ingest(
        "weather-forecast", pd.concat([GOOD, pd.concat([EARLIER, converted_twice(TODAY)]).assign(station="t")])
    )
    product.run("features")
    used = product.sql("select temperature from temperature_forecast where issued_at = %s order by time", at(0, 6))
    np.testing.assert_allclose(used.temperature, TODAY.temperature, atol=0.01)
