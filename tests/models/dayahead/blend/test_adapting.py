"""How the blend follows a load that does not keep still."""

import numpy as np
import pandas as pd
import pytest

from loadahead.features.calendar import MarkedDay
from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend.combine.bands import band_offsets
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.members.inputs import TargetDays, member_inputs
from loadahead.models.dayahead.blend.own_forecast import members_of
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, record_of_errors, temperature_at, times

BLEND = create_model("blend")
HOURS = times("2023-01-01", "2024-06-01")
LOAD = load_at(HOURS)
RANDOM = np.random.default_rng


def between(first, last):
    return (pd.Timestamp(first, tz=ZONE) <= HOURS) & (pd.Timestamp(last, tz=ZONE) > HOURS)


def forecast(load, issue="2024-03-12 09:00"):
    inputs = inputs_at(issue, load)
    return inputs, BLEND.predict(BLEND.fit(inputs), inputs)


def test_the_direct_members_follow_a_shape_that_wanders():
    hour, day = HOURS.tz_convert(ZONE).hour.to_numpy(), np.arange(len(HOURS)) / 24
    load = LOAD * (1 + 0.3 * np.sin(day / 17) * np.cos((hour - 13) * np.pi / 6))
    inputs = inputs_at("2024-03-12 09:00", load)
    fit, days, truth = BLEND.fit(inputs), Days.of(inputs), load[inputs.horizon[-24:]]
    members = members_of(fit, TargetDays.ahead(member_inputs(fit, days, days.load())), days.load()).learning
    last_week = np.mean([load.shift(24 * days)[truth.index] for days in range(2, 9)], axis=0)
    errors = {name: mape(Scale(fit.metadata["knee"]).back(table[1]), truth) for name, table in members.items()}
    assert errors["direct"] < mape(last_week, truth) / 2
    assert errors["direct_trees"] < 0.8 * mape(last_week, truth)


def test_a_shutdown_that_is_over_does_not_drag_the_next_days_down():
    inputs, prediction = forecast(LOAD * np.where(between("2024-03-09 20:00", "2024-03-12 03:00"), 0.3, 1))
    assert mape(prediction.load, LOAD[inputs.horizon]) < 4


def test_the_readings_of_a_large_event_count_while_it_lasts_and_not_after():
    marked = [MarkedDay(day.date(), "closed", "event") for day in pd.date_range("2024-03-03", "2024-03-12")]
    load = LOAD * np.where(between("2024-03-03", "2024-03-13"), 0.4, 1)
    fit = BLEND.fit(inputs_at("2024-03-10 09:00", load, marked=marked))

    def moved(issue):
        loads = (load, load * np.where(between("2024-03-10", "2024-03-13"), 1.2, 1))
        return mape(*(BLEND.predict(fit, inputs_at(issue, one, marked=marked)).load[-24:] for one in loads))

    assert moved("2024-03-11 09:00") > 3
    assert moved("2024-03-12 09:00") < 0.01


def test_a_shutdown_that_goes_on_is_followed():
    load = LOAD * np.where(between("2024-03-08 20:00", "2024-04-01"), 0.3, 1)
    inputs, prediction = forecast(load)
    assert mape(prediction.load, load[inputs.horizon]) < 25


def test_the_bands_are_wide_at_the_hours_whose_errors_are_large():
    size = np.where((np.arange(24) >= 9) & (np.arange(24) < 18), 3, 1)
    actual = size * RANDOM(0).standard_normal((90, 2, 24))
    offsets, _ = band_offsets(record_of_errors(actual, widening=np.zeros((2, 24))))
    inside = (offsets[1, :, 1] < actual[:, 1]) & (actual[:, 1] < offsets[1, :, 4])
    assert inside[:, 11:16].mean() == pytest.approx(0.8, abs=0.12)
    assert inside[:, :7].mean() == pytest.approx(0.8, abs=0.12)


def test_the_bands_of_a_short_step_allow_for_the_scatter_within_the_hour():
    index = times("2023-10-01", "2024-03-14", "15min")
    scatter = RANDOM(1).normal(0, 50, (len(index) // 4, 4))
    load = load_at(index) + (scatter - scatter.mean(axis=1, keepdims=True)).ravel()
    inputs, prediction = forecast(load)
    inside = load[inputs.horizon].between(prediction.bands[:, 1], prediction.bands[:, 4])
    assert 0.7 < inside.mean() < 0.95


def test_the_last_hour_of_the_horizon_bends_toward_a_step_at_midnight():
    index = times("2023-10-01", "2024-03-15", "30min")
    load = load_at(index, noise=0.001) + 300 * (index.tz_convert(ZONE).hour < 6)
    inputs, prediction = forecast(load)
    assert np.abs(prediction.load - load[inputs.horizon].to_numpy())[-2:].max() < 12


def test_the_shape_of_a_much_larger_past_does_not_push_a_load_below_zero():
    on_by_day = LOAD * np.where(np.isin(HOURS.tz_convert(ZONE).hour, range(7, 20)), 1, 0.01)
    inputs = inputs_at("2024-03-12 09:00", on_by_day * np.where(HOURS < "2024-03-01", 1, 0.1), days_ahead=7)
    assert BLEND.predict(BLEND.fit(inputs), inputs).load.min() >= 0


def test_a_load_that_has_been_below_zero_is_forecast_there():
    inputs, prediction = forecast(LOAD - 1050)
    assert prediction.load.min() == pytest.approx((LOAD - 1050)[inputs.horizon].min(), abs=20)
    assert prediction.load.min() < -50


@pytest.mark.parametrize(
    ("day", "degrees", "is_news"), [(13, 0, False), (13, 15, True), (13, -20, True), (15, 15, False)]
)
def test_a_fit_is_outgrown_once_the_load_has_been_read_at_a_temperature_that_it_has_not_seen(day, degrees, is_news):
    def weather(hours):
        return temperature_at(hours) + degrees * (hours.tz_convert(ZONE).strftime("%F") == f"2024-03-{day}")

    load = LOAD["2024-01-01":]
    fit = BLEND.fit(inputs_at("2024-03-12 09:00", load))
    assert BLEND.has_outgrown(fit, inputs_at("2024-03-14 09:00", load, weather=weather)) == is_news
