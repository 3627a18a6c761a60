"""How much a load differs from one day to the next. This scales the prior covariances in `departures`."""

from typing import NamedTuple, Self

import numpy as np

from loadahead.features.running import robust_spread

# The weight of the prior, in hours of the series' own readings.
PRIOR_HOURS = 24
SMALLEST = 0.001


class Restlessness(NamedTuple):
    """Mean absolute differences between days of the same kind, on a `Scale`."""

    slow: float  # of the load
    fast: float  # of its changes from hour to hour

    @classmethod
    def of(cls, load: np.ndarray, rest: np.ndarray, prior: "Restlessness | None" = None) -> Self:
        differences = np.diff(load, axis=0)[rest[1:] == rest[:-1]]
        tables = differences, np.diff(differences, axis=1)
        return cls(*(_mean_size(table, usual) for table, usual in zip(tables, prior or GENERAL, strict=True)))


GENERAL = Restlessness(0.07, 0.04)


def _mean_size(differences: np.ndarray, prior: float) -> float:
    sizes = np.abs(differences[~np.isnan(differences)])
    total = np.minimum(sizes, 2.7 * robust_spread(sizes) + SMALLEST).sum()
    return float(total + PRIOR_HOURS * prior) / (len(sizes) + PRIOR_HOURS) + SMALLEST
