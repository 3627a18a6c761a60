"""The causes that blend gives, against a load whose true ones are known."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from loadahead.features.calendar import MarkedDay
from loadahead.features.running import smoothed
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, times

BLEND = create_model("blend")
HOURS = times("2023-10-01", "2024-03-16")
HOLIDAYS = [date(2023, 10, 19), date(2023, 11, 14), date(2024, 1, 24), date(2024, 2, 15), date(2024, 3, 13)]
# For each variable its cause, a change in it, and the MW that this adds.
EFFECTS = {
    "humidity": ("humidity", 20, 30),
    "wind_speed": ("wind", 3, 24),
    "cloud_cover": ("cloud", 30, 18),
    "radiation": ("sun", 100, -20),
}


@cache
def fitted():
    random = np.random.default_rng(0)
    load, weather = load_at(HOURS), pd.DataFrame(index=HOURS)
    for variable, (_, change, mw) in EFFECTS.items():
        swings = smoothed(random.standard_normal(len(HOURS)), 12)
        swings /= swings.std()
        weather[variable], load = change * (3 + swings), load + mw * swings
    load[np.isin(HOURS.tz_convert(ZONE).date, HOLIDAYS)] -= 150
    inputs = inputs_at("2024-03-12 09:00", load, marked=[MarkedDay(day, "Feast", "holiday") for day in HOLIDAYS])
    inputs.weather.hourly.update(weather)
    return BLEND.fit(inputs), inputs


def moved_by(variable, change):
    """Tomorrow's mean change in the load and in each cause."""
    fit, inputs = fitted()
    hourly = inputs.weather.hourly.copy()
    hourly.loc[hourly.index > inputs.issued_at, variable] += change
    before, after = (
        BLEND.predict(fit, one) for one in (inputs, replace(inputs, weather=replace(inputs.weather, hourly=hourly)))
    )
    np.testing.assert_allclose(sum(after.causes.values()), after.load)
    causes = {name: (after.causes[name] - values)[-24:].mean() for name, values in before.causes.items()}
    return (after.load - before.load)[-24:].mean(), causes


@pytest.mark.parametrize("variable", [*EFFECTS, "temperature"])
def test_a_change_in_one_kind_of_weather_moves_its_own_cause_and_never_recent_load(variable):
    cause, change, _ = EFFECTS.get(variable, ("temperature", -4, None))
    total, causes = moved_by(variable, change)
    assert abs(total) > 10
    assert causes[cause] == pytest.approx(total, rel=0.25)
    assert abs(causes["recent_load"]) < 0.01 * abs(total)


def test_a_holiday_stands_apart_from_the_calendar():
    holiday = BLEND.predict(*fitted()).causes["holiday"]
    assert holiday[-24:].mean() == pytest.approx(-150, rel=0.25)
    assert abs(holiday[:-24].mean()) < 20


def test_the_forecast_is_the_same_when_no_causes_are_wanted():
    fit, inputs = fitted()
    bare = BLEND.predict(fit, replace(inputs, wants_causes=False))
    assert bare.causes is None
    np.testing.assert_array_equal(bare.load, BLEND.predict(fit, inputs).load)
