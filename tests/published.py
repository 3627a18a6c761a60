"""Publishing a forecast whose values are known, without any model."""

import numpy as np
import pandas as pd

from loadahead.database.catalog import find_series
from loadahead.database.schema import connect
from loadahead.domain.runs import Purpose, WeatherSource
from loadahead.models.base import Prediction
from loadahead.store.runs import ForecastRun, NewRun, save_runs
from loadahead.support.durations import DAY

BANDS = np.array([-30, -20, -10, 10, 20, 30])


def curve(times):
    """In MW, and different at every minute of a week."""
    return 500 + ((times - pd.Timestamp(0, tz="UTC")) // pd.Timedelta("1min")).to_numpy() % 10_079 / 8


def publish(product, at, *names, days=2, added=0):
    """`at` is on each series' own clock, unless it has a zone."""
    with connect(product.url) as connection, connection.transaction():
        runs = []
        for series in find_series(connection, names):
            issued_at = series.start_of(pd.Timestamp(at).to_pydatetime())
            end = series.end_of(series.local_date(issued_at) + days * DAY)
            times = pd.date_range(series.floor(issued_at, series.interval), end, freq=series.interval, inclusive="left")
            load = curve(times) + added
            prediction = Prediction(load, load[:, None] + BANDS)
            run = ForecastRun("seasonal_naive", issued_at, series.interval, times, prediction, WeatherSource.NONE)
            runs.append(NewRun(series, run, Purpose.LIVE, published=True))
        save_runs(connection, runs)
