import numpy as np
import pandas as pd
import pytest

from loadahead.features.temperature_response import hermite, hinges, sigmoid, temperature_terms
from synthetic import ZONE, temperature_at, times

HOURS = times("2024-03-29", "2024-04-03")
QUARTERS = times("2024-03-30", "2024-04-02", "15min")
HOURLY = pd.Series(temperature_at(HOURS), index=HOURS)


def test_hermite_curves_recover_the_temperature_between_hours():
    np.testing.assert_allclose(hermite(HOURLY, QUARTERS), temperature_at(QUARTERS), atol=0.03)


def test_a_sudden_front_is_interpolated_without_overshoot():
    curve = hermite(pd.Series(np.where(np.arange(len(HOURS)) < 50, 25.0, 10.0), index=HOURS), QUARTERS)
    assert (curve.max(), curve.min()) == pytest.approx((25, 10))
    assert (np.diff(curve) < 1e-9).all()


def test_short_gaps_are_bridged_and_long_ones_stay_empty():
    holed = HOURLY.copy()
    holed.iloc[30:33] = holed.iloc[60:70] = np.nan
    empty = np.isnan(hermite(holed, QUARTERS))
    assert list(QUARTERS[empty]) == list(QUARTERS[(HOURS[59] < QUARTERS) & (HOURS[70] > QUARTERS)])


def test_the_high_and_low_are_those_of_the_local_day_even_when_it_is_short():
    terms = temperature_terms(HOURLY, times("2024-03-31", "2024-04-01", "15min"), ZONE)
    day = temperature_at(times("2024-03-31", "2024-04-01"))
    np.testing.assert_allclose(terms[:, 2:], [[day.max(), day.min()]] * 92)


def test_the_sigmoid_is_equation_10():
    assert sigmoid(np.array([30.0, 32.0]), 30, 0.85) == pytest.approx([0.5, 1 / (1 + np.exp(-1.7))])


def test_hinges_count_the_degrees_below_and_above_each_knot():
    assert hinges(np.array([[5.0], [25.0]]), np.array([[10.0], [20.0]])).tolist() == [[5, 15, 0, 0], [0, 0, 15, 5]]
