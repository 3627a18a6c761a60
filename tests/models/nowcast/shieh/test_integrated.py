import numpy as np
import pytest

from loadahead.models.nowcast.shieh.integrated import MEMBERS, search_weights
from loadahead.models.registry import create_model
from synthetic import inputs_at, load_at, times

LOAD = load_at(times("2024-01-01", "2024-01-23", "30min"))


def test_the_search_finds_weights_that_are_exactly_right():
    forecasts = np.random.default_rng(0).normal(size=(3, 50))
    for weights in ([0.37, 0.05, 0.58], [1, 0, 0], [0, 1, 0], [0, 0, 1]):
        assert search_weights(forecasts, weights @ forecasts).tolist() == weights


def test_the_search_minimises_absolute_error_so_one_outlier_does_not_move_it():
    forecasts = np.array([[1.0] * 5, [-9.0, 9, -9, 9, 0], [0.0] * 5])
    assert search_weights(forecasts, np.array([0.3, 0.3, 0.3, 0.3, 100])).tolist() == [0.3, 0, 0.7]


@pytest.mark.parametrize("seed", range(3))
def test_the_search_agrees_with_algorithm_1_in_plain_loops(seed):
    random = np.random.default_rng(seed)
    actual = random.normal(size=12)
    forecasts = actual + random.normal(size=(3, 12))
    grid = [(a / 100, b / 100, (100 - a - b) / 100) for a in range(101) for b in range(101 - a)]
    rows = list(zip(*forecasts.tolist(), actual.tolist(), strict=True))
    expected = min(grid, key=lambda w: sum(abs(w[0] * a + w[1] * b + w[2] * c - y) for a, b, c, y in rows))
    assert tuple(search_weights(forecasts, actual)) == expected


def test_the_forecast_is_the_weighted_sum_of_the_members_forecasts():
    inputs = inputs_at("2024-01-22 09:00", LOAD, steps=1)

    def run(name, **settings):
        model = create_model(name, settings)
        fit = model.fit(inputs)
        return fit, model.predict(fit, inputs).load[0]

    fit, together = run("integrated")
    alone = {member: run("integrated", only=member)[1] for member in MEMBERS}
    monday = fit.metadata["weekdays"][0]
    assert together == pytest.approx(sum(monday[member] * alone[member] for member in MEMBERS))
    assert alone["anfis"] == pytest.approx(run("anfis")[1])
    assert alone["persistence"] == inputs.load.iloc[-1]


def test_a_weekday_not_yet_seen_whole_borrows_from_all_days():
    fit = create_model("integrated").fit(inputs_at("2024-01-03 15:00", LOAD, steps=1))
    days = fit.metadata["weekdays"]
    assert [day["pooled"] for day in days] == [False, False, True, True, True, True, True]
    assert [day["samples"] for day in days[:3]] == [45, 48, 45 + 48 + 30]
