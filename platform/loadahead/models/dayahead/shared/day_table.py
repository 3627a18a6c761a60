"""Tables with a row per local date and a column per clock hour, for the models that forecast 24-hour days.

An hour that a clock change repeats is forecast twice, and an hour that it skips is left out.
"""

import numpy as np
import pandas as pd

from loadahead.features.splines import energy_curve
from loadahead.features.temperature_response import hermite
from loadahead.models.inputs import Inputs
from loadahead.support.durations import HOUR

HOURS = 24


def horizon_dates(inputs: Inputs) -> pd.DatetimeIndex:
    return pd.date_range(*inputs.local(inputs.horizon[[0, -1]]).normalize())


def load_table(inputs: Inputs) -> pd.DataFrame:
    """Hourly mean load, from the first date of the history to the last of the horizon."""
    dates = horizon_dates(inputs)
    first = inputs.local(inputs.load.index[:1]).normalize()[0] if len(inputs.load) else dates[0]
    return _by_clock_hour(inputs.load, inputs, pd.date_range(first, dates[-1]))


def temperature_table(hourly: pd.Series | None, inputs: Inputs, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """The temperature in the middle of each hour. Without weather it is zero throughout, and so explains nothing."""
    if hourly is None:
        return pd.DataFrame(0.0, index=dates, columns=range(HOURS))
    middles = hourly.index + HOUR / 2
    return _by_clock_hour(pd.Series(hermite(hourly, middles), index=middles), inputs, dates, fill=True)


def on_horizon(table: np.ndarray, inputs: Inputs) -> np.ndarray:
    """Hourly means for `horizon_dates` as a smooth curve at the series' step, which keeps each hour's mean."""
    hourly = table.ravel()
    energy = energy_curve(hourly)
    starts, length = hours_into_horizon(inputs), inputs.step / HOUR
    return np.maximum((energy(starts + length) - energy(starts)) / length, 0 if hourly.min() >= 0 else -np.inf)


def hours_into_horizon(inputs: Inputs) -> np.ndarray:
    """Each interval's start, in wall-clock hours since the first date's midnight."""
    return ((inputs.local(inputs.horizon) - horizon_dates(inputs)[0]) / HOUR).to_numpy()


def _by_clock_hour(values: pd.Series, inputs: Inputs, dates: pd.DatetimeIndex, fill: bool = False) -> pd.DataFrame:
    hours = pd.date_range(dates[0], periods=HOURS * len(dates), freq="h")
    means = values.groupby(inputs.local(values.index).floor("h")).mean().reindex(hours)
    if fill:  # the hour that a clock change skips
        means = means.interpolate(limit=1, limit_direction="both")
    return pd.DataFrame(means.to_numpy().reshape(-1, HOURS), index=dates)
