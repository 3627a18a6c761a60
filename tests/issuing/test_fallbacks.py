"""A forecast always goes out, and says how it was made."""

import numpy as np
import pytest

from loadahead.models.base import Prediction
from loadahead.models.registry import create_model
from synthetic import ZONE, forecast_rows, load_rows, mape, weather_rows

FIRST, LAST = "2024-02-20", "2024-03-25"


def install(product, model="blend", weather=True):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']\nmodels = ['{model}']")
    product.ingest("load", load_rows(FIRST, LAST))
    if weather:
        product.ingest("weather", weather_rows(FIRST, LAST))


def issue(product, day="2024-03-20", weather="observed", within=8):
    """The day-ahead forecast's first row. The whole day must be close to the load that would have come."""
    product.run("run", "--as-of", f"{day}T09:00", "--days-ahead", 1, "--weather", weather)
    rows = product.sql("select * from forecast_latest where local_time::date = %s::date + 1 order by time", day)
    assert mape(rows.load, load_rows(FIRST, LAST).set_index("time").load[rows.time]) < within
    return rows.iloc[0]


def break_model(monkeypatch, name, method="predict"):
    monkeypatch.setattr(type(create_model(name)), method, lambda *_: 1 / 0)


def test_a_stale_weather_forecast_is_used_and_named(product):
    install(product)
    product.ingest("weather-forecast", forecast_rows("2024-03-16", "2024-03-17"))
    assert "stale: 99 hours old" in issue(product, weather="calibrated", within=2).fallback


def test_without_a_weather_forecast_the_normal_is_used(product):
    install(product)
    run = issue(product, weather="calibrated")
    assert (run.weather, "seasonal normal" in run.fallback) == ("normal", True)


def test_without_any_weather_the_calendar_and_the_load_are_used(product):
    install(product, weather=False)
    run = issue(product, weather="calibrated")
    assert (run.weather, "no weather is stored" in run.fallback) == ("none", True)


def test_a_stuck_meter_enters_neither_training_nor_the_lags(product):
    install(product)
    product.ingest("load", load_rows("2024-03-18", LAST).assign(load=lambda rows: rows.load[0]))
    assert "no usable load reading for the last" in issue(product, within=2).fallback


@pytest.mark.parametrize(
    ("broken", "stand_in"),
    [(["spm"], "blend"), (["spm", "blend"], "vanilla"), (["spm", "blend", "vanilla"], "seasonal_naive")],
)
def test_models_that_throw_give_way_step_by_step(product, monkeypatch, broken, stand_in):
    install(product, "spm")
    for name in broken:
        break_model(monkeypatch, name, "fit")
    run = issue(product)
    assert run.model == "spm"
    assert run.fallback.startswith(f"{stand_in} stood in; spm failed: ZeroDivisionError")


@pytest.mark.parametrize(("value", "why"), [(np.nan, "not numbers"), (1e6, "1e+06 MW"), (0, "0 MW")])
def test_absurd_output_is_not_published(product, monkeypatch, value, why):
    install(product, "vanilla")
    absurd = Prediction(np.full(39, value))
    monkeypatch.setattr(type(create_model("vanilla")), "predict", lambda *_: absurd)
    assert why in issue(product).fallback


@pytest.mark.parametrize("damage", ["arrays = 'rubbish'", "format_version = 99", "facts = '{}'"])
def test_a_stored_model_that_cannot_be_used_is_trained_again(product, damage):
    install(product)
    issue(product, "2024-03-19")
    product.sql(f"update loadahead_private.fit set {damage}")
    assert "so it was trained again" in issue(product, within=2).fallback
    assert issue(product, "2024-03-21", within=2).fallback is None


def test_when_training_fails_the_last_fit_is_used(product, monkeypatch):
    install(product, "vanilla")
    issue(product, "2024-03-12")
    break_model(monkeypatch, "vanilla", "fit")
    assert "the fit of 2024-03-12 was used" in issue(product).fallback
