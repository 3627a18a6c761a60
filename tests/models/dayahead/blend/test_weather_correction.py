"""How the blend corrects a weather forecast by what the archived ones got wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.structural.weather_correction import TAKEN_BACK, corrected_forecast, fit_correction
from loadahead.models.dayahead.blend.structural.weather_tables import VARIABLES, weather_tables
from loadahead.models.registry import create_model
from synthetic import inputs_at, load_at, mape, times

LOAD = load_at(times("2023-06-01", "2024-03-20"))
INPUTS = inputs_at("2024-03-12 09:00", LOAD, days_ahead=3)
INDEX = INPUTS.weather.hourly.index
AHEAD = np.asarray(INPUTS.issued_at < INDEX)
LEAD = (INPUTS.local(INDEX).normalize() - pd.Timestamp(INPUTS.today)).days.to_numpy()
HUMIDITY = VARIABLES.index("humidity")


def spells(seed, hours=20):
    """Noise of size 1 that lasts for some hours."""
    noise = lfilter([1], [1, -np.exp(-1 / hours)], np.random.default_rng(seed).standard_normal(len(INDEX)))
    return noise / noise.std()


TRUTH = INPUTS.weather.hourly.assign(humidity=60 + 8 * spells(0))


def forecasting(told, truth=TRUTH, archived=True):
    """`told(lead)` is the weather as it is forecast that many days before."""
    vintages = np.array([told(lead).assign(calibration=0.0).to_numpy() for lead in range(5)])
    last_two = np.array([vintages[np.clip(LEAD + age, 0, 4), np.arange(len(INDEX))] for age in (0, 1)])
    hourly = truth.copy()
    hourly.loc[AHEAD] = last_two[0, AHEAD, :-1]
    archive = np.where(AHEAD[:, None], np.nan, vintages) if archived else None
    weather = replace(INPUTS.weather, hourly=hourly, is_forecast=True, archive=archive, last_two=last_two)
    return replace(INPUTS, weather=weather)


def corrected(inputs):
    """The tables of the days after today."""
    days = Days.of(inputs)
    coefficients = None if inputs.weather.archive is None else fit_correction(days)[0]
    return corrected_forecast(days, coefficients)[:, 1:]


def tables(frame):
    days = Days.of(INPUTS)
    return weather_tables(days, frame)[:, days.today + 1 :]


def warmer(degrees):
    return TRUTH.assign(temperature=TRUTH.temperature + degrees)


def share_taken_back(error_at):
    """Of a jump by 2 degrees since yesterday's forecast of tomorrow."""
    inputs = forecasting(lambda lead: warmer(error_at(lead)))
    last_two = inputs.weather.last_two.copy()
    last_two[1, LEAD >= 1, 0] -= 2
    jumped = replace(inputs, weather=replace(inputs.weather, last_two=last_two))
    return (corrected(inputs) - corrected(jumped))[0, 0].mean() / 2


def test_a_jumpy_forecast_is_steadied_and_one_that_only_improves_is_left_alone():
    assert share_taken_back(lambda lead: 1.5 * spells(lead + 1, hours=3)) > TAKEN_BACK + 0.1
    assert abs(share_taken_back(lambda lead: 0.5 * spells(1) + 3 * spells(2) * (lead > 1))) < 0.1


def test_without_an_archive_a_quarter_of_a_jump_is_taken_back():
    inputs = forecasting(lambda lead: warmer(4.0 * (lead <= 1)), archived=False)
    np.testing.assert_allclose((corrected(inputs) - tables(TRUTH))[0, 0, :-1], 3, atol=1e-6)


def test_each_lead_loses_its_own_bias():
    inputs = forecasting(lambda lead: TRUTH.assign(humidity=TRUTH.humidity + (9 if lead <= 1 else -6)))
    np.testing.assert_allclose((corrected(inputs) - tables(TRUTH))[HUMIDITY].mean(axis=1), 0, atol=1.5)


def test_a_forecast_that_overstates_every_spell_is_damped():
    inputs = forecasting(lambda _: TRUTH.assign(humidity=60 + 2 * (TRUTH.humidity - 60)))
    before, after = (
        np.abs(one - tables(TRUTH))[HUMIDITY].mean() for one in (tables(inputs.weather.hourly), corrected(inputs))
    )
    assert after < before / 2


def test_a_variable_that_is_not_forecast_is_told_from_the_others():
    spell = spells(7)
    truth = TRUTH.assign(temperature=10 + 3 * spell, humidity=60 - 10 * spell)
    inputs = forecasting(lambda _: truth.assign(humidity=np.nan), truth)
    actual = tables(truth)[HUMIDITY]
    assert np.abs(corrected(inputs)[HUMIDITY] - actual).mean() < np.abs(60 - actual).mean() / 2


def test_a_variable_that_stops_being_forecast_keeps_none_of_its_bias():
    inputs = forecasting(lambda _: TRUTH.assign(humidity=TRUTH.humidity + 20))
    lacking = forecasting(lambda _: TRUTH.assign(humidity=np.nan)).weather
    inputs = replace(inputs, weather=replace(lacking, archive=inputs.weather.archive))
    assert corrected(inputs)[HUMIDITY].mean() == pytest.approx(60, abs=5)


def test_a_what_if_is_as_much_warmer_as_was_asked_and_the_past_is_left_alone():
    inputs = forecasting(lambda lead: warmer(2 * spells(lead + 1)))
    hourly = inputs.weather.hourly
    what_if = replace(inputs.weather, hourly=hourly.assign(temperature=hourly.temperature + 3 * AHEAD))
    np.testing.assert_allclose((corrected(replace(inputs, weather=what_if)) - corrected(inputs))[0], 3, atol=1e-6)
    days = Days.of(inputs)
    today = corrected_forecast(days, fit_correction(days)[0])[0, 0]
    np.testing.assert_array_equal(today[:9], weather_tables(days, hourly)[0, days.today, :9])


def test_a_far_lead_with_a_bias_of_its_own_does_not_spoil_the_load():
    inputs, blend = forecasting(lambda lead: warmer(-5.0 * (lead >= 2))), create_model("blend")
    load = blend.predict(blend.fit(inputs), inputs).load
    assert mape(load[-24:], LOAD[inputs.horizon[-24:]]) < 1.5
