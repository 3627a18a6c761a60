"""Drivers that switch load: at a level, by their rank in the day, and around an event."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, price_at, rank_in_day, temperature_at, times

BLEND = create_model("blend")
SPAN = "2023-11-20", "2024-04-15"
HOURS = times(*SPAN)
LOCAL = HOURS.tz_convert(ZONE)
LOAD, PRICE = load_at(HOURS), price_at(HOURS)
RANK = rank_in_day(PRICE)
# The horizon holds a clock change.
ISSUE, TOMORROW = "2024-03-26 09:00", slice(15, 39)
DAYS = (LOCAL.tz_localize(None).normalize() - pd.Timestamp("2024-03-26")).days.to_numpy()


def driven(load, driver, issue=ISSUE, days_ahead=7):
    inputs = inputs_at(issue, load, days_ahead=days_ahead)
    return replace(inputs, drivers={"driver": driver.reindex(inputs.load.index.append(inputs.horizon)).to_numpy()})


def forecast(inputs):
    return BLEND.predict(BLEND.fit(inputs), inputs)


def error(load, driver):
    """In MW. The noise alone gives about 4.5."""
    inputs = driven(load, driver)
    return np.abs(forecast(inputs).load - load[inputs.horizon]).mean()


def width(prediction):
    return prediction.bands[:, 4] - prediction.bands[:, 1]


def cheapest_run(hours):
    sums = PRICE.rolling(hours).sum().where(LOCAL.hour >= hours - 1)
    return (sums == sums.groupby(DAYS).transform("min"))[::-1].rolling(hours, min_periods=1).max()[::-1]


SWITCHED = {
    "under a level": LOAD + 400 * (PRICE < 37),
    "at two levels": LOAD * (1 - 0.3 * (PRICE > 80)) + 200 * (PRICE < 45),
    "in the cheapest and the dearest hours": LOAD + 300 * (RANK <= 5) - 300 * (rank_in_day(-PRICE) <= 2),
    "in the cheapest hours in a row": LOAD + 400 * cheapest_run(3),
    "by degrees": LOAD - 300 * np.tanh((PRICE - PRICE.groupby(DAYS).transform("mean")) / 10),
}


@pytest.mark.parametrize("kind", SWITCHED)
def test_load_that_a_price_switches_is_forecast_about_as_well_as_the_noise_allows(kind):
    assert error(SWITCHED[kind], PRICE) < 8


def test_the_fit_says_which_switches_it_found():
    said = BLEND.fit(driven(SWITCHED["in the cheapest and the dearest hours"], PRICE, days_ahead=1)).metadata["inputs"]
    assert "; driver switches load in its lowest 5 hours of the day" in said
    assert "in its highest 2 hours of the day" in said


def test_a_block_several_times_the_load_is_learned():
    assert error(LOAD + 4000 * (RANK <= 2), PRICE) < 15


def test_a_price_that_does_not_matter_changes_nothing():
    without = inputs_at(ISSUE, LOAD, days_ahead=7)
    np.testing.assert_allclose(forecast(driven(LOAD, PRICE)).load, forecast(without).load)


@pytest.mark.parametrize("level", [0, 5])
def test_a_constant_load_stays_so_whatever_the_price(level):
    assert error(0 * LOAD + level, PRICE) < 0.01


@pytest.mark.parametrize("priced_every", ["15min", "1h"])
def test_edges_within_the_hour_are_sharp_and_the_explanation_has_them(priced_every):
    quarters = times("2024-01-10", SPAN[1], "15min")
    price = price_at(times(*SPAN, priced_every)).reindex(quarters, method="ffill")
    block = 400 * (rank_in_day(price) <= 7)
    inputs = driven(load := load_at(quarters) + block, price, days_ahead=2)
    prediction = forecast(inputs)
    assert np.abs(prediction.load - load[inputs.horizon]).max() < 60
    assert np.abs(sum(prediction.causes.values()) - prediction.load).max() < 40
    assert np.corrcoef(prediction.causes["drivers"], block[inputs.horizon])[0, 1] > 0.9


def test_a_driver_given_by_the_hour_that_acts_smoothly_brings_no_edges():
    quarters = times("2024-01-10", SPAN[1], "15min")
    smooth = pd.Series(np.sin(np.arange(len(quarters)) / 9), quarters)
    inputs = driven(load := load_at(quarters) + 300 * smooth, smooth.resample("h").transform("mean"), days_ahead=2)
    assert mape(forecast(inputs).load, load[inputs.horizon]) < 0.8


def test_a_block_that_starts_on_the_half_hour_every_day_keeps_its_edges():
    halves = times("2024-01-10", SPAN[1], "30min")
    local = halves.tz_convert(ZONE)
    load = load_at(halves) + 20_000 * (60 * local.hour + local.minute).isin([330, 360])
    inputs = inputs_at(ISSUE, load, days_ahead=4)
    assert np.abs(forecast(inputs).load - load[inputs.horizon]).max() < 300


@cache
def charging():
    load = LOAD + 400 * (RANK <= 3)
    return load, BLEND.fit(driven(load, PRICE))


def test_the_less_of_a_days_prices_is_known_the_wider_are_its_bands():
    load, fit = charging()
    widths, covered = [], []
    for hours in (24, 12, 0):
        issues = [
            driven(load, PRICE[24 * DAYS + LOCAL.hour < 24 * (day + 1) + hours], f"2024-04-0{day - 5} 09:00")
            for day in (6, 7, 8)
        ]
        predictions = [BLEND.predict(fit, one) for one in issues]
        widths.append(np.mean([width(one)[TOMORROW] for one in predictions]))
        for inputs, one in zip(issues, predictions, strict=True):
            actual = load[inputs.horizon].to_numpy()
            covered.append(((one.bands[:, 1] <= actual) & (actual <= one.bands[:, 4]))[TOMORROW])
    assert 3 * widths[0] < widths[1] < widths[2]
    assert np.mean(covered[3:]) > 0.75


def test_the_cheapest_of_a_few_known_hours_are_not_taken_for_the_days_cheapest():
    load, fit = charging()
    inputs = driven(load, PRICE.where(DAYS < 1, 70)[24 * DAYS + LOCAL.hour < 27])
    assert (BLEND.predict(fit, inputs).load - LOAD[inputs.horizon])[TOMORROW][:3].max() < 200


def events(days):
    """The driver, and the load's move to the two hours before and the three after."""
    called = pd.Series(1.0 * (np.isin(DAYS, days) & (LOCAL.hour - DAYS % 3).isin([15, 16, 17])), HOURS)
    return called, 0.3 * (called.shift(-2) > called) - 0.5 * called + 0.2 * (called.shift(3) > called)


EVENT_DAYS = [*np.random.default_rng(1).choice(np.arange(-120, -1), 25, replace=False), 1, 3, 5]
CALLED, MOVED = events(EVENT_DAYS)


@pytest.mark.parametrize("size", [LOAD, 50 * np.maximum(15 - temperature_at(HOURS), 0)], ids=["load", "cold"])
def test_the_hours_around_an_event_are_learned_with_what_they_grow_with(size):
    inputs = driven(load := LOAD + size * MOVED, CALLED)
    assert np.abs(forecast(inputs).load - load[inputs.horizon])[MOVED != 0].mean() < 15


def test_bands_are_wider_in_and_around_events_whose_effect_varies():
    heeded = np.random.default_rng(2).uniform(0.5, 1.5, 200)[DAYS]
    inputs = driven(LOAD * (1 + heeded * MOVED), CALLED)
    widths, moved = width(forecast(inputs)), MOVED[inputs.horizon]
    assert min(widths[moved > 0].mean(), widths[moved < 0].mean()) > 4 * widths[moved == 0].mean()


def test_an_event_that_nobody_heeded_is_not_carried_into_the_next_day():
    called, moved = events([*EVENT_DAYS[:-3], 0])
    load = LOAD * (1 + 1.5 * moved * (DAYS < 0))
    fit, inputs = (BLEND.fit(driven(load, called, "2024-03-25 18:00", 1)), driven(load, called, "2024-03-26 18:00", 1))
    assert mape(BLEND.predict(fit, inputs).load[-24:], LOAD[inputs.horizon][-24:]) < 1.3


def test_it_is_trained_again_after_each_of_the_first_events():
    def is_due(earlier):
        called, moved = events([*earlier, 0])
        load = LOAD * (1 + moved)
        fit = BLEND.fit(driven(load, called, days_ahead=1))
        return [BLEND.has_outgrown(fit, driven(load, called, f"2024-03-{day} 09:00", 1)) for day in (27, 28)]

    assert is_due([-20, -10]) == [True, False]
    assert is_due(EVENT_DAYS[:8]) == [False, False]


def test_an_event_that_was_never_called_at_a_weekend_does_not_go_wild_on_the_first():
    # Panels subtract from a load whose effects multiply, which tempts the fit to move the weekends' zero.
    sun = 600 * np.maximum(np.cos((LOCAL.hour.to_numpy() - 12) / 3.5), 0) * np.random.default_rng(3).random(200)[DAYS]
    called, moved = events([-98, -91, -70, -56, -35, -21, -14, 4])
    inputs = driven(load := LOAD * (1 + moved) - sun, called)
    weather = replace(inputs.weather, hourly=inputs.weather.hourly.assign(radiation=pd.Series(sun, HOURS).shift(1)))
    prediction = forecast(replace(inputs, weather=weather))
    assert np.abs(prediction.load - load[inputs.horizon])[moved != 0].max() < 120


def test_a_spike_in_tomorrows_price_does_not_make_a_gradual_switch_go_wild():
    price = PRICE.where((DAYS != 1) | ~LOCAL.hour.isin([17, 18]), 9000)
    load = LOAD - 200 * np.tanh((price - price.groupby(DAYS).transform("median")) / 15)
    inputs = driven(load, price, days_ahead=1)
    assert np.abs(forecast(inputs).load - load[inputs.horizon]).max() < 400


def test_a_run_keeps_its_length_across_the_hour_that_a_clock_change_skips():
    cheapest = (DAYS == 5) & LOCAL.hour.isin([0, 1, 3])
    load = LOAD + 400 * cheapest_run(3).where(DAYS != 5, 1.0 * cheapest)
    inputs = driven(load, PRICE.where(~cheapest, -10), "2024-03-30 09:00", 1)
    assert np.abs(forecast(inputs).load - load[inputs.horizon]).max() < 60
