from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
import time_machine

from synthetic import ZONE, load_rows, mape

NOW = pd.Timestamp("2024-03-20 12:00", tz=ZONE)
LOAD = load_rows("2024-02-25", "2024-03-22", "5min", noise=0.002)
TRUTH = LOAD.set_index("time").load
STEP = pd.Timedelta(minutes=5)


def install(product, load=LOAD, day_ahead=True, settings=""):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\ninterval = '15min'\nmeasured_every = '5min'\n{settings}")
    product.ingest("load", load[load.time < NOW])
    if day_ahead:
        product.run("run", "--as-of", "2024-03-20T09:00", "--days-ahead", 1)


def nowcast(product):
    product.run("nowcast", "--as-of", NOW)
    return product.sql("select * from nowcast_latest order by time")


def test_a_nowcast_covers_six_hours_from_the_latest_meter_step_and_repeats_harmlessly(product):
    install(product, settings="nowcast_models = ['adaptive', 'ewma']")
    for minute in (1, 4):
        with time_machine.travel(datetime(2024, 3, 20, 11, minute, tzinfo=UTC)):
            product.run("nowcast")
    rows = product.sql("select * from nowcast_latest order by time")
    assert rows.time.tolist() == list(pd.date_range(NOW, periods=72, freq=STEP))
    assert set(zip(rows.model, rows.issued_at, rows.fallback, strict=True)) == {("adaptive", NOW, None)}
    assert (rows.p10 < rows.p90).all()
    assert mape(rows.load[:12], TRUTH[rows.time[:12]]) < 0.5
    assert product.value("select count(*) from forecast where kind = 'nowcast'") == 2 * 72


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda rows: rows[rows.time < NOW - 2 * STEP], id="late"),
        pytest.param(lambda rows: rows[rows.time != NOW - 2 * STEP], id="missing"),
        pytest.param(
            lambda rows: rows.assign(load=rows.load.mask(rows.time == NOW - STEP, 1.5 * rows.load)), id="spike"
        ),
        pytest.param(lambda rows: rows.assign(load=rows.load.mask(rows.time == NOW - STEP, 0)), id="drop-out"),
        pytest.param(lambda rows: rows.assign(load=rows.load.mask(rows.time > NOW - 12 * STEP).ffill()), id="stuck"),
        pytest.param(
            lambda rows: rows.assign(time=rows.time.mask(rows.time == NOW - STEP, rows.time + STEP / 5)), id="off-grid"
        ),
    ],
)
def test_a_faulty_reading_does_not_throw_the_nowcast(product, spoil):
    install(product, spoil(LOAD))
    rows = nowcast(product)[:12]
    assert mape(rows.load, TRUTH[rows.time]) < 1


def test_with_no_fresh_readings_it_eases_back_to_the_day_ahead_forecast_and_says_so(product):
    install(product, LOAD[LOAD.time < NOW - pd.Timedelta(hours=12)], settings="nowcast_models = ['persistence']")
    rows = nowcast(product)
    assert "no usable reading for 12 hours, so it eases back to the day-ahead forecast" in rows.fallback[0]
    day_ahead = product.sql("select time, load from forecast_latest").set_index("time").load
    np.testing.assert_allclose(rows.load[1::3], day_ahead[rows.time[::3]], rtol=0.003)


@pytest.mark.parametrize("model", ["adaptive", "ewma"])
def test_with_no_day_ahead_forecast_it_still_answers(product, model):
    install(product, day_ahead=False, settings=f"nowcast_models = ['{model}']")
    rows = nowcast(product)[:12]
    assert "no day-ahead forecast" in rows.fallback[0]
    assert mape(rows.load, TRUTH[rows.time]) < 1


def test_a_meter_that_has_been_silent_for_months_still_gets_both_forecasts(product):
    install(product, load_rows("2023-10-01", "2023-10-20", "5min"))
    assert "eases back to the day-ahead forecast" in nowcast(product).fallback[0]


def test_readings_that_are_always_a_day_late_give_way_to_the_day_ahead_forecast_without_a_note(product):
    install(product, settings="load_delay = '1d'")
    now = nowcast(product)
    assert now.fallback.isna().all()
    mean = "select avg(load) from forecast_latest where time between %s and %s"
    assert now.load.mean() == pytest.approx(product.value(mean, *now.time.iloc[[0, -1]]), rel=0.001)


def test_load_that_rests_at_zero_is_not_forecast_below_it(product):
    install(product, LOAD.assign(load=(LOAD.load - 1150).clip(0)))
    product.run("nowcast", "--as-of", NOW, "--steps", 200)
    assert product.sql("select kind, min(p05) from forecast group by 1")["min"].tolist() == [0, 0]


def test_a_newer_nowcast_takes_over_the_intervals_that_it_covers(product):
    install(product, day_ahead=False, settings="nowcast_models = ['persistence']")
    for issued_at in (NOW, NOW - 2 * STEP):
        product.run("nowcast", "--as-of", issued_at, "--steps", 3)
    assert product.sql("select issued_at from nowcast_latest order by time").issued_at.tolist() == (
        2 * [NOW - 2 * STEP] + 3 * [NOW]
    )


def test_a_long_nowcast_can_be_repeated(product):
    install(product)
    for _ in range(2):
        product.run("nowcast", "--as-of", NOW, "--steps", 800)
    assert product.value("select count(*) from nowcast_latest") == 800


def test_a_nowcast_leaves_slow_training_to_the_daily_job_and_says_so(product):
    install(product, day_ahead=False, settings="nowcast_models = ['forest']")
    product.attempt("nowcast", "--as-of", NOW)
    assert product.value("select count(*) from trained_models where model = 'forest'") == 0
    assert "loadahead train" in product.value("select distinct fallback from nowcast_latest")


def test_the_daily_job_renews_a_quick_nowcast_model_only_once_it_is_in_use(product):
    install(product, day_ahead=False, settings="models = ['seasonal_naive']")
    trained = "select trained_at from trained_models where model = 'adaptive' order by 1"
    week_before = NOW - pd.Timedelta("7D")
    product.run("run", "--as-of", week_before)
    assert product.sql(trained).empty
    product.run("nowcast", "--as-of", week_before)
    product.run("run", "--as-of", NOW)
    assert product.sql(trained).trained_at.tolist() == [week_before, NOW]
