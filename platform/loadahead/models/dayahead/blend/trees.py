"""The trees member: gradient boosting by XGBoost, stored as plain arrays so that forecasting does not import it."""

import json

import numpy as np

from loadahead.models.known import Arrays

TREES = 90
# What is left to learn is mostly noise, so coarse bins and samples cost nothing and save time.
BINS = 32
PARAMETERS = {
    "eta": 0.08,
    "max_depth": 6,
    "min_child_weight": 40,
    "colsample_bytree": 0.5,
    "subsample": 0.5,
    "max_bin": BINS,
    "base_score": 0,
    "nthread": 1,
    "seed": 0,
}


def fit_trees(rows: np.ndarray, target: np.ndarray, weights: np.ndarray) -> Arrays:
    """Empty where XGBoost cannot be loaded, as on a Mac without libomp. The blend then does without this member."""
    try:
        import xgboost
    except (ImportError, OSError, ValueError):
        return {}
    data = xgboost.QuantileDMatrix(rows, target, weight=weights, max_bin=BINS, nthread=1)
    return as_arrays(xgboost.train(PARAMETERS, data, TREES).save_raw("json"))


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
    nodes, row = np.tile(arrays["roots"], (len(rows), 1)), np.arange(len(rows))[:, None]
    while True:
        goes_right = rows[row, arrays["inputs"][nodes]] >= arrays["thresholds"][nodes]
        following = arrays["children"][nodes, goes_right.view(np.int8)]
        if (following == nodes).all():
            return arrays["thresholds"][nodes].sum(axis=1)
        nodes = following
