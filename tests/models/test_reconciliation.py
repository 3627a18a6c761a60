import numpy as np

from loadahead.models.reconciliation import LEAST_TRUST, add_up, error_covariance, reconcile, trust_in_moves

# The series are all, ab, a, b and c.
SUMMING = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
CONSTRAINTS = np.array([[1, -1, 0, 0, -1], [0, 1, -1, -1, 0]])


def test_reconciling_agrees_with_the_formula_of_the_mint_paper():
    random = np.random.default_rng(0)
    forecasts, covariance = random.uniform(50, 100, (6, 5)), np.cov(random.normal(size=(5, 30)))
    precision = np.linalg.inv(covariance)
    bottom = np.linalg.inv(SUMMING.T @ precision @ SUMMING) @ SUMMING.T @ precision
    np.testing.assert_allclose(reconcile(forecasts, CONSTRAINTS, covariance), forecasts @ (SUMMING @ bottom).T)


def test_correlations_are_kept_where_many_days_show_them_and_shrunk_where_few_do():
    random = np.random.default_rng(0)
    by_day = random.multivariate_normal([0, 0], [[4, 3], [3, 9]], 2000)
    errors = np.repeat(by_day, 24, axis=0)
    np.testing.assert_allclose(error_covariance(errors, np.ones(2), 24), [[4, 3], [3, 9]], rtol=0.12)
    few = errors[: 5 * 24]
    assert abs(error_covariance(few, np.ones(2), 24)[0, 1]) < 0.8 * abs(np.mean(few[:, 0] * few[:, 1]))


def test_a_series_without_past_errors_gets_a_variance_in_proportion_to_its_size():
    errors = np.column_stack([np.tile([2.0, -2.0], 120), np.full(240, np.nan)])
    np.testing.assert_allclose(error_covariance(errors, np.array([100, 300]), 24), np.diag([4, 12]))


def test_adding_up_agrees_with_the_summing_matrix():
    forecasts = np.random.default_rng(0).uniform(50, 100, (6, 5))
    np.testing.assert_allclose(add_up(forecasts, CONSTRAINTS), forecasts[:, 2:] @ SUMMING.T)


def test_parts_are_moved_in_full_only_if_their_total_has_known_more_than_they():
    random, constraints = np.random.default_rng(0), np.array([[1, -1, -1]])
    parts, noise = np.split(np.repeat(random.normal(size=(56, 3)), 24, axis=0), [2], axis=1)

    def trust(total):
        errors = np.column_stack([total, parts])
        return trust_in_moves(errors, constraints, error_covariance(errors, np.ones(3), 24), 24)

    assert trust(0.3 * noise) > 0.8
    assert trust(parts.sum(axis=1, keepdims=True) + 0.3 * noise) == LEAST_TRUST
