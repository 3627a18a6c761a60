"""The drivers' coefficients, fitted to what the structural model cannot explain."""

from dataclasses import dataclass

import numpy as np

from loadahead.features.running import centred_mean, overall_mean, robust_spread, zero_if_nan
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
from loadahead.models.dayahead.blend.structural.drivers.effects import TERMS, Drivers
from loadahead.models.dayahead.blend.structural.drivers.switch_search import (
    Residual,
    event_of,
    standard_errors,
)

# How often the structural model is refitted with its large errors clipped, such as those of unrecorded events.
ROBUST_PASSES = 4
ROUNDS = 6
# The first rounds fit no multiplying terms, since the load that they would multiply still holds the drivers' effects.
ADDING_ROUNDS = 2
# A round may raise the error by this factor, since it also shrinks the terms.
TOLERANCE = 1.1
# In standard errors. A shape with a weaker effect is dropped.
# The threshold is lower for a switch, which has passed the search, and for an event, which drift cannot imitate.
LEAST_EVIDENCE, LEAST_FOR_A_SWITCH = 4.0, 1.5
# A term's prior size is at most this many times its shape's usual effect. This restrains terms with little data.
LARGEST_TERM = 3
# The share of an effect that is common to all hours, and the hours over which the remainder changes.
COMMON_SHARE, CHANGE_HOURS = 0.7, 3
# Errors of neighbouring hours are correlated, so this many hours count as one observation.
HOURS_PER_READING = 2
# As shares of the load: a term's initial prior size, and the size below which a term is dropped.
FIRST_SIZE, LEAST_SIZE = 0.3, 1e-4


@dataclass(frozen=True)
class Solution:
    coefficients: np.ndarray  # [shape, term, hour]
    base: np.ndarray  # the structural model's load in MW, at the drivers' usual values
    residual: Residual
    error: float  # the root mean square, in MW


class Problem:
    def __init__(self, days: Days, load: np.ndarray, columns: np.ndarray) -> None:
        weights = forgetting(days, HALF_LIFE_DAYS) * ~np.isnan(load)
        self._load, self._columns, self._weights = load, columns, weights
        rows = ridge.weighted(columns, weights)
        inverse = ridge.inverse(ridge.products(rows, rows), PENALTY)
        self._projection = (inverse @ ridge.weighted(rows, weights)).astype(ridge.FLOAT)

    def without_effects(self, drivers: Drivers) -> Solution:
        return self._at(drivers, np.zeros((len(drivers.owners), len(TERMS), HOURS)))

    def solve(self, drivers: Drivers) -> Solution:
        """Solve by Gauss-Newton steps. Each step also updates the terms' prior sizes, so useless terms vanish."""
        terms = drivers.terms.reshape(-1, *self._load.shape)
        shapes, kinds = np.divmod(np.arange(len(terms)), len(TERMS))
        multiplies, owners = kinds == 0, drivers.owners[shapes]
        needed = _evidence_needed(drivers)
        # In these units, a coefficient of 1 moves the load by its own size.
        units = np.where(multiplies, 1, float(np.nanmean(np.abs(self._load))) or 1.0)
        reach = np.maximum(np.abs(drivers.terms[:, 0]).max(axis=(1, 2)), 1)
        sizes = np.where(np.abs(terms[:, self._weights > 0]).max(axis=1) > 1e-9, FIRST_SIZE / reach[shapes], 0)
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
                per_unit = self._unexplained(drivers.terms[:, 1] * residual.adding * units[1])
                evidence, largest = _of_whole_shapes(slopes * relative[live, None], shapes[live], per_unit, residual)
                learned = np.minimum(np.sqrt((relative[live] ** 2).mean(axis=1)), largest)
                sizes[live] = learned * (evidence > needed[shapes[live]])
                relative[sizes <= LEAST_SIZE] = 0
            solution = self._toward(drivers, solution, (relative * units[:, None]).reshape(solution.coefficients.shape))
        return solution

    def _toward(self, drivers: Drivers, start: Solution, coefficients: np.ndarray) -> Solution:
        """Step toward `coefficients`, halving the step while the error grows too much.

        Multiplying and adding terms are nearly collinear, so a full step can overshoot by far.
        """
        for share in (1, 1 / 2, 1 / 4, 1 / 8):
            tried = self._at(drivers, start.coefficients + share * (coefficients - start.coefficients))
            if tried.error < TOLERANCE * start.error:
                return tried
        return start

    def _at(self, drivers: Drivers, coefficients: np.ndarray) -> Solution:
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
        return Solution(coefficients, base, residual, float(np.sqrt(np.nanmean(missed**2))))

    def leverage(self) -> np.ndarray:
        """[day, hour]: how far the structural model's fit follows each hour's own load."""
        return np.einsum("hcd,hcd->dh", self._columns, self._projection)

    def _explained(self, tables: np.ndarray) -> np.ndarray:
        """[table, day, hour]"""
        by_hour = np.ascontiguousarray(tables.T, ridge.FLOAT)
        return (self._columns.transpose(0, 2, 1) @ (self._projection @ by_hour)).T

    def _unexplained(self, tables: np.ndarray) -> np.ndarray:
        left = np.where(np.isnan(self._load), np.nan, tables - self._explained(tables))
        return zero_if_nan(np.array([_without_drift(table) for table in left]))


def _without_drift(table: np.ndarray) -> np.ndarray:
    return table - DRIFT_SHARE * centred_mean(table, DRIFT_DAYS)


def _variances(errors: np.ndarray, noise: float) -> np.ndarray:
    """The error variance of each hour, averaged with that of all hours."""
    by_hour = np.nan_to_num(overall_mean(np.minimum(errors**2, (3 * noise) ** 2)), nan=noise**2)
    return (by_hour + max(by_hour.mean(), noise**2)) / 2


def _evidence_needed(drivers: Drivers) -> np.ndarray:
    """By shape."""
    is_event = np.array([event_of(drivers.values[driver["name"]]) is not None for driver in drivers.layout])
    is_switch = np.diff(drivers.owners, prepend=-1) == 0
    return np.where(is_switch | is_event[drivers.owners], LEAST_FOR_A_SWITCH, LEAST_EVIDENCE)


def _of_whole_shapes(
    effects: np.ndarray, shapes: np.ndarray, per_unit: np.ndarray, residual: Residual
) -> tuple[np.ndarray, np.ndarray]:
    """For each term: its whole shape's effect in standard errors, and the largest prior size that the term may have."""
    used, starts, of_term = np.unique(shapes, return_index=True, return_inverse=True)
    root = np.sqrt(residual.care)
    whole = root * np.add.reduceat(effects, starts)
    evidence = np.array([standard_errors(one, root * zero_if_nan(residual.errors)) for one in whole])
    usual = np.linalg.norm(whole, axis=(1, 2)) / (np.linalg.norm(root * per_unit[used], axis=(1, 2)) + 1e-300)
    return evidence[of_term], LARGEST_TERM * usual[of_term]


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
