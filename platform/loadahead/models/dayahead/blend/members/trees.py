"""Gradient boosting by XGBoost, stored as plain arrays so that forecasting does not import it."""

import json
from collections.abc import Mapping

import numpy as np

from loadahead.errors import LoadaheadError
from loadahead.models.inputs import Arrays

TREES = 90
# Stored trees are evaluated to this depth, so it must never be lowered.
DEPTH = 6
# What is left to learn is mostly noise, so coarse bins and samples cost nothing and save time.
BINS, BIN_SAMPLE = 32, 1500
PARAMETERS = {
    "eta": 0.08,
    "max_depth": DEPTH,
    "min_child_weight": 40,
    "colsample_bytree": 0.5,
    "subsample": 0.5,
    "max_bin": BINS,
    "base_score": 0,
    "nthread": 1,
    "seed": 0,
}


def fit_trees(
    rows: np.ndarray,
    target: np.ndarray,
    weights: np.ndarray,
    trees: int = TREES,
    parameters: Mapping[str, float] | None = None,
    robust: bool = False,
) -> Arrays:
    """With `robust`, the loss is Huber's: linear for errors beyond 1."""
    try:
        import xgboost
    except (ImportError, OSError, ValueError):
        raise LoadaheadError("XGBoost cannot be loaded: install it, and on a Mac libomp too") from None

    def huber(forecast: np.ndarray, _: object) -> tuple[np.ndarray, np.ndarray]:
        trust = weights / np.maximum(np.abs(forecast - target), 1)
        return trust * (forecast - target), trust

    # Finding the bins' edges takes longer than sorting rows into them, and a sample shows them well enough.
    sample = rows[np.random.default_rng(0).permutation(len(rows))[:BIN_SAMPLE]]
    bins = xgboost.QuantileDMatrix(sample, max_bin=BINS, nthread=1)
    data = xgboost.QuantileDMatrix(rows, target, weight=weights, max_bin=BINS, nthread=1, ref=bins)
    booster = xgboost.train({**PARAMETERS, **(parameters or {})}, data, trees, obj=huber if robust else None)
    return as_arrays(booster.save_raw("json"))


def as_arrays(model_json: bytes | bytearray) -> Arrays:
    """All nodes in one list. A leaf points to itself, and its threshold is its value."""
    trees = json.loads(model_json)["learner"]["gradient_booster"]["model"]["trees"]
    sizes = [len(tree["left_children"]) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])

    def joined(key: str) -> np.ndarray:
        return np.concatenate([tree[key] for tree in trees])

    children = np.column_stack([joined("left_children"), joined("right_children")])
    children = np.where(children < 0, np.arange(len(children))[:, None], children + np.repeat(roots, sizes)[:, None])
    return {
        "roots": roots.astype(np.int32),
        "children": children.astype(np.int32),
        "inputs": joined("split_indices").astype(np.int16),
        "thresholds": joined("split_conditions").astype(np.float32),
    }


def predict_trees(arrays: Arrays, rows: np.ndarray) -> np.ndarray:
    # Taking from flat arrays by native integers is about twice as quick as indexing tables.
    values, row_starts = rows.ravel(), rows.shape[1] * np.arange(len(rows))[:, None]
    inputs, children, nodes = (arrays[name].ravel().astype(np.intp) for name in ("inputs", "children", "roots"))
    for _ in range(DEPTH):
        goes_right = values.take(row_starts + inputs.take(nodes)) >= arrays["thresholds"].take(nodes)
        nodes = children.take(2 * nodes + goes_right)
    return arrays["thresholds"].take(nodes).sum(axis=1)
