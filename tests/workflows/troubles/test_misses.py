"""Troubles for which there is no rule."""

import re

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy

from troubles import LOAD, OBSERVED, at, configure, date, during, install, issue, replay, wape, worst_days

EVENINGS = LOAD + 600 * (during(at(0)) & (LOAD.index.hour >= 17) & (LOAD.index.hour < 22))
NOISE = np.random.default_rng(1).normal(0, 150, len(LOAD) // 6 + 1).repeat(6)[: len(LOAD)]


def inside(forecasts, load):
    actual = load.tz_convert("UTC")[forecasts.time].to_numpy()
    return np.mean((forecasts.p10 <= actual) & (actual <= forecasts.p90))


def test_a_miss_is_said_with_its_size_and_direction_and_the_ranges_hold_from_then_on(product):
    loads = {"evenings": EVENINGS, "erratic": LOAD + NOISE * during(at(0)), "twin": LOAD}
    install(product, loads)
    forecasts = replay(product, 0, 5)
    notes = product.sql("select * from forecast_notes where cause = 'miss' order by issued_at")
    assert notes[notes.series == "erratic"].issued_at.tolist() == [at(day, 9) for day in range(6)]
    assert forecasts[forecasts.series == "twin"].fallback.isna().all()
    for name in ("evenings", "erratic"):
        assert inside(forecasts[(forecasts.series == name) & (forecasts.issued_at > at(1))], loads[name]) > 0.65

    first = notes[notes.series == "evenings"].iloc[0]
    missed = product.sql(
        "select avg(abs(load - actual)) from forecast where series = 'evenings' and issued_at = %s and time < %s",
        at(0, 9),
        at(1, 9),
    ).iloc[0, 0]
    size, direction = re.search(r"24 hours of load were ([\d.]+) MW \(\d+%\) (\w+)", first.detail).groups()
    assert (first.issued_at, first.severity, direction) == (at(1, 9), "act", "above")
    assert float(size) == pytest.approx(missed, rel=0.005)


def test_only_a_miss_of_the_published_model_gives_a_warning(product):
    install(product, {"x": EVENINGS, "part": EVENINGS})
    models = "models = ['vanilla', 'seasonal_naive']"
    configure(product, ["x", "part"], "[series.total]\nsum_of = ['part']", models)
    issue(product, 0)
    printed = product.attempt("forecast", "--as-of", at(1, 9), *OBSERVED).stderr
    notes = product.sql("select model from forecast_notes where series = 'x' and cause = 'miss' and severity = 'act'")
    assert sorted(notes.model) == ["seasonal_naive", "vanilla"]
    assert "x: vanilla at" in printed
    assert "part: vanilla at" in printed
    assert "seasonal_naive" not in printed


def test_hours_that_wider_ranges_were_issued_for_do_not_widen_the_blends_own_as_well(product):
    install(product, {"x": LOAD + NOISE * during(at(0))})
    assert all(issue(product, day).fallback.notna().all() for day in range(4))
    stored = product.sql("select track_record from loadahead_private.run where published order by issued_at")
    *_, before, last = (safetensors.numpy.load(entry)["widening"] for entry in stored.track_record)
    np.testing.assert_array_equal(last, before)


def test_the_blend_leans_on_what_has_lately_done_better(product):
    install(product, {"x": EVENINGS, "twin": LOAD}, days=130)
    worst = worst_days(replay(product, 5, 9), {"x": EVENINGS, "twin": LOAD})
    assert worst["x"] < worst["twin"] + 1.5
    weights = product.sql("select * from blend_weights where lead_days = 1")
    assert weights.groupby(["series", "issued_at"]).weight.sum().to_numpy() == pytest.approx(1)
    leaning = weights.weight.where(weights.member == "last_error", 0).groupby(weights.series).sum() / 5
    assert leaning["x"] > 0.9
    assert leaning["twin"] < 0.2


@pytest.mark.parametrize("model", ["blend", "vanilla"])
def test_live_runs_say_what_a_backtest_says(product, model):
    install(product, {"x": EVENINGS}, model=model)
    live = pd.concat(issue(product, day) for day in range(4))
    replayed = replay(product, 0, 3, model)
    assert live.fallback.notna().tolist() == [False] * 24 + [True] * 72
    assert live.fallback.tolist()[24:] == replayed.fallback.tolist()[24:]
    columns = ["load", "p90"] if model == "blend" else ["load"]
    np.testing.assert_allclose(live[columns], replayed[columns], rtol=1e-5)


def test_a_nowcast_says_so_too_and_widens_its_ranges(product):
    load = LOAD * np.interp((LOAD.index - at(0)) / pd.Timedelta(days=1), [0, 9], [1, 1.6])
    install(product, {"x": load, "twin": LOAD})
    product.run(
        "backtest",
        "--name=b",
        "--model=adaptive",
        "--from",
        date(2),
        "--to",
        date(3),
        "--every=2h",
        "--weather=observed",
    )
    now = product.sql("select * from forecast where backtest = 'b'")
    troubled, twin = (now[now.series == name] for name in ("x", "twin"))
    assert troubled.fallback.str.contains("above the day-ahead forecast").mean() > 0.8
    assert twin.fallback.isna().all()
    assert inside(troubled, load) > 0.7
    assert wape(troubled, load) < 2.5
    assert set(product.sql("select severity from forecast_notes").severity) == {"watch"}


def test_the_miss_of_a_forecast_that_had_followed_a_shift_in_part_is_only_watched(product):
    install(product, {"x": LOAD * np.where(during(at(0)), 1.5, 1)})
    replay(product, 0, 1)
    assert product.sql("select severity from forecast_notes where issued_at = %s", at(1, 9)).severity.tolist() == 2 * [
        "watch"
    ]


def test_a_miss_that_a_shift_explains_is_only_watched_and_leaves_the_ranges_alone(product):
    install(product, {"x": LOAD * np.where(during(at(0, 10)), 1.5, 1), "twin": 1.5 * LOAD})
    forecasts = replay(product, 0, 1).query("issued_at == issued_at.max()")
    notes = product.sql("select cause, severity from forecast_notes")
    assert notes.to_numpy().tolist() == [["level", "watch"], ["miss", "watch"]]
    widths = (forecasts.p90 - forecasts.p10).groupby(forecasts.series).mean()
    assert widths["x"] < 1.3 * widths["twin"]
