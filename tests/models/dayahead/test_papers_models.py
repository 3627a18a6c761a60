"""What each of the papers' day-ahead models has to cope with."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from loadahead.domain.notes import joined
from loadahead.errors import NotEnoughData
from loadahead.models.base import Fit
from loadahead.models.dayahead.yuan import ann, rnn
from loadahead.models.registry import create_model
from synthetic import inputs_at, load_at, mape, temperature_at, times

ISSUE = "2024-03-27 09:00"
LOAD = load_at(times("2024-01-20", "2024-11-10"))

pytestmark = pytest.mark.parametrize("name", ["vanilla", "spm", "rnn", "ann", "mix", "system_nn"])


@pytest.fixture(autouse=True)
def shorter_training(monkeypatch):
    monkeypatch.setattr(rnn, "SCHEDULE", replace(rnn.SCHEDULE, updates=200))
    monkeypatch.setattr(ann, "SCHEDULE", replace(ann.SCHEDULE, updates=600))


@cache
def usual_fit(name):
    return create_model(name).fit(inputs_at(ISSUE, LOAD))


def forecast(name, inputs):
    model = create_model(name)
    return model.predict(model.fit(inputs), inputs).load


def test_a_week_with_a_23_hour_day_is_forecast_better_than_by_last_week(name):
    inputs = inputs_at(ISSUE, LOAD, days_ahead=7)
    load, actual = create_model(name).predict(usual_fit(name), inputs).load, LOAD[inputs.horizon]
    assert len(load) == 15 + 7 * 24 - 1
    assert mape(load, actual) < 0.6 * mape(forecast("seasonal_naive", inputs), actual)


def test_five_minute_steps_give_a_smooth_curve_through_a_25_hour_day(name):
    load = load_at(times("2024-10-04", "2024-10-30", "5min"))
    inputs = inputs_at("2024-10-26 09:00", load)
    values = forecast(name, inputs)
    assert len(values) == 40 * 12
    assert mape(values, load[inputs.horizon]) < 3
    assert np.abs(np.diff(np.log(values))).max() < 0.05


def test_a_second_fit_stored_and_read_back_gives_the_same_forecast(name):
    model, inputs = create_model(name), inputs_at(ISSUE, LOAD)
    fit = model.fit(inputs)
    assert all(array.dtype.kind in "fi" for array in fit.arrays.values())
    stored = Fit(dict(sorted(fit.arrays.items())), json.loads(json.dumps(fit.metadata)))
    np.testing.assert_array_equal(model.predict(stored, inputs).load, model.predict(usual_fit(name), inputs).load)


def test_a_fit_that_is_weeks_old_still_forecasts(name):
    inputs = inputs_at("2024-04-16 00:00", LOAD)
    assert mape(create_model(name).predict(usual_fit(name), inputs).load, LOAD[inputs.horizon]) < 6


def test_without_weather_the_calendar_still_gives_the_shape(name):
    inputs = inputs_at(ISSUE, LOAD, weather=False)
    assert mape(forecast(name, inputs), LOAD[inputs.horizon]) < 7


def test_weather_that_is_lost_after_training_is_named_as_a_fallback(name):
    inputs = inputs_at(ISSUE, LOAD, weather=False)
    prediction = create_model(name).predict(usual_fit(name), inputs)
    assert "no weather" in joined(prediction.notes)
    assert mape(prediction.load, LOAD[inputs.horizon]) < 7


def test_gaps_in_load_and_weather_are_stepped_over(name):
    holed = LOAD.mask(np.random.default_rng(0).random(len(LOAD)) < 0.05)
    holed["2024-03-05":"2024-03-12"] = holed["2024-03-25 12:00":] = np.nan

    def patchy(hours):
        return np.where((hours.month == 2) & (hours.day < 9), np.nan, temperature_at(hours))

    inputs = inputs_at(ISSUE, holed, weather=patchy)
    assert mape(forecast(name, inputs), LOAD[inputs.horizon]) < 3


def test_net_load_may_cross_zero(name):
    inputs = inputs_at(ISSUE, LOAD - 1100)
    load = forecast(name, inputs)
    assert load.min() < 0 < load.max()
    assert mape(load + 1100, LOAD[inputs.horizon]) < 3


def test_a_meter_that_reads_zero_throughout_is_forecast_as_zero(name):
    np.testing.assert_allclose(forecast(name, inputs_at(ISSUE, 0 * LOAD)), 0, atol=1e-9)


def test_an_unheard_of_heat_wave_gives_no_absurd_load(name):
    inputs = inputs_at(ISSUE, LOAD, weather=lambda hours: temperature_at(hours) + 35)
    load = create_model(name).predict(usual_fit(name), inputs).load
    assert 0.5 * inputs.load.min() <= load.min() <= load.max() <= 1.5 * inputs.load.max()


@pytest.mark.parametrize("load", [LOAD["2024-03-24":], LOAD * np.nan], ids=["three days", "no reading"])
def test_too_little_history_is_refused(name, load):
    with pytest.raises(NotEnoughData, match="needs"):
        create_model(name).fit(inputs_at(ISSUE, load))
