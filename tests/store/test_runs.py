"""Stored runs, as the views give them back."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from loadahead.database.catalog import find_series
from loadahead.domain.runs import Purpose, WeatherSource
from loadahead.models.base import Prediction
from loadahead.store.runs import ForecastRun, NewRun, save_runs

HOUR = timedelta(hours=1)
START = pd.Timestamp("2024-03-01", tz="UTC")


@pytest.fixture
def publish(product, connection):
    product.apply("[series.x]\ntimezone = 'UTC'\nissue_time = '09:00'")
    [series] = find_series(connection)

    def publish(issued_at, load, bands=None):
        horizon = pd.date_range(issued_at, periods=len(load), freq="h", unit="us")
        run = ForecastRun(
            "blend", issued_at.to_pydatetime(), HOUR, horizon, Prediction(load, bands), WeatherSource.NONE
        )
        with connection.transaction():
            save_runs(connection, [NewRun(series, run, Purpose.LIVE, published=True)])

    return publish


@pytest.mark.parametrize("seed", range(3))
def test_each_hour_has_its_newest_run_in_whatever_order_and_length_they_were_stored(product, publish, seed):
    random = np.random.default_rng(seed)
    for hour in random.choice(24 * 8, 30, replace=False):
        publish(START + int(hour) * HOUR, np.ones(random.integers(1, 100)))
    every = product.sql("select time, issued_at from forecast")
    by_the_eve = every[every.issued_at <= every.time.dt.normalize() - 15 * HOUR]
    for view, rows in (("forecast_latest", every), ("forecast_day_ahead", by_the_eve)):
        expected = rows.groupby("time", as_index=False).issued_at.max()
        pd.testing.assert_frame_equal(product.sql(f"select time, issued_at from {view} order by time"), expected)


def test_the_load_is_kept_exactly_and_rounding_carries_no_quantile_across_it(product, publish):
    load = np.append(0, np.random.default_rng(0).uniform(-1e4, 1e5, 200))
    publish(START, load, np.repeat(load[:, None], 6, axis=1))
    stored = product.sql("select p05, p10, p25, load, p75, p90, p95 from forecast order by time")
    np.testing.assert_array_equal(stored.load, load)
    assert (np.diff(stored) >= 0).all()
    np.testing.assert_allclose(stored.p95, load, rtol=2e-7)
