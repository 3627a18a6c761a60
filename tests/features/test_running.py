import numpy as np
import pandas as pd
import pytest

from loadahead.features.running import medians, robust_spread, trailing_means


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
