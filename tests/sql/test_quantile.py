"""The function `forecast_quantile`."""

import numpy as np
import pandas as pd
import psycopg
import pytest

from synthetic import ZONE, load_rows
from written_runs import PROBABILITIES, error_at

BANDS = ["p05", "p10", "p25", "load", "p75", "p90", "p95"]


def install(product, load, model="blend"):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"\nmodels = ["{model}"]')
    product.ingest("load", load)


def issue(product, day="2024-03-20"):
    product.run("forecast", "--as-of", f"{day}T09:00", "--days-ahead", 1)


def quantile(product, probability):
    return product.sql("select * from forecast_quantile('x', %s)", probability).set_index("time").load


def test_it_joins_the_adjusted_bands_of_each_times_newest_run_and_that_runs_tails(product):
    install(product, load_rows("2024-02-10", "2024-03-21", noise=0.02))
    issue(product, "2024-03-19")
    issue(product)
    product.sql("select adjust_forecast('x', '2024-03-21 17:00+01', '2024-03-21 20:00+01', 'why', factor => 1.2)")
    product.sql("""
        update loadahead_private.run set facts = facts || '{"errors": {"tails": [0.4, 1.5]}}'
        where issued_at > '2024-03-20'
    """)
    product.sql("update loadahead_private.run set facts = facts - 'errors' where issued_at < '2024-03-20'")
    latest = product.sql("select * from forecast_latest order by time").set_index("time")
    tails = [(0.4, 1.5) if issued_at.day == 20 else (0.78, 0.78) for issued_at in latest.issued_at]

    for probability in (*PROBABILITIES, 0.02, 0.35, 0.97, 1 - 0.99):
        expected = [
            error_at(probability, own, bands) for own, bands in zip(tails, latest[BANDS].to_numpy(), strict=True)
        ]
        found = quantile(product, float(probability))
        assert found.index.equals(latest.index)
        assert found.tolist() == pytest.approx(np.array(expected))


def test_a_tail_stops_at_zero_unless_the_load_has_been_negative(product):
    load = load_rows("2024-02-20", "2024-03-21")
    install(product, load.assign(load=np.random.default_rng(0).uniform(0.1, 10, len(load))))
    issue(product)
    assert quantile(product, 0.01).min() == 0
    product.sql("select store_load('x', array[%s], array[-0.5])", load.time.iloc[-1] + pd.Timedelta(hours=1))
    assert quantile(product, 0.01).min() < 0


def test_a_model_without_bands_has_no_quantiles_and_bad_arguments_are_refused(product):
    install(product, load_rows("2024-03-01", "2024-03-21"), "seasonal_naive")
    issue(product)
    assert quantile(product, 0.9).isna().tolist() == [True] * 39
    for probability in ("90", "0.995", "0", "null", "'nan'", "'infinity'", "1e305"):
        with pytest.raises(psycopg.errors.InvalidParameterValue, match=r"from 0\.01 to 0\.99, such as 0\.9 for p90"):
            product.sql(f"select * from forecast_quantile('x', {probability})")
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="There is no series 'y'"):
        product.sql("select * from forecast_quantile('y', 0.5)")
