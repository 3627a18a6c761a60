"""Hong's regression benchmark."""

import numpy as np
import pandas as pd
from scipy import sparse

from loadahead.errors import NotEnoughData
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.dayahead.shared.day_table import HOURS, horizon_dates, load_table, on_horizon, temperature_table
from loadahead.models.dayahead.shared.preparation import LoadScale, forecast_temperature, training_temperature
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY

MONTHS, WEEK = 12, 7
FEWEST_DAYS = 7
# A month with fewer days of readings shares the terms of the nearest month that has enough.
FEWEST_DAYS_IN_A_MONTH = 10
# Until a season has come round again, a trend cannot be told from the seasons.
FEWEST_DAYS_FOR_A_TREND = 400
# A cubic extrapolates badly, so it is followed only this many °C beyond the month's training range.
EXTRAPOLATION = 2.0
# Too small to matter with years of data. With only weeks, it keeps poorly determined terms near zero.
RIDGE = 0.05


class Vanilla(Model):
    """The benchmark of GEFCom2012 (Hong, Pinson and Fan 2014), fitted to three years of hourly means.

    load = trend + month + weekday x hour + (T + T² + T³) x month + (T + T² + T³) x hour

    With years of data it is that regression by least squares. As a fallback model it must also work with only weeks of
    data, and the constants above adapt it to that. It ignores holidays.
    """

    fit_span = 3 * 365 * DAY
    predict_span = 2 * DAY
    uses_weather = True

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        hourly, arrays = training_temperature(inputs, "temperature")
        table = load_table(inputs)
        dates, load = table.index, table.to_numpy()
        temperature = temperature_table(hourly, inputs, dates).to_numpy()
        usable = np.isfinite(load + temperature)
        if usable.sum() < FEWEST_DAYS * HOURS * 0.8 or not usable.any(axis=0).all():
            raise NotEnoughData(f"vanilla needs about {FEWEST_DAYS} days of load")

        month_terms = _month_terms(np.bincount(dates.month - 1, usable.mean(axis=1), MONTHS))
        month_of_row = np.repeat(month_terms[dates.month - 1], HOURS)[usable.ravel()]
        seen = pd.Series(temperature[usable]).groupby(month_of_row).agg(["min", "max"]).reindex(month_terms)
        days_read = _day_numbers(dates[usable.any(axis=1)])
        arrays |= {
            "month_terms": month_terms,
            "temperature_limits": seen.to_numpy() + np.array([-EXTRAPOLATION, EXTRAPOLATION]),
            "temperature_scale": np.array([temperature[usable].mean(), max(temperature[usable].std(), 3.0)]),
            "trend": np.array([days_read[-1], np.ptp(days_read) >= FEWEST_DAYS_FOR_A_TREND], dtype=float),
            "scale": np.array(LoadScale.of(load[usable])),
            "mean": np.array([load[usable].mean()]),
        }
        design = _design(arrays, dates, temperature)[usable.ravel()]
        gram = (design.T @ design).toarray() + RIDGE * np.eye(design.shape[1])
        arrays["coefficients"] = np.linalg.solve(gram, design.T @ (load[usable] - arrays["mean"]))
        return Fit(arrays, {"training_days": len(days_read)})

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        hourly, notes = forecast_temperature(fit, inputs, "temperature")
        dates, scale = horizon_dates(inputs), LoadScale(*fit.arrays["scale"])
        temperature = temperature_table(hourly, inputs, dates).ffill(axis=1).bfill(axis=1).to_numpy()
        load = _design(fit.arrays, dates, temperature) @ fit.arrays["coefficients"] + fit.arrays["mean"]
        return Prediction(on_horizon(np.clip(load, scale.lowest, scale.highest), inputs), notes=notes)


def _month_terms(days_in_month: np.ndarray) -> np.ndarray:
    """For each month, the month whose terms it uses. Of two that are as near, the earlier wins."""
    enough = np.flatnonzero(days_in_month >= min(FEWEST_DAYS_IN_A_MONTH, days_in_month.max()))
    since = (np.arange(MONTHS)[:, None] - enough) % MONTHS
    return enough[np.minimum(since, MONTHS - since + 0.5).argmin(axis=1)]


def _day_numbers(dates: pd.DatetimeIndex) -> np.ndarray:
    return dates.to_numpy().astype("datetime64[D]").astype(float)


def _design(arrays: Arrays, dates: pd.DatetimeIndex, temperature: np.ndarray) -> sparse.csr_array:
    """A row for each hour of each date. Main effects stand beside their interactions, which shrink toward them."""
    lowest, highest = arrays["temperature_limits"][dates.month - 1].T
    centre, spread = arrays["temperature_scale"]
    degrees = (np.clip(temperature, lowest[:, None], highest[:, None]).ravel() - centre) / spread
    last_day, has_trend = arrays["trend"]
    years = np.repeat(has_trend * (_day_numbers(dates) - last_day) / 365, HOURS)
    hour = np.tile(np.arange(HOURS), len(dates))
    month = np.repeat(arrays["month_terms"][dates.month - 1], HOURS)
    weekday = np.repeat(dates.day_of_week.to_numpy(), HOURS)
    ones, everywhere = np.ones(len(hour)), np.zeros_like(hour)

    def by_class(values: np.ndarray, classes: np.ndarray, count: int) -> sparse.csr_array:
        return sparse.csr_array((values, classes, np.arange(len(values) + 1)), shape=(len(values), count))

    blocks = [by_class(years, everywhere, 1), by_class(ones, weekday * HOURS + hour, WEEK * HOURS)]
    for power in range(4):
        # Smaller columns are shrunk harder, so a short history leans on the lower powers.
        values = degrees**power / 3 ** max(power - 1, 0)
        blocks += [by_class(values, everywhere, 1), by_class(values, month, MONTHS), by_class(values, hour, HOURS)]
    return sparse.hstack(blocks, format="csr")
