"""The user's own drivers. Their effects are taken out of the load first, and put back into the forecast last.

A driver may add megawatts, as a shift plan does, or multiply the load, as a number of customers does, or scale with the
sun, as installed solar capacity does. Each has a term of every kind, and the fit shrinks those that explain nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.features.running import carried_forward, centred_mean, robust_spread, trailing_mean
from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.structural.design import (
    DRIFT_DAYS,
    DRIFT_SHARE,
    HALF_LIFE_DAYS,
    PENALTY,
    forgetting,
)

FEWEST_HOURS = 7 * HOURS
# A missing value is taken to be the mean at its hour over this many days of its kind.
USUAL_DAYS = 14
ROUNDS = 6
# How much of an effect is alike at all hours, and over how many hours the remainder changes.
COMMON_SHARE, CHANGE_HOURS = 0.7, 3
# Errors of neighbouring hours are alike, so an hour says less than an independent reading would.
HOURS_PER_READING = 3
LEAST_GAIN = 0.05
# As a share of the mean load.
LEAST_LEFT = 0.15
# Stored coefficients are in this order.
TERMS = ("multiplies", "adds", "adds on rest days", "bends", "adds in the sun")


@dataclass(frozen=True)
class DriverEffects:
    """load = gain * the load at the drivers' usual values + added. Tables [day, hour], in MW but for the gain."""

    gain: np.ndarray
    added: np.ndarray
    doubt: np.ndarray  # the typical error that missing values bring
    notes: list[Note]

    def taken_out(self, load: np.ndarray) -> np.ndarray:
        return (load - self.added) / self.gain

    def base_load(self, load: np.ndarray) -> np.ndarray:
        """As `taken_out`, but NaN where the drivers switch nearly all of it off. Little is then left to tell it by."""
        base = self.taken_out(load)
        if not self.added.any() and (self.gain == 1).all():
            return base
        size = np.nanmean(np.abs(base))
        return np.where(
            (np.abs(load) < LEAST_LEFT * size) & (self.gain + self.added / size < 2 * LEAST_LEFT), np.nan, base
        )

    def put_back(self, ahead: np.ndarray) -> np.ndarray:
        """For tables of the last days, which are the horizon's."""
        count = ahead.shape[-2]
        return ahead * self.gain[-count:] + self.added[-count:]


def driver_tables(days: Days) -> dict[str, np.ndarray]:
    inputs = days.inputs
    if not inputs.drivers:
        return {}
    cells = days.cells(inputs.load.index.append(inputs.horizon))
    return {name: days.table(cells, values) for name, values in inputs.drivers.items()}


def driver_layout(tables: dict[str, np.ndarray], load: np.ndarray) -> list[dict[str, Any]]:
    """The drivers that have enough values beside the load: their usual value at each hour, and their range."""
    layout = []
    for name, table in tables.items():
        seen = np.where(np.isnan(load), np.nan, table)
        if (~np.isnan(seen)).sum() >= FEWEST_HOURS:
            usual = np.nan_to_num(trailing_mean(seen, len(seen))[-1], nan=float(np.nanmean(seen)))
            low, high = float(np.nanmin(seen)), float(np.nanmax(seen))
            spread = max(float(np.nanstd(seen - usual)), 0.02 * (high - low)) if high > low else 1.0
            driver = {"name": name, "usual": usual.tolist(), "spread": spread, "range": [low, high]}
            layout.append(driver | {"line": _line_through_bend((seen - usual) / spread)})
    return layout


def _line_through_bend(values: np.ndarray) -> list[list[float]]:
    """By hour, the height and slope that are taken out of the bend.

    Left in, they would let a driver of two values add any constant to the load, which nothing would hold in check.
    """
    bend = np.maximum(values, 0)
    height, product, square = (
        np.nan_to_num(trailing_mean(table, len(table))[-1]) for table in (bend, bend * values, values**2)
    )
    return [height.tolist(), (product / np.maximum(square, 1e-12)).tolist()]


class Drivers:
    """The terms of a fit's drivers on some days."""

    def __init__(self, days: Days, layout: list[dict[str, Any]], rest: np.ndarray, sun: np.ndarray | None) -> None:
        tables, absent = driver_tables(days), np.full((days.count, HOURS), np.nan)
        self._days, self._terms = days, np.empty((len(layout), len(TERMS), days.count, HOURS))
        self._missing = np.empty((len(layout), days.count, HOURS), dtype=bool)
        self._notes = [
            Note.of(
                Cause.DRIVER, f"too little of its load has the driver {name} beside it, so that was not used", act=False
            )
            for name in tables
            if name not in {driver["name"] for driver in layout}
        ]
        # As with the weather, only today and tomorrow are reported: few plans reach a week ahead.
        soon = days.cells(days.inputs.horizon) if layout else np.empty(0, dtype=int)
        soon = soon[soon < (days.today + 2) * HOURS]
        for row, driver in enumerate(layout):
            name, (low, high) = driver["name"], driver["range"]
            given = tables.get(name, absent)
            limited = np.clip(given, low - (high - low), high + (high - low))
            self._missing[row] = np.isnan(given)
            if (np.abs(given - limited).take(soon) > 1e-9 * abs(high)).any():
                outside = f"the driver {name} is far outside the {low:.6g} to {high:.6g} that the model has seen"
                self._notes.append(Note.of(Cause.DRIVER, f"{outside}, so its effect was limited", act=True))
            value = _filled((limited - driver["usual"]) / driver["spread"], rest)
            in_the_sun = 0 * value if sun is None else value * sun
            height, slope = np.array(driver["line"])
            bend = np.maximum(value, 0) - height - slope * value
            self._terms[row] = [value, value, value * rest[:, None], bend, in_the_sun]

    def effects(self, coefficients: np.ndarray, typical: np.ndarray) -> DriverEffects:
        """`coefficients` are [driver, term, hour], and `typical` is each driver's day-to-day effect by hour."""
        by_term = np.einsum("ktdh,kth->tdh", self._terms, coefficients)
        doubt = np.sqrt(np.einsum("kdh,kh->dh", self._missing, typical**2))
        return DriverEffects(np.maximum(1 + by_term[0], LEAST_GAIN), by_term[1:].sum(axis=0), doubt, self._notes)

    def fit(self, load: np.ndarray, structural: Callable[[], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The arguments of `effects`, by Gauss-Newton steps on what the `structural` columns cannot explain."""
        count, size = len(self._terms), float(np.nanmean(np.abs(load))) or 1.0
        coefficients, typical = np.zeros((count, len(TERMS), HOURS)), np.zeros((count, HOURS))
        if not count:
            return coefficients, typical
        columns, weights = structural(), forgetting(self._days, HALF_LIFE_DAYS) * ~np.isnan(load)
        rows = ridge.weighted(columns, weights)
        projection = ridge.inverse(ridge.products(rows, rows), PENALTY) @ ridge.weighted(rows, weights)

        def explained(tables: np.ndarray) -> np.ndarray:
            """[table, day, hour]"""
            return (columns.transpose(0, 2, 1) @ (projection @ np.nan_to_num(tables).T)).T

        # In these units, a coefficient of 1 moves the load by its own size.
        units = np.tile([1.0, *[size] * (len(TERMS) - 1)], count)
        sizes = np.full(len(units), 0.3)
        for _ in range(ROUNDS):
            effects = self.effects(coefficients, typical)
            scale = Scale.of(effects.taken_out(load))
            scaled = scale.forward(effects.taken_out(load))
            centre = np.nanmean(scaled)
            fitted = explained(scaled[None] - centre)[0] + centre
            base = scale.back(fitted)
            slopes = self._terms / (effects.gain * np.maximum(base, scale.knee))
            slopes[:, 0] *= base
            slopes = slopes.reshape(len(units), -1, HOURS) * units[:, None, None]
            errors = _without_drift(scaled - fitted)
            slopes = np.array([_without_drift(one) for one in slopes - explained(slopes)])
            noise = robust_spread(errors)
            care = weights * ridge.huber_weights(errors, 2 * noise) / (HOURS_PER_READING * noise**2)
            relative = _step(slopes, errors, care, coefficients.reshape(-1, HOURS) / units[:, None], sizes)
            sizes = np.sqrt((relative**2).mean(axis=1)) + 1e-5
            coefficients = (relative * units[:, None]).reshape(coefficients.shape)
        by_term = self._terms * coefficients[:, :, None]
        for row, effect in enumerate(by_term[:, 0] * base + by_term[:, 1:].sum(axis=1)):
            surprise = np.where(self._missing[row], np.nan, np.abs(effect - trailing_mean(effect, USUAL_DAYS)))
            typical[row] = np.nan_to_num(trailing_mean(surprise, len(surprise))[-1])
        return coefficients, typical


def _filled(values: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """Missing values as the mean of the latest ones known at that hour, on working days or on rest days."""
    if not np.isnan(values).any():
        return values
    filled = values.copy()
    for of_kind in (rest, ~rest):
        table = values[of_kind]
        usual = np.where(np.isnan(table), np.nan, trailing_mean(table, USUAL_DAYS))
        latest = carried_forward(usual)
        filled[of_kind] = np.where(np.isnan(table), latest, table)
    return np.nan_to_num(filled)


def _without_drift(table: np.ndarray) -> np.ndarray:
    return table - DRIFT_SHARE * centred_mean(table, DRIFT_DAYS)


def _step(slopes: np.ndarray, errors: np.ndarray, care: np.ndarray, now: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """New coefficients [term, hour], under a prior that gives each term its size and ties its hours together."""
    terms, hours = len(now), np.arange(HOURS)
    by_hour = np.zeros((terms, HOURS, terms, HOURS))
    by_hour[:, hours, :, hours] = (slopes * care).transpose(2, 0, 1) @ slopes.transpose(2, 1, 0)
    gram = by_hour.reshape(now.size, now.size)
    moments = np.einsum("tdh,dh->th", slopes, care * np.nan_to_num(errors)).ravel()
    alike = COMMON_SHARE + (1 - COMMON_SHARE) * np.exp(-np.abs(hours[:, None] - hours) / CHANGE_HOURS)
    precision = np.kron(np.diag(sizes**-2.0), np.linalg.inv(alike))
    return np.linalg.solve(gram + precision, moments + gram @ now.ravel()).reshape(now.shape)
