import numpy as np
import pandas as pd

from synthetic import ZONE, load_rows

CONFIGURATION = f"""
[defaults]
timezone = "{ZONE}"
[series.a]
[series.b]
[series.c]
[series.ab]
sum_of = ["a", "b"]
[series.all]
sum_of = ["ab", "c"]
"""
ISSUE = ("--as-of", "2024-03-20T09:00", "--days-ahead", 1)


def install(product, parts="abc"):
    """`ab` has no readings of its own, and the meter of `all` also sees the losses."""
    product.apply(CONFIGURATION)
    rows = [load_rows("2024-02-25", "2024-03-23", series=name, seed=ord(name), noise=0.02) for name in "abc"]
    total = rows[0].assign(series="all", load=1.01 * sum(part.load for part in rows))
    product.ingest("load", pd.concat([*(part for part in rows if part.series[0] in parts), total]))


def table(product, view, column="load"):
    return product.sql(f"select time, series, {column} from {view}").pivot(index="time", columns="series")[column]


def test_published_forecasts_add_up_at_every_depth_and_the_unreconciled_ones_stay_visible(product):
    install(product)
    product.run("run", *ISSUE, "--series", "a")
    published, before = table(product, "forecast_latest"), table(product, "forecast_unreconciled")
    np.testing.assert_allclose(published.ab, published.a + published.b)
    np.testing.assert_allclose(published["all"], published.ab + published.c)
    assert (before["all"] - before.ab - before.c).mean() > 10
    np.testing.assert_allclose(published, before, rtol=0.03)
    assert (table(product, "forecast_latest", "p10") < published).all(axis=None)
    assert product.value("select count(*) from forecast") == 5 * 39


def test_a_total_without_readings_is_the_sum_of_its_parts_and_follows_their_revisions(product):
    install(product)
    product.run("run", *ISSUE)
    product.ingest("load", load_rows("2024-03-21", "2024-03-22", series="a", scale=1.05))
    product.run("score")
    actual = table(product, "forecast_latest", "actual")
    np.testing.assert_allclose(actual.ab, actual.a + actual.b)
    assert product.value("select count(*) from accuracy_daily where series = 'ab' and lead_days = 1") == 1


def test_a_part_without_a_forecast_does_not_hold_back_the_rest(product):
    install(product, parts="ab")
    assert "c: no forecast can be made" in product.refuse("run", *ISSUE)
    published = table(product, "forecast_latest")
    np.testing.assert_allclose(published.ab, published.a + published.b)
    assert "since c has no forecast" in product.value("select fallback from forecast_latest where series = 'all'")

    product.ingest("load", load_rows("2024-02-25", "2024-03-23", series="c", scale=0.01))
    product.run("run", *ISSUE)
    late = product.sql("select load, actual, fallback from forecast_latest where series = 'c'")
    np.testing.assert_allclose(late.load, late.actual, rtol=0.15)
    assert "since all was published earlier" in late.fallback[0]


def test_a_part_that_rests_at_zero_stays_there(product):
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\n[series.a]\n[series.b]\n[series.ab]\nsum_of = ['a', 'b']")
    town = load_rows("2024-02-10", "2024-03-23", series="a")
    working = town.time.dt.tz_convert(ZONE).dt.hour.between(8, 16)
    plant = town.assign(series="b", load=working * np.random.default_rng(0).uniform(100, 300, len(town)))
    product.ingest("load", pd.concat([town, plant, town.assign(series="ab", load=0.97 * (town.load + plant.load))]))
    product.run("run", *ISSUE)
    published = table(product, "forecast_latest")
    np.testing.assert_allclose(published.ab, published.a + published.b)
    assert product.value("select min(least(load, p05)) from forecast_latest") == 0
