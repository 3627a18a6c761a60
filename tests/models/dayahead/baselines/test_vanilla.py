import numpy as np
import pandas as pd
from statsmodels.formula.api import ols

from loadahead.domain.notes import joined
from loadahead.models.dayahead.baselines.vanilla import Vanilla
from loadahead.models.dayahead.shared.day_table import on_horizon
from synthetic import ZONE, inputs_at, load_at, mape, temperature_at, times


def forecast(inputs):
    return Vanilla().predict(Vanilla().fit(inputs), inputs).load


def test_with_two_years_it_is_hongs_regression_by_ordinary_least_squares():
    index = times("2022-01-01", "2024-01-20")
    load, local = load_at(index) + np.linspace(0, 100, len(index)), index.tz_convert(ZONE)
    columns = {
        "month": local.month,
        "weekday": local.day_of_week,
        "hour": local.hour,
        "trend": np.arange(len(index)) / 1e4,
    }
    rows = pd.DataFrame({"load": load, "t": temperature_at(index + pd.Timedelta("30min")) / 10, **columns})
    inputs = inputs_at("2024-01-15 09:00", load, days_ahead=3)
    formula = "load ~ trend + C(month) + C(weekday) * C(hour) + (t + I(t**2) + I(t**3)) * (C(month) + C(hour))"
    expected = ols(formula, rows.loc[inputs.load.index]).fit().predict(rows.loc[inputs.horizon])
    np.testing.assert_allclose(forecast(inputs), expected, rtol=0.002)


def test_three_weeks_are_enough_for_a_week_that_runs_into_a_new_month():
    load = load_at(times("2024-04-08", "2024-05-10"))
    inputs = inputs_at("2024-04-29 09:00", load, days_ahead=7)
    assert mape(forecast(inputs), load[inputs.horizon]) < 2


def test_a_few_days_of_weather_do_not_cost_it_the_load_history():
    load = load_at(times("2024-02-01", "2024-04-30"))
    inputs = inputs_at("2024-04-22 09:00", load, weather=lambda at: np.where(at > "2024-04-15", 10.0, np.nan))
    fit = Vanilla().fit(inputs)
    assert fit.metadata["training_days"] > 80
    assert "weather was left out" in joined(Vanilla().predict(fit, inputs).notes)


def test_the_curve_between_hours_keeps_each_hours_mean_where_the_clock_is_half_an_hour_off_utc():
    zone = "Asia/Kolkata"
    inputs = inputs_at("2024-04-22 00:00", load_at(times("2024-04-20", "2024-04-25", "10min", zone)), zone=zone)
    table = np.random.default_rng(0).uniform(900, 1100, (2, 24))
    np.testing.assert_allclose(on_horizon(table, inputs).reshape(2, 24, 6).mean(axis=2), table)
