from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import xgboost
from scipy.optimize import minimize
from sklearn.linear_model import Ridge

from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.combine.bands import band_offsets
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord
from loadahead.models.dayahead.blend.combine.weights import simplex_weights
from loadahead.models.dayahead.blend.days import Days, day_number
from loadahead.models.dayahead.blend.fitting import fit_blend
from loadahead.models.dayahead.blend.members.corrected import fit_corrected, predict_corrected
from loadahead.models.dayahead.blend.members.inputs import TargetDays, member_inputs
from loadahead.models.dayahead.blend.members.kernel import fit_kernel, predict_kernel
from loadahead.models.dayahead.blend.members.nimble import predict_nimble
from loadahead.models.dayahead.blend.members.recent_load import RecentLoad
from loadahead.models.dayahead.blend.members.trees import as_arrays, predict_trees
from loadahead.models.dayahead.blend.resampling import within_hours
from synthetic import inputs_at, load_at, record_of_errors, times

RANDOM = np.random.default_rng
HOURS = times("2023-06-01", "2024-03-20")


def situation(load, fit=None):
    inputs = inputs_at("2024-03-12 09:00", load)
    fit, days = fit or fit_blend(inputs, None), Days.of(inputs)
    given = member_inputs(fit, days, days.load())
    return given, given.load, fit


def day_ahead_targets(load):
    seen, scaled, _ = situation(load)
    targets = TargetDays.of(seen, np.arange(len(scaled)), np.ones(len(scaled), dtype=int))
    return targets, targets.residual()


def test_the_ridge_of_each_hour_agrees_with_scikit_learn():
    columns, target = RANDOM(0).normal(size=(24, 5, 80)).astype(np.float32), RANDOM(1).normal(size=(80, 24))
    weights = RANDOM(2).uniform(size=(80, 24))
    coefficients = ridge.fit(columns, target, weights, 3)
    for hour in (0, 11, 23):
        expected = Ridge(3, fit_intercept=False).fit(columns[hour].T, target[:, hour], weights[:, hour])
        np.testing.assert_allclose(coefficients[hour], expected.coef_, atol=1e-4)


def test_the_structural_model_finds_the_heating_slope():
    seen, _, fit = situation(load_at(HOURS))
    slope = seen.design.slope(seen.weather, seen.expected, fit.arrays["structural"])
    assert np.median(slope[seen.weather.temperature < 9]) == pytest.approx(-0.012, rel=0.15)
    ahead = seen.design.slope(seen.weather, seen.expected, fit.arrays["structural"], first=len(slope) - 3)
    np.testing.assert_allclose(ahead, slope[-3:], atol=1e-6)


def test_corrected_carries_on_an_error_that_keeps_to_its_hour():
    wandering = np.cumsum(RANDOM(0).normal(0, 0.006, (len(HOURS) // 24 + 1, 24)), axis=0).ravel()[: len(HOURS)]
    targets, residual = day_ahead_targets(load_at(HOURS, noise=0.001) * np.exp(wandering))
    residuals = residual - ridge.apply(targets.recent_columns, fit_corrected(targets, residual)[0])
    assert np.nanstd(residuals) < 0.75 * np.nanstd(residual)


def test_nimble_learns_a_habit_that_is_newer_than_the_fit():
    load = load_at(HOURS)
    fit, local = situation(load)[2], HOURS.tz_convert("Europe/Berlin")
    changed = load * np.where((HOURS >= "2024-01-20") & (local.hour >= 18), 0.9, 1)
    seen, _, _ = situation(changed, fit)
    ahead = TargetDays.ahead(seen)
    residual = predict_corrected(fit.arrays, ahead) + predict_nimble(fit.arrays, ahead)
    forecast = Scale(fit.metadata["knee"]).back(ahead.base + seen.error_scale * residual)[1]
    np.testing.assert_allclose(forecast[18:], changed[local.strftime("%F") == "2024-03-13"][18:], rtol=0.025)


def test_the_direct_members_read_the_same_in_a_forecast_as_in_training():
    ahead = TargetDays.ahead(situation(load_at(HOURS))[0])
    trained, forecast = (RecentLoad(ahead.given, first).days(ahead.rows, ahead.leads) for first in (0, ahead.rows[0]))
    np.testing.assert_allclose(forecast.columns, trained.columns, atol=1e-6)


def test_the_kernel_finds_an_interaction_that_no_line_can():
    rows = RANDOM(0).normal(size=(20_000, 8)).astype(np.float32)
    target = rows[:, 0] * rows[:, 7]
    forecast = predict_kernel(fit_kernel(rows[:-500], target[:-500], np.ones(19_500)), rows[-500:])
    assert np.corrcoef(forecast, target[-500:])[0, 1] > 0.9


def test_trees_stored_as_arrays_forecast_what_xgboost_does():
    rows = RANDOM(0).normal(size=(500, 6)).astype(np.float32)
    data = xgboost.DMatrix(rows, np.sin(rows[:, 0]) * rows[:, 1])
    booster = xgboost.train({"max_depth": 6, "base_score": 0, "nthread": 1}, data, 20)
    np.testing.assert_allclose(
        predict_trees(as_arrays(booster.save_raw("json")), rows), booster.predict(data), atol=1e-5
    )


def test_weights_come_close_to_a_search_of_the_simplex():
    errors = RANDOM(0).normal(size=(5000, 3)) * [1, 2, 4]
    grid = np.array([(a, b, 50 - a - b) for a in range(51) for b in range(51 - a)]) / 50
    least = np.abs(errors @ grid.T).mean(axis=0).min()
    [weights] = simplex_weights(errors.T[None], np.ones(5000), 0)
    assert np.abs(errors @ weights).mean() == pytest.approx(least, rel=0.02)


@pytest.mark.parametrize("count", [2, 3, 8])
def test_the_weights_are_those_of_a_general_solver(count):
    random = RANDOM(count)
    # Forecasts that err alike, by different amounts, leave many weights at zero. Small errors count by their square.
    errors = random.normal(size=(20, 1, 50)) * random.uniform(0.5, 3, (20, count, 1))
    errors = (errors + random.normal(size=errors.shape) * random.uniform(0.1, 1, (20, 1, 1))) / 100
    on_the_simplex = {"bounds": [(0, 1)] * count, "constraints": {"type": "eq", "fun": lambda w: w.sum() - 1}}
    expected = [
        minimize(
            lambda w, one=one: 100 * ((w @ one) ** 2).sum(), np.full(count, 1 / count), tol=1e-12, **on_the_simplex
        ).x
        for one in errors
    ]
    assert np.min(expected) < 1e-9
    np.testing.assert_allclose(simplex_weights(errors, np.ones(50), 0), expected, atol=1e-3)


def test_weights_are_equal_without_a_record():
    np.testing.assert_array_equal(simplex_weights(np.full((1, 4, 50), np.nan), np.ones(50), 1), np.full((1, 4), 0.25))


def test_a_lead_without_a_track_record_takes_its_bands_from_the_lead_before():
    actual = RANDOM(0).normal(0, 5, (40, 4, 24))
    actual[:, 3] = np.nan
    offsets, _ = band_offsets(record_of_errors(actual, widening=np.outer([0, 0.1, 0.2, 0], np.ones(24))))
    np.testing.assert_allclose(offsets[3], offsets[2])


def test_finer_steps_keep_each_hours_mean():
    hourly = RANDOM(0).uniform(500, 900, 48)
    np.testing.assert_allclose(within_hours(hourly, 12).reshape(48, 12).mean(axis=1), hourly)


def test_learned_penalties_match_the_sizes_that_the_coefficients_were_drawn_with():
    random, sizes = np.random.default_rng(0), np.array([3, 1, 0.3, 0])
    columns = random.standard_normal((24, 4, 300))
    target = np.einsum("hcd,hc->hd", columns, sizes * random.standard_normal((24, 4))) + random.normal(0, 2, (24, 300))
    gram, moments = ridge.products(columns, columns), ridge.products(columns, target[:, None])
    penalties = ridge.learned_penalties(gram, moments, np.full(24, 4.0), penalty=8)
    # The best penalty is the noise's variance over the coefficients'.
    np.testing.assert_allclose(np.log(penalties[:3]), np.log(4 / sizes[:3] ** 2), atol=0.8)
    assert penalties[3] > 2 * penalties[2]


def test_the_structural_model_learns_that_a_variable_does_not_matter():
    hours = times("2023-09-01", "2024-03-14")
    inputs = inputs_at("2024-03-12 09:00", load_at(hours, noise=0.02))
    hourly = inputs.weather.hourly
    humidity = 60 + 15 * np.random.default_rng(1).standard_normal(len(hourly))
    fit = fit_blend(replace(inputs, weather=replace(inputs.weather, hourly=hourly.assign(humidity=humidity))), None)

    def effect(humidity):
        days = Days.of(replace(inputs, weather=replace(inputs.weather, hourly=hourly.assign(humidity=humidity))))
        return member_inputs(fit, days, days.load()).expected.weather

    assert np.abs(effect(humidity) - effect(60.0)).mean() < 0.0005


@pytest.mark.parametrize("release", ["0.1.0", "0.2.1"])
def test_the_track_record_of_an_earlier_release_is_read(release):
    load = load_at(HOURS)
    actual = load["2024-03-08 23:00":][:48].to_numpy().reshape(2, 24)
    # corrected, joint, nimble, kernel, trees, own, final, spread, p10, p90
    tables = actual + np.array([10, 999, 20, 30, 40, 5, 5, 0, -15, 25])[:, None, None]
    tables[7] = 10
    entry = {"day": np.array([day_number(date(2024, 3, 9))]), "tables": tables, "widening": np.array([0.1, 0.2])}
    if release == "0.2.1":
        nudges = np.concatenate([actual[None], np.arange(1, 8)[:, None, None] / 8 * np.ones((2, 24))])
        entry |= {"member: direct": actual - 10, "nudges": nudges, "widening": np.outer([0.1, 0.2], np.ones(24))}
    days = Days.of(inputs_at("2024-03-12 09:00", load, track_record=[(None, entry)]))
    record = TrackRecord.of(days, days.load())
    errors = [record.errors(name)[0, 1, 12] for name in ("corrected", "nimble", "trees", "own", "p90", "direct")]
    np.testing.assert_allclose(errors, [-1, -2, -4, -0.5, -2.5, 1 if release == "0.2.1" else np.nan], atol=0.01)
    np.testing.assert_allclose(record.widening[:, 0], [0.1, 0.2], rtol=1e-6)
    kept = np.array([-4, 1, 2, 3, 5, 6, 7]) / 8 if release == "0.2.1" else np.full(7, np.nan)
    np.testing.assert_allclose(record.nudges[0, :, 1, 12], kept, atol=0.01)
