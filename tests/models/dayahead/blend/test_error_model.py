from dataclasses import replace

import numpy as np
import pytest

from loadahead.models.dayahead.blend.combine.error_model import error_model
from synthetic import record_of_errors
from written_runs import USUAL

RANDOM = np.random.default_rng


def measured(errors):
    """With bands that hold these errors [issue, lead, hour] 80% of the time."""
    record = record_of_errors(errors, None)
    edges = np.nanquantile(errors, [0.1, 0.9]) if len(errors) else (0, 0)
    bands = {name: np.full_like(errors, edge) for name, edge in zip(("p10", "p90"), edges, strict=True)}
    return error_model(replace(record, beside=record.beside | bands))


def test_it_finds_the_correlation_between_quarters_at_each_lead():
    correlations, rng = np.array([0.1, 0.5, 0.9])[:, None], RANDOM(0)
    shared, own = rng.normal(size=(2000, 3, 1)), rng.normal(size=(2000, 3, 4))
    quarters = np.sqrt(correlations) * shared + np.sqrt(1 - correlations) * own
    assert measured(quarters.repeat(6, axis=2))["correlation"] == pytest.approx(correlations.ravel(), abs=0.04)


def test_a_long_upper_tail_and_a_short_lower_one_are_each_found():
    errors = RANDOM(0).lognormal(0, 0.7, (900, 2, 24))
    p01, p05, p95, p99 = np.quantile(errors, [0.01, 0.05, 0.95, 0.99])
    lower, upper = measured(errors)["tails"]
    assert lower == pytest.approx((p05 - p01) / ((p95 - p05) / 2), abs=0.1)
    assert upper == pytest.approx((p99 - p95) / ((p95 - p05) / 2), rel=0.25)


def test_a_few_days_move_it_little_and_none_leave_it_as_sql_has_it_for_other_models():
    usual = {"correlation": USUAL["correlation"][:2], "tails": USUAL["tails"]}
    assert measured(np.zeros((0, 2, 24))) == usual
    coherent = measured(np.array([-1.0, 1.0]).repeat(48).reshape(2, 2, 24))
    assert 0.3 < coherent["correlation"][1] < 0.65
