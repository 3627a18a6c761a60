"""The two-stage network that Yuan et al. compare against."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadahead.errors import NotEnoughData
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.dayahead.shared.day_table import horizon_dates, load_table, on_horizon, temperature_table
from loadahead.models.dayahead.shared.preparation import (
    LoadScale,
    acting_weekday,
    forecast_temperature,
    training_temperature,
)
from loadahead.models.dayahead.yuan.networks import FeedForward
from loadahead.models.inputs import Inputs
from loadahead.models.keras_training import Schedule, as_arrays, from_arrays, train
from loadahead.support.durations import DAY

TEMPERATURE = "apparent_temperature"
UNITS = 48
SCHEDULE = Schedule(updates=3000, batch_size=64, learning_rate=0.005, weight_decay=0.1)
PEAK_SCHEDULE = Schedule(updates=500, batch_size=64, learning_rate=0.002, weight_decay=0.3)
# Days from the last whole day of readings to the day forecast: 1 is today, and 8 is day +7.
GAPS = range(1, 9)
FEWEST_DAYS = 14
# A day counts as whole if it lacks no more hours than this. They are interpolated.
MOST_MISSING_HOURS = 4
# The time of year is an input only once every season has been seen.
DAYS_FOR_SEASONS = 350
# Temperatures enter as tens of degrees from a mild day, which is the size that the other inputs have.
MILD, DEGREES = 15.0, 10.0


@dataclass(frozen=True)
class _Days:
    """A row per local date. Load is on the model's scale."""

    dates: pd.DatetimeIndex
    load: np.ndarray
    temperature: np.ndarray
    calendar: pd.DataFrame

    @classmethod
    def of(cls, table: pd.DataFrame, scale: LoadScale, hourly: pd.Series | None, inputs: Inputs) -> "_Days":
        past = table.index < pd.Timestamp(inputs.today)
        whole = past & (table.isna().sum(axis=1) <= MOST_MISSING_HOURS).to_numpy()
        load = table.interpolate(axis=1, limit_direction="both").to_numpy()
        temperature = (temperature_table(hourly, inputs, table.index).to_numpy() - MILD) / DEGREES
        calendar = inputs.calendar.assign(weekday=acting_weekday(inputs.calendar)).reindex(table.index)
        return cls(table.index, np.where(whole[:, None], scale.scaled(load), np.nan), temperature, calendar)

    @property
    def whole(self) -> np.ndarray:
        return np.isfinite(self.load + self.temperature).all(axis=1)

    def inputs(self, targets: np.ndarray, cut_offs: np.ndarray, seasons: bool) -> tuple[np.ndarray, np.ndarray]:
        """The inputs for each target day given the days up to its cut-off, and the curve that the network corrects."""

        def latest(wanted: np.ndarray) -> np.ndarray:
            return np.maximum.accumulate(np.where(wanted & self.whole, np.arange(len(wanted)), -1))[cut_offs]

        rest, special = self.calendar.rest.to_numpy(dtype=bool), self.calendar.special.to_numpy(dtype=bool)
        last = latest(self.whole)
        like = np.where(rest[targets], latest(rest & ~special), latest(~rest & ~special))
        like = np.where(like < 0, last, like)
        daily = pd.Series(np.where(self.whole, self.load.mean(axis=1), np.nan))
        level = daily.rolling(7, min_periods=1).mean().to_numpy()[last, None]
        warmth = pd.Series(self.temperature.mean(axis=1)).bfill().ffill()
        weekday = np.eye(7)[self.calendar.weekday.to_numpy(dtype=int)]
        year = 2 * np.pi * self.dates.day_of_year.to_numpy()[targets] / 365.25
        columns = [
            *(_three_hourly(self.load[day] - level) for day in (like, last)),
            *(_three_hourly(self.temperature[day]) for day in (targets, like, last)),
            *(weekday[day] for day in (targets, like, last)),
            warmth.to_numpy()[targets - 1],
            warmth.rolling(7, min_periods=1).mean().to_numpy()[last],
            special[targets],
            special[last],
            self.calendar.bridge.to_numpy(dtype=bool)[targets],
            np.minimum(targets - last, GAPS[-1]) / GAPS[-1],
            seasons * np.sin(year),
            seasons * np.cos(year),
        ]
        return np.column_stack(columns), self.load[like]


class Ann(Model):
    """Yuan et al. 2021, section 3.5, which only sketches it.

    The paper says only that the model has two stages and adjusts the peak and the nadir. All else is our choice:
    - The first network corrects the 24 hours of the latest ordinary day of the same kind, working or rest. It reads the
      load and temperature of that day and of the last whole day, the temperature of the day to forecast, and the
      calendar. One network serves every lead. It is trained up to day +7, and treats later days like day +7.
    - The second network reads the same inputs and the first network's peak and nadir, and corrects those two. The curve
      is then stretched to meet them.
    """

    fit_span = 3 * 365 * DAY
    predict_span = 42 * DAY
    refit_every = 7 * DAY
    uses_weather = True

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        hourly, arrays = training_temperature(inputs, TEMPERATURE)
        table = load_table(inputs)
        if inputs.load.count() == 0:
            raise NotEnoughData(f"ann needs {FEWEST_DAYS} whole days of load")
        scale = LoadScale.of(table.to_numpy())
        days = _Days.of(table, scale, hourly, inputs)
        whole = np.flatnonzero(days.whole)
        if len(whole) < FEWEST_DAYS:
            raise NotEnoughData(f"ann needs {FEWEST_DAYS} whole days of load")
        targets = np.tile(whole, len(GAPS))
        cut_offs = targets - np.repeat(GAPS, len(whole))
        targets, cut_offs = targets[cut_offs >= whole[0]], cut_offs[cut_offs >= whole[0]]
        seasons = len(whole) >= DAYS_FOR_SEASONS
        rows, like = days.inputs(targets, cut_offs, seasons)
        actual = days.load[targets]

        first = train(FeedForward(rows.shape[1], UNITS, actual.shape[1]), rows, actual - like, SCHEDULE)
        drafts = _extremes(like + FeedForward.output(first, rows))
        rows = np.hstack([rows, drafts])
        second = train(FeedForward(rows.shape[1], UNITS, 2), rows, _extremes(actual) - drafts, PEAK_SCHEDULE)
        arrays |= as_arrays(first, "curve") | as_arrays(second, "extremes") | {"scale": np.array(scale)}
        return Fit(arrays, {"training_days": len(whole), "seasons": seasons})

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        hourly, notes = forecast_temperature(fit, inputs, TEMPERATURE)
        scale = LoadScale(*fit.arrays["scale"])
        days = _Days.of(load_table(inputs), scale, hourly, inputs)
        if not days.whole.any():
            raise NotEnoughData(f"ann needs a whole day of load in the last {self.predict_span.days} days")
        targets = days.dates.get_indexer(horizon_dates(inputs))
        rows, like = days.inputs(targets, targets, fit.metadata["seasons"])
        curves = like + FeedForward.output(from_arrays(fit.arrays, "curve"), rows)
        drafts = _extremes(curves)
        extremes = drafts + FeedForward.output(from_arrays(fit.arrays, "extremes"), np.hstack([rows, drafts]))
        return Prediction(on_horizon(scale.megawatts(stretched(curves, extremes)), inputs), notes=notes)


def stretched(curves: np.ndarray, extremes: np.ndarray) -> np.ndarray:
    """Each row moved and scaled so that its lowest and highest values are the row of `extremes`."""
    place = (curves - curves.min(axis=1, keepdims=True)) / np.maximum(np.ptp(curves, axis=1, keepdims=True), 1e-9)
    return extremes.min(axis=1, keepdims=True) + place * np.ptp(extremes, axis=1, keepdims=True)


def _extremes(curves: np.ndarray) -> np.ndarray:
    return np.column_stack([curves.min(axis=1), curves.max(axis=1)])


def _three_hourly(hourly: np.ndarray) -> np.ndarray:
    return hourly.reshape(len(hourly), -1, 3).mean(axis=2)
