import numpy as np
import pytest

from installation import view_contents
from synthetic import ZONE, load_rows, weather_rows

ISSUE = ("--as-of", "2024-03-20T09:00")
REPLACE = ("--replace", "--note", "wrong file")
TOTAL = "[series.x]\n[series.y]\n[series.xy]\nsum_of = ['x', 'y']"
HEALTH = "select * from loadahead_private.forecast_health('{1}', '2024-03-20 12:00Z') where check_name = 'forecast'"


def install(product, series="[series.x]", models="'seasonal_naive'"):
    """The load of x is a fifth too high."""
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\nmodels = [{models}]\nnowcast_models = []\n{series}")
    product.ingest("load", load_rows("2024-02-10", "2024-03-23", scale=1.2))
    if "[series.y]" in series:
        product.ingest("load", load_rows("2024-02-10", "2024-03-23", series="y", scale=0.5))


def correct(product, scale=1.0):
    product.ingest("load", load_rows("2024-02-10", "2024-03-23", scale=scale))


def loads(product, source):
    return product.sql(f"select time, series, load from {source}").pivot(index="time", columns="series", values="load")


def test_a_replaced_issue_leaves_the_views_and_scores_and_every_version_stays_on_record(product):
    install(product)
    product.run("run", *ISSUE, "--days-ahead", 2)
    first, seen = loads(product, "forecast_latest"), product.value("select now()")
    product.settings["LOADAHEAD_AUTHOR"] = "night shift"
    for scale in (1.1, 1.0):
        correct(product, scale)
        product.run("forecast", *REPLACE)

    for source in ("forecast", "forecast_latest", "forecast_as_of('x', now())"):
        np.testing.assert_allclose(loads(product, source), first / 1.2)
    day_ahead = product.sql("select load, actual from forecast_day_ahead where lead_days = 1")
    [score] = product.sql("select mae from accuracy_daily where lead_days = 1").mae
    assert score == pytest.approx((day_ahead.load - day_ahead.actual).abs().mean(), rel=1e-4)
    assert product.value("select count(*) from forecast_peaks") == 2

    assert loads(product, f"forecast_as_of('x', '{seen}')").equals(first)
    record = product.sql(
        "select replaced_at, author, note, published, sum(load) from forecast_replaced group by 1, 2, 3, 4 order by 1"
    )
    np.testing.assert_allclose(record["sum"], first.x.sum() * np.array([1, 1.1 / 1.2]))
    assert set(zip(record.author, record.note, record.published, strict=True)) == {("night shift", "wrong file", True)}
    np.testing.assert_allclose(loads(product, f"forecast_as_of('x', '{record.replaced_at[0]}')"), first * 1.1 / 1.2)


def test_a_replacement_does_not_use_a_fit_that_learnt_from_the_wrong_readings(product):
    install(product, models="'vanilla'")
    product.run("forecast", *ISSUE, "--days-ahead", 1)
    correct(product)
    product.run("forecast", *REPLACE)
    assert product.value("select avg(load) / avg(actual) from forecast_latest") == pytest.approx(1, abs=0.06)


def test_replacing_an_earlier_issue_leaves_a_later_one_standing(product):
    install(product)
    product.run("forecast", *ISSUE)
    product.run("forecast", "--as-of", "2024-03-20T15:00")
    latest, day_ahead = loads(product, "forecast_latest"), loads(product, "forecast_day_ahead")
    correct(product)
    product.run("forecast", *ISSUE, *REPLACE)
    np.testing.assert_allclose(loads(product, "forecast_latest").x / latest.x, [1 / 1.2] * 6 + [1] * (len(latest) - 6))
    np.testing.assert_allclose(loads(product, "forecast_day_ahead")[:24], day_ahead[:24] / 1.2)


def test_replacing_a_part_replaces_its_hierarchy_which_keeps_its_adjustments(product):
    install(product, f"{TOTAL}\n[series.apart]")
    product.ingest("load", load_rows("2024-02-10", "2024-03-23", series="apart"))
    product.run("forecast", *ISSUE)
    first = loads(product, "forecast_latest")
    product.sql("select adjust_forecast('y', '2024-03-01', '2024-04-01', 'new customer', added => 10)")
    correct(product)
    product.run("forecast", "--series", "x", *REPLACE)
    now = loads(product, "forecast_latest")
    np.testing.assert_allclose(now[["x", "y"]], np.column_stack([first.x / 1.2, first.y + 10]))
    np.testing.assert_allclose(now.xy, now.x + now.y)
    assert loads(product, "forecast_replaced").equals(first[["x", "xy", "y"]])
    assert len(loads(product, "forecast_unreconciled")) == len(first)


def test_nothing_is_replaced_if_one_series_of_the_hierarchy_can_no_longer_be_forecast(product):
    install(product, TOTAL)
    product.run("forecast", *ISSUE)
    product.sql("select overrule_load('y', 'reject', '2024-01-01', '2024-04-01')")
    before = view_contents(product.url, ["forecast", "forecast_latest", "forecast_replaced"], without=["actual"])
    assert "nothing was replaced, since for xy" in product.refuse("forecast", *REPLACE)
    assert view_contents(product.url, before, without=["actual"]) == before


def test_a_replacement_keeps_the_weather_and_days_of_every_model_unless_told_otherwise(product):
    install(product, "[series.x]\nstations = ['s']", "'seasonal_naive', 'vanilla'")
    product.ingest("weather", weather_rows("2024-02-10", "2024-03-25"))
    runs = "select model, published, weather, max(lead_days) from forecast group by 1, 2, 3 order by 1"
    product.run("forecast", *ISSUE, "--weather", "observed", "--days-ahead", 2)
    first = product.sql(runs)
    product.run("forecast", *REPLACE)
    assert product.sql(runs).equals(first)
    product.run("forecast", *REPLACE, "--days-ahead", 1, "--weather", "normal")
    assert product.sql(runs).iloc[1].tolist() == ["vanilla", False, "normal", 2]
    product.run("forecast", *REPLACE, "--days-ahead", 3)
    assert product.value("select max(lead_days) from forecast_latest") == 3


def test_a_replacement_needs_a_note_and_an_issue_that_exists(product):
    install(product)
    assert "no forecast to replace" in product.refuse("forecast", *REPLACE)
    product.run("forecast", *ISSUE)
    assert "The nearest is --as-of 2024-03-20T09:00." in product.refuse("forecast", "--as-of", "2024-03-20", *REPLACE)
    assert "go together" in product.refuse("forecast", "--replace")
    assert "go together" in product.refuse("forecast", "--note", "why")
    assert "never published" in product.refuse("forecast", *REPLACE, "--temperature-shift", 1)
    assert product.value("select count(*) from forecast_replaced") == 0


def test_health_and_a_repeated_issue_name_the_command_that_replaces_an_outdated_forecast(product):
    install(product)
    product.run("forecast", *ISSUE)
    command = "loadahead forecast --series x --as-of 2024-03-20T09:00 --replace --note TEXT"
    assert command in product.attempt("-v", "forecast", *ISSUE).stderr
    product.sql("update loadahead_private.run set late = false, corrected_at = '2024-03-20 11:00Z'")
    assert "since been corrected" in product.attempt("forecast", *ISSUE).stderr
    [check] = product.sql(HEALTH).itertuples()
    assert (check.status, command in check.detail) == ("warning", True)
    product.run(*command.split()[1:])
    [check] = product.sql(HEALTH).itertuples()
    assert (check.status, check.detail.endswith("was published, and was replaced.")) == ("ok", True)
