"""A first-order Sugeno fuzzy system and its hybrid learning. Shieh and Chen 2019, equations 1 to 5.

Each input has two Gaussian fuzzy sets, and each combination of sets is a rule. The arrays are `centres` and `widths`
(input by set) and `consequents` (rule by input, with the constant last).
"""

from functools import cache
from itertools import product

import numpy as np

from loadahead.models.inputs import Arrays

SETS = 2
EPOCHS = 30
# The length of a gradient step, in standard deviations of the inputs.
STEP = 0.05
# Draws each rule toward the one linear model of all samples, since a rule may fire on only a few of them.
SHRINKAGE = 1.0


@cache
def _rule_sets(inputs: int) -> np.ndarray:
    """1 where a rule, on the first axis, names that set of that input."""
    return np.eye(SETS)[list(product(range(SETS), repeat=inputs))]


def log_memberships(system: Arrays, inputs: np.ndarray) -> np.ndarray:
    """Layer 1, by sample, input and set. In logarithms, because far from every centre the grades round to zero."""
    return -0.5 * ((inputs[:, :, None] - system["centres"]) / system["widths"]) ** 2


def log_firing_strengths(system: Arrays, inputs: np.ndarray) -> np.ndarray:
    """Layer 2, by sample and rule: the product of the rule's grades."""
    return np.einsum("nis,ris->nr", log_memberships(system, inputs), _rule_sets(inputs.shape[1]))


def normalised_strengths(system: Arrays, inputs: np.ndarray) -> np.ndarray:
    """Layer 3: each rule's share of the total strength."""
    logs = log_firing_strengths(system, inputs)
    strengths = np.exp(logs - logs.max(axis=1, keepdims=True))
    return strengths / strengths.sum(axis=1, keepdims=True)


def rule_outputs(system: Arrays, inputs: np.ndarray) -> np.ndarray:
    """Layer 4: each rule's share times its linear function of the inputs."""
    consequents = system["consequents"]
    return normalised_strengths(system, inputs) * (inputs @ consequents[:, :-1].T + consequents[:, -1])


def sugeno_output(system: Arrays, inputs: np.ndarray) -> np.ndarray:
    """Layer 5: the sum over the rules."""
    return rule_outputs(system, inputs).sum(axis=1)


def train_sugeno(inputs: np.ndarray, targets: np.ndarray, epochs: int = EPOCHS) -> Arrays:
    """Each epoch solves for the consequents by least squares, and moves the sets one step down the gradient."""
    # An input that never varies still needs sets of some width.
    deviation = np.maximum(inputs.std(axis=0), 0.01)[:, None]
    centres = inputs.mean(axis=0)[:, None] + deviation * np.linspace(-1, 1, SETS)
    widths = np.repeat(deviation, SETS, axis=1)
    best, least_error = {}, np.inf
    for _ in range(epochs + 1):
        system = {"centres": centres, "widths": widths}
        system["consequents"] = _least_squares(normalised_strengths(system, inputs), inputs, targets)
        error = np.sum((sugeno_output(system, inputs) - targets) ** 2)
        if error < least_error:
            best, least_error = system, error
        by_centre, by_width = (deviation * slope for slope in premise_gradients(system, inputs, targets))
        length = np.sqrt(np.sum(by_centre**2) + np.sum(by_width**2))
        if length == 0:
            break
        centres = centres - STEP * deviation * by_centre / length
        widths = np.maximum(widths - STEP * deviation * by_width / length, deviation / 4)
    return best


def premise_gradients(system: Arrays, inputs: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope of half the summed squared error, by each centre and by each width."""
    by_rule = rule_outputs(system, inputs)
    output = by_rule.sum(axis=1, keepdims=True)
    by_log_strength = (output - targets[:, None]) * (by_rule - normalised_strengths(system, inputs) * output)
    by_log_grade = np.einsum("nr,ris->nis", by_log_strength, _rule_sets(inputs.shape[1]))
    distance = (inputs[:, :, None] - system["centres"]) / system["widths"]
    by_centre = by_log_grade * distance / system["widths"]
    return by_centre.sum(axis=0), (by_centre * distance).sum(axis=0)


def _least_squares(strengths: np.ndarray, inputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    terms = np.column_stack([inputs, np.ones(len(inputs))])
    common = _ridge(terms, targets)
    by_rule = (strengths[:, :, None] * terms[:, None, :]).reshape(len(inputs), -1)
    return common + _ridge(by_rule, targets - terms @ common).reshape(-1, terms.shape[1])


def _ridge(columns: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return np.linalg.solve(columns.T @ columns + SHRINKAGE * np.eye(columns.shape[1]), columns.T @ targets)
