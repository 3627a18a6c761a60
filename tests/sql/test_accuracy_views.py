"""The accuracy views and the leaderboard, against slow plain pandas."""

import pandas as pd
import pytest

from scoring import (
    DAY,
    HOUR,
    LEVELS,
    assert_accuracy,
    assert_measures,
    backtest,
    configure,
    give_bands,
    slow_points,
    vendor,
)
from synthetic import ZONE, load_rows


@pytest.mark.parametrize(
    ("zone", "first"), [(ZONE, "2023-03-24"), (ZONE, "2023-10-26"), ("Australia/Adelaide", "2023-03-28")]
)
def test_every_measure_matches_its_definition_across_a_clock_change_and_a_months_end(product, zone, first):
    first = pd.Timestamp(first)
    configure(product, 'measured_every = "15min"', zone)
    load = load_rows(first - 9 * DAY, first + 10 * DAY, "15min", zone=zone, noise=0.02)
    load = load.drop([*range(300, 320), 1001, *range(1200, 1210)])[:-2]
    product.ingest("load", load)
    product.run("forecast", "--as-of", first + 9 * HOUR)
    give_bands(product)
    product.ingest("forecast", vendor(first, first + 9 * DAY, zone=zone), "--model", "vendor")
    assert_accuracy(product, load, zone=zone)


def test_a_backtest_is_scored_apart_from_the_live_runs_of_its_model(product):
    configure(product)
    load = load_rows("2023-05-01", "2023-05-20", noise=0.02)
    product.ingest("load", load)
    product.run("forecast", "--as-of", "2023-05-15T09:00", "--days-ahead", 1)
    backtest(product, "trial", "seasonal_naive", "2023-05-14", "2023-05-16", "--days-ahead", 1)
    assert_accuracy(product, load)
    assert product.value("select max(abs(skill)) from accuracy_by_lead") == pytest.approx(0, abs=1e-4)


def test_percentage_errors_survive_zero_and_negative_load(product):
    configure(product)
    load, forecasts = load_rows("2023-05-01", "2023-05-14"), vendor("2023-05-08", "2023-05-13", 1)
    load["load"] = (load.load - 1000).round(-1)
    load.loc[216:239, "load"] = 0.0
    load.loc[240:263, "load"] = -load.load.abs() - 10
    # One interval a day holds the peak and one the nadir.
    load["load"] *= 1 + load.index / 1e4
    product.ingest("load", load)
    product.ingest("forecast", forecasts.assign(load=forecasts.load - 1000), "--model", "vendor")
    assert_accuracy(product, load)
    idle = product.sql("select mae, mape, wape, peak_ape from accuracy_daily where date = '2023-05-10'")
    assert idle.iloc[0].isna().tolist() == [False, True, True, True]


def test_readings_that_cancel_out_count_as_zero_load(product):
    configure(product, 'measured_every = "15min"')
    load = load_rows("2023-05-02", "2023-05-03", "15min").assign(load=1.0)
    load.loc[48:51, "load"] = 0.1, 0.2, -0.3, 0
    product.ingest("load", load)
    product.ingest("forecast", vendor("2023-05-01", "2023-05-02", 1).assign(load=1.1), "--model", "vendor")
    product.run("score")
    [day] = product.sql("select samples, mape, nadir_ape from accuracy_daily").itertuples(index=False)
    assert day == (24, pytest.approx(10), None)


def test_a_forecast_of_almost_zero_can_be_scored(product):
    configure(product)
    load, forecasts = load_rows("2023-05-02", "2023-05-03"), vendor("2023-05-01", "2023-05-02", 1)
    load.loc[3, "load"] = 0
    product.ingest("load", load)
    product.ingest("forecast", forecasts, "--model", "vendor")
    product.sql(f"update loadahead_private.forecast set {', '.join(f'{name} = 1e-60' for name in ['load', *LEVELS])}")
    assert_accuracy(product, load)


def test_accuracy_follows_late_revised_and_rejected_readings(product):
    configure(product)
    load = load_rows("2023-05-20", "2023-06-04", noise=0.02)
    product.ingest("load", load[:-30])
    product.ingest("forecast", vendor("2023-05-27", "2023-06-03", 1), "--model", "vendor")
    product.run("score")
    # The first is the naive forecast of a scored day, and the second is a scored day's own reading.
    for row in (60, 250):
        load.loc[row, "load"] *= 1.2
        product.ingest("load", load.loc[[row]])
        product.run("score")
    product.ingest("load", load[-30:])
    product.sql("select overrule_load('x', 'reject', %s)", load.time[300])
    assert_accuracy(product, load.drop(300))


def test_scores_go_with_the_readings_that_they_rested_on(product):
    configure(product)
    load = load_rows("2023-05-20", "2023-06-04", noise=0.02)
    product.ingest("load", load)
    product.ingest("forecast", vendor("2023-05-27", "2023-06-03", 1), "--model", "vendor")
    product.run("score")
    product.sql("select delete_load('x', %s, %s)", load.time[250], load.time.max())
    assert_accuracy(product, load[:250])
    product.sql("select delete_load('x', %s, %s)", load.time.min(), load.time.max())
    product.run("score")
    assert product.value("select (select count(*) from accuracy_daily) + count(*) from accuracy_monthly") == 0


def test_nowcasts_are_scored_by_their_true_lead_in_minutes(product):
    configure(product, 'measured_every = "5min"')
    load = load_rows("2023-10-27", "2023-10-30", "5min", noise=0.02)
    product.ingest("load", load)
    for clock in ("2023-10-28T23:50+02:00", "2023-10-29T02:50+02:00", "2023-10-29T02:05+01:00"):
        product.run("nowcast", "--as-of", clock, "--steps", 4)
    give_bands(product)
    backtest(
        product, "coarse", "persistence", "2023-10-29", "2023-10-29", "--step", "30min", "--every", "5h", "--steps", 2
    )
    assert_accuracy(product, load)
    leads = product.sql("select lead_minutes, lead_days from accuracy_by_lead order by 1")
    assert leads.lead_minutes.tolist() == [5, 10, 15, 20, 30, 60]
    assert leads.lead_days.isna().all()


def test_skill_is_over_a_naive_forecast_that_waits_for_late_readings_too(product):
    configure(product)
    load = load_rows("2023-05-01", "2023-05-25", noise=0.02)
    product.ingest("load", load)
    product.ingest("forecast", vendor("2023-05-16", "2023-05-17", 7), "--model", "vendor")
    product.run("nowcast", "--as-of", "2023-05-20T10:00", "--steps", 2)
    product.run("score")
    configure(product, 'load_delay = "26h"')
    assert_accuracy(product, load, delay=26 * HOUR)


def test_holidays_and_marked_days_are_special(product):
    configure(product, 'holidays = "DE"\nspecial_days = [{ from = 2023-05-03, name = "strike" }]')
    product.ingest("load", load_rows("2023-04-30", "2023-05-05"))
    product.ingest("forecast", vendor("2023-04-29", "2023-05-04", 1), "--model", "vendor")
    product.run("score")
    days = product.sql("select special_day from accuracy_daily order by date")
    assert days.special_day.tolist() == [False, True, False, True, False]


def ranking(product, where="lead_days = 1"):
    rows = product.sql(
        f"select rank, model, backtest, samples from leaderboard where {where} order by first_date, rank"
    )
    return [(row.rank, row.model, row.samples) for row in rows.itertuples()]


def test_models_are_ranked_only_on_the_intervals_they_share(product):
    configure(product)
    load = load_rows("2023-05-01", "2023-05-22")
    product.ingest("load", load)
    for day in (14, 15, 16, 17):
        product.run("forecast", "--as-of", f"2023-05-{day}T09:00", "--days-ahead", 1)
    # Nearly perfect where we have a forecast too, and far off where we have none.
    theirs = vendor("2023-05-15", "2023-05-21", 1, noise=0.001).drop([30, 31])
    theirs.loc[72:, "load"] *= 1.5
    product.ingest("forecast", theirs, "--model", "vendor")
    product.run("score")
    assert ranking(product) == [(1, "vendor", 70), (2, "seasonal_naive", 70)]
    points = slow_points(product, load).query("lead == 1")
    shared = points[points.groupby("time").model.transform("nunique") == 2]
    assert_measures(product, "leaderboard", shared, where="lead_days = 1")


def test_an_imported_forecast_meets_each_backtest_on_that_backtests_dates(product):
    configure(product)
    product.ingest("load", load_rows("2023-05-01", "2023-05-25"))
    product.ingest("forecast", vendor("2023-05-10", "2023-05-24", 1, noise=0.001), "--model", "vendor")
    backtest(product, "early", "seasonal_naive", "2023-05-11", "2023-05-12", "--days-ahead", 1)
    backtest(product, "late", "seasonal_naive", "2023-05-18", "2023-05-20", "--days-ahead", 1)
    product.run("score")
    pairs = [(1, "vendor"), (2, "seasonal_naive")]
    assert ranking(product) == [(*pair, samples) for samples in (48, 72) for pair in pairs]


def test_of_several_issues_on_a_day_the_last_by_the_issue_time_competes(product):
    configure(product)
    load = load_rows("2023-05-01", "2023-05-06")
    product.ingest("load", load)
    issues = [vendor("2023-05-01", "2023-05-05", 1, clock=f"{hour:02}:00", seed=hour) for hour in (3, 7, 10)]
    product.ingest("forecast", pd.concat(issues), "--model", "vendor")
    product.run("score")
    points = slow_points(product, load)
    assert_measures(product, "leaderboard", points[points.issued_at.isin(issues[1].issued_at)])


def test_forecasts_with_different_steps_meet_on_the_longer_one(product):
    configure(product, 'interval = "15min"')
    load = load_rows("2023-05-01", "2023-05-04", "15min", noise=0.02)
    product.ingest("load", load)
    steps = {"hourly": "1h", "quarterly": "15min"}
    given = {name: vendor("2023-05-01", "2023-05-03", 1, step) for name, step in steps.items()}
    for name, rows in given.items():
        product.ingest("forecast", rows, "--model", name)
    product.run("score")
    actual = load.set_index("time").load.resample("1h").mean()
    for row in product.sql("select model, samples, mae from leaderboard").itertuples():
        errors = given.pop(row.model).set_index("time").load.resample("1h").mean() - actual
        assert (row.samples, row.mae) == (48, pytest.approx(errors.abs().mean(), rel=1e-5))
    assert not given
