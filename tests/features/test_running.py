import numpy as np
import pandas as pd
import pytest

from loadahead.features.running import RunningMean, medians, robust_spread, smoothed, trailing_means


def table(missing):
    random = np.random.default_rng(0)
    return np.where(random.random((40, 7)) < missing, np.nan, random.normal(size=(40, 7)))


@pytest.mark.parametrize("missing", [0, 0.4])
def test_trailing_means_are_those_of_pandas(missing):
    values, lengths = table(missing), (1, 3, 60)
    for length, means in zip(lengths, trailing_means(values, *lengths), strict=True):
        np.testing.assert_allclose(means, pd.DataFrame(values).rolling(length, min_periods=1).mean(), atol=1e-12)


def test_medians_and_spreads_are_those_of_numpy():
    values = table(0.2)
    np.testing.assert_array_equal(medians(values), np.nanmedian(values, axis=1))
    assert [robust_spread(row) for row in values] == list(1.4826 * np.nanmedian(np.abs(values), axis=1))


@pytest.mark.parametrize("length", [1, 5, 400])
def test_a_running_mean_at_some_positions_is_that_of_pandas(length):
    values, positions = table(0.4).ravel(), np.array([[0, 3, 4], [100, 101, 279]])
    expected = pd.Series(values).rolling(length, min_periods=1).mean().to_numpy()[positions]
    np.testing.assert_allclose(RunningMean(values).until(positions, length), expected, atol=1e-12)


@pytest.mark.parametrize(("count", "hours"), [(240, 3), (250, 96), (10, 4)])
def test_smoothing_is_a_convolution_with_decaying_weights(count, hours):
    values, weights = np.random.default_rng(0).normal(size=count), np.exp(-np.arange(5 * hours) / hours)
    padded = np.append(np.full(len(weights) - 1, values[:24].mean()), values)
    expected = np.convolve(padded, weights / weights.sum(), "valid")
    np.testing.assert_allclose(smoothed(values, hours), expected, atol=1e-12)
