import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from loadahead.features.splines import multiresolution_bases, periodic_bsplines

CONTROL = np.arange(96.0)


def cox_de_boor(x, first_knot, degree):
    """Equations A5 and A6, for knots one apart."""
    if degree == 0:
        return float(first_knot <= x < first_knot + 1)
    rising = (x - first_knot) * cox_de_boor(x, first_knot, degree - 1)
    falling = (first_knot + degree + 1 - x) * cox_de_boor(x, first_knot + 1, degree - 1)
    return (rising + falling) / degree


@pytest.mark.parametrize("period", [7, 24])
def test_bsplines_follow_the_recurrence_and_wrap_around(period):
    points = np.linspace(-0.5, period + 0.5, 61)
    expected = [
        [sum(cox_de_boor(x + turn * period, peak - 2, 3) for turn in (-1, 0, 1)) for peak in range(period)]
        for x in points
    ]
    np.testing.assert_allclose(periodic_bsplines(points, period), expected, atol=1e-12)


def test_multiresolution_waves_are_orthonormal_and_free_of_any_line():
    bases = multiresolution_bases(CONTROL, CONTROL, 24)
    lines, waves = bases[:, :2], bases[:, 2:]
    np.testing.assert_allclose(lines, np.column_stack([np.ones(96), CONTROL]))
    np.testing.assert_allclose(waves.T @ waves, np.eye(22), atol=1e-7)
    np.testing.assert_allclose(lines.T @ waves, 0, atol=1e-5)


def test_each_multiresolution_wave_crosses_zero_once_more_than_the_last():
    waves = multiresolution_bases(CONTROL, CONTROL, 24)[:, 2:]
    assert list((np.diff(np.sign(waves), axis=0) != 0).sum(axis=0)) == list(range(2, 24))


def test_between_control_points_the_multiresolution_bases_are_natural_cubic_splines():
    between = np.linspace(0, 95, 333)
    natural = CubicSpline(CONTROL, multiresolution_bases(CONTROL, CONTROL, 24), bc_type="natural")
    np.testing.assert_allclose(multiresolution_bases(between, CONTROL, 24), natural(between), atol=1e-7)
