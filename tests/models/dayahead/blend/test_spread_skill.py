"""The weather's spread moves the blend's ranges as far as it has predicted errors."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from loadahead.models.dayahead.blend.combine.spread_skill import SpreadSkill, earned_trust
from loadahead.models.registry import create_model
from synthetic import inputs_at, load_at, times

BLEND, LEADS = create_model("blend"), 4
HOURS = times("2023-01-01", "2024-03-20")
INPUTS = inputs_at("2024-02-13 09:00", load_at(HOURS), days_ahead=2)
INDEX = INPUTS.weather.hourly.index
AHEAD = np.asarray(INPUTS.issued_at < INDEX)
DAY = (INPUTS.local(INDEX).normalize() - pd.Timestamp(INPUTS.today)).days.to_numpy()


def spells(seed, kept, shape):
    """Noise of size 1, of which this share lasts to the next entry."""
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], np.random.default_rng(seed).standard_normal(shape))


def by_day(seed):
    """A factor for each day, mostly between a half and two."""
    return np.exp(0.5 * spells(seed, 0, 500))[DAY]


def forecasting(error_size, spread, inputs=INPUTS):
    """Archived forecasts that erred by about `error_size` and stated `spread`, each by hour or [lead, hour]."""
    errors = spells(0, 0.92, (LEADS, len(INDEX)))
    archive = np.tile(inputs.weather.hourly.assign(calibration=0.0).to_numpy(), (LEADS, 1, 1))
    archive[..., :2] += (error_size * errors)[..., None]
    archive[:, AHEAD] = np.nan
    stated = None if spread is None else spread + 0 * archive[..., 0]
    return replace(inputs, weather=replace(inputs.weather, is_forecast=True, archive=archive, archived_spread=stated))


def trust(inputs):
    skill = SpreadSkill.stored_in(BLEND.fit(inputs).arrays)
    return np.zeros(3) if skill is None else skill.trust


def widths(fit, inputs, spread=None):
    """From p10 to p90, at noon tomorrow and the day after."""
    stated = None if spread is None else np.where(AHEAD, spread, np.nan)
    bands = BLEND.predict(fit, replace(inputs, weather=replace(inputs.weather, spread=stated))).bands
    return (bands[:, 4] - bands[:, 1])[[-36, -12]]


SIZE = by_day(1)
USUAL = SIZE[(DAY < 0) & (DAY >= -60)].mean()


@cache
def informed():
    inputs = forecasting(SIZE, SIZE)
    return BLEND.fit(inputs), inputs


def test_a_spread_in_proportion_to_the_error_is_trusted_however_narrow_the_ensemble():
    full = SpreadSkill.stored_in(informed()[0].arrays).trust
    assert (full > 0.4).all()
    np.testing.assert_allclose(trust(forecasting(SIZE, 0.3 * SIZE)), full, rtol=0.1)


@pytest.mark.parametrize("slope", [0.2, 0.7])
def test_with_much_evidence_the_trust_is_the_slope_of_the_error_on_the_spread(slope):
    random = np.random.default_rng(0)
    spreads = random.uniform(0.2, 1.8, (20_000, 1))
    errors = (1 + slope * (spreads - 1)) * random.exponential(1, spreads.shape)
    assert earned_trust(spreads, errors) == pytest.approx(slope, abs=0.04)


def test_each_lead_earns_its_own_trust():
    by_lead = trust(forecasting(SIZE, np.array([SIZE, by_day(2), SIZE, SIZE])))
    assert list(by_lead > 0) == [True, False, True]


@pytest.mark.parametrize("days", [30, 100, 730])
def test_chance_seldom_passes_for_skill_even_where_both_come_in_spells(days):
    spreads, errors = (np.exp(0.5 * spells(seed, 0.5, (2000, days))).T for seed in (1, 2))
    assert (earned_trust(spreads, errors) > 0).mean() < 0.01


def test_a_few_weeks_prove_nothing_and_a_few_months_do():
    assert not trust(forecasting(SIZE, np.where(DAY > -21, SIZE, np.nan))).any()
    assert trust(forecasting(SIZE, np.where(DAY > -150, SIZE, np.nan))).all()


@pytest.mark.parametrize("spread", [1 / SIZE, 0.0], ids=["contrary", "zero"])
def test_a_spread_that_says_nothing_earns_nothing(spread):
    assert not trust(forecasting(SIZE, spread)).any()


def test_without_skill_the_ranges_are_those_of_a_plain_forecast():
    plain, useless = forecasting(SIZE, None), forecasting(SIZE, by_day(2))
    np.testing.assert_array_equal(widths(BLEND.fit(useless), useless, 9.0), widths(BLEND.fit(plain), plain))


def test_only_errors_that_were_observed_by_the_issue_count():
    inputs, filled_in = informed()[1], (DAY > -40) & (DAY < -30)
    weather = replace(inputs.weather, certainty=np.where(filled_in, 0.5, 1))
    spoiled = replace(weather, archived_spread=np.where(filled_in | AHEAD, 9, weather.archived_spread))
    np.testing.assert_array_equal(*(trust(replace(inputs, weather=one)) for one in (weather, spoiled)))


def test_the_range_of_an_uncertain_day_widens_and_that_of_a_calm_one_narrows():
    fit, inputs = informed()
    wide, narrow = widths(fit, inputs, USUAL * np.where(DAY == 1, 2, 0.5)) / widths(fit, inputs)
    assert 1.2 < wide < 2
    assert 0.5 < narrow < 0.95
    assert "ranges follow the weather's spread" in fit.metadata["inputs"]


def test_a_usual_or_missing_spread_leaves_the_ranges_and_a_wild_one_is_bounded():
    fit, inputs = informed()
    plain = widths(fit, inputs)
    np.testing.assert_allclose(widths(fit, inputs, USUAL), plain, rtol=0.01)
    assert widths(fit, inputs, np.where(DAY == 1, 9, np.nan))[1] == pytest.approx(plain[1])
    assert (widths(fit, inputs, 1000.0) < 4 * plain).all()


def test_a_load_that_ignores_the_weather_keeps_its_ranges():
    load = pd.Series(100 + np.random.default_rng(0).normal(0, 2, len(HOURS)), HOURS)
    inputs = forecasting(SIZE, SIZE, inputs_at("2024-02-13 09:00", load, days_ahead=2))
    fit = BLEND.fit(inputs)
    np.testing.assert_allclose(widths(fit, inputs, 3 * USUAL), widths(fit, inputs), rtol=0.03)
