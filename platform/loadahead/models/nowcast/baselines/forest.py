"""A random forest, a baseline of Yang and Yang 2019."""

from collections.abc import Sequence
from typing import Any

from loadahead.models.nowcast.baselines.tree import TREE_LIMITS, Tree
from loadahead.models.nowcast.windowed.windows import Samples

# Keeps a fit under 200 kB. Twice as many gain next to nothing.
TREES = 30
MOST_SAMPLES_PER_TREE = 10_000


class Forest(Tree):
    """scikit-learn's random forest."""

    def train(self, samples: Samples) -> Sequence[Any]:
        from sklearn.ensemble import RandomForestRegressor

        draws = min(len(samples), MOST_SAMPLES_PER_TREE)
        forest = RandomForestRegressor(TREES, min_samples_leaf=5, max_features=0.5, max_samples=draws, **TREE_LIMITS)
        return forest.fit(samples.inputs, samples.targets).estimators_
