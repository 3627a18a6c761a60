"""Each note has a cause and a severity, and what is configured is none."""

import numpy as np
import pandas as pd
import pytest

from loadahead.models.registry import create_model
from troubles import LOAD, OBSERVED, at, date, during, install, issue, rows

CHECK = "select status from loadahead_private.forecast_health('{1}', %s) where check_name = 'fallback'"
DRIVEN = "[series.x]\ndrivers = ['plan']"
PLAN = pd.Series(np.random.default_rng(0).random(len(LOAD)), LOAD.index)


def notes(product):
    return product.sql("select cause, severity from forecast_notes").to_numpy().tolist()


@pytest.mark.parametrize(
    ("load", "expected", "status"),
    [
        (LOAD, [], "ok"),
        (LOAD * np.where(during(at(-1)), 1.5, 1), [["level", "watch"]], "warning"),
        (LOAD.mask(during(at(0, 5)), 0), [["load", "act"]], "failing"),
    ],
)
def test_only_a_note_to_act_on_fails_health_and_is_mailed_by_cron(product, load, expected, status):
    install(product, {"x": load[: at(0, 8)]}, model="vanilla")
    said = product.attempt("forecast", "--as-of", at(0, 9), *OBSERVED).stderr
    assert (notes(product), product.value(CHECK, at(0, 10)), bool(said)) == (expected, status, status == "failing")


def test_fallback_is_the_notes_joined_also_after_reconciling(product):
    loads = {"x": LOAD.mask(during(at(-1)), 0), "y": 3 * LOAD}
    install(product, loads, "[series.total]\nsum_of = ['x', 'y']", model="vanilla")
    product.run("forecast", "--as-of", at(0, 9))
    listed = product.sql("select * from forecast_notes where series = 'x'")
    assert listed.cause.tolist() == ["load", "load", "weather"]
    assert product.value("select distinct fallback from forecast_latest where series = 'x'") == "; ".join(listed.detail)


def test_the_text_that_an_earlier_release_stored_is_a_note_to_act_on(product):
    install(product, {"x": LOAD}, model="vanilla")
    issue(product, 0)
    product.sql("update loadahead_private.run set fallback = 'something was lacking'")
    assert (notes(product), product.value(CHECK, at(0, 10))) == ([["model", "act"]], "failing")


@pytest.mark.parametrize(("read_until", "expected"), [(-30, []), (-32, [["load", "act"]])])
def test_a_long_delay_is_no_note_but_readings_that_are_later_still_are(product, read_until, expected):
    install(product, {"x": LOAD[: at(read_until, 8)]}, "[series.x]\nload_delay = '30d'", 100, "seasonal_naive")
    issue(product, 0)
    assert notes(product) == expected


def test_a_marked_outage_is_no_note(product):
    outage = f"[series.x]\nspecial_days = [{{ from = {date(-2)}, to = {date(0)}, name = 'n', kind = 'outage' }}]"
    install(product, {"x": LOAD[: at(-3, 23)]}, outage, 30)
    assert issue(product, 0).fallback.isna().all()


@pytest.mark.parametrize(
    ("known_ahead", "last", "is_noted"),
    [
        pytest.param("", at(9), False, id="never known ahead"),
        pytest.param("--known-ahead=8h", at(9), False, id="never known for tomorrow"),
        pytest.param("--known-ahead=3d", at(1, 23), False, id="ends after tomorrow"),
        pytest.param("--known-ahead=3d", at(1, 5), True, id="ends early"),
        pytest.param("--known-ahead=3d", at(-25), True, id="long dead"),
        pytest.param("", at(-3), True, id="never known ahead, and dead"),
    ],
)
def test_a_driver_is_noted_when_it_lacks_values_that_it_usually_has(product, known_ahead, last, is_noted):
    install(product, {"x": LOAD}, DRIVEN, 40)
    product.ingest("drivers", rows({"plan": PLAN[at(-40) : last]}, "driver", "value"), *known_ahead.split())
    fallback = issue(product, 0).fallback[0]
    assert notes(product) == [["driver", "act"]] * is_noted
    assert not is_noted or fallback.endswith(", so its recent mean was used")


def test_a_member_that_crashed_and_a_forecast_that_did_not_come_are_named(product, monkeypatch):
    monkeypatch.setattr(type(create_model("vanilla")), "predict", lambda *_: 1 / 0)
    install(product, {"x": LOAD}, "[series.x]\nblend_with = ['vanilla', 'operator']", 30)
    assert "without vanilla, which had no forecast (ZeroDivisionError" in issue(product, 0).fallback[0]
    assert notes(product) == [["model", "watch"], ["outside_forecast", "watch"]]
