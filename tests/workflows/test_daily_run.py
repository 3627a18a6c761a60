from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
import time_machine

from synthetic import ZONE, forecast_rows, load_rows, mape, weather_rows

ISSUE = "2024-03-20T09:00"
VALUES = "select time, load, p10, p90 from forecast order by issued_at, time"


def install(product, settings="", last="2024-04-05", step="1h"):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\ninterval = '{step}'\nstations = ['s']\n{settings}")
    product.ingest("load", load_rows("2024-02-10", last, step))
    product.ingest("weather", weather_rows("2024-02-10", last))


def test_a_first_run_publishes_a_week_with_bands_weights_and_an_explanation(product):
    install(product)
    product.ingest("weather-forecast", forecast_rows("2024-03-01", "2024-03-21", bias=-3))
    product.run("run", "--as-of", ISSUE)
    week = product.sql("select * from forecast_latest order by time")
    assert len(week) == 15 + 7 * 24
    assert set(zip(week.model, week.weather, week.fallback, strict=True)) == {("blend", "calibrated", None)}
    assert mape(week.load, week.actual) < 1.5
    assert (np.diff(week[["p05", "p10", "p25", "load", "p75", "p90", "p95"]]) > 0).all()

    weights = product.sql("select lead_days, sum(weight), stddev(weight) from blend_weights group by 1")
    np.testing.assert_allclose(weights["sum"], np.ones(8))
    assert weights.stddev.max() > 0.001, "the warm-up should have told the members apart"
    assert product.value("select max(issued_at) from forecast_warm_up") < week.issued_at[0]
    parts = product.sql("select calendar, weather, recent_load, rest from forecast_explanation order by time")
    np.testing.assert_allclose(parts.sum(axis=1), week.load)
    assert parts.rest.abs().mean() < 0.01 * week.load.mean()


def test_a_repeated_issue_changes_nothing_even_after_a_revision_and_a_later_one_adds_a_vintage(product):
    install(product, "models = ['vanilla']")
    product.run("forecast", "--as-of", ISSUE, "--weather", "observed")
    before = product.sql(VALUES)
    product.ingest("load", load_rows("2024-03-10", "2024-03-20", scale=1.1))
    product.run("forecast", "--as-of", ISSUE, "--weather", "observed")
    pd.testing.assert_frame_equal(product.sql(VALUES), before)
    product.run("forecast", "--as-of", "2024-03-20T15:00", "--weather", "observed")
    pd.testing.assert_frame_equal(product.sql(VALUES)[: len(before)], before)
    assert product.value("select count(distinct issued_at) from forecast") == 2


@pytest.mark.parametrize(
    ("first", "eve", "steps"), [("2024-03-15", "2024-03-30", 92), ("2024-10-12", "2024-10-26", 100)]
)
def test_the_day_of_a_clock_change_has_92_or_100_quarter_hours_on_the_local_clock(product, first, eve, steps):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\ninterval = '15min'\nmodels = ['seasonal_naive']")
    load = load_rows(first, pd.Timestamp(eve) + pd.Timedelta(days=1), "15min")
    clock = load.time.dt.tz_convert(ZONE)
    product.ingest("load", load.assign(load=1000 + clock.dt.hour + clock.dt.minute / 60))
    product.run("run", "--as-of", f"{eve}T09:00")
    day = product.sql("select local_time, load from forecast_day_ahead where lead_days = 1")
    assert len(day) == steps
    np.testing.assert_allclose(day.load, 1000 + day.local_time.dt.hour + day.local_time.dt.minute / 60)


def test_as_of_cuts_the_inputs_and_a_replay_gives_what_the_live_run_gave(product):
    install(product, "load_delay = '3h'", last="2024-03-20")
    product.ingest("load", load_rows("2024-03-20", "2024-03-21")[:6])
    product.ingest("weather", weather_rows("2024-03-20", "2024-03-21")[:10])
    product.ingest("weather-forecast", forecast_rows("2024-03-15", "2024-03-21", days=2))
    product.run("forecast", "--as-of", ISSUE, "--days-ahead", 1)
    live = product.sql(VALUES)

    product.ingest("load", load_rows("2024-03-20", "2024-03-25", scale=1.2)[6:])
    product.ingest("weather", weather_rows("2024-03-20", "2024-03-25").assign(temperature=25)[10:])
    product.ingest("weather-forecast", forecast_rows("2024-03-21", "2024-03-23", bias=8))
    dates = ("--from", ISSUE[:10], "--to", "2024-03-22")
    product.run("backtest", "--name", "b", "--model", "blend", *dates, "--days-ahead", 1)
    replayed = product.sql(VALUES.replace("order by", "where backtest = 'b' order by"))
    pd.testing.assert_frame_equal(replayed[: len(live)], live)


def test_missed_issues_are_caught_up_and_marked_late(product):
    install(product, "models = ['seasonal_naive']")
    for now in (datetime(2024, 3, 29, 8, 5, tzinfo=UTC), datetime(2024, 4, 1, 7, 5, tzinfo=UTC)):
        with time_machine.travel(now):
            product.run("run", "--only-due")
    issues = product.sql("select distinct issued_at, late from forecast where published order by 1")
    assert issues.issued_at.dt.strftime("%d %H").tolist() == ["29 08", "30 08", "31 07", "01 07"]
    assert issues.late.tolist() == [False, True, True, False]


def test_a_series_that_fails_does_not_stop_the_others(product):
    install(product, "models = ['seasonal_naive']\n[series.empty]\ntimezone = 'UTC'")
    message = product.refuse("run", "--as-of", ISSUE)
    assert "empty: no forecast can be made" in message
    assert product.sql("select distinct series from forecast_latest").series.tolist() == ["x"]
    assert product.value("select status from job_runs where job = 'run'") == "failed"


def test_after_a_change_of_step_the_latest_forecast_holds_each_hour_once(product):
    for step, day in (("15min", "2024-03-19"), ("1h", "2024-03-20")):
        install(product, "models = ['seasonal_naive']\nmeasured_every = '15min'", step=step)
        product.run("forecast", "--as-of", f"{day}T09:00")
    for view in ("forecast_latest", "forecast_day_ahead"):
        assert product.value(f"select sum(interval_minutes) from {view} where local_time::date = '2024-03-22'") == 1440


def test_intervals_start_on_the_hour_in_a_zone_whose_offset_has_changed(product):
    product.apply("[series.x]\ntimezone = 'Asia/Colombo'\nmodels = ['seasonal_naive']")
    product.ingest("load", load_rows("2024-03-01", "2024-03-21", zone="Asia/Colombo"))
    product.run("forecast", "--as-of", ISSUE)
    assert set(product.sql("select local_time from forecast").local_time.dt.minute) == {0}


def test_asking_for_more_days_than_the_stored_issue_has_says_how_to_get_them(product):
    install(product, "models = ['seasonal_naive']")
    product.run("forecast", "--as-of", ISSUE, "--days-ahead", 0)
    assert "pass a later --as-of" in product.attempt("forecast", "--as-of", ISSUE).stderr
    health = (
        "select detail from loadahead_private.forecast_health('{1}', '2024-03-20 12:00Z') where check_name = 'forecast'"
    )
    assert "does not reach the next day" in product.value(health)


def test_an_imported_forecast_finer_than_the_meter_is_ranked_on_its_means_and_a_coarse_one_is_refused(product):
    install(product, "models = ['seasonal_naive']")
    hours = (
        load_rows("2024-02-10", "2024-04-05").query("time >= '2024-03-20 23:00Z'")[:24].assign(issued_at=ISSUE + "Z")
    )
    halves = [hours.assign(time=hours.time + pd.Timedelta(minutes=m), load=hours.load + m - 15) for m in (0, 30)]
    product.ingest("forecast", pd.concat(halves).sort_values("time"), "--model", "operator")
    product.run("run", "--as-of", ISSUE)
    assert product.value("select mae from leaderboard where model = 'operator'") == pytest.approx(0, abs=1e-3)
    coarse = product.write("coarse.csv", hours[::3].to_csv(index=False))
    assert "a value every 3h" in product.refuse("ingest", "forecast", coarse, "--model", "vendor")


def test_only_the_first_model_is_published(product):
    install(product, "models = ['vanilla', 'seasonal_naive']")
    product.run("run", "--as-of", ISSUE, "--weather", "observed")
    runs = product.sql("select distinct model, published from forecast order by 1")
    assert runs.to_numpy().tolist() == [["seasonal_naive", False], ["vanilla", True]]


def test_a_trained_model_is_stored_and_used_until_it_is_due_again(product):
    install(product)
    options = ("--weather", "observed", "--days-ahead", 1)
    product.run("train", "--as-of", ISSUE, *options)
    for day in ("2024-03-21", "2024-04-03"):
        product.run("forecast", "--as-of", f"{day}T09:00", *options)
    fits = product.sql("select trained_at, inputs from trained_models where model = 'blend' order by 1")
    assert fits.trained_at.dt.strftime("%m-%d").tolist() == ["03-20", "04-03"]
    assert set(fits.inputs) == {"load, calendar, temperature"}


def test_a_what_if_is_stored_apart_and_a_warmer_winter_week_needs_less_power(product):
    install(product)
    options = ("--as-of", ISSUE, "--weather", "observed", "--days-ahead", 1)
    product.run("forecast", *options)
    published = product.sql(VALUES)
    product.run("forecast", *options, "--temperature-shift", 2)
    pd.testing.assert_frame_equal(product.sql(VALUES), published)
    warmer = product.sql("select load from forecast_what_if where temperature_shift = 2 order by time")
    assert (warmer.load / published.load)[-24:].mean() == pytest.approx(np.exp(-2 * 0.012), abs=0.01)


def test_the_error_of_a_wrong_weather_forecast_is_put_down_to_the_weather(product):
    install(product)
    product.ingest("weather-forecast", forecast_rows("2024-03-20", "2024-03-21", days=2, bias=-6))
    product.run("run", "--as-of", ISSUE, "--days-ahead", 1)
    [day] = product.sql("select * from error_attribution").itertuples()
    assert day.mae == pytest.approx(product.value("select mae from accuracy_daily where lead_days = 1"), rel=1e-4)
    assert day.weather_share > 70
    assert day.weather_bias > 0


def test_an_imported_forecast_and_another_model_join_the_blend_and_a_day_without_it_is_still_forecast(product):
    install(product, "blend_with = ['operator', 'vanilla']")
    told = load_rows("2024-02-20", "2024-03-22")
    eve = told.time.dt.tz_convert(ZONE).dt.normalize() - pd.Timedelta(hours=16)
    product.ingest("forecast", told.assign(issued_at=eve, load=told.load + 1), "--model", "operator")
    for day in ("2024-03-20", "2024-03-22"):
        product.run("run", "--as-of", f"{day}T09:00", "--days-ahead", 1, "--weather", "observed")
    weights = product.sql("select member, weight from blend_weights where lead_days = 1 order by issued_at")
    assert {"operator", "vanilla"} < set(weights.member)
    with_it, without = weights.weight[weights.member == "operator"]
    assert (with_it > 0.3, without) == (True, 0)
    assert "without operator" in product.value("select fallback from forecast_latest order by time desc")
    assert set(product.sql("select model from leaderboard").model) >= {"operator", "blend"}


def test_an_outage_that_the_user_marks_stays_out_of_the_lags(product):
    outage = "special_days = [{ from = 2024-03-14, to = 2024-03-14, name = 'storm', kind = 'outage' }]"
    install(product, f"models = ['seasonal_naive']\n{outage}")
    product.ingest("load", load_rows("2024-03-14", "2024-03-15", scale=0.8))
    product.run("run", "--as-of", ISSUE, "--days-ahead", 1)
    week_before = product.sql("select load from load where local_time::date = '2024-03-07' order by time")
    np.testing.assert_allclose(product.sql("select load from forecast_day_ahead order by time").load, week_before.load)


def test_observed_weather_needs_a_past_issue(product):
    install(product)
    assert "past --as-of" in product.refuse("run", "--weather", "observed")
    assert "future" in product.refuse("run", "--as-of", datetime.now(UTC) + pd.Timedelta(hours=1))


def test_an_imported_forecast_that_repeats_yesterday_is_left_out_and_named(product):
    install(product, "blend_with = ['operator']")
    told = load_rows("2024-02-20", "2024-03-18")
    told.loc[len(told) - 24 :, "load"] = told.load.shift(24)
    eve = told.time.dt.tz_convert(ZONE).dt.normalize() - pd.Timedelta(hours=16)
    product.ingest("forecast", told.assign(issued_at=eve), "--model", "operator")
    product.run("run", "--as-of", "2024-03-16T09:00", "--days-ahead", 1, "--weather", "observed")
    weights = product.sql("select weight from blend_weights where member = 'operator' order by lead_days").weight
    assert (weights[0] > 0.3, weights[1]) == (True, 0)
    assert "repeats its values" in product.value("select detail from forecast_notes where cause = 'outside_forecast'")
