"""The kernel member: ridge regression on random Fourier features (Rahimi and Recht, 2007).

Each feature is a wave along a few of the inputs, so together they find smooth interactions of low order.
"""

import numpy as np

from loadahead.models.dayahead.blend.members.feature_matrix import CLOCK_COLUMNS
from loadahead.models.inputs import Arrays

WAVES = 600
# The chance that a wave runs along any one input.
DENSITY = 0.2
# In radians per standard deviation: low, so that each wave is a gentle bend.
FREQUENCY = 0.8
# Most interactions involve the time of day or year.
CLOCK_EMPHASIS = 4
PENALTY = 700
# The features of this many rows fit in the processor's cache.
ROWS_AT_ONCE = 2048


def fit_kernel(rows: np.ndarray, target: np.ndarray, weights: np.ndarray) -> Arrays:
    from scipy.linalg import solve

    random, shape = np.random.default_rng(0), (rows.shape[1], WAVES)
    directions = random.standard_normal(shape) * (random.random(shape) < DENSITY)
    directions[:CLOCK_COLUMNS] *= CLOCK_EMPHASIS
    directions *= FREQUENCY / np.maximum(np.linalg.norm(directions, axis=0), 1e-9)
    # Flags and waves keep their own size: dividing a rare flag by its spread would make it dominate.
    spread = np.where(np.isin(rows, (0, 1)).all(axis=0), 0.7, rows.std(axis=0) + 1e-6)
    arrays = {"centre": rows.mean(axis=0), "spread": spread, "directions": directions}
    arrays["phases"] = random.uniform(0, 2 * np.pi, shape[1])
    arrays = {name: array.astype(np.float32) for name, array in arrays.items()}
    roots = np.sqrt(weights).astype(np.float32)
    gram, moments = PENALTY * np.eye(WAVES), np.zeros(WAVES)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        part = slice(start, start + ROWS_AT_ONCE)
        waves = _waves(arrays, rows[part])
        waves *= roots[part, None]
        gram += waves.T @ waves
        moments += (roots[part] * target[part].astype(np.float32)) @ waves
    arrays["coefficients"] = solve(gram, moments, assume_a="pos").astype(np.float32)
    return arrays


def predict_kernel(arrays: Arrays, rows: np.ndarray) -> np.ndarray:
    return _waves(arrays, rows) @ arrays["coefficients"]


def _waves(arrays: Arrays, rows: np.ndarray) -> np.ndarray:
    angles = np.clip((rows - arrays["centre"]) / arrays["spread"], -4, 4) @ arrays["directions"]
    angles += arrays["phases"]
    return np.cos(angles, out=angles)
