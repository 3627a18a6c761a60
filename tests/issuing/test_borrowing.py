"""Young series, and the lenders that the pipeline finds for them."""

import numpy as np
import pandas as pd
import pytest

from loadahead.history import lenders
from synthetic import forecast_rows, street_lights, weather_rows
from troubles import LOAD, OBSERVED, at, configure, date, during, errors, health, replay, rows, wape

LIGHTS = street_lights(LOAD.index.tz_convert("UTC")).tz_convert(LOAD.index.tz)
# Shut on Wednesdays, the day after `at(0)`.
MARKET = LOAD * np.where(LOAD.index.day_of_week == 2, 0.5, 1)
OLD = {"market": MARKET, "lights": LIGHTS}


def install(product, young, more="", old=OLD):
    """Only the young get `blend`: a lender's own models play no part."""
    lending = "".join(f"[series.{name}]\nmodels = ['seasonal_naive']\n" for name in old)
    configure(product, young, lending + more, "nowcast_models = []")
    product.ingest("weather", weather_rows(date(-90), date(20)))
    product.ingest("load", rows({name: load[at(-90) : at(20)] for name, load in old.items()} | young))


def forecast(product, name, *options, day=0):
    product.run("forecast", "--series", name, "--as-of", at(day, 9), *OBSERVED, *options)
    return product.sql("select * from forecast_latest where series = %s and lead_days = 1 order by time", name)


def test_the_most_alike_series_is_found_and_named_for_four_weeks(product):
    install(product, {"x": MARKET[at(-2) :] / 50, "older": MARKET[at(-27) :] / 50})
    forecasts = replay(product, 0, 1, "blend", "--series", "x", "--series", "older")
    assert max(errors(forecasts, MARKET / 50).values()) < 8
    notes = product.sql("select series, issued_at, severity, detail from forecast_notes where cause = 'young'")
    assert sorted(zip(notes.series, notes.issued_at, strict=True)) == [
        ("older", at(0, 9)),
        ("x", at(0, 9)),
        ("x", at(1, 9)),
    ]
    assert set(notes.severity) == {"watch"}
    assert notes.detail.str.contains("market").all()
    assert not notes.detail.str.contains("lights").any()


def test_like_goes_before_the_most_alike_and_a_total_lends_to_its_part(product):
    young = dict.fromkeys(("named", "part"), LOAD[at(-1) :] / 50)
    more = "[series.named]\nlike = 'lights'\n[series.grid]\nsum_of = ['part']\nmodels = ['seasonal_naive']\n"
    install(product, young, more, OLD | {"town": LOAD})
    product.ingest("load", rows({"grid": (LOAD + 40 * LIGHTS)[at(-90) :]}))
    said = replay(product, 0, 0, "blend", "--series", "named", "--series", "part").groupby("series").fallback.first()
    assert said["named"].endswith("borrows its habits from lights")
    assert "borrows its habits from grid, " in said["part"]


def test_a_feeder_without_readings_has_a_forecast_ranges_a_risk_and_a_nowcast(product):
    size = MARKET[at(-28) : at(0)].mean() / 10
    new = f"[series.new]\nlike = 'market'\nsize = {size}\nlimit = {size / 2}\nnowcast_models = ['adaptive']\n"
    later = f"[series.later]\nsize = 5\nstarts = {date(1)}\n[series.bare]\nstarts = {date(1)}\nlimit = 1\n"
    install(product, {}, new + later + "[series.same]\nlike = 'market'\n")
    result = product.attempt("run", "--as-of", at(0, 9), *OBSERVED)
    assert result.exit_code == 0
    assert product.value("select count(*) from forecast_warm_up") == 0
    assert [line.split(":")[1] for line in sorted(result.stderr.splitlines())] == [" bare", " same"]
    days = product.sql("select * from forecast_latest order by time").set_index(["series", "lead_days"]).sort_index()
    assert wape(days.loc["new", 1], MARKET / 10) < 4
    assert wape(days.loc["same", 1], MARKET) < 4
    assert (days.loc["new", 1].p90 > 1.2 * days.loc["new", 1].load).all()
    assert (days.loc["later", 0].load == 0).all()
    assert 2.5 < days.loc["later", 1].load.mean() < 7
    risk = (
        product.sql("select series, limit_chance from peak_risk where lead_days = 1").set_index("series").limit_chance
    )
    assert risk["new"] > 50
    assert pd.isna(risk["bare"])
    assert health(product, "new", at(0, 10)).status["load"] == "warning"
    product.run("nowcast", "--series", "new", "--as-of", at(0, 10))
    assert wape(product.sql("select * from nowcast_latest"), MARKET / 10) < 4
    assert replay(product, 0, 2, "blend", "--series", "new").issued_at.nunique() == 3
    assert "no reading has come since" in forecast(product, "later", day=3).fallback.iloc[-1]


@pytest.mark.parametrize("starts", ["", f"starts = {date(1)}"])
def test_a_sum_counts_a_part_that_has_no_readings_yet(product, starts):
    size = MARKET[at(-28) : at(0)].mean()
    total = "[series.total]\nsum_of = ['market', 'new']\nmodels = ['seasonal_naive']\n"
    install(product, {}, f"{total}[series.new]\nlike = 'market'\nsize = {size}\n{starts}")
    assert wape(forecast(product, "total"), 2 * MARKET) < 6


def test_the_first_nowcasts_start_from_the_latest_reading_and_take_the_day_ahead_shape(product):
    load = MARKET / 50 * np.where(during(at(0, 17)), 1.2, 1)
    install(product, {"x": load[at(0) : at(0, 17)]}, "[series.x]\nnowcast_models = ['adaptive']\n")
    forecast(product, "x")
    assert not product.attempt("nowcast", "--series", "x", "--as-of", at(0, 18)).stderr
    ratios = (
        product.sql("select load from nowcast_latest order by time").load / (MARKET / 50)[at(0, 18) :][:6].to_numpy()
    )
    assert ratios.iloc[0] > 1.08
    assert ratios.iloc[-1] == pytest.approx(1, abs=0.06)


def test_a_series_without_readings_or_a_size_is_told_the_way_out(product):
    install(product, {}, "[series.new]\n")
    assert "needs only a `size`" in product.refuse("forecast", "--series", "new", "--as-of", at(0, 9))


def test_what_is_borrowed_depends_on_the_lenders_past_and_on_nothing_else(product, spare):
    spiked = MARKET.mask(during(at(-20, 3), at(-20, 4)), 50 * MARKET)
    young = dict.fromkeys(("x", "y"), MARKET[at(-3) : at(0, 8)] / 50)
    install(product, young, old=OLD | {"market": spiked[: at(0, 8)]})
    alone = forecast(product, "x")[["load", "p10", "p90"]]

    spare.run("db", "upgrade")
    install(spare, young, old=OLD | {"market": spiked.mask(during(at(0, 9)), LIGHTS), "later": MARKET[at(0, 9) :]})
    spare.run("forecast", "--series", "market", "--series", "y", "--series", "x", "--as-of", at(0, 9), *OBSERVED)
    assert forecast(spare, "x")[alone.columns].to_numpy() == pytest.approx(alone.to_numpy(), rel=1e-6)
    assert replay(spare, -2, 0, "blend", "--series", "x").load[-24:].to_numpy() == pytest.approx(alone.load, rel=1e-6)


def test_it_follows_its_lenders_rename_correction_and_deletion(product):
    install(
        product, {"x": MARKET[at(-2) : at(0, 8)] / 50}, "[series.x]\nlike = 'market'\n[series.new]\nlike = 'lights'\n"
    )
    first, again = forecast(product, "x"), ("--replace", "--note", "again")
    product.run("series", "rename", "market", "bazaar")
    renamed = forecast(product, "x", *again)
    assert renamed.fallback[0].endswith("from bazaar")
    assert renamed.load.tolist() == pytest.approx(first.load.tolist())

    product.ingest("load", rows({"bazaar": LOAD[at(-90) : at(20)]}), "--force")
    assert wape(forecast(product, "x", *again), LOAD / 50) < 4 < 50 < wape(first, LOAD / 50) + 10

    assert "`like` of x" in product.run("series", "delete", "bazaar", "--yes")
    assert "its `like` series bazaar has under a week" in forecast(product, "x", *again).fallback[0]
    assert "Give new a `size`" in product.refuse("series", "delete", "lights", "--yes")


def test_a_rerun_does_not_blame_the_weather_for_a_lenders_correction(product):
    install(product, {"x": MARKET[at(-2) : at(0, 8)] / 50}, "[series.x]\nlike = 'market'\n")
    product.ingest("weather-forecast", forecast_rows(date(-1), date(1)))
    issue = ("forecast", "--series", "x", "--as-of", at(0, 9), "--days-ahead", 1)
    product.run(*issue)
    product.ingest("load", rows({"market": LOAD[at(-90) : at(20)]}), "--force")
    product.run(*issue, "--weather", "observed")
    both = product.sql("select f.load, h.load as rerun from forecast_latest f join forecast_hindsight h using (time)")
    assert len(both) >= 24
    assert both.rerun.tolist() == pytest.approx(both.load.tolist(), rel=0.02)


def test_blend_stands_in_for_a_model_that_needs_readings(product):
    install(product, {}, "[series.new]\nsize = 5\nmodels = ['seasonal_naive']\n")
    assert forecast(product, "new").fallback[0].startswith("blend stood in")


def test_only_so_many_candidates_are_compared_and_those_with_its_tags_come_first(product, monkeypatch):
    monkeypatch.setattr(lenders, "MOST_CANDIDATES", 1)
    more = "[series.x]\ntags = ['coast']\n[series.town]\ntags = ['coast']\nmodels = ['seasonal_naive']\n"
    install(product, {"x": LIGHTS[at(-2) :], "town": LOAD[at(-60) :]}, more)
    assert forecast(product, "x").fallback[0].endswith("borrows its habits from town")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [("like = 'x'", "`like` itself"), ("like = 'xx'", "unknown series 'xx'"), ("size = 0", "`starts`")],
)
def test_a_senseless_like_or_size_is_refused(product, keys, cause):
    assert cause in product.refuse("apply", product.write("bad.toml", f"[series.x]\ntimezone = 'UTC'\n{keys}"))
