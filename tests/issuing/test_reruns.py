"""A rerun with observed weather changes the weather of the run that it judges, and nothing else."""

import numpy as np
import pandas as pd
import pytest

from loadahead.models.registry import create_model
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

FIRST = "2024-02-20"
ISSUE = ("--as-of", "2024-03-20T09:00", "--days-ahead", 3)
# Nudges are sized by the expected error, which is smaller with observed weather.
NEARLY = 2e-3
BOTH = """
    select f.load, h.load as rerun
    from forecast f join forecast_hindsight h using (series, model, issued_at, time)
    order by time
"""


def issue(product, settings="", weather="calibrated", read_until="2024-03-20 09:00", bias=0.0):
    """Without a bias the weather comes as it was forecast, so a rerun has nothing to change."""
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']\n{settings}")
    product.ingest("load", load_rows(FIRST, read_until))
    product.ingest("weather", weather_rows(FIRST, "2024-03-20 10:00"))
    product.ingest("weather-forecast", forecast_rows("2024-03-20", "2024-03-21", bias=bias))
    product.run("run", *ISSUE, "--weather", weather)


def rerun(product):
    product.ingest("weather", weather_rows("2024-03-20 10:00", "2024-03-25"))
    product.run("score")
    rows = product.sql(BOTH)
    assert len(rows) == 39
    return rows


@pytest.mark.parametrize("weather", ["calibrated", "forecast"])
def test_it_uses_the_originals_fit_even_after_the_configuration_has_changed(product, monkeypatch, weather):
    issue(product, weather=weather)
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']\nholidays = 'DE'")
    trainings, blend = [], type(create_model("blend"))
    monkeypatch.setattr(blend, "fit", lambda *given, fit=blend.fit: trainings.append(given) or fit(*given))
    rows = rerun(product)
    np.testing.assert_allclose(rows.rerun, rows.load, rtol=NEARLY)
    assert not trainings


@pytest.mark.parametrize("settings", ["", "blend_with = ['vanilla']", "models = ['vanilla']"])
def test_a_weather_forecast_that_came_true_explains_nothing(product, settings):
    issue(product, settings)
    rows = rerun(product)
    np.testing.assert_allclose(rows.rerun, rows.load, rtol=NEARLY)


@pytest.mark.parametrize("days_wrong", [0, 12], ids=["late", "corrected"])
def test_readings_that_the_original_did_not_see_are_not_put_down_to_the_weather(product, days_wrong):
    issue(product, read_until="2024-03-19 20:00")
    since = pd.Timestamp("2024-03-19 20:00") - pd.Timedelta(days=days_wrong)
    product.ingest("load", load_rows(since, "2024-03-22", scale=1.08))
    rows = rerun(product)
    np.testing.assert_allclose(rows.rerun, rows.load, rtol=NEARLY)


def test_weather_that_came_warmer_than_forecast_lowers_the_winter_load(product):
    issue(product, bias=-4)
    rows = rerun(product)
    assert (rows.rerun / rows.load)[-24:].mean() == pytest.approx(np.exp(-4 * 0.012), abs=0.015)


def test_a_run_that_a_fallback_model_made_is_rerun_by_that_model(product, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(type(create_model("blend")), "predict_many", lambda *_: 1 / 0)
        issue(product)
    rows = rerun(product)
    np.testing.assert_allclose(rows.rerun, rows.load, rtol=1e-6)
    assert product.value("select distinct fallback from forecast_hindsight") == "vanilla stood in"
    assert product.value("select count(*) from forecast_warm_up") == 0
