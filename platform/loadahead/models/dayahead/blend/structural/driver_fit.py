"""Fitting the drivers' effects to what the structural model cannot explain, in turns with the search for switches."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from loadahead.features.running import centred_mean, robust_spread, trailing_mean, zero_if_nan
from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.structural.design import (
    DRIFT_DAYS,
    DRIFT_SHARE,
    HALF_LIFE_DAYS,
    LARGEST_ERROR,
    PENALTY,
    forgetting,
)
from loadahead.models.dayahead.blend.structural.drivers import TERMS, Drivers, at_stake, surprise
from loadahead.models.dayahead.blend.structural.switch_search import (
    Fitted,
    Residual,
    event_of,
    improved_switches,
    spells,
)
from loadahead.models.dayahead.blend.structural.switches import DriverValues, Switch
from loadahead.models.inputs import Arrays

FEWEST_HOURS = 7 * HOURS
# An event is learned anew after each of its first so many spells.
FEWEST_EVENTS = 5
# The structural model is fitted again so many times with its large errors clipped, such as events that nobody recorded.
ROBUST_PASSES = 4
ROUNDS, SEARCHES = 6, 3
# Nothing multiplies in the first rounds, since the load that it would multiply still holds the drivers' effects.
ADDING_ROUNDS = 2
# A round may let the errors grow so far, since it also shrinks the terms.
TOLERANCE = 1.1
# In standard errors. A shape whose whole effect has less is dropped.
LEAST_EVIDENCE = 3.0
# How much of an effect is alike at all hours, and over how many hours the remainder changes.
COMMON_SHARE, CHANGE_HOURS = 0.7, 3
# Errors of neighbouring hours are alike, so an hour says less than an independent reading would.
HOURS_PER_READING = 2
# As shares of the load: the size that a term is first expected to have, and that under which it is dropped.
FIRST_SIZE, LEAST_SIZE = 0.3, 1e-4
# By what share of itself an effect may err, from day to day.
ERROR_SHARES = np.append(0, np.geomspace(0.01, 1, 25))


def driver_layout(values: dict[str, DriverValues], load: np.ndarray) -> list[dict[str, Any]]:
    """The drivers that have enough values beside the load: their usual value at each hour, and their range."""
    layout = []
    for name, driver in values.items():
        seen = np.where(np.isnan(load), np.nan, driver.hourly(driver.table))
        if (~np.isnan(seen)).sum() >= FEWEST_HOURS:
            usual = np.nan_to_num(_mean_by_hour(seen), nan=float(np.nanmean(seen)))
            within = driver.table[np.repeat(~np.isnan(seen), driver.per_hour, axis=1)]
            low, high = float(within.min()), float(within.max())
            spread = max(float(np.nanstd(seen - usual)), 0.02 * (high - low)) if high > low else 1.0
            entry = {"name": name, "usual": usual.tolist(), "spread": spread, "range": [low, high], "switches": []}
            entry["line"] = _line_through_bend((seen - usual) / spread)
            event = event_of(driver)
            if event and spells(driver.hourly(driver.on(event)) * ~np.isnan(seen) > 0) < FEWEST_EVENTS:
                entry["barely_seen"] = asdict(event)
            layout.append(entry)
    return layout


def _mean_by_hour(table: np.ndarray) -> np.ndarray:
    return trailing_mean(table, len(table))[-1]


def _line_through_bend(values: np.ndarray) -> list[list[float]]:
    """By hour, the height and slope that are taken out of the bend.

    Left in, they would let a driver of two values add any constant to the load, which nothing would hold in check.
    """
    bend = np.maximum(values, 0)
    height, product, square = (zero_if_nan(_mean_by_hour(table)) for table in (bend, bend * values, values**2))
    return [height.tolist(), (product / np.maximum(square, 1e-12)).tolist()]


def no_drivers() -> Arrays:
    return {
        "drivers": np.zeros((0, len(TERMS), HOURS)),
        "drivers.typical": np.zeros((0, HOURS)),
        "drivers.error": np.zeros(0),
        "drivers.unsure": np.zeros((0, HOURS)),
    }


def fit_drivers(drivers: Drivers, load: np.ndarray, columns: np.ndarray) -> tuple[Drivers, Arrays]:
    """The drivers with their switches, and the arrays of `Drivers.effects`. `columns` are the structural model's."""
    problem = _Problem(drivers.days, load, columns)
    solution = problem.without_effects(drivers)
    for search in range(SEARCHES):
        layout = _with_better_switches(drivers, solution, load, may_add=search < SEARCHES - 1)
        if search and layout == drivers.layout:
            break
        solution = problem.solve(drivers := drivers.with_layout(layout))
    effects = np.where(drivers.missing, np.nan, drivers.by_driver(solution.coefficients, solution.base))
    return drivers, {
        "drivers": solution.coefficients,
        "drivers.typical": zero_if_nan(np.array([_mean_by_hour(surprise(effect)) for effect in effects])),
        "drivers.error": _error_shares(np.array([at_stake(effect) for effect in effects]), solution.residual),
        "drivers.unsure": _standard_errors(drivers, solution),
    }


@dataclass(frozen=True)
class _Solution:
    coefficients: np.ndarray  # [shape, term, hour]
    base: np.ndarray  # the structural model's load in MW, at the drivers' usual values
    residual: Residual
    error: float  # the root mean square, in MW


class _Problem:
    def __init__(self, days: Days, load: np.ndarray, columns: np.ndarray) -> None:
        weights = forgetting(days, HALF_LIFE_DAYS) * ~np.isnan(load)
        self._load, self._columns, self._weights = load, columns, weights
        rows = ridge.weighted(columns, weights)
        inverse = ridge.inverse(ridge.products(rows, rows), PENALTY)
        self._projection = (inverse @ ridge.weighted(rows, weights)).astype(ridge.FLOAT)

    def without_effects(self, drivers: Drivers) -> _Solution:
        return self._at(drivers, np.zeros((len(drivers.owners), len(TERMS), HOURS)))

    def solve(self, drivers: Drivers) -> _Solution:
        """By Gauss-Newton steps. Each also learns how large each term is, so those that explain nothing fade."""
        terms = drivers.terms.reshape(-1, *self._load.shape)
        multiplies = np.arange(len(terms)) % len(TERMS) == 0
        owners = np.repeat(drivers.owners, len(TERMS))
        # In these units, a coefficient of 1 moves the load by its own size.
        units = np.where(multiplies, 1, float(np.nanmean(np.abs(self._load))) or 1.0)
        sizes = np.where(terms.any(axis=(1, 2)), FIRST_SIZE, 0)
        solution = self.without_effects(drivers)
        for done in range(ADDING_ROUNDS + ROUNDS):
            residual, live = solution.residual, (sizes > LEAST_SIZE) & (~multiplies | (done >= ADDING_ROUNDS))
            relative = solution.coefficients.reshape(-1, HOURS) / units[:, None] * live[:, None]
            if not live.any():
                return self.without_effects(drivers)
            multiplying = residual.multiplying / drivers.gains(solution.coefficients)
            factors = [multiplying[owners[at]] if multiplies[at] else residual.adding for at in np.flatnonzero(live)]
            slopes = self._unexplained(terms[live] * factors * units[live, None, None])
            relative[live] = _step(slopes, residual, relative[live], sizes[live])
            if done >= ADDING_ROUNDS:
                counts = _counts(slopes * relative[live, None], np.flatnonzero(live) // len(TERMS), residual.care)
                sizes[live] = np.sqrt((relative[live] ** 2).mean(axis=1)) * counts
                relative[sizes <= LEAST_SIZE] = 0
            solution = self._toward(drivers, solution, (relative * units[:, None]).reshape(solution.coefficients.shape))
        return solution

    def _toward(self, drivers: Drivers, start: _Solution, coefficients: np.ndarray) -> _Solution:
        """As far as the errors allow. Multiplying and adding look alike, so a whole step can overshoot by far."""
        for share in (1, 1 / 2, 1 / 4, 1 / 8):
            tried = self._at(drivers, start.coefficients + share * (coefficients - start.coefficients))
            if tried.error < TOLERANCE * start.error:
                return tried
        return start

    def _at(self, drivers: Drivers, coefficients: np.ndarray) -> _Solution:
        gain, added = drivers.gain_and_added(coefficients)
        scale = Scale.of(undriven := (self._load - added) / gain)
        scaled = scale.forward(undriven)
        centre = np.nanmean(scaled)
        fitted = self._explained(zero_if_nan(scaled - centre)[None])[0] + centre
        for _ in range(ROBUST_PASSES):
            limit = LARGEST_ERROR * robust_spread(scaled - fitted)
            calmed = fitted + zero_if_nan(np.clip(scaled - fitted, -limit, limit))
            fitted = self._explained(calmed[None] - centre)[0] + centre
        base, errors = scale.back(fitted), _without_drift(scaled - fitted)
        noise, per_megawatt = robust_spread(errors), 1 / np.maximum(base, scale.knee)
        care = self._weights * ridge.huber_weights(errors, 2 * noise) / (HOURS_PER_READING * _variances(errors, noise))
        residual = Residual(errors, care, per_megawatt / gain, per_megawatt * base, self._unexplained)
        missed = _without_drift(self._load - added - gain * base)
        return _Solution(coefficients, base, residual, float(np.sqrt(np.nanmean(missed**2))))

    def _explained(self, tables: np.ndarray) -> np.ndarray:
        """[table, day, hour]"""
        by_hour = np.ascontiguousarray(tables.T, ridge.FLOAT)
        return (self._columns.transpose(0, 2, 1) @ (self._projection @ by_hour)).T

    def _unexplained(self, tables: np.ndarray) -> np.ndarray:
        return np.array([_without_drift(table) for table in tables - self._explained(tables)])


def _without_drift(table: np.ndarray) -> np.ndarray:
    return table - DRIFT_SHARE * centred_mean(table, DRIFT_DAYS)


def _variances(errors: np.ndarray, noise: float) -> np.ndarray:
    """By hour, half-way to that of all hours."""
    by_hour = np.nan_to_num(_mean_by_hour(np.minimum(errors**2, (3 * noise) ** 2)), nan=noise**2)
    return (by_hour + max(by_hour.mean(), noise**2)) / 2


def _counts(effects: np.ndarray, shapes: np.ndarray, care: np.ndarray) -> np.ndarray:
    """For each term's effect, whether that of its whole shape stands out of the noise."""
    _, starts, of_term = np.unique(shapes, return_index=True, return_inverse=True)
    return (np.einsum("sdh,dh->s", np.add.reduceat(effects, starts) ** 2, care) > LEAST_EVIDENCE**2)[of_term]


def _step(slopes: np.ndarray, residual: Residual, now: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """New coefficients [term, hour], under a prior that gives each term its size and ties its hours together."""
    terms, hours = len(now), np.arange(HOURS)
    by_hour = np.zeros((terms, HOURS, terms, HOURS))
    rows = np.ascontiguousarray((slopes * np.sqrt(residual.care)).transpose(2, 0, 1))
    by_hour[:, hours, :, hours] = rows @ rows.transpose(0, 2, 1)
    gram = by_hour.reshape(now.size, now.size)
    moments = np.einsum("tdh,dh->th", slopes, residual.care * zero_if_nan(residual.errors)).ravel()
    alike = COMMON_SHARE + (1 - COMMON_SHARE) * np.exp(-np.abs(hours[:, None] - hours) / CHANGE_HOURS)
    precision = np.kron(np.diag(sizes**-2.0), np.linalg.inv(alike))
    return np.linalg.solve(gram + precision, moments + gram @ now.ravel()).reshape(now.shape)


def _with_better_switches(
    drivers: Drivers, solution: _Solution, load: np.ndarray, may_add: bool
) -> list[dict[str, Any]]:
    residual, layout = solution.residual, []
    sizes, effects = (
        drivers.sizes(solution.coefficients, solution.base),
        drivers.by_shape(solution.coefficients, solution.base),
    )
    rows = [residual.rows_of(shape, effect) for shape, effect in zip(drivers.terms[:, 0], effects, strict=True)]
    for position, driver in enumerate(drivers.layout):
        values, own = drivers.values[driver["name"]], np.flatnonzero(drivers.owners == position)[1:]
        fitted = [Fitted(Switch.stored(one), sizes[at]) for one, at in zip(driver["switches"], own, strict=True)]
        others = np.vstack([one for at, one in enumerate(rows) if at not in own])
        switches = []
        for switch in improved_switches(values, fitted, residual, others, may_add):
            usual = zero_if_nan(_mean_by_hour(np.where(np.isnan(load), np.nan, values.hourly(values.on(switch)))))
            switches.append(asdict(switch) | {"hours": list(switch.hours), "usual": usual.round(4).tolist()})
        layout.append(driver | {"switches": switches})
    return layout


def _standard_errors(drivers: Drivers, solution: _Solution) -> np.ndarray:
    """[shape, hour]: roughly how far off the size of each may be, as a share of the load."""
    shapes, residual = drivers.terms[:, 0], solution.residual
    known = (residual.rows(shapes * residual.multiplying).reshape(shapes.shape) ** 2).sum(axis=1)
    # Each hour also learns from the others.
    known += known.mean(axis=1, keepdims=True)
    return np.sign(np.abs(solution.coefficients).sum(axis=1)) / np.sqrt(known + FIRST_SIZE**-2)


def _error_shares(stakes: np.ndarray, residual: Residual) -> np.ndarray:
    """For each driver, the share of its effect by which the errors grow: the likeliest under Laplace's law."""
    seen = ~np.isnan(residual.errors)
    errors, shares = np.abs(residual.errors[seen]), np.zeros(len(stakes))
    effects = zero_if_nan(stakes * residual.adding)[:, seen]
    usual = 0.8 * robust_spread(errors)
    errors = np.minimum(errors, 5 * (usual + effects.sum(axis=0)))
    for position in np.argsort(-effects.max(axis=1)):
        spreads = np.sqrt(usual**2 + (shares**2) @ effects**2 + (ERROR_SHARES[:, None] * effects[position]) ** 2)
        costs = np.log(spreads).mean(axis=1) + np.log((errors / spreads).mean(axis=1) + 1e-12)
        shares[position] = ERROR_SHARES[costs.argmin()]
    return shares
