import numpy as np
import pytest

from loadahead.quality.weather_forecasts import HOUR, Curve, Vintage, doubts

NOTHING = Curve(np.empty(0), np.empty(0))


def left_out(temperatures, hours_apart=1):
    epochs = hours_apart * HOUR * np.arange(len(temperatures))
    found = dict(doubts([Vintage(0.0, Curve(epochs, np.array(temperatures, float)))], NOTHING, 0, {}))
    return [int(epoch / hours_apart / HOUR) for epoch in found[0].blanks or epochs] if found else []


@pytest.mark.parametrize(
    ("temperatures", "blanks"),
    [
        ([14.2, 15.1, 0, 16.3, 16.9], [2]),
        ([14.2, 15.1, 16.3, 0, 0], [3, 4]),
        ([14.2, -17.78, -17.78, 15.3], [1, 2]),
        ([2.4, 1.9, *[0] * 13, 1.2], list(range(2, 15))),
        ([2.4, 2.4, 2.4, 1.3, *[0] * 13], list(range(4, 17))),
        ([0] * 24, list(range(24))),
    ],
)
def test_zeros_for_blanks_are_found(temperatures, blanks):
    assert left_out(temperatures) == blanks


@pytest.mark.parametrize(
    "temperatures",
    [[1.3, 0.6, 0, -0.4, 0, 0.8], [14.1, 13.2, 0, -1.5, -2.2], [2, 1, 1, *[0] * 20, -1, -1, -2]],
    ids=["a frost", "a front", "a thaw in whole degrees"],
)
def test_real_zeros_stay(temperatures):
    assert not left_out(temperatures)


def test_a_feed_that_was_wrong_is_not_believed_just_because_the_observations_grow_old():
    observed = Curve(HOUR * np.arange(-24.0, 1), np.zeros(25))
    vintages = [
        Vintage(day * 24 * HOUR, Curve(HOUR * (24 * day + np.arange(6.0)), np.full(6, -12.0))) for day in (0, 1)
    ]
    assert len(dict(doubts(vintages, observed, 0, {}))) == 2
    assert not dict(doubts(vintages[1:], observed, 0, {}))


def test_a_night_of_zero_between_six_hourly_values_stays():
    assert not left_out([9.5, 0, 8.1, 12.3], hours_apart=6)
