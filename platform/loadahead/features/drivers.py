"""A user's own input as a value for each interval."""

from datetime import datetime, timedelta

import numpy as np

from loadahead.support.durations import DAY

# The gaps between this many recent values decide how long the last value holds.
RECENT_VALUES = 50
REACH_DAYS = 90


def driver_means(rows: np.ndarray, issued_at: datetime, edges: np.ndarray) -> np.ndarray:
    """The mean between each two edges, NaN where no value is known. A value holds until the next one.

    `rows` are a time, an issue time and a value, in that order. Of each time the newest issue by `issued_at` counts.
    """
    times, _, values = rows[rows[:, 1] <= issued_at.timestamp()].T
    if not len(times):
        return np.full(len(edges) - 1, np.nan)
    newest = np.diff(times, append=np.inf) > 0
    times, values = times[newest], values[newest]
    # The last value holds for the longest recent gap. For a slow driver, such as installed capacity, it holds twice
    # that.
    longest = np.diff(times[-RECENT_VALUES:]).max(initial=0) or np.inf
    until = min(times[-1] + longest * (2 if longest > 2 * DAY.total_seconds() else 1), max(edges[-1], times[-1] + 1))
    knots = np.append(times, until)
    integral = np.append(0, np.cumsum(values * np.diff(knots)))
    covered = np.diff(np.clip(edges, knots[0], until))
    means = np.diff(np.interp(edges, knots, integral)) / np.where(covered, covered, np.nan)
    # Where one value holds throughout, it is given exactly.
    holding = np.searchsorted(times, edges, side="right") - 1
    unchanged = holding[:-1] == np.searchsorted(times, edges[1:], side="left") - 1
    return np.where(unchanged & (covered > 0), values[holding[:-1]], means)


def usual_reach(rows: np.ndarray, issued_at: datetime) -> timedelta | None:
    """How far ahead the driver's values usually reach at this time of day. Days after its last issue do not count.

    `rows` are as for `driver_means`. A plan that is made once a week reaches least far on its last day.
    """
    rows = rows[rows[:, 1] <= issued_at.timestamp()]
    times, issues, _ = rows[np.argsort(rows[:, 1])].T
    moments = issued_at.timestamp() - DAY.total_seconds() * np.arange(1, REACH_DAYS + 1)
    known = np.searchsorted(issues, moments, side="right")
    was_alive = (known > 0) & (known < len(issues))
    reaches = np.maximum.accumulate(times)[known[was_alive] - 1] - moments[was_alive]
    return timedelta(seconds=float(np.quantile(reaches, 0.25))) if len(reaches) else None
