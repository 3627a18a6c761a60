"""The parts of Du and Lee's system-type network, in the order of their section II."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.optimize import least_squares

# The filter works in tens of degrees. Its penalty is in days' worth of data.
DEGREES = 10.0
FILTER_RIDGE = 0.02
# In hours. Wider units blur the morning ramp, and narrower ones sag between the hours.
RBF_WIDTH = 1.5
FIRST_STRETCH = 3
# Where the data do not determine the generator, this pulls it toward zero: a load that ignores the temperature.
GENERATOR_RIDGE = 0.01


def regression_filter(load: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """Section II.C: the part of a days x hours table that the hour and the temperature explain.

    Each hour has its own base load. The slope varies smoothly over the day, and all hours share one curvature,
    because a window has only eight weekend days. Missing readings are filled by the same regression.
    """
    hours = load.shape[1]
    angle = 2 * np.pi * np.arange(hours) / hours
    degrees = (temperature - temperature.mean(axis=0)) / DEGREES
    waves = [wave(n * angle) for n in (1, 2) for wave in (np.sin, np.cos)]
    terms = np.stack([degrees, *(degrees * wave for wave in waves), degrees**2], axis=2)
    seen = np.isfinite(load)
    # Taking each hour's mean out of both sides fits its base load without a penalty.
    terms -= (terms * seen[:, :, None]).sum(axis=0) / seen.sum(axis=0)[:, None]
    base = np.nanmean(load, axis=0)
    gram = terms[seen].T @ terms[seen] + FILTER_RIDGE * hours * np.eye(terms.shape[2])
    return base + terms @ np.linalg.solve(gram, terms[seen].T @ (load - base)[seen])


def rearranged(load: np.ndarray, temperature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Section II.D: both tables with each hour's days put in order, from its coldest to its hottest."""
    order = temperature.argsort(axis=0, kind="stable")
    return np.take_along_axis(load, order, axis=0), np.take_along_axis(temperature, order, axis=0)


def decomposed(surface: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Section II.A with n = 2: coefficients C and orthonormal rows E, with surface ≈ C E by least squares.

    Gram-Schmidt takes the middle profile, and then the one that it explains least.
    If all profiles have one shape, the second row is zero.
    """
    tiny = 1e-9 * max(np.abs(surface).max(), 1e-9)

    def normalised(profile: np.ndarray) -> np.ndarray:
        length = np.linalg.norm(profile)
        return profile / length if length > tiny else np.zeros_like(profile)

    first = normalised(surface[len(surface) // 2])
    residuals = surface - np.outer(surface @ first, first)
    basis = np.array([first, normalised(residuals[np.linalg.norm(residuals, axis=1).argmax()])])
    return surface @ basis.T, basis


class FunctionChannel(NamedTuple):
    """A network of Gaussian units for each basis function, with a unit at every hour and a bias."""

    weights: np.ndarray

    @classmethod
    def trained(cls, basis: np.ndarray) -> "FunctionChannel":
        hours = basis.shape[1]
        return cls(np.linalg.lstsq(_radial_units(np.arange(hours), hours), basis.T)[0])

    def basis(self, hours: np.ndarray) -> np.ndarray:
        """E(H), a row for each hour, whole or not."""
        return _radial_units(hours, len(self.weights) - 1) @ self.weights


class SemigroupChannel(NamedTuple):
    """A linear recurrent network whose state is the coefficient vector, and whose clock is the temperature.

    A step of T degrees multiplies the state by Φ(T) = exp(T A), so Φ(a + b) = Φ(a) Φ(b) whatever the weights A are.
    """

    generator: np.ndarray
    initial: np.ndarray

    @classmethod
    def trained(cls, degrees: np.ndarray, coefficients: np.ndarray) -> "SemigroupChannel":
        """Section II.B: fit the first few points, then one more at a time, each time from the weights so far."""
        size, n = max(np.abs(coefficients).max(), 1e-9), coefficients.shape[1]

        def unpacked(weights: np.ndarray) -> SemigroupChannel:
            return cls(weights[: n * n].reshape(n, n) / DEGREES, weights[n * n :] * size)

        def misses(weights: np.ndarray, stretch: int) -> np.ndarray:
            errors = (unpacked(weights).coefficients(degrees[:stretch]) - coefficients[:stretch]) / size
            return np.concatenate([errors.ravel(), GENERATOR_RIDGE * weights[: n * n]])

        weights = np.concatenate([np.zeros(n * n), coefficients[0] / size])
        for stretch in range(min(FIRST_STRETCH, len(degrees)), len(degrees) + 1):
            weights = least_squares(misses, weights, args=(stretch,), ftol=1e-3, max_nfev=20).x
        return unpacked(weights)

    def transition(self, degrees: np.ndarray | float) -> np.ndarray:
        """Φ(T)."""
        return expm(np.multiply.outer(degrees, self.generator))

    def coefficients(self, degrees: np.ndarray) -> np.ndarray:
        """C(T) = Φ(T) C(0), inside the trained stretch or beyond it (section II.E)."""
        return self.transition(degrees) @ self.initial


def _radial_units(hours: np.ndarray, count: int) -> np.ndarray:
    distances = (hours[:, None] - np.arange(count)) / RBF_WIDTH
    return np.column_stack([np.exp(-(distances**2) / 2), np.ones(len(hours))])
