"""The training days and the columns of Yuan et al.'s semi-parametric model, which `spm`, `rnn` and `mix` share."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from loadahead.errors import NotEnoughData
from loadahead.features.splines import multiresolution_bases, periodic_bsplines
from loadahead.features.temperature_response import hinges, sigmoid, temperature_terms
from loadahead.models.dayahead.shared.preparation import LoadScale, acting_weekday, training_temperature
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY

TEMPERATURE = "apparent_temperature"
# Section 3.1: the last four weeks, and the six weeks around the same day 52 weeks ago.
RECENT, YEAR, AROUND = 28 * DAY, 364 * DAY, 21 * DAY
TRAINING_DAYS = 70
FEWEST_DAYS = 7
# Section 2.3. Steps under 15 minutes share its 96 knots, since the cost grows with the square of their number.
MOST_DAILY_KNOTS, MULTIRESOLUTION_BASES, WEEK = 96, 24, 7
# Knots at the training days' own quantiles suit any climate, and leave every hinge enough rows to be fitted on.
HINGE_QUANTILES = (0.2, 0.4, 0.6, 0.8)


@dataclass(frozen=True)
class SpmSettings:
    temperature_response: Literal["fitted", "sigmoid"] = "fitted"
    # Equation 10, with the constants that the paper found for Taiwan.
    sigmoid_centre: float = 30.0
    sigmoid_slope: float = 0.85

    def __post_init__(self) -> None:
        if not (abs(self.sigmoid_centre) <= 100 and 0 < self.sigmoid_slope <= 100):
            raise ValueError("sigmoid_centre must be a temperature in °C, and sigmoid_slope above 0 and at most 100")


@dataclass(frozen=True)
class TrainingSet:
    times: pd.DatetimeIndex
    dates: pd.DatetimeIndex
    target: np.ndarray  # on the `LoadScale` in arrays["scale"]
    temperature: pd.Series | None
    arrays: Arrays  # what `design` needs, now and at every forecast


def training_set(inputs: Inputs, settings: SpmSettings) -> TrainingSet:
    hourly, arrays = training_temperature(inputs, TEMPERATURE)
    load = inputs.load.dropna()
    if hourly is not None:
        load = load[np.isfinite(temperature_terms(hourly, load.index, inputs.series.timezone)).all(axis=1)]
    dates = inputs.local(load.index).normalize()
    chosen = dates.isin(training_days(dates.unique(), inputs))
    load, dates = load[chosen], dates[chosen]
    if len(load) < 0.8 * FEWEST_DAYS * DAY / inputs.step:
        raise NotEnoughData(f"the model needs about {FEWEST_DAYS} days of load that are not special days")

    scale = LoadScale.of(load.to_numpy())
    arrays |= {
        "scale": np.array(scale),
        "daily_knots": np.array([min(DAY // inputs.step, MOST_DAILY_KNOTS)]),
        "last_year_ends": np.array([(load.index[-1] - YEAR / 2).timestamp()]),
    }
    if hourly is not None and settings.temperature_response == "sigmoid":
        arrays["sigmoid"] = np.array([settings.sigmoid_centre, settings.sigmoid_slope])
    elif hourly is not None:
        terms = temperature_terms(hourly, load.index, inputs.series.timezone)
        arrays["hinge_knots"] = np.quantile(terms, HINGE_QUANTILES, axis=0)
    return TrainingSet(load.index, dates, scale.scaled(load.to_numpy()), hourly, arrays)


def training_days(read: pd.DatetimeIndex, inputs: Inputs) -> pd.DatetimeIndex:
    """The general days of section 3.1 among those with readings. Without a last year, the latest 70 days."""
    general = read[~inputs.calendar.special.reindex(read).to_numpy(dtype=bool)]
    if general.empty:
        return general
    today = pd.Timestamp(inputs.today)
    recent = general[general >= min(today, general[-1] + DAY) - RECENT]
    last_year = general[(general >= today - YEAR - AROUND) & (general < today - YEAR + AROUND)]
    return recent.union(last_year if len(last_year) >= 2 * WEEK else general[-TRAINING_DAYS:])


def design(arrays: Arrays, inputs: Inputs, times: pd.DatetimeIndex, temperature: pd.Series | None) -> np.ndarray:
    """Equations A7 to A11, at the middle of each interval, and a column for last year's level."""
    middles = times + inputs.step / 2
    local = inputs.local(middles)
    dates, knots = local.normalize(), int(arrays["daily_knots"][0])
    place = ((local - dates) / DAY).to_numpy() * knots - 0.5
    # The first multi-resolution function is a constant, whose products are the weekly bases themselves.
    daily = np.hstack(
        [multiresolution_bases(place, np.arange(knots), MULTIRESOLUTION_BASES), periodic_bsplines(place, knots)]
    )
    weekly = periodic_bsplines(acting_weekday(inputs.calendar).reindex(dates).to_numpy(), WEEK)
    last_year = times < pd.Timestamp(arrays["last_year_ends"][0], unit="s", tz="UTC")
    columns = [last_year[:, None]]
    if temperature is not None:
        terms = temperature_terms(temperature, middles, inputs.series.timezone)
        terms = pd.DataFrame(terms).ffill().bfill().to_numpy()
        columns.append(
            sigmoid(terms, *arrays["sigmoid"]) if "sigmoid" in arrays else hinges(terms, arrays["hinge_knots"])
        )
    return np.hstack([*columns, daily[:, 1:], (weekly[:, :, None] * daily[:, None, :]).reshape(len(times), -1)])


def standardising(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean, and the factor that gives it unit variance: zero if it hardly varies."""
    spread = columns.std(axis=0)
    return columns.mean(axis=0), np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9)
