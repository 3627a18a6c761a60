from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from loadahead.domain.notes import joined
from loadahead.errors import NotEnoughData
from loadahead.models.base import Fit
from loadahead.models.inputs import Vintage
from loadahead.models.nowcast.yuan.ewma import smooth
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, times

HOUR = timedelta(hours=1)
STEPS = times("2024-02-01", "2024-04-05", "15min")
SMOOTH = load_at(STEPS, noise=0)
# What the day-ahead forecast cannot know: a slow wander, and the meter's own scatter.
WANDER = lfilter([1], [1, -0.97], np.random.default_rng(0).normal(0, 0.004, len(STEPS)))
LOAD = load_at(STEPS, noise=0.002, seed=1) * np.exp(WANDER)
HOURLY = SMOOTH.resample("h").mean()
VINTAGES = [
    Vintage(issue.to_pydatetime(), issue.to_pydatetime(), HOUR, HOURLY[issue:].to_numpy()[:39])
    for issue in pd.date_range("2024-02-01 09:00", "2024-04-02 09:00", tz=ZONE).tz_convert("UTC")
]
ADAPTIVE = create_model("adaptive")


def given(issue, load=LOAD, vintages=VINTAGES):
    inputs = inputs_at(issue, load, steps=24, weather=False)
    return replace(inputs, day_ahead=[vintage for vintage in vintages if vintage.issued_at <= inputs.issued_at])


def test_after_a_day_of_new_habits_the_nowcast_follows_yesterdays_course():
    local = STEPS.tz_convert(ZONE)
    load = LOAD + 500 * ((local >= "2024-03-20") & (local.hour >= 17) & (local.hour < 22))
    inputs = given("2024-03-22 14:00", load)
    prediction = ADAPTIVE.predict(ADAPTIVE.fit(given("2024-03-19")), inputs)
    assert np.abs(prediction.load - load[inputs.horizon].to_numpy()).mean() < 60


@cache
def replayed(name, guided=True):
    """Errors [issue, lead] over two weeks with a clock change, and whether each lay inside p10 to p90."""
    model, vintages = create_model(name), VINTAGES if guided else []
    fit, errors, inside = model.fit(given("2024-03-19", vintages=vintages)), [], []
    for issue in pd.date_range("2024-03-19", "2024-04-02", freq="105min", tz=ZONE):
        inputs = given(issue.tz_localize(None), vintages=vintages)
        prediction, actual = model.predict(fit, inputs), LOAD[inputs.horizon].to_numpy()
        errors.append(np.abs(prediction.load / actual - 1))
        if prediction.bands is not None:
            assert (np.diff(np.insert(prediction.bands, 3, prediction.load, axis=1)) >= 0).all()
            inside.append((prediction.bands[:, 1] <= actual) & (actual <= prediction.bands[:, 4]))
    return np.mean(errors, axis=0), np.mean(inside or [np.nan])


def test_adaptive_beats_persistence_at_every_lead_with_or_without_a_day_ahead_forecast():
    assert (replayed("adaptive")[0] < replayed("persistence")[0]).all()
    assert (replayed("adaptive", guided=False)[0] < replayed("persistence")[0]).all()


def test_adaptive_lets_an_error_fade_where_ewma_carries_it_on():
    assert replayed("adaptive")[0].mean() < replayed("ewma")[0].mean()


def test_adaptives_bands_hold_their_coverage():
    assert replayed("adaptive")[1] == pytest.approx(0.8, abs=0.06)


def test_adaptive_says_when_it_has_no_day_ahead_forecast_although_it_was_fitted_with_them():
    inputs = given("2024-03-20 12:00")
    prediction = ADAPTIVE.predict(ADAPTIVE.fit(inputs), replace(inputs, day_ahead=[]))
    assert "no day-ahead forecast" in joined(prediction.notes)
    np.testing.assert_allclose(prediction.load[:4], LOAD[inputs.horizon[:4]], rtol=0.03)


@pytest.mark.parametrize("offset", [0, -1100])
def test_adaptive_bridges_late_and_missing_readings_also_of_a_net_load(offset):
    load = LOAD + offset
    inputs = given("2024-03-20 12:00", load, [replace(one, values=one.values + offset) for one in VINTAGES])
    gappy = inputs.load.copy()
    gappy.iloc[[-1, -2, -5, -96]] = np.nan
    prediction = ADAPTIVE.predict(ADAPTIVE.fit(inputs), replace(inputs, load=gappy))
    np.testing.assert_allclose(prediction.load[:4], load[inputs.horizon[:4]], atol=30)


def test_adaptive_refuses_a_few_hours_of_history():
    with pytest.raises(NotEnoughData):
        ADAPTIVE.fit(given("2024-02-01 08:00"))


def test_the_smoothing_agrees_with_pandas():
    values = np.random.default_rng(0).normal(size=20)
    expected = pd.Series([5.0, *values]).ewm(alpha=0.3, adjust=False).mean()[1:]
    np.testing.assert_allclose(smooth(values, 0.3, 5.0), expected)


def test_ewma_adds_the_mean_error_of_the_last_quarter_hour_and_smooths_from_the_last_reading():
    index = times("2024-03-01", "2024-03-02", "5min")
    # A straight line is its own Hermite curve: 1,000 MW at midnight, and 1 MW more every five minutes.
    line = 1000.5 + np.arange(len(index))
    start = index[0].to_pydatetime()
    vintage = Vintage(start, start, HOUR, line.reshape(24, 12).mean(axis=1))
    load = pd.Series(line, index)
    load.iloc[140:144] += [100, 3, 6, 12]
    inputs = inputs_at("2024-03-01 12:00", load, steps=2, weather=False, day_ahead=[vintage])
    first = 0.8 * (1144.5 + 7) + 0.2 * (1143.5 + 12)
    np.testing.assert_allclose(create_model("ewma").predict(Fit(), inputs).load, [first, 0.8 * 1152.5 + 0.2 * first])


@pytest.mark.parametrize("step", ["1h", "30min", "15min"])
def test_ewma_does_not_lag_behind_a_ramp_that_was_forecast_perfectly(step):
    index = times("2024-03-01", "2024-03-02", step)
    ramp = pd.Series(1000 + 100 * ((index - index[0]) / HOUR), index)
    start = index[0].to_pydatetime()
    vintage = Vintage(start, start, pd.Timedelta(step).to_pytimedelta(), ramp.to_numpy())
    inputs = inputs_at("2024-03-01 06:00", ramp, steps=6, weather=False, day_ahead=[vintage])
    np.testing.assert_allclose(create_model("ewma").predict(Fit(), inputs).load, ramp[inputs.horizon], atol=0.25)


@pytest.mark.parametrize("minutes", [1, 5, 15])
def test_ewma_forgets_the_last_reading_at_the_same_rate_at_any_step(minutes):
    load = pd.Series(1000.0, times("2024-03-01", "2024-03-02", f"{minutes}min"))
    start = load.index[0].to_pydatetime()
    vintage = Vintage(start, start, HOUR, np.full(24, 1000.0))
    inputs = inputs_at("2024-03-01 12:00", load, steps=15 // minutes, weather=False, day_ahead=[vintage])
    # The two cancel in the mean error, so only the smoothing remembers the last reading.
    inputs.load.iloc[-2:] += [-80, 80]
    model = create_model("ewma", {"smoothing": 0.5, "window_minutes": 30})
    assert model.predict(Fit(), inputs).load[-1] == pytest.approx(1000 + 80 * 0.5**3)


def test_ewma_needs_a_day_ahead_forecast():
    with pytest.raises(NotEnoughData, match="day-ahead"):
        create_model("ewma").predict(Fit(), given("2024-03-20 12:00", vintages=[]))
