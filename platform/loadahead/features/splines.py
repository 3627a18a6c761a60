"""Splines: the two families of basis functions in appendix A of Yuan et al. 2021, and a curve through hourly means."""

from typing import TYPE_CHECKING

import numpy as np

# Importing scipy.interpolate takes as long as ten forecasts, and an hourly series may never need it.
if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

CUBIC = 3


def multiresolution_bases(points: np.ndarray, control_points: np.ndarray, count: int) -> np.ndarray:
    """Tzeng and Huang's first `count` functions, from a constant and a line to ever finer waves (equation A3)."""

    def kernel(at: np.ndarray) -> np.ndarray:
        return np.abs(at[:, None] - control_points) ** 3 / 12

    lines = np.vander(control_points, 2, increasing=True)
    to_line = np.linalg.pinv(lines)
    off_line = np.eye(len(control_points)) - lines @ to_line
    roughness, shapes = np.linalg.eigh(off_line @ kernel(control_points) @ off_line)
    roughness, shapes = roughness[::-1][: count - 2], shapes[:, ::-1][:, : count - 2]
    # An eigenvector's sign depends on the linear algebra library, and stored coefficients must not.
    shapes = shapes * np.sign(shapes[0])
    linear = np.vander(points, 2, increasing=True)
    waves = (kernel(points) - linear @ to_line @ kernel(control_points)) @ shapes / roughness
    return np.hstack([linear, waves])


def periodic_bsplines(points: np.ndarray, period: int) -> np.ndarray:
    """Cubic B-splines with a knot at every whole number, wrapped around. Column k peaks at k."""
    from scipy.interpolate import BSpline

    knots = np.arange(-CUBIC, period + CUBIC + 1, dtype=float)
    unwrapped = BSpline.design_matrix(np.mod(points, period), knots, CUBIC)
    peaks = np.arange(-1, period + 2) % period
    return unwrapped @ np.eye(period)[peaks]


def energy_curve(hourly: np.ndarray, ends: str = "not-a-knot") -> "CubicSpline":
    """The running sum of hourly means along the first axis, by hours. Its differences keep each hour's mean."""
    from scipy.interpolate import CubicSpline

    energy = np.concatenate([np.zeros_like(hourly[:1]), np.cumsum(hourly, axis=0)])
    return CubicSpline(np.arange(len(energy)), energy, bc_type=ends)
