import numpy as np
import pandas as pd
import pytest

from synthetic import street_lights
from troubles import LOAD, at, configure, during, errors, health, install, issue, replay, rows, wape, worst_days

FAULT = during(at(0, 11), at(2, 17))
NOISE = np.random.default_rng(0).normal(0.3, 0.5, len(LOAD))
FAULTY = {"dead": LOAD.mask(FAULT, NOISE), "flipped": LOAD.mask(FAULT, -LOAD), "scaled": LOAD.mask(FAULT, 10 * LOAD)}


def test_a_dead_flipped_or_scaled_meter_does_no_harm_and_the_forecast_says_what_it_left_out(product):
    install(product, FAULTY | {"twin": LOAD})
    forecasts = replay(product, 0, 6)
    worst = worst_days(forecasts, LOAD)
    assert max(worst.values()) < worst["twin"] + 1
    notes = forecasts[forecasts.issued_at == at(2, 9)].groupby("series").fallback.first()
    assert "has read almost zero since 2024-05-14 11:00" in notes["dead"]
    assert "has had the wrong sign" in notes["flipped"]
    assert "many times its usual load" in notes["scaled"]
    assert all("overrule_load" in notes[name] for name in FAULTY)
    assert forecasts[(forecasts.series == "twin") | (forecasts.issued_at > at(3))].fallback.isna().all()
    flags = product.sql("select series, flag, count(*) from data_quality group by 1, 2 order by 1").to_numpy().tolist()
    assert flags == [["dead", "dropout", 54], ["flipped", "flipped", 54], ["scaled", "scaled", 54]]


def test_health_fails_during_a_fault_and_accepting_the_readings_overrules_it(product):
    install(product, {"x": FAULTY["flipped"][: at(1, 8)]})
    product.run("features")
    check = health(product, "x", at(1, 9)).loc["load"]
    assert (check.status, "flagged as faulty (flipped)" in check.detail) == ("failing", True)
    product.sql("select overrule_load('x', 'accept', %s, %s)", at(0, 11), at(1, 8))
    product.run("features")
    assert health(product, "x", at(1, 9)).status["load"] == "ok"
    assert product.value("select count(*) from load where flag is not null") == 0


def test_a_feeder_that_stays_at_zero_is_believed_after_a_week_and_again_when_it_returns(product):
    install(product, {"x": LOAD.mask(during(at(0), at(20)), 0)})
    forecasts = replay(product, 2, 24, "vanilla").set_index("issued_at")
    assert wape(forecasts.loc[at(3, 9)], LOAD) < 4
    believed = forecasts.loc[at(8, 9)]
    assert (believed.load == 0).all()
    assert "taken to be switched off" in believed.fallback.iloc[0]
    assert "an end date in the configuration (`ends`)" in believed.fallback.iloc[0]
    assert wape(forecasts.loc[at(21, 9)], LOAD) < 4
    [change] = product.sql("select * from level_changes").itertuples()
    assert (change.time, change.factor, change.ends_at, change.declared) == (at(0), 0, at(20), False)


def test_a_closed_feeder_is_believed_within_days_if_its_neighbour_took_the_load(product):
    moved = during(at(0))
    loads = {"closed": (0.3 * LOAD).mask(moved, 0), "neighbour": LOAD * np.where(moved, 1, 0.7), "twin": LOAD}
    install(
        product,
        {name: load[: at(3, 8)] for name, load in loads.items()},
        "[series.total]\nsum_of = ['closed', 'neighbour']",
    )
    forecasts = issue(product, 3, "run")
    assert (forecasts[forecasts.series == "closed"].load == 0).all()
    error = errors(forecasts, LOAD)
    assert max(error["total"], error["neighbour"]) < error["twin"] + 1.5
    assert "taken to be switched off" in health(product, "closed", at(3, 9)).detail["level"]


def test_a_neighbours_own_earlier_fault_does_not_hide_that_it_took_the_load(product):
    moved = during(at(0))
    neighbour = LOAD * np.where(moved, 1, 0.7) * np.where(during(at(-25), at(-22)), -1, 1)
    loads = {"closed": (0.3 * LOAD).mask(moved, 0), "neighbour": neighbour}
    total = "[series.total]\nsum_of = ['closed', 'neighbour']"
    install(product, {name: load[: at(2, 8)] for name, load in loads.items()}, total)
    product.run("features")
    assert "taken to be switched off" in health(product, "closed", at(2, 9)).detail["level"]


def test_the_zeros_before_a_meter_was_wired_are_not_learned(product):
    install(product, {"x": LOAD.where(during(at(-50)), 0), "twin": LOAD[at(-50) :]}, days=150)
    error = errors(replay(product, 0, 3), LOAD)
    assert error["x"] == pytest.approx(error["twin"], abs=0.2)
    assert product.sql("select * from level_changes").empty


def test_street_lights_are_forecast_no_worse_than_by_repeating_a_day(product):
    lights = street_lights(LOAD.index.tz_convert("UTC")).tz_convert(LOAD.index.tz)
    install(product, {"x": lights}, days=160)
    forecasts = replay(product, -40, -26)
    repeated = forecasts.assign(load=lights.tz_convert("UTC")[forecasts.time - pd.Timedelta(days=2)].to_numpy())
    assert wape(forecasts, lights) < 1.25 * wape(repeated, lights)


def test_real_peaks_on_marked_days_are_learned_and_the_same_on_other_days_are_spikes(product):
    days = range(1, -110, -9)
    evenings = LOAD.index.normalize().isin([at(day) for day in days]) & LOAD.index.hour.isin([20, 21])
    load = LOAD * np.where(evenings, 1.7, 1)
    marked = ", ".join(f"{{ from = {at(day):%F}, name = 'concert' }}" for day in days)
    install(
        product,
        dict.fromkeys(["marked", "plain"], load[: at(0, 8)]),
        f"[series.marked]\nspecial_days = [{marked}]",
        120,
    )
    peaks = issue(product, 0).groupby("series").load.max()
    assert peaks["marked"] == pytest.approx(load[at(1) : at(2)].max(), rel=0.1)
    assert peaks["plain"] == pytest.approx(LOAD[at(1) : at(2)].max(), rel=0.1)
    assert set(product.sql("select series from data_quality where flag = 'spike'").series) == {"plain"}


def test_an_hourly_meter_that_becomes_quarter_hourly_leaves_no_gaps_but_a_real_one_shows(product):
    install(product, {"x": LOAD[: at(-1, 23)]})
    product.run("features")
    configure(product, ["x"], defaults="interval = '15min'\nmodels = ['vanilla']")
    fine = LOAD.resample("15min").interpolate()
    product.ingest("load", rows({"x": fine[at(0) : at(2, 8)].drop(fine[at(1, 3) : at(1, 4)].index)}))
    assert wape(issue(product, 2), fine) < 4
    gaps = product.sql("select time, ends_at from data_quality")
    assert gaps.to_numpy().tolist() == [[at(1, 3), at(1, 4.25)]]
