import numpy as np
import pytest
from scipy.signal import lfilter

from loadahead.features.mean_interval import margin_of_mean


@pytest.mark.parametrize("persistence", [0, 0.5, 0.8])
@pytest.mark.parametrize(("days", "least"), [(30, 89), (365, 93)])
def test_the_interval_holds_the_true_mean_about_95_times_in_100_and_is_not_much_too_wide(days, persistence, least):
    shocks = np.random.default_rng(0).standard_t(5, (1000, days + 50))
    samples = 3 + lfilter([1], [1, -persistence], shocks)[:, 50:]
    margins = np.array([margin_of_mean(24 * sample, np.full(days, 24)) for sample in samples])
    means = samples.mean(axis=1)
    held = 100 * np.mean(abs(means - 3) < margins)
    plain = 100 * np.mean(abs(means - 3) < 1.96 * samples.std(axis=1, ddof=1) / days**0.5)
    print(f"{days} days at {persistence}: {held:.0f}% held; as independent days {plain:.0f}%")
    assert least <= held <= 97
    assert np.median(margins) < 1.4 * 1.96 * means.std()


def test_a_short_day_adds_no_doubt_to_a_difference_that_never_varies():
    counts = np.array([24] * 20 + [3])
    assert margin_of_mean(2.0 * counts, counts) == 0


def test_too_few_days_give_no_interval():
    assert margin_of_mean(np.arange(13.0), np.ones(13)) is None
