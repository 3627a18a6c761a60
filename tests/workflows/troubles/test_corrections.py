"""Nothing derived outlives what it was derived from."""

import numpy as np
import pytest

from synthetic import forecast_rows, weather_rows
from troubles import LOAD, at, configure, date, during, errors, install, issue, rows

FITS = """
    select s.name, f.trained_at, f.ctid::text
    from loadahead_private.fit f join loadahead_private.series s on s.id = f.series_id
"""


def widths(forecasts):
    return (forecasts.p90 - forecasts.p10).groupby(forecasts.series).mean()


def test_after_a_correction_values_and_bands_are_as_if_the_fault_had_never_been(product):
    wrong = {"days": LOAD * np.where(during(at(-3)), 0.5, 1), "unit": LOAD / 1000, "twin": LOAD}
    install(product, wrong)
    for day in (-2, -1, 0):
        issue(product, day)
    went_out = product.sql("select series, issued_at, time, load from forecast order by 1, 2, 3")
    product.ingest("load", rows(dict.fromkeys(wrong, LOAD[at(-70) :])), "--force")
    forecasts = issue(product, 1)
    assert (widths(forecasts) / widths(forecasts)["twin"]).between(0.8, 1.25).all()
    error = errors(forecasts, LOAD)
    assert max(error.values()) < error["twin"] + 0.2
    assert product.sql("select * from level_changes").empty
    still = product.sql(
        "select series, issued_at, time, load from forecast where issued_at < %s order by 1, 2, 3", at(1)
    )
    assert still.equals(went_out)


@pytest.fixture
def trained(product):
    install(product, {"x": LOAD[: at(0, 8)]}, model="vanilla")
    issue(product, 0)
    assert len(product.sql(FITS)) == 1
    return product


def test_a_routine_revision_of_yesterday_keeps_the_fit_and_the_track_record(trained):
    before = trained.sql(FITS)
    trained.ingest("load", rows({"x": 1.02 * LOAD[at(-1) : at(0, 20)]}))
    trained.ingest("weather", weather_rows(date(-1), date(0)).eval("temperature = temperature + 0.8"))
    trained.run("features")
    assert trained.sql(FITS).equals(before)
    assert "since been corrected" not in trained.attempt("forecast", "--as-of", at(0, 9), "--days-ahead", 1).output


CORRECTIONS = {
    "revised": lambda p: p.ingest("load", rows({"x": 1.12 * LOAD[at(-20) : at(-10)]})),
    "rejected": lambda p: p.sql("select overrule_load('x', 'reject', %s, %s)", at(-9), at(-7)),
    "deleted": lambda p: p.sql("select delete_load('x', %s, %s)", at(-9), at(-7)),
    "weather": lambda p: p.ingest("weather", weather_rows(date(-20), date(-10)).eval("temperature = temperature + 6")),
    "declared": lambda p: configure(
        p, [], f"[series.x]\nchanges = [{{ from = {date(-20)}, factor = 1.05 }}]", "models = ['vanilla']"
    ),
}


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_a_fit_does_not_outlive_a_correction_of_what_it_learned_from(trained, correction):
    CORRECTIONS[correction](trained)
    trained.run("features")
    assert trained.sql(FITS).empty
    again = trained.attempt("forecast", "--as-of", at(0, 9), "--days-ahead", 1).output
    assert "from readings that have since been corrected" in again
    assert "--replace" in again


def forecasts_of(product, source, first=-30, **options):
    product.ingest("weather-forecast", forecast_rows(date(first), date(1), days=3, **options)[::3], "--source", source)


def undo_last(product):
    product.run("ingest", "undo", product.value("select max(id) from imports"))


# Each with whether the fit lasts, and whether the user is told that the forecast rests on what was corrected.
CHANGES_OF_FORECASTS = {
    "deleted": (lambda p: p.run("weather-source", "delete", "b", "--yes"), False, True),
    "undone": (undo_last, False, True),
    "revised": (lambda p: forecasts_of(p, "b", bias=2.8), False, True),
    "joined": (lambda p: p.run("weather-source", "rename", "b", "a", "--join"), False, False),
    "archive added": (lambda p: forecasts_of(p, "c"), False, False),
    "nudged": (lambda p: forecasts_of(p, "b", bias=1), True, False),
    "a slip deleted": (lambda p: p.run("weather-source", "delete", "slip", "--yes"), True, False),
}


@pytest.mark.parametrize("name", CHANGES_OF_FORECASTS)
def test_a_fit_does_not_outlive_the_weather_forecasts_that_it_learned_from(product, name):
    change, lasts, is_told = CHANGES_OF_FORECASTS[name]
    install(product, {"x": LOAD[: at(0, 8)]}, model="vanilla")
    for source, first in (("slip", -1), ("a", -30), ("b", -30)):
        forecasts_of(product, source, first)
    forecast = ("forecast", "--as-of", at(0, 9), "--days-ahead", 1)
    product.run(*forecast)
    change(product)
    product.run("features")
    assert len(product.sql(FITS)) == lasts
    assert ("since been corrected" in product.attempt(*forecast).output) == is_told


def test_history_that_is_filled_in_later_is_learned_at_the_next_issue(product):
    install(product, {"x": LOAD[at(-30) : at(0, 8)]}, model="vanilla")
    issue(product, 0)
    product.ingest("load", rows({"x": LOAD[at(-70) : at(-30)]}))
    product.run("features")
    assert product.sql(FITS).empty


def test_scores_follow_a_correction(product):
    install(product, {"x": LOAD * np.where(during(at(1), at(2)), 1.1, 1)}, model="vanilla")
    forecast = issue(product, 0, "run")
    product.ingest("load", rows({"x": LOAD[at(1) : at(2)]}))
    product.run("score")
    mae = product.value("select mae from accuracy_daily where date = %s and lead_days = 1", date(1))
    assert mae == pytest.approx(np.abs(forecast.load - LOAD.tz_convert("UTC")[forecast.time].to_numpy()).mean())


def test_weather_that_is_imported_after_the_first_run_is_used_by_the_next(product):
    configure(product, ["x"])
    product.ingest("load", rows({"x": LOAD[at(-120) :]}))
    issue(product, 0)
    product.ingest("weather", weather_rows(date(-120), date(5)))
    assert issue(product, 1).fallback.isna().all()


def test_load_that_came_late_is_not_blamed_on_a_perfect_weather_forecast(product):
    load = LOAD * np.where(during(at(-2)), 1.06, 1)
    install(product, {"x": load[: at(-3)]})
    product.ingest("weather-forecast", forecast_rows(date(-40), date(1), days=3))
    product.run("run", "--as-of", at(0, 9), "--days-ahead", 1)
    product.ingest("load", rows({"x": load[at(-3) : at(3)]}))
    product.run("score")
    [row] = product.sql("select * from error_attribution").itertuples()
    assert row.mae > 30
    assert abs(row.weather_share) < 1
