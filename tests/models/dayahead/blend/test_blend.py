from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from loadahead.domain.notes import joined
from loadahead.features.calendar import MarkedDay
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, street_lights, temperature_at, times

BLEND = create_model("blend")
HOURS = times("2023-01-01", "2024-06-01")
LOAD = load_at(HOURS)
ISSUE = "2024-03-12 09:00"


def forecast(inputs):
    return BLEND.predict(BLEND.fit(inputs), inputs)


def error(inputs, truth=LOAD):
    return mape(forecast(inputs).load, truth[inputs.horizon])


def on(load, first, last=None):
    days = load.index.tz_convert(ZONE).strftime("%F")
    return (days >= first) & (days <= (last or first))


def replayed(load, first, days, others=lambda inputs: {}, **options):
    """Daily issues that hand their track record on, and refit every two weeks."""
    record, issues = [], []
    for number, day in enumerate(pd.date_range(first, periods=days)):
        inputs = inputs_at(f"{day:%F} 09:00", load, track_record=list(record), **options)
        if number % 14 == 0:
            fit = BLEND.fit(inputs)
        inputs = replace(inputs, load=inputs.load.iloc[-91 * 24 :], others=others(inputs))
        issues.append((inputs, BLEND.predict(fit, inputs)))
        record.append((inputs.issued_at, issues[-1][1].track_record))
    return issues


def day_ahead_error(issues, truth):
    return np.mean([mape(prediction.load[-24:], truth[inputs.horizon[-24:]]) for inputs, prediction in issues])


@cache
def week_ahead():
    inputs = inputs_at(ISSUE, LOAD, days_ahead=7)
    return inputs, forecast(inputs)


def test_a_week_is_forecast_about_as_well_as_the_noise_allows():
    inputs, prediction = week_ahead()
    assert mape(prediction.load, LOAD[inputs.horizon]) < 0.6


def test_the_bands_do_not_cross_and_hold_the_forecast():
    _, prediction = week_ahead()
    assert (np.diff(np.insert(prediction.bands, 3, prediction.load, axis=1)) > 0).all()


def test_the_weights_of_the_members_sum_to_one_at_each_lead():
    weights = week_ahead()[1].metadata["weights"]
    assert set(weights) == {"corrected", "nimble", "kernel", "trees", "direct", "direct_trees", "last_day"}
    np.testing.assert_allclose(np.sum(list(weights.values()), axis=0), np.ones(8))


def test_the_explanation_gives_the_weather_its_true_share():
    inputs, prediction = week_ahead()
    true_share = 1 - np.exp(-0.012 * np.maximum(14 - temperature_at(inputs.horizon), 0))
    assert np.corrcoef(prediction.causes["temperature"] / prediction.load, true_share)[0, 1] > 0.9
    np.testing.assert_allclose(sum(prediction.causes.values()), prediction.load)


@pytest.mark.parametrize(("issue", "hours"), [("2024-03-30 09:00", 15 + 23), ("2023-10-28 09:00", 15 + 25)])
@pytest.mark.parametrize("minutes", [5, 20, 60])
def test_any_step_is_smooth_through_a_clock_change(issue, hours, minutes):
    index = times(pd.Timestamp(issue[:10]) - timedelta(60), "2024-04-03", f"{minutes}min")
    load = load_at(index, noise=0.001)
    inputs = inputs_at(issue, load)
    prediction, truth = forecast(inputs).load, load[inputs.horizon]
    assert len(prediction) == hours * 60 // minutes
    assert mape(prediction, truth) < 1.2
    assert np.abs(np.diff(prediction)).max() < 1.5 * np.abs(np.diff(truth)).max()


def test_without_weather_it_still_beats_last_week():
    issues = replayed(LOAD, "2024-03-01", 14, weather=False)
    last_week = np.mean([mape(LOAD.shift(168)[k.horizon[-24:]], LOAD[k.horizon[-24:]]) for k, _ in issues])
    assert day_ahead_error(issues, LOAD) < 0.8 * last_week


def test_lags_follow_the_clock_across_long_gaps_and_late_readings():
    gappy = LOAD.mask(on(LOAD, "2023-06-01", "2023-08-15") | on(LOAD, "2024-03-02", "2024-03-06"))
    assert error(inputs_at(ISSUE, gappy.mask(on(LOAD, "2024-03-11", "2024-03-12")))) < 0.7


def test_spikes_and_drop_outs_that_no_flag_caught_hardly_matter():
    faulty, random = LOAD.copy(), np.random.default_rng(1)
    positions = random.choice(len(LOAD), 60, replace=False)
    faulty.iloc[positions] *= random.choice([0.3, 2], 60)
    faulty["2024-03-11 14:00"] *= 2
    assert error(inputs_at(ISSUE, faulty)) < 0.8


def test_net_load_that_crosses_zero_is_forecast_below_zero():
    net = LOAD - 1050
    inputs = inputs_at(ISSUE, net)
    prediction = forecast(inputs).load
    assert prediction.min() < 0 < prediction.max()
    assert np.abs(prediction - net[inputs.horizon]).mean() < 10


@pytest.mark.parametrize("level", [0, 5])
def test_a_constant_is_forecast_to_stay(level):
    np.testing.assert_allclose(forecast(inputs_at(ISSUE, 0 * LOAD["2024":] + level)).load, level, atol=0.01)


def test_a_lasting_shift_in_level_is_followed_within_days():
    shifted = LOAD * np.where(on(LOAD, "2024-03-04", "2025"), 0.75, 1)
    issues = replayed(shifted, "2024-03-01", 14)
    assert day_ahead_error(issues[7:], shifted) < 2


def test_seasons_may_be_the_other_way_round():
    def southern(index):
        return temperature_at(index + timedelta(182))

    load = LOAD * 0 + load_at(HOURS + timedelta(182), "UTC").to_numpy()
    assert error(inputs_at(ISSUE, load, zone="UTC", weather=southern), load) < 0.7


def test_each_named_holiday_has_its_own_effect():
    effects, marked, load = {"great": 0.75, "small": 0.97}, [], LOAD.copy()
    for number, day in enumerate(pd.date_range("2023-01-18", "2024-05-22", freq="35D")):
        name = list(effects)[number % 2]
        marked.append(MarkedDay(day.date(), name, "holiday"))
        load[on(load, f"{day:%F}")] *= effects[name]
    for day in marked[-2:]:
        assert error(inputs_at(f"{day.date - timedelta(1)} 09:00", load, marked=marked), load) < 2


def test_a_range_that_the_user_marks_is_learned():
    marked, load = [], LOAD.copy()
    for first in (date(2023, 4, 3), date(2023, 7, 10), date(2023, 10, 16), date(2024, 3, 13)):
        marked += [MarkedDay(first + timedelta(n), "school holidays", "event") for n in range(12)]
        load[on(load, str(first), str(first + timedelta(11)))] *= 0.92
    assert error(inputs_at(ISSUE, load, marked=marked), load) < 0.4 * error(inputs_at(ISSUE, load), load)


def test_a_make_up_working_day_is_forecast_as_a_working_day():
    inputs = inputs_at("2024-03-15 09:00", LOAD, marked=[MarkedDay(date(2024, 3, 16), "make-up", "workday")])
    noon = inputs.horizon.get_loc(pd.Timestamp("2024-03-16 12:00", tz=ZONE))
    assert forecast(inputs).load[noon] / LOAD[inputs.horizon[noon]] == pytest.approx(np.exp(0.12), rel=0.03)


def test_the_station_that_drives_the_load_gets_the_weight():
    inputs = inputs_at(ISSUE, LOAD)
    hourly = inputs.weather.hourly
    stray = 4 * np.sin(np.arange(len(hourly)) / 17) * np.sin(np.arange(len(hourly)) / 71)
    mean = hourly.assign(temperature=hourly.temperature + stray)
    offsets = pd.DataFrame({1: -stray, 2: stray}, hourly.index)
    plain = replace(inputs, weather=replace(inputs.weather, hourly=mean))
    weighed, truth = replace(plain, weather=replace(plain.weather, station_offsets=offsets)), load_at(HOURS, noise=0)
    assert error(weighed, truth) < 0.85 * error(plain, truth)


def test_radiation_is_used_where_it_is_given():
    hour = HOURS.hour.to_numpy()
    clear = np.repeat(np.random.default_rng(2).uniform(0.1, 1, len(HOURS) // 24 + 1), 24)[: len(HOURS)]
    radiation = pd.Series(800 * clear * np.maximum(np.sin((hour - 5) * np.pi / 12), 0), HOURS)
    load = LOAD - 0.25 * radiation.shift(-1, fill_value=0)
    blind = inputs_at(ISSUE, load, days_ahead=4)
    seeing = replace(blind, weather=replace(blind.weather, hourly=blind.weather.hourly.assign(radiation=radiation)))
    assert error(seeing, load) < 0.5 * error(blind, load)


def test_bands_widen_where_the_weather_is_only_the_normal():
    inputs, sure = week_ahead()
    certainty = np.where(inputs.weather.hourly.index < inputs.horizon[72], 1.0, 0.0)
    unsure = forecast(replace(inputs, weather=replace(inputs.weather, certainty=certainty)))
    ratio = np.ptp(unsure.bands, axis=1) / np.ptp(sure.bands, axis=1)
    np.testing.assert_allclose(ratio[:60], 1)
    assert ratio[80:].min() > 1.5


def test_bands_widen_with_the_lead_when_the_weather_is_a_forecast():
    inputs, observed = week_ahead()
    foreseen = forecast(replace(inputs, weather=replace(inputs.weather, is_forecast=True)))
    ratio = (np.ptp(foreseen.bands, axis=1) / np.ptp(observed.bands, axis=1))[15:].reshape(7, 24).mean(axis=1)
    assert 1 < ratio[0] < ratio[3] < ratio[6]


def test_the_bands_of_a_short_history_allow_for_what_it_has_not_shown():
    inputs = inputs_at(ISSUE, LOAD["2024-03-01":], days_ahead=7)
    bands, actual = forecast(inputs).bands, LOAD[inputs.horizon]
    assert np.mean((bands[:, 1] <= actual) & (actual <= bands[:, 4])) > 0.75


def test_bands_hold_their_coverage_after_the_noise_doubles():
    load = LOAD.where(~on(LOAD, "2024-02-01", "2025"), load_at(HOURS, noise=0.01))
    issues = replayed(load, "2024-02-01", 100)[25:]
    actual = np.concatenate([load[inputs.horizon] for inputs, _ in issues])
    bands = np.vstack([prediction.bands for _, prediction in issues])
    assert np.mean((bands[:, 1] <= actual) & (actual <= bands[:, 4])) == pytest.approx(0.8, abs=0.05)


def test_a_good_but_biased_forecast_of_someone_else_gains_weight_and_a_useless_one_does_not():
    def others(inputs):
        return {"operator": 1.02 * LOAD[inputs.horizon].to_numpy(), "vendor": np.full(len(inputs.horizon), 1100.0)}

    issues = replayed(LOAD, "2024-02-01", 42, others, weather=False)
    weights = issues[-1][1].metadata["weights"]
    assert weights["operator"][1] > 0.5
    assert weights["vendor"][1] < 0.05
    assert day_ahead_error(issues[28:], LOAD) < 0.8


@pytest.mark.parametrize("factor", [np.nan, 1000])
def test_a_missing_or_absurd_forecast_of_someone_else_is_left_out(factor):
    inputs, alone = week_ahead()
    prediction = forecast(replace(inputs, others={"operator": factor * LOAD[inputs.horizon].to_numpy()}))
    np.testing.assert_allclose(prediction.load, alone.load)


def test_weather_that_cannot_be_learned_from_is_not_dropped_without_a_word():
    inputs = inputs_at(ISSUE, LOAD)
    hourly = inputs.weather.hourly.copy()
    hourly[:"2024-03-05"] = np.nan
    prediction = forecast(replace(inputs, weather=replace(inputs.weather, hourly=hourly)))
    assert "the weather was not used" in joined(prediction.notes)


def test_street_lights_are_forecast_as_well_as_by_repeating_a_day():
    lights = street_lights(HOURS)
    issues = replayed(lights, "2024-04-02", 28)[14:]
    tomorrows = [(inputs.horizon[-24:], prediction.load[-24:]) for inputs, prediction in issues]
    ours = np.mean([np.abs(load - lights[hours]) for hours, load in tomorrows])
    assert ours < 1.1 * np.mean([np.abs(lights.shift(48)[hours] - lights[hours]) for hours, _ in tomorrows])


def test_the_latest_day_gets_no_weight_where_the_members_are_better():
    weights = replayed(LOAD, "2024-03-01", 10)[-1][1].metadata["weights"]
    assert weights["last_day"] == [0, 0]


def test_a_silent_station_keeps_its_usual_offset_however_long_ago_it_died():
    def with_stations(inputs, silent_from):
        hourly = inputs.weather.hourly
        stray = pd.Series(6 + 2 * np.sin((hourly.index - HOURS[0]) / timedelta(hours=17)), hourly.index)
        offsets = pd.DataFrame({1: (-stray).mask(hourly.index >= silent_from), 2: stray})
        mean = hourly.assign(temperature=hourly.temperature + stray)
        return replace(inputs, weather=replace(inputs.weather, hourly=mean, station_offsets=offsets))

    fit = BLEND.fit(with_stations(inputs_at(ISSUE, LOAD), "2025"))
    assert fit.metadata["stations"]["1"] > 0.3
    lately = inputs_at(ISSUE, LOAD["2024-01-01":], days_ahead=3)
    for silent_from in ("2024-03-12 08:00", "2023-12-01"):
        prediction = BLEND.predict(fit, with_stations(lately, silent_from))
        assert mape(prediction.load, LOAD[lately.horizon]) < 1.3
        assert abs(prediction.causes["recent_load"].mean()) < 10


def test_a_fit_forecasts_the_same_whatever_order_the_database_gives_its_keys():
    def reordered(value):
        return {key: reordered(value[key]) for key in reversed(value)} if isinstance(value, dict) else value

    inputs, random = inputs_at(ISSUE, LOAD["2024":]), np.random.default_rng(0)
    hourly = inputs.weather.hourly
    more = {name: random.uniform(0, 100, len(hourly)) for name in ("humidity", "wind_speed", "cloud_cover")}
    inputs = replace(inputs, weather=replace(inputs.weather, hourly=hourly.assign(**more)))
    fit = BLEND.fit(inputs)
    stored = replace(fit, metadata=reordered(fit.metadata))
    np.testing.assert_array_equal(BLEND.predict(stored, inputs).load, BLEND.predict(fit, inputs).load)


def test_series_that_share_their_weather_and_calendar_get_in_a_batch_what_they_get_alone():
    first = inputs_at(ISSUE, LOAD["2024":], days_ahead=2)
    colder = replace(first.weather, hourly=first.weather.hourly - 5)
    batch = [
        first,
        replace(first, load=first.load**2),
        replace(first, weather=colder),
        replace(first, load=first.load[48:]),
    ]
    fits = [BLEND.fit(inputs) for inputs in batch]
    for together, fit, inputs in zip(BLEND.predict_many(fits, batch), fits, batch, strict=True):
        np.testing.assert_array_equal(together.bands, BLEND.predict(fit, inputs).bands)


@pytest.mark.parametrize("switch", [{}, {"last_day": 0.25}, {"last_error": 0.25}])
def test_a_run_is_repeated_from_its_metadata_without_its_track_record(monkeypatch, switch):
    monkeypatch.setattr("loadahead.models.dayahead.blend.combine.mix.fast_switch", lambda _: switch)
    lights = street_lights(times("2024-01-01", "2024-03-01", "30min"))
    inputs, prediction = replayed(lights, "2024-02-15", 8, days_ahead=3)[-1]
    assert any(0 < weight < 1 for weight in prediction.metadata["weights"]["last_day"])
    fit = BLEND.fit(inputs_at("2024-02-15 09:00", lights, days_ahead=3))
    repeated = BLEND.predict(fit, replace(inputs, track_record=(), repeated=prediction.metadata))
    # The weights are stored to four decimals.
    np.testing.assert_allclose(repeated.load, prediction.load, atol=1e-4)


def test_an_input_that_hardly_moved_in_a_short_history_does_not_blow_the_forecast_up_when_it_does():
    young = LOAD["2024-01-20":]

    def with_wind(inputs, tomorrow):
        hourly = inputs.weather.hourly
        calm = 0.01 * (np.random.default_rng(0).random(len(hourly)) < 0.02)
        wind = np.where(hourly.index < inputs.issued_at, calm, tomorrow)
        return replace(inputs, weather=replace(inputs.weather, hourly=hourly.assign(wind_speed=wind)))

    inputs = inputs_at(ISSUE, young)
    fit = BLEND.fit(with_wind(inputs, 0))
    assert "wind_speed" in fit.metadata["inputs"]
    assert mape(BLEND.predict(fit, with_wind(inputs, 5)).load, LOAD[inputs.horizon]) < 2


def test_what_a_batch_keeps_of_its_calendars_serves_only_those_with_the_same_days_and_clock():
    holidays = [MarkedDay(date(year, 3, 13), "Spring Day", "holiday") for year in (2023, 2024)]
    load = LOAD["2023-02-01":]
    plain = inputs_at(ISSUE, load)
    abroad = replace(plain, series=replace(plain.series, timezone="America/Chicago"), from_calendar={})
    kept = {}
    for inputs in (plain, inputs_at(ISSUE, load, marked=holidays), abroad):
        np.testing.assert_array_equal(forecast(replace(inputs, from_calendar=kept)).load, forecast(inputs).load)
