import math
from itertools import product

import numpy as np
import pytest

from loadahead.models.nowcast.shieh import sugeno
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, times


def random_system(random):
    return {
        "centres": random.normal(size=(3, 2)),
        "widths": random.uniform(0.5, 2, size=(3, 2)),
        "consequents": random.normal(size=(8, 4)),
    }


def test_the_five_layers_give_the_values_worked_out_on_paper():
    # With this width a grade halves at a distance of 1, and is 1/16 at a distance of 2.
    system = {
        "centres": np.array([[1.0, 2.0], [1.0, 4.0]]),
        "widths": np.full((2, 2), 1 / math.sqrt(2 * math.log(2))),
        "consequents": np.array([[1.0, 1, 0], [0, 0, 27], [2, -1, 9], [-27, 0, 0]]),
    }
    inputs = np.array([[1.0, 2.0]])
    np.testing.assert_allclose(np.exp(sugeno.log_memberships(system, inputs)), [[[1, 1 / 2], [1 / 2, 1 / 16]]])
    np.testing.assert_allclose(np.exp(sugeno.log_firing_strengths(system, inputs)), [[1 / 2, 1 / 16, 1 / 4, 1 / 32]])
    np.testing.assert_allclose(sugeno.normalised_strengths(system, inputs), [[16 / 27, 2 / 27, 8 / 27, 1 / 27]])
    np.testing.assert_allclose(sugeno.rule_outputs(system, inputs), [[16 / 9, 2, 8 / 3, -1]])
    np.testing.assert_allclose(sugeno.sugeno_output(system, inputs), [49 / 9])


def test_eight_rules_follow_equation_5():
    random = np.random.default_rng(0)
    system, x = random_system(random), random.normal(size=3)
    grades = np.exp(-((x[:, None] - system["centres"]) ** 2) / (2 * system["widths"] ** 2))
    strengths = [a * b * c for a, b, c in product(*grades)]
    expected = np.average([np.dot(rule, [*x, 1]) for rule in system["consequents"]], weights=strengths)
    assert create_model("anfis").output(system, x[None])[0] == pytest.approx(expected)


def test_an_input_far_from_every_set_is_answered_by_the_nearest_rule():
    system = {
        "centres": np.array([[0.0, 1]]),
        "widths": np.full((1, 2), 0.01),
        "consequents": np.array([[0, 3], [0, 7]]),
    }
    assert sugeno.sugeno_output(system, np.array([[-50.0], [50.0]])).tolist() == [3, 7]


def test_the_gradients_match_finite_differences():
    random = np.random.default_rng(1)
    system, inputs, targets = random_system(random), random.normal(size=(30, 3)), random.normal(size=30)

    def error(name, nudge):
        return np.sum((sugeno.sugeno_output(system | {name: system[name] + nudge}, inputs) - targets) ** 2) / 2

    for name, gradient in zip(("centres", "widths"), sugeno.premise_gradients(system, inputs, targets), strict=True):
        slopes = [(error(name, nudge) - error(name, -nudge)) / 2e-6 for nudge in 1e-6 * np.eye(6).reshape(6, 3, 2)]
        np.testing.assert_allclose(gradient.ravel(), slopes, rtol=1e-5)


def test_training_the_memberships_beats_training_the_consequents_alone():
    inputs = np.random.default_rng(2).normal(size=(600, 3))
    targets = np.abs(inputs[:, 1] - 0.8)
    fixed, moved = (sugeno.train_sugeno(inputs, targets, epochs) for epochs in (0, sugeno.EPOCHS))
    before, after = (np.std(sugeno.sugeno_output(system, inputs) - targets) for system in (fixed, moved))
    assert after < 0.7 * before < 0.25 * np.std(targets)


def test_each_weekday_is_learned_from_its_own_local_days():
    # Load swings from reading to reading on Wednesdays, and is smooth on other days.
    index = times("2024-01-01", "2024-01-29", "15min")
    swing = 40 * (-1) ** np.arange(len(index)) * (index.tz_convert(ZONE).day_of_week == 2)
    load = load_at(index, noise=0.001) + swing
    model = create_model("anfis")
    fit = model.fit(inputs_at("2024-01-22", load, steps=1))

    def next_change(day):
        inputs = inputs_at(f"{day} 00:30", load, steps=1)
        inputs.load.iloc[-3:] = [1000, 920, 1000]
        return model.predict(fit, inputs).load[0] - 1000

    assert next_change("2024-01-24") == pytest.approx(-80, abs=15)
    assert next_change("2024-01-23") > -40
