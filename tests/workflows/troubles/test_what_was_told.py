"""Adjustments, drivers, marked days and declared changes, against what the readings say."""

import numpy as np
import pandas as pd
import pytest

from loadahead.models.dayahead.blend.model import Blend
from troubles import LOAD, at, configure, date, during, errors, install, issue, replay, rows, wape, worst_days

RISEN = LOAD * np.where(during(at(1), at(6)), 1.4, 1)
TOTAL = "[series.total]\nsum_of = ['x', 'y']\n"


def adjust(product, series="x", first=1, factor=1.4):
    product.run("adjust", "--series", series, "--from", date(first), "--until", date(6), "--factor", factor, "--note=n")


def notes(product, day):
    return product.sql("select * from forecast_notes where issued_at = %s and published", at(day, 9))


@pytest.mark.parametrize("adjusted", ["x", "total"])
def test_an_adjustment_that_comes_true_counts_once_in_a_hierarchy_and_ends_when_it_ends(product, adjusted):
    loads = {"x": RISEN, "y": 0.5 * (RISEN if adjusted == "total" else LOAD)}
    install(product, loads, TOTAL, model="vanilla")
    issue(product, 0)
    adjust(product, adjusted)
    for day in (1, 2, 5, 6):
        assert max(errors(issue(product, day), loads | {"total": loads["x"] + loads["y"]}).values()) < 4
    assert product.sql("table level_changes").empty
    assert product.sql("table forecast_notes").empty


def test_megawatts_that_are_added_to_a_net_load_count_once(product):
    net = LOAD - 1100 + 200 * during(at(1), at(6))
    install(product, {"x": net}, model="vanilla")
    issue(product, 0)
    product.run("adjust", "--series=x", "--from", date(1), "--until", date(6), "--add=200", "--note=n")
    assert wape(issue(product, 2), net) < 12


def test_a_nowcast_and_a_backtest_get_the_level_that_an_adjustment_foresaw(product):
    install(product, {"x": RISEN})
    issue(product, 0)
    adjust(product)
    issue(product, 2, "run")
    product.run("nowcast", "--as-of", at(2, 12))
    assert wape(product.sql("table nowcast_latest"), RISEN) < 3
    assert wape(replay(product, 2, 3, "vanilla"), RISEN) < 3


def test_an_adjustment_that_is_made_after_the_load_has_risen_counts_once_too(product):
    install(product, {"x": RISEN[: at(2, 7)]}, model="vanilla")
    issue(product, 0)
    product.run("nowcast", "--as-of", at(2, 8))
    adjust(product, first=2)
    assert wape(issue(product, 2), RISEN) < 3
    assert "adjustment 1 matches a step" in notes(product, 2).set_index("cause").detail["adjustment"]


def test_an_adjustment_on_top_of_a_shift_that_its_author_saw_counts_in_full(product):
    install(product, {"x": RISEN[: at(2, 8)]}, model="vanilla")
    issue(product, 2)
    adjust(product, first=3, factor=1.2)
    product.ingest("load", rows({"x": RISEN[at(2, 9) : at(2, 22)]}))
    product.run("forecast", "--as-of", at(2, 23), "--weather=observed")
    assert wape(product.sql("select * from forecast_latest where local_time::date = %s", date(3)), 1.2 * RISEN) < 3


def test_once_an_adjustment_is_withdrawn_the_shift_is_the_models_own(product):
    install(product, {"x": RISEN}, model="vanilla")
    issue(product, 0)
    adjust(product)
    issue(product, 2)
    product.run("adjust", "--withdraw", 1)
    assert wape(issue(product, 3), RISEN) < 3
    assert product.value("select time from level_changes") == at(1)


def test_an_adjustment_that_the_readings_contradict_stays_in_force_and_is_named(product):
    install(product, {"x": LOAD}, model="vanilla")
    issue(product, 0)
    adjust(product)
    issue(product, 1)
    assert wape(issue(product, 2), 1.4 * LOAD) < 3
    [note] = notes(product, 2).itertuples()
    assert (note.cause, note.severity, "below the adjusted forecast" in note.detail) == ("adjustment", "act", True)


def test_called_hours_lose_their_flags_when_the_driver_comes_and_are_then_forecast(product):
    days = [*range(-65, -8, 8), 1]
    called = pd.Series(1.0 * (LOAD.index.normalize().isin(map(at, days)) & LOAD.index.hour.isin([17, 18])), LOAD.index)
    load = LOAD * (1 + 1.5 * called)
    install(product, {"x": load[: at(1, 17)]}, "[series.x]\ndrivers = ['call']\nnowcast_models = ['persistence']")
    product.run("features")
    assert product.value("select count(*) from data_quality") >= 16
    product.ingest("drivers", rows({"call": called}, "driver", "value"), "--known-ahead=2d")
    assert wape(issue(product, 0), load) < 4
    assert product.sql("table data_quality").empty
    product.run("nowcast", "--as-of", at(1, 18))
    assert product.value("select load from nowcast_latest order by time") == pytest.approx(load[at(1, 17)])


def test_a_closure_that_is_marked_for_the_first_time_is_learned_while_it_lasts_and_ends_on_its_date(product):
    load = LOAD.mask(during(at(-6), at(0)), 300 * LOAD / LOAD.rolling(3).mean())
    marked = f"[series.x]\nspecial_days = [{{ from = {date(-6)}, to = {date(-1)}, name = 'closed' }}]"
    install(product, {"x": load, "twin": LOAD}, marked, 100)
    forecasts = replay(product, -7, 1)
    closed, open_again = (
        worst_days(forecasts[forecasts.time.between(*span, inclusive="left")], {"x": load, "twin": LOAD})
        for span in ((at(-3), at(0)), (at(0), at(3)))
    )
    assert closed["x"] < 8
    assert open_again["x"] < open_again["twin"] + 1


@pytest.mark.parametrize(
    ("came", "day", "words", "severity"),
    [
        (LOAD, 0, "does not show in the readings so far", "act"),
        (LOAD, 1, "does not show in the readings. The forecast leaves it out", "act"),
        (LOAD, 9, "does not show in the readings. The forecast leaves it out", "watch"),
        (LOAD * np.where(during(at(0)), 1.3, 1), 1, "shows as a factor of 1.3", "act"),
        (LOAD * np.where(during(at(2)), 1.5, 1), 2, "began at 2024-05-16 00:00", "watch"),
    ],
)
def test_the_forecast_says_so_while_the_readings_contradict_a_declared_change(product, came, day, words, severity):
    install(product, {"x": came}, f"[series.x]\nchanges = [{{ from = {date(0)}, factor = 1.5 }}]", model="vanilla")
    assert wape(issue(product, day), came if day else 1.5 * LOAD) < 4
    [note] = notes(product, day).itertuples()
    assert (note.cause, note.severity, words in note.detail) == ("level", severity, True)


def test_a_withdrawn_shift_leaves_nothing_in_the_fit_or_the_track_record(product, monkeypatch):
    flat = 350 * LOAD / LOAD.rolling(3).mean()
    install(product, {"x": LOAD.mask(during(at(-16), at(0)), flat), "twin": LOAD}, days=140)
    seen, predict_many = {}, Blend.predict_many

    def noting(model, fits, inputs):
        seen.update({one.series.name: (fit, one) for fit, one in zip(fits, inputs, strict=True)})
        return predict_many(model, fits, inputs)

    monkeypatch.setattr(Blend, "predict_many", noting)
    error = errors(replay(product, -3, 1).query("issued_at == issued_at.max()"), LOAD)
    assert error["x"] < error["twin"] + 1.5
    fit, inputs = seen["x"]
    assert fit.metadata["calendar"]["today"] > seen["twin"][0].metadata["calendar"]["today"]
    assert [issued_at for issued_at, _ in inputs.track_record][-2:] == [at(-17, 9), at(0, 9)]
    assert inputs.load[at(-16) : at(-1, 23)].isna().all()


@pytest.mark.parametrize("size", ["factor = 1e308", "factor = 1e-300", "add = -1e12"])
def test_a_size_that_no_load_can_have_is_refused(product, size):
    config = product.write("new.toml", f"[series.x]\ntimezone = 'UTC'\nchanges = [{{ from = {date(0)}, {size} }}]")
    assert "no load changes by" in product.refuse("apply", config)


def test_such_a_size_that_an_earlier_release_stored_is_not_published(product):
    install(product, {"x": LOAD}, f"[series.x]\nchanges = [{{ from = {date(1)}, factor = 2 }}]", model="vanilla")
    product.sql("update loadahead_private.series set config = jsonb_set(config, '{changes,0,factor}', '1e308')")
    assert wape(issue(product, 0), LOAD) < 3
    assert "no grid has" in notes(product, 0).detail[0]


def test_a_change_far_outside_the_load_is_questioned_and_takes_no_forecast_below_zero(product):
    install(product, {"x": LOAD}, days=30)
    product.run("features")
    configure(product, ["x"])
    changed = (product.folder / "loadahead.toml").read_text() + f"changes = [{{ from = {date(1)}, add = -5000 }}]"
    assert "Check its size and its unit" in product.attempt("apply", product.write("new.toml", changed)).stderr
    forecasts = issue(product, 0)
    assert (forecasts.load.max(), forecasts.p05.min()) == (0, 0)
    assert notes(product, 0)[["cause", "severity"]].to_numpy().tolist() == [["level", "act"]]
