from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from loadahead.domain.notes import joined
from loadahead.models.base import Fit
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, times

BLEND = create_model("blend")
HOURS = times("2023-11-20", "2024-03-25")
LOAD = load_at(HOURS)
LOCAL = HOURS.tz_convert(ZONE)
DAYS = (LOCAL.normalize() - LOCAL[0]).round("D").days.to_numpy()
PLAN = pd.Series(1.0 * np.random.default_rng(3).integers(0, 4, DAYS.max() + 1)[DAYS] * (LOCAL.hour >= 6), HOURS)


def driven(load, days_ahead=7, **drivers):
    inputs = inputs_at("2024-03-12 09:00", load, days_ahead=days_ahead)
    index = inputs.load.index.append(inputs.horizon)
    return replace(inputs, drivers={name: values.reindex(index).to_numpy() for name, values in drivers.items()})


def forecast(inputs):
    return BLEND.predict(BLEND.fit(inputs), inputs)


@cache
def shifts_fit():
    return BLEND.fit(driven(LOAD + 150 * PLAN, shifts=PLAN))


@pytest.mark.parametrize(
    "load",
    [LOAD + 150 * PLAN, LOAD * (1 + 0.3 * PLAN), LOAD - 400 * PLAN, LOAD + 150 * PLAN * (LOCAL.day_of_week < 5), LOAD],
    ids=["adds", "multiplies", "takes it below zero", "on working days", "does nothing"],
)
def test_a_drivers_effect_is_learned_whatever_its_kind(load):
    inputs = driven(load, shifts=PLAN)
    prediction = forecast(inputs)
    assert np.abs(prediction.load - load[inputs.horizon]).mean() < 0.008 * np.maximum(load, LOAD).mean()
    assert joined(prediction.notes) is None


def test_two_drivers_are_told_apart():
    price = pd.Series(np.random.default_rng(4).normal(60, 20, len(HOURS)), HOURS)
    load = LOAD * (1 - 0.002 * (price - 60)) + 150 * PLAN
    inputs = driven(load, shifts=PLAN, price=price)
    assert mape(forecast(inputs).load, load[inputs.horizon]) < 0.7


def test_the_explanation_counts_a_driver_from_its_usual_value():
    inputs = driven(LOAD + 150 * PLAN, shifts=PLAN)
    prediction = BLEND.predict(shifts_fit(), inputs)
    usual = PLAN[inputs.load.index].groupby(LOCAL.hour[: len(inputs.load)]).mean()
    true_part = 150 * (PLAN[inputs.horizon] - usual[inputs.local(inputs.horizon).hour].to_numpy())
    np.testing.assert_allclose(prediction.causes["drivers"], true_part, atol=5)
    assert mape(sum(prediction.causes.values()), prediction.load) < 0.5


def test_a_missing_driver_gives_a_forecast_with_wider_bands():
    load = LOAD + 150 * PLAN
    told = BLEND.predict(shifts_fit(), driven(load, shifts=PLAN))
    inputs = driven(load, shifts=PLAN[:"2024-03-12 22:00"])
    untold, actual = BLEND.predict(shifts_fit(), inputs), load[inputs.horizon]
    assert mape(untold.load, actual) < 15
    assert np.mean((untold.bands[:, 1] <= actual) & (actual <= untold.bands[:, 4])) > 0.7
    assert np.ptp(untold.bands) > np.ptp(told.bands)


def test_a_driver_far_outside_its_range_has_a_limited_effect_and_a_note():
    prediction = BLEND.predict(shifts_fit(), driven(LOAD + 150 * PLAN, shifts=PLAN.mask(HOURS >= "2024-03-13", 3000)))
    assert "far outside the 0 to 3" in joined(prediction.notes)
    assert prediction.load.max() < LOAD.max() + 150 * 6.1


def test_a_driver_without_history_is_named_and_tried_again_the_next_day():
    inputs = driven(LOAD, 1, shifts=PLAN["2024-03-10":])
    fit = BLEND.fit(inputs)
    assert "driver shifts covers too little" in joined(BLEND.predict(fit, inputs).notes)
    assert (BLEND.shelf_life(fit) * BLEND.refit_every).days == 1


def test_a_driver_that_starts_late_in_the_history_is_learned():
    load = LOAD + 150 * PLAN.where(HOURS >= "2024-01-25", 1.5 * (LOCAL.hour >= 6))
    inputs = driven(load, shifts=PLAN["2024-01-25":])
    assert mape(forecast(inputs).load, load[inputs.horizon]) < 1.2


def test_a_driver_of_two_values_cannot_add_a_constant():
    term_time = pd.Series(1.0 * (DAYS % 40 < 28), HOURS)
    # Effects that add, on a scale where they are taken to multiply, tempt the fit to move the load's zero.
    load = (LOAD - 1000) * 1.5 + 1000 + 30 * term_time + np.random.default_rng(0).normal(0, 15, len(HOURS))
    inputs = driven(load, school=term_time)
    assert np.abs(forecast(inputs).causes["drivers"]).mean() < 40


@pytest.mark.parametrize("left", [0, 0.01])
def test_a_shutdown_by_a_driver_is_forecast_and_so_is_the_day_after_it(left):
    def error(first_day):
        off = pd.Series(1.0 * ((DAYS - DAYS[HOURS.searchsorted("2024-03-13 12:00Z")] - first_day) % 30 < 4), HOURS)
        inputs = driven(load := LOAD * np.where(off, left, 1), shut=off)
        return np.abs(forecast(inputs).load - load[inputs.horizon].to_numpy())[15:39].mean()

    assert max(error(0), error(-4)) < 0.06 * LOAD.mean()


def test_a_fit_of_format_3_forecasts_as_it_did_with_its_gains_summed():
    other = PLAN.shift(24, fill_value=0)
    inputs = driven(LOAD * (1 + 0.2 * PLAN + 0.2 * other), 1, shifts=PLAN, other=other)
    fit = BLEND.fit(driven(LOAD, 1, shifts=PLAN, other=other))
    old = [
        {key: driver[key] for key in ("name", "usual", "spread", "range", "line")} for driver in fit.metadata["drivers"]
    ]
    calendar = {key: value for key, value in fit.metadata["calendar"].items() if key not in ("holidays", "rest_day")}
    arrays = {name: array for name, array in fit.arrays.items() if name not in ("drivers.unsure", "drivers.centres")}
    arrays["drivers"] = np.zeros((2, 5, 24))
    arrays["drivers"][:, 0] = [[0.2 * driver["spread"]] for driver in old]
    upgraded = BLEND.upgrade(Fit(arrays, fit.metadata | {"drivers": old, "calendar": calendar}), 3)
    causes, hours = BLEND.predict(upgraded, inputs).causes, inputs.local(inputs.horizon).hour
    usual = sum(np.take(driver["usual"], hours) for driver in old)
    gained = 0.2 * ((PLAN + other)[inputs.horizon] - usual)
    np.testing.assert_allclose(causes["drivers"] / (causes["calendar"] + causes["temperature"]), gained, atol=0.01)
