"""`forecast --temperature-shift`, and the same from Python."""

import numpy as np
import pandas as pd
import pytest

import loadahead
from loadahead.models.registry import create_model
from synthetic import ZONE, load_rows, weather_rows

ISSUE = {"as_of": "2024-03-20T09:00", "days_ahead": 2, "weather": "observed", "workers": 1}
OPTIONS = ("--as-of", ISSUE["as_of"], "--days-ahead", 2, "--weather", "observed")
DEFAULTS = f"[defaults]\ntimezone = '{ZONE}'\nmodels = ['vanilla']\nstations = ['s']\n"
# The made-up load falls by so much for each degree in winter.
SLOPE = -0.012
PUBLISHED = """
    select series, date, peak, sum(load) as energy, limit_chance, low_limit_chance
    from peak_risk r join forecast_latest f using (series)
    where f.local_time::date = r.date
    group by 1, 2, 3, 5, 6
    order by 1, 2
"""


def install(product, tables, names="x", until="2024-03-20 09:00"):
    product.apply(DEFAULTS + tables)
    product.ingest("load", pd.concat([load_rows("2024-02-15", until, series=name, seed=ord(name)) for name in names]))
    product.ingest("weather", weather_rows("2024-02-15", "2024-03-24"))
    return loadahead.connect(product.url)


def assert_starts_from_the_published(product, answer):
    published = product.sql(PUBLISHED).set_index(["series", "date"]).astype(float)
    pd.testing.assert_frame_equal(answer.set_index(["series", "date"])[published.columns], published)


def test_it_gives_the_change_in_each_days_peak_energy_and_chances(product):
    series = "[series.x]\nmodels = ['blend']\n"
    db = install(product, series)
    product.run("forecast", *OPTIONS)
    peak, nadir = product.sql("select max(load), min(load) from forecast_latest where lead_days = 1").iloc[0]
    entry = f"{{ from = 2024-03-21, to = 2024-03-21, high = {0.98 * peak}, low = {0.98 * nadir} }}"
    product.apply(f"{DEFAULTS}{series}limits = [{entry}]")
    answer = db.what_if(4, **ISSUE)
    assert_starts_from_the_published(product, answer)
    day = answer.iloc[1]
    assert day.energy_change / day.energy == pytest.approx(4 * SLOPE, rel=0.3)
    assert day.peak + day.peak_change == pytest.approx(
        product.value("select max(load) from forecast_what_if where lead_days = 1")
    )
    assert (day.limit_chance_change < -80, day.low_limit_chance_change > 80) == (True, True)

    title, headers, _, today, tomorrow, _ = product.run("forecast", *OPTIONS, "--temperature-shift", 4).splitlines()
    assert title == "x: what-if of +4 °C at 2024-03-20 09:00 CET"
    assert headers.endswith("over limit %  change  under low limit %  change")
    assert today.startswith("Wed 2024-03-20 from 09:00")
    np.testing.assert_allclose(np.array(tomorrow.split()[2:], float), day["peak":].astype(float), atol=0.5)
    assert product.value("select count(*) from forecast_what_if") == product.value("select count(*) from forecast")


def test_a_total_without_weather_moves_with_its_parts_and_adjustments_count(product):
    db = install(product, "[series.a]\nlimit = 1500\n[series.b]\n[series.t]\nsum_of = ['a', 'b']\nstations = []", "ab")
    adjust = "select adjust_forecast(%s, %s::timestamptz, %s::timestamptz, 'why', {} => %s::float8)"
    product.sql(adjust.format("factor"), "t", "2024-03-21 00:00+01", "2024-03-22 00:00+01", 2)
    product.sql(adjust.format("set_to"), "a", "2024-03-22 00:00+01", "2024-03-23 00:00+01", 7)
    product.run("forecast", *OPTIONS)
    answer = db.what_if(2, **ISSUE)
    assert_starts_from_the_published(product, answer)
    change = answer.pivot(index="date", columns="series").energy_change
    np.testing.assert_allclose(change.t, change.a + change.b)
    assert (change.a.iloc[2], change.b.iloc[1] / change.b.iloc[2]) == (0, pytest.approx(2, rel=0.35))
    assert answer.adjusted.tolist() == [False, True, True, False, True, False, False, True, True]
    pd.testing.assert_frame_equal(db.what_if(2, series="t", **ISSUE), answer[6:].reset_index(drop=True))


def test_readings_that_came_after_the_published_run_are_not_put_down_to_the_shift(product):
    install(product, "[series.x]\nmodels = ['blend']", until="2024-03-19 12:00")
    product.run("forecast", *OPTIONS)
    product.run("forecast", *OPTIONS, "--temperature-shift", 0)
    product.ingest("load", load_rows("2024-03-19 12:00", "2024-03-20 09:00", scale=1.04))
    result = product.attempt("forecast", *OPTIONS, "--temperature-shift", 0)
    *days, remark = result.stdout.splitlines()[3:]
    assert [(line.split()[-3], line.split()[-1]) for line in days] == [("+0", "+0")] * 3
    assert "differs from the published forecast by up to" in remark
    assert "keeps an earlier what-if" in result.stderr


def test_a_series_that_cannot_answer_is_named_and_holds_back_no_other(product, monkeypatch):
    install(product, "[series.x]\n[series.y]\nstations = []", "xy")
    asked = ("forecast", *OPTIONS, "--temperature-shift", 30)
    for chosen, exit_code in (((), 0), (("--series", "x", "--series", "y"), 2)):
        result = product.attempt(*asked, *chosen)
        assert (result.exit_code, result.stdout[:10]) == (exit_code, "x: what-if")
        assert "y: its published forecast uses no weather" in result.stderr
    assert product.sql("select * from health where needs_attention and series is null").empty

    vanilla = type(create_model("vanilla"))

    def only_when_mild(self, fit, inputs, predict=vanilla.predict):
        assert inputs.weather.hourly.temperature.max() < 25
        return predict(self, fit, inputs)

    monkeypatch.setattr(vanilla, "predict", only_when_mild)
    assert "x: its model cannot forecast both with and without this shift" in product.refuse(*asked)
