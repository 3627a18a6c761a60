"""What is particular to `spm`, `rnn`, `ann` and `mix`."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Lasso

from loadahead.errors import InputError
from loadahead.features.calendar import MarkedDay
from loadahead.models.dayahead.yuan import lasso
from loadahead.models.dayahead.yuan.ann import Ann, stretched
from loadahead.models.dayahead.yuan.mix import Mix, member_weights
from loadahead.models.dayahead.yuan.spm_design import SpmSettings, training_set
from loadahead.models.registry import create_model
from synthetic import ZONE, forecast_rows, inputs_at, load_at, load_rows, mape, temperature_at, times, weather_rows

ISSUE = "2024-07-10 09:00"
YEAR = load_at(times("2023-06-01", "2024-07-20"))
LOAD = YEAR["2024-05-20":]


def forecast(name, inputs, **settings):
    model = create_model(name, settings)
    return model.predict(model.fit(inputs), inputs).load


def test_training_takes_four_recent_weeks_and_six_of_last_year_without_special_days():
    marked = [MarkedDay(date(2024, 7, 4), "Holiday", "holiday"), MarkedDay(date(2023, 7, 20), "Typhoon", "event")]
    dates = training_set(inputs_at("2024-07-10 00:00", YEAR, marked=marked), SpmSettings()).dates.unique()
    seventy = [*pd.date_range("2023-06-21", periods=42), *pd.date_range(end="2024-07-09", periods=28)]
    assert set(dates) == set(seventy) - {pd.Timestamp(day.date) for day in marked}


def test_without_a_last_year_training_takes_the_latest_seventy_days():
    dates = training_set(inputs_at("2024-07-10 00:00", YEAR["2024-01-01":]), SpmSettings()).dates.unique()
    assert list(dates) == list(pd.date_range(end="2024-07-09", periods=70))


def test_growth_since_last_year_does_not_drag_the_forecast_down():
    grown = YEAR * np.where(YEAR.index.year == 2024, 1.2, 1)
    inputs = inputs_at(ISSUE, grown)
    assert mape(forecast("spm", inputs), grown[inputs.horizon]) < 1


def test_the_papers_sigmoid_fits_a_load_that_follows_it_and_its_constants_can_be_moved():
    def hot(at):
        return temperature_at(at) + 8

    apparent = hot(LOAD.index + pd.Timedelta("30min")) - 1
    load = pd.Series(1000 * np.exp(0.3 / (1 + np.exp(-0.85 * (apparent - 30)))), index=LOAD.index)
    inputs = inputs_at(ISSUE, load, weather=hot)
    paper, moved = (
        mape(forecast("spm", inputs, temperature_response="sigmoid", **more), load[inputs.horizon])
        for more in ({}, {"sigmoid_centre": 22})
    )
    assert paper < 0.1 < 1 < moved


@pytest.mark.parametrize("name", ["spm", "system_nn"])
def test_a_holiday_is_forecast_as_a_rest_day_and_a_make_up_day_as_a_working_day(name):
    marked = [MarkedDay(date(2024, 7, 11), "Holiday", "holiday"), MarkedDay(date(2024, 7, 13), "Make-up", "workday")]
    plain, special = (inputs_at(ISSUE, LOAD, days_ahead=3, marked=days) for days in ((), marked))
    ratio = pd.Series(forecast(name, special) / forecast(name, plain), index=plain.local(plain.horizon))
    assert list(ratio.at_time("12:00")) == pytest.approx([1, np.exp(-0.12), 1, np.exp(0.12)], abs=0.035)


def sparse_problem():
    random = np.random.default_rng(0)
    design = random.normal(size=(600, 40))
    return design, design[:, :3] @ [2, -1, 0.5] + 0.1 * random.normal(size=600), np.arange(600) // 24


def test_the_lasso_from_moments_is_the_lasso_from_rows():
    design, target, _ = sparse_problem()
    moments = lasso._Moments(design.T @ design, design.T @ target, target @ target, len(target))
    expected = Lasso(0.05, fit_intercept=False, tol=1e-10).fit(design, target).coef_
    np.testing.assert_allclose(lasso._path(moments, np.array([0.05]))[:, 0], expected, atol=1e-3)


def test_the_adaptive_lasso_keeps_the_true_columns_and_hardly_shrinks_them():
    coefficients = lasso.adaptive_lasso(*sparse_problem())
    assert list(np.flatnonzero(coefficients)) == [0, 1, 2]
    assert coefficients[:3] == pytest.approx([2, -1, 0.5], abs=0.03)


def test_the_rnn_has_the_layers_units_steps_and_cell_that_were_set():
    model, inputs = (
        create_model("rnn", {"layers": "1", "units": "5", "steps": "2", "cell": "gru"}),
        inputs_at(ISSUE, LOAD),
    )
    fit = model.fit(inputs)
    shapes = [array.shape for key, array in fit.arrays.items() if key.startswith("network")]
    assert shapes == [(128, 15), (5, 15), (2, 15), (5, 1), (1,)]
    assert fit.metadata["network"]["steps"] == 2
    assert mape(model.predict(fit, inputs).load, LOAD[inputs.horizon]) < 1.5


def test_the_recency_weighting_follows_a_new_level_sooner_than_the_papers_equal_weights():
    raised = LOAD * np.where(LOAD.index >= "2024-06-28", 1.1, 1)
    inputs = inputs_at(ISSUE, raised, weather=False)
    weighted, equal = (forecast("rnn", inputs, recency_weighting=on).mean() for on in (True, False))
    assert weighted > 1.02 * equal


@pytest.mark.parametrize("setting", [{"units": 0}, {"layers": 1000}, {"cell": "elman"}, {"sigmoid_slope": "nan"}])
def test_a_bad_setting_is_refused_by_name(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        create_model("rnn", setting)


def test_the_second_stage_stretches_a_curve_to_its_peak_and_nadir():
    assert stretched(np.array([[2.0, 4, 3]]), np.array([[1.0, 7]])).tolist() == [[1, 7, 4]]


def state(issue, load, errors):
    inputs = inputs_at(issue, load)
    forecasts = np.outer(load[inputs.horizon], 1 + np.array(errors))
    return inputs.issued_at, {"seconds": inputs.horizon.as_unit("s").asi8, "forecasts": forecasts}


def test_mix_weights_are_inverse_to_the_day_ahead_errors_of_the_latest_full_day():
    errors = {"07": (0.04, 0.01), "08": (0.01, -0.03), "09": (0.5, 0.0)}
    record = [state(f"2024-07-{day} 09:00", LOAD, both) for day, both in errors.items()]
    assert member_weights(inputs_at(ISSUE, LOAD, track_record=record)) == pytest.approx([0.75, 0.25])
    late = LOAD.where(LOAD.index < "2024-07-09 06:00")
    assert member_weights(inputs_at(ISSUE, late, track_record=record)) == pytest.approx([0.2, 0.8])
    assert member_weights(inputs_at(ISSUE, LOAD)) == pytest.approx([0.5, 0.5])


def test_only_the_rnn_in_mix_goes_without_calibration_and_a_refit_keeps_the_ann(monkeypatch):
    inputs = inputs_at(ISSUE, LOAD)
    first = Mix().fit(inputs)
    monkeypatch.delattr(Ann, "fit")
    fit = Mix().fit(inputs, first)
    biased = replace(inputs, raw_weather=replace(inputs.weather, hourly=inputs.weather.hourly + 3))
    usual, moved = (Mix().predict(fit, each).track_record["forecasts"] for each in (inputs, biased))
    np.testing.assert_array_equal(usual[:, 0], moved[:, 0])
    assert (moved[:, 1] / usual[:, 1]).mean() > 1.02


def test_stored_models_forecast_a_week_whose_later_days_have_only_a_low_and_a_high(product):
    names = ["mix", "ann", "rnn", "spm", "system_nn", "vanilla"]
    product.apply(f'[series.x]\ntimezone = "{ZONE}"\ninterval = "1h"\nstations = ["s"]\nmodels = {names}\n')
    product.ingest("load", load_rows("2024-05-20", "2024-07-20"))
    product.ingest("weather", weather_rows("2024-05-20", "2024-07-11"))
    told = forecast_rows("2024-07-10", "2024-07-11")
    dates = told.time.dt.tz_convert(ZONE).dt.date.rename("date")
    later = dates > date(2024, 7, 11)
    extremes = told[later].groupby(["issued_at", dates, "station"]).temperature.agg(["min", "max"])
    product.ingest("weather-forecast", told[~later].iloc[::3])
    product.ingest("weather-forecast", extremes.add_prefix("temperature_").reset_index())
    for job in ("features", "train", "forecast"):
        product.run(job, "--as-of", pd.Timestamp(ISSUE, tz=ZONE))
    rows = product.sql("select model, fallback, load, actual from forecast where lead_days > 1")
    assert rows.fallback.isna().all()
    errors = {model: mape(days.load, days.actual) for model, days in rows.groupby("model")}
    assert len(rows) == len(names) * 6 * 24
    assert max(errors.values()) < 2.5
