"""A regression tree, a baseline of Yang and Yang 2019, and the storage that it shares with the forest."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.inputs import Arrays, Inputs
from loadahead.models.nowcast.windowed.model import WindowModel
from loadahead.models.nowcast.windowed.windows import Samples

# The depth bounds the time of a forecast, and the number of leaves bounds the size of a fit.
TREE_LIMITS = {"max_depth": 10, "max_leaf_nodes": 128, "random_state": 0}


class Tree(WindowModel):
    """scikit-learn's decision tree."""

    def train(self, samples: Samples) -> Sequence[Any]:
        from sklearn.tree import DecisionTreeRegressor

        # A lone tree has nothing to average its noise away, so its leaves must be large.
        leaf = int(np.clip(len(samples) // 50, 5, 40))
        return [DecisionTreeRegressor(min_samples_leaf=leaf, **TREE_LIMITS).fit(samples.inputs, samples.targets)]

    def learn(self, samples: Samples, inputs: Inputs) -> Fit:
        return Fit(tree_arrays(self.train(samples)))

    def output(self, arrays: Arrays, inputs: np.ndarray) -> np.ndarray:
        # scikit-learn compares in single precision.
        inputs = inputs.astype(np.float32)
        rows = np.arange(len(inputs))[:, None]
        nodes = arrays["roots"][None]
        for _ in range(int(arrays["depth"][0])):
            goes_left = inputs[rows, arrays["input"].take(nodes)] <= arrays["threshold"].take(nodes)
            nodes = np.where(goes_left, arrays["left"].take(nodes), arrays["right"].take(nodes))
        return arrays["value"].take(nodes).mean(axis=1, dtype=float)


def tree_arrays(estimators: Sequence[Any]) -> Arrays:
    """The nodes of all trees in one table. A leaf is its own child, so that all trees can be walked in step."""
    trees = [estimator.tree_ for estimator in estimators]
    sizes = [tree.node_count for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])

    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(tree, name).ravel() for tree in trees])

    def children(name: str) -> np.ndarray:
        child = joined(name)
        return np.where(child < 0, np.arange(len(child)), child + np.repeat(roots, sizes)).astype(np.int32)

    return {
        "roots": roots,
        "depth": np.array([max(1, *(tree.max_depth for tree in trees))]),
        "left": children("children_left"),
        "right": children("children_right"),
        "input": np.maximum(joined("feature"), 0).astype(np.uint8),
        "threshold": joined("threshold"),
        "value": joined("value").astype(np.float32),
    }
