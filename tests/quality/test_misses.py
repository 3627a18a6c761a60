import numpy as np
import pytest
from scipy.stats import norm

from loadahead.domain.quantities import QUANTILES
from loadahead.quality.misses import WATCHED_DAYS, find_miss, widened

HOURS = WATCHED_DAYS * 24
LOAD = np.full(HOURS, 100.0)


def errors(size, last=()):
    """Of this mean size, and then those given."""
    values = size * np.resize([1.0, -1.0], HOURS)
    values[HOURS - len(last) :] = last
    return values


@pytest.mark.parametrize(
    ("usual", "last", "hours", "is_severe"),
    [
        (2, [5] * 24, None, None),
        (2, [7] * 24, 24, False),
        (2, [-12] * 24, 24, True),
        pytest.param(0.2, [2.5] * 24, None, None, id="many times the usual, but too small to matter"),
        pytest.param(20, [45] * 24, None, None, id="large, but usual for this series"),
        pytest.param(1, [-7] * 3, 3, False, id="only hours old"),
    ],
)
def test_a_miss_is_far_off_for_this_series_and_large_enough_to_matter(usual, last, hours, is_severe):
    miss = find_miss(LOAD, errors(usual, last))
    assert (miss and miss.hours, miss and miss.is_severe) == (hours, is_severe)
    if miss:
        assert (miss.bias, miss.usual, miss.forecast) == pytest.approx((last[0], usual, 100 - last[0]))


@pytest.mark.parametrize(
    ("last", "is_miss"),
    [
        pytest.param([10] * 24, False, id="one such day"),
        pytest.param([10] * 48, True, id="two in a row"),
        pytest.param([10] * 24 + [7] * 24, False, id="the second is nearly usual"),
    ],
)
def test_a_day_after_a_day_that_was_off_needs_less_to_be_a_miss(last, is_miss):
    assert bool(find_miss(LOAD, errors(4, last))) == is_miss


@pytest.mark.parametrize(("falls_every_week", "is_miss"), [(False, True), (True, False)])
def test_the_usual_error_shrinks_with_a_load_that_has_fallen(falls_every_week, is_miss):
    days_ago = np.arange(HOURS)[::-1] // 24
    low = days_ago % 7 == 0 if falls_every_week else days_ago == 0
    assert bool(find_miss(np.where(low, 40, LOAD), errors(4, [-8] * 24))) == is_miss


def test_hours_that_are_always_hard_to_forecast_are_judged_by_their_own_errors():
    assert find_miss(LOAD, np.resize([0.5] * 21 + [9] * 3, HOURS)) is None


@pytest.mark.parametrize(("size", "is_miss"), [(10, False), (14, True)])
def test_without_a_record_the_usual_error_is_that_of_repeating_last_week(size, is_miss):
    load = LOAD + 4 * (np.arange(HOURS) // 168 % 2)
    assert bool(find_miss(load, errors(np.nan, [size] * 24))) == is_miss


def test_the_doubt_is_largest_at_the_hours_that_were_missed_and_after_a_second_such_day():
    evening = [0] * 17 + [40] * 5 + [0] * 2
    once, twice = (find_miss(LOAD, errors(1, evening * days)).day_ahead_doubt() for days in (1, 2))
    assert once[19] > 3 * once[5] > 0
    assert (twice > 2 * once).all()


def test_widening_adds_an_independent_normal_error():
    def bands(deviation):
        return norm.ppf(QUANTILES, 100, deviation)[None]

    np.testing.assert_allclose(widened(LOAD[:1], bands(3), 4 * norm.ppf([0.9])), bands(5), atol=0.03)
