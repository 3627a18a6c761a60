"""Feeds whose every reading looks sound: old days, odd clocks, odd steps and coarse units."""

import numpy as np
import pandas as pd
import pytest

from loadahead.database.statements import execute
from loadahead.pages.source import Source
from loadahead.support.durations import HOUR
from synthetic import ZONE, times
from troubles import LOAD, OBSERVED, at, configure, during, health, install, issue, replay, rows, wape


def notes(product, cause):
    query = "select series, issued_at, severity, detail from forecast_notes where cause = %s order by 1, 2"
    return product.sql(query, cause)


def served_again(days):
    stale = during(at(0), at(days))
    return LOAD.mask(stale, LOAD[at(-3) : at(-3, 23)].to_numpy()[LOAD.index.hour])


def test_a_day_that_is_served_again_is_flagged_and_said_until_new_readings_come(product):
    stale = served_again(4)
    install(product, {"x": stale[: at(0, 23)], "gap": LOAD[~during(at(0), at(4))]}, days=40, model="seasonal_naive")
    for day in range(1, 4):
        product.run("features")
        product.ingest("load", rows({"x": stale[at(day) : at(day, 23)]}))
    issue(product, 3)
    assert "has repeated the readings of an earlier day since 2024-05-14 00:00" in notes(product, "load").detail.sum()
    assert health(product, "x", at(3, 9)).status["load"] == "failing"

    product.ingest("load", rows({"x": stale[at(4) : at(7, 8)]}))
    forecast = issue(product, 7)
    flagged = product.sql("select time from load where flag = 'copied' order by time").time
    assert list(flagged) == list(LOAD.index[during(at(0), at(4))])
    np.testing.assert_allclose(*(forecast.load[forecast.series == name] for name in ("x", "gap")))
    assert notes(product, "load").issued_at.max() == at(3, 9)

    product.ingest("load", rows({"x": LOAD[at(0) : at(4)]}))
    product.run("features")
    assert product.sql("select from data_quality where flag = 'copied'").empty


def test_a_total_estimates_a_part_that_is_served_again(product):
    loads = {"big": 2 * LOAD, "x": served_again(2)}
    install(product, loads, "[series.total]\nsum_of = ['big', 'x']", days=30, model="seasonal_naive")
    product.run("features")
    assert product.value("select count(*) from data_quality where series = 'total' and flag = 'part'") == 48


def logged_on_change(days):
    """A burst to three times the load in ten minutes of each hour gives five of its seven rows."""
    base = LOAD[at(-days) : at(3)]
    factors = {7: 1, 50: 1} | dict.fromkeys(range(40, 50, 2), 3)
    logged = pd.concat(base.set_axis(base.index + pd.Timedelta(minutes=m)) * f for m, f in factors.items()).sort_index()
    by_minute = logged.resample("min").ffill()
    return logged, by_minute.resample("h").mean()


def test_a_logger_that_writes_on_change_is_weighted_by_time_in_forecasts_scores_and_totals(product):
    logged, true = logged_on_change(16)
    configure(product, ["x", "y"], "[series.total]\nsum_of = ['x', 'y']", "models = ['seasonal_naive']")
    product.ingest("load", rows({"x": logged[: at(-1)], "y": LOAD[at(-16) : at(3)]}))
    product.run("features")
    for time, load in logged[at(-1) : at(-1, 2)].items():
        product.sql("select store_load('x', %s, %s)", [time], [load])
        product.run("features")
    product.ingest("load", rows({"x": logged[at(-1, 2) :]}))

    forecast = issue(product, 0, "run").query("series == 'x'")
    np.testing.assert_allclose(forecast.load, true[at(-6) : at(-6, 23)])
    np.testing.assert_allclose(forecast.actual, true[at(1) : at(1, 23)])
    product.run("forecast", "--as-of", at(-2, 9), *OBSERVED)
    total = product.sql("select actual from forecast where series = 'total' and lead_days = 1 and time < %s", at(0))
    np.testing.assert_allclose(sorted(total.actual), sorted((true + LOAD)[at(-1) : at(-1, 23)]))
    product.run("score")
    mae = product.value("select mae from accuracy_daily where series = 'x' and date = %s", at(1).date())
    assert mae == pytest.approx(np.abs(forecast.load - forecast.actual).mean(), rel=1e-4)
    assert product.value("select count(*) from load where series = 'x'") == len(logged)


def test_a_glitch_of_such_a_logger_does_not_hold_and_the_rest_is_weighted_by_time(product):
    logged, true = logged_on_change(16)
    glitch = at(-6, 12) + pd.Timedelta(minutes=58)
    logged = pd.concat([logged, pd.Series([2e4], [glitch])]).sort_index()
    configure(product, ["x"], defaults="models = ['seasonal_naive']")
    product.ingest("load", rows({"x": logged}))
    np.testing.assert_allclose(issue(product, 0).load, true[at(-6) : at(-6, 23)], rtol=0.06)
    assert list(product.sql("select time from load where flag is not null").time) == [glitch]


def test_the_report_charts_such_a_logger_by_time(product, connection):
    logged, true = logged_on_change(1)
    configure(product, ["x"])
    product.ingest("load", rows({"x": logged}))
    [series] = execute(connection, "workflows/report.series")
    charted = Source(connection, series, None).rows("readings", step=HOUR, first=at(0), end=at(1))
    np.testing.assert_allclose([row.load for row in charted], true[at(0) : at(0, 23)], rtol=0.05)


def test_a_value_holds_through_the_hours_in_which_the_logger_is_silent(product):
    rng = np.random.default_rng(0)
    stamps = at(-12) + pd.to_timedelta(np.cumsum(rng.choice([70, 400, 9000], 400, p=[0.5, 0.3, 0.2])), unit="s")
    logged = pd.Series(rng.uniform(90, 110, len(stamps)), stamps)
    true = logged.resample("10s").ffill().resample("h").mean()
    configure(product, ["x"], defaults="models = ['seasonal_naive']")
    product.ingest("load", rows({"x": logged}))
    forecast = issue(product, -9)
    np.testing.assert_allclose(forecast.actual, true[at(-8) : at(-8, 23)])
    assert product.sql("select from data_quality where flag = 'gap' and time > %s", at(-11)).empty

    product.sql("select delete_load('x', %s, %s)", at(-9), at(30))
    product.run("features")
    assert product.sql("select from forecast where lead_days = 1 and actual is not null").empty


def test_a_silence_is_filled_alike_whether_or_not_the_next_reading_has_come(product):
    logged, _ = logged_on_change(12)
    configure(product, ["live", "later"], defaults="models = ['seasonal_naive']")
    before = logged[: at(0, 6) + HOUR / 2]
    product.ingest("load", rows({"live": before, "later": pd.concat([before, logged[at(2) :]])}))
    actual = issue(product, -1).pivot(index="time", columns="series", values="actual").astype(float)
    assert list(actual.live.isna()) == [False] * 8 + [True] * 16
    np.testing.assert_array_equal(actual.live, actual.later)


def test_the_nights_of_a_meter_that_is_read_only_by_day_stay_gaps(product):
    fine = pd.Series(100.0, times("2024-05-01", "2024-05-14", "15min").tz_convert(ZONE)).between_time("07:00", "17:45")
    configure(product, ["x"], defaults="models = ['seasonal_naive']")
    product.ingest("load", rows({"x": (fine + np.arange(len(fine)) % 7).drop(fine.index[50])}))
    assert issue(product, -4).actual.count() == 11


def test_the_gaps_of_a_regular_meter_stay_gaps(product):
    fine = pd.Series(100.0, times("2024-05-01", "2024-05-14", "15min").tz_convert(ZONE) + pd.Timedelta(seconds=9))
    fine += np.arange(len(fine)) % 7
    lost = (np.random.default_rng(0).random(len(fine)) < 0.05) | ((fine.index > at(-3, 8)) & (fine.index < at(-3, 12)))
    configure(product, ["x"], defaults="models = ['seasonal_naive']")
    product.ingest("load", rows({"x": fine[~lost]}))
    actual = issue(product, -4).actual.astype(float)
    np.testing.assert_allclose(actual, fine.mask(lost).resample("h").mean()[at(-3) : at(-3, 23)])


def test_stamps_that_slip_are_said_for_a_while_and_not_of_the_twin(product):
    install(product, {"x": LOAD.mask(during(at(0)), LOAD.shift(1)), "twin": LOAD}, days=40)
    replay(product, 0, 13, "seasonal_naive")
    said = notes(product, "load")
    assert set(said.series) == {"x"}
    assert {at(day, 9) for day in range(5, 9)} <= set(said.issued_at) <= {at(day, 9) for day in range(3, 11)}
    assert list(said.severity.iloc[[0, -1]]) == ["act", "watch"]
    assert said.detail[0].startswith("since 2024-05-14 the load's daily shape has come 1 hour later")


def two_peaks(hours_later):
    hour = LOAD.index.hour - hours_later
    return LOAD + 500 * (np.exp(-((hour - 8) ** 2) / 4) + np.exp(-((hour - 18) ** 2) / 4))


def test_a_day_that_a_driver_has_moved_is_no_slip(product):
    late = pd.Series(1.0 * during(at(0)), LOAD.index)
    load = two_peaks(late.to_numpy())
    install(product, {"told": load, "untold": load}, "[series.told]\ndrivers = ['late']", days=40)
    product.ingest("drivers", rows({"late": late}, "driver", "value").assign(issued_at=at(-200)))
    replay(product, 4, 5, "seasonal_naive")
    assert set(notes(product, "load").series) == {"untold"}


def test_a_load_that_keeps_to_the_sun_at_a_clock_change_is_only_watched(product):
    load = two_peaks(1.0 * during(pd.Timestamp("2024-03-31 03:00", tz=ZONE)))
    install(product, {"x": load}, days=90)
    replay(product, -40, -37, "seasonal_naive")
    said = notes(product, "load")
    assert set(said.severity) == {"watch"}
    assert "follows the sun, or its timestamps have missed the clock change" in said.detail[0]


def test_a_meter_that_counts_whole_units_has_its_energy_forecast(product):
    true = 0.2 * LOAD / LOAD.mean()
    install(product, {"x": np.floor(true.cumsum()).diff()}, days=60)
    forecast = replay(product, 0, 13)
    assert forecast.load.sum() == pytest.approx(true[at(1) : at(14, 23)].sum(), rel=0.05)
    assert forecast.fallback.isna().all()


def test_a_load_that_is_switched_on_and_off_is_not_taken_for_a_counter(product):
    hour = LOAD.index.hour
    loads = {"lights": 1.0 * ((hour < 6) | (hour > 20)), "pump": 1.0 * hour.isin([3, 15])}
    loads = {name: pd.Series(load, LOAD.index) for name, load in loads.items()}
    loads["furnace"] = pd.Series(1.0 * (np.random.default_rng(1).random(len(LOAD)) < 0.3), LOAD.index)
    loads["kiln"] = pd.Series(np.random.default_rng(0).integers(0, 2, len(LOAD)).repeat(7)[: len(LOAD)], LOAD.index)
    install(product, loads, days=30, model="seasonal_naive")
    assert set(issue(product, 0).load) == {0, 1}


def test_a_stray_reading_from_the_future_is_not_searched_up_to(product):
    install(product, {"x": LOAD[: at(0, 8)]}, days=20, model="seasonal_naive")
    for time in (pd.Timestamp.now("UTC") + pd.Timedelta(days=365), pd.Timestamp("2124-06-03", tz="UTC")):
        product.sql("select store_load('x', %s, '{950}', force => true)", [time.floor("h")])
    product.ingest("load", rows({"x": LOAD[at(0, 9) : at(1, 8)]}))
    assert wape(issue(product, 1), LOAD) < 10
    assert product.value("select max(day) from loadahead_private.model_load_day") < at(3)
