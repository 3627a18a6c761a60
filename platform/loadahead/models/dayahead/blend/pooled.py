"""The rows that the nonlinear members learn from: one per day and hour, so that all hours share what is learned."""

import numpy as np

from loadahead.features.running import earlier, smoothed
from loadahead.models.dayahead.blend.recent import TELLING_COLUMNS
from loadahead.models.dayahead.blend.situation import Targets

# The first columns place a row in the day and the year.
CLOCK_COLUMNS = 6


def pooled_rows(targets: Targets, corrected: np.ndarray) -> np.ndarray:
    """In units that do not change from one fit to the next, since these members are refitted less often."""
    situation, rows = targets.situation, targets.rows
    calendar, unit = situation.design.calendar, situation.unit
    angle = np.arange(24)[None, :] * np.pi / 12
    weekday = (situation.design.days.numbers + 3) % 7
    by_day = [np.sin(calendar.season), np.cos(calendar.season), calendar.weekend, calendar.holiday]
    by_day += [weekday == 0, weekday == 4, weekday == 6]
    columns = [np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle), *(day[rows, None] for day in by_day)]
    columns += [unit * corrected, *(unit * targets.recent_columns[:, position].T for position in TELLING_COLUMNS)]
    if weather := situation.weather:
        now = weather.temperature
        hours, day, days = (smoothed(now, span) for span in (6, 24, 96))
        high, low = now.max(axis=1, keepdims=True), now.min(axis=1, keepdims=True)
        tables = [now, hours, day, now - earlier(now, 1), now - hours, day - days, high, high - low]
        tables += [table for given in weather.others.values() for table in (given, smoothed(given, 8))]
        columns += [table[rows] for table in (*tables, situation.expected.weather)]
    pooled = np.empty((len(columns), len(rows), 24), np.float32)
    for position, column in enumerate(columns):
        pooled[position] = column
    return pooled.reshape(len(columns), -1).T
