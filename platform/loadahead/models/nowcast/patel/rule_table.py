"""The rule base of Patel, Das and Ghosh, algorithm 1: the mean change by season, time of day and weekend."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from loadahead.domain.series import Series
from loadahead.models.inputs import Inputs

# Three months each from December on, as they are called north of the equator.
SEASONS = ("winter", "spring", "summer", "autumn")
TIMES_OF_DAY = ("night", "morning", "day", "evening")
HOURS_EACH = 24 // len(TIMES_OF_DAY)
SHAPE = (len(SEASONS), len(TIMES_OF_DAY), 2)


class RuleTable(NamedTuple):
    changes: np.ndarray  # in MW per step
    samples: np.ndarray


def rules_at(inputs: Inputs, times: pd.DatetimeIndex) -> np.ndarray:
    """The rule for the change that follows the reading at each time, as a position in the flattened table."""
    local = inputs.local(times).to_numpy()
    days = local.astype("datetime64[D]")
    season = (local.astype("datetime64[M]").astype(int) + 1) % 12 // 3
    time_of_day = (local - days) // np.timedelta64(HOURS_EACH, "h")
    weekend = inputs.calendar["weekend"].to_numpy()[
        (days - inputs.calendar.index.to_numpy()[0]) // np.timedelta64(1, "D")
    ]
    return np.ravel_multi_index((season, time_of_day, weekend.astype(int)), SHAPE)


def learn_rules(inputs: Inputs) -> RuleTable:
    changes = np.diff(inputs.load.to_numpy(dtype=float))
    seen = np.isfinite(changes)
    rules = rules_at(inputs, inputs.load.index[:-1][seen])
    sums, counts = (np.bincount(rules, weights, np.prod(SHAPE)).reshape(SHAPE) for weights in (changes[seen], None))
    # A rule without samples takes the mean over all seasons, and failing that over weekdays and weekends too.
    means = np.zeros(SHAPE)
    for axes in ((0, 2), (0,), ()):
        count = counts.sum(axis=axes, keepdims=True)
        means = np.where(count > 0, sums.sum(axis=axes, keepdims=True) / np.maximum(count, 1), means)
    return RuleTable(means, counts)


def describe_rules(table: RuleTable, inputs: Inputs) -> list[dict[str, Any]]:
    """The rows of the view `nowcast_rules`."""
    shift = 2 if is_southern(inputs.series, inputs.issued_at.year) else 0
    return [
        {
            "season": SEASONS[(season + shift) % len(SEASONS)],
            "time_of_day": TIMES_OF_DAY[time_of_day],
            "from_hour": time_of_day * HOURS_EACH,
            "weekend": bool(weekend),
            "change": float(table.changes[season, time_of_day, weekend]),
            "samples": int(table.samples[season, time_of_day, weekend]),
        }
        for season, time_of_day, weekend in np.ndindex(SHAPE)
    ]


def is_southern(series: Series, year: int) -> bool:
    """By the stations' latitude, or else by summer time in January. Only the names of the seasons depend on it."""
    if series.latitude is not None:
        return series.latitude < 0
    january, july = (datetime(year, month, 15, tzinfo=series.zone).utcoffset() for month in (1, 7))
    return january is not None and july is not None and january > july
