import numpy as np
import pytest
from scipy.optimize import nnls

from loadahead.features.shares import least_variance_shares


def test_shares_agree_with_scipys_for_errors_that_are_alike_or_differ_a_millionfold():
    random = np.random.default_rng(0)
    for _ in range(500):
        count = random.integers(1, 9)
        errors = random.normal(size=(count, 50)) * 10 ** random.uniform(-random.choice([0, 6]), 0, (count, 1))
        errors += random.choice([0, 1, 100]) * random.uniform(0.5, 2, (count, 1)) * random.normal(size=50)
        products = errors @ errors.T
        products = (products + 1e-6 * np.diag(np.diag(products))) / np.diag(products).min()
        expected = nnls(np.vstack([np.linalg.cholesky(products).T, np.ones(count)]), np.eye(count + 1)[-1])[0]
        np.testing.assert_allclose(least_variance_shares(products), expected / expected.sum(), atol=1e-6)


def test_values_that_are_not_numbers_are_refused():
    with pytest.raises(np.linalg.LinAlgError):
        least_variance_shares(np.full((3, 3), np.nan))
