"""What the nonlinear members learn from: a row per day and hour, so that all hours share what is learned."""

import numpy as np

from loadahead.features.running import earlier, smoothed
from loadahead.models.dayahead.blend.members.inputs import TargetDays
from loadahead.models.dayahead.blend.members.recent_errors import positions
from loadahead.models.dayahead.blend.structural.weather_columns import WeatherDays

# The first columns place a row in the day and the year.
CLOCK_COLUMNS = 6
_RECENT = positions(
    "last_hour", "mean_24h", "same_hour", "same_hour_7d", "same_weekday", "weekday_last_year",
    "weather_vs_week", "weather_vs_last_day",
)  # fmt: skip


def feature_matrix(targets: TargetDays, corrected: np.ndarray) -> np.ndarray:
    """In units that do not change from one fit to the next, since these members are refitted less often."""
    given, rows = targets.given, targets.rows
    calendar, error_scale = given.design.calendar, given.error_scale
    angle = np.arange(24)[None, :] * np.pi / 12
    by_day = [np.sin(calendar.season), np.cos(calendar.season), calendar.weekend, calendar.holiday]
    by_day += [calendar.weekday == day for day in (0, 4, 6)]
    columns = [np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle), *(day[rows, None] for day in by_day)]
    columns += [error_scale * corrected, *(error_scale * targets.recent_columns[:, position].T for position in _RECENT)]
    if weather := given.weather:
        solar = [given.expected.solar] if weather.sun else []
        tables = _weather_tables(weather)
        columns += [table[rows] for table in (*tables, *solar, given.expected.weather)]
    matrix = np.empty((len(columns), len(rows), 24), np.float32)
    for position, column in enumerate(columns):
        matrix[position] = column
    return matrix.reshape(len(columns), -1).T


def _weather_tables(weather: WeatherDays) -> list[np.ndarray]:
    now = weather.temperature
    hours, day, days = (weather.smoothed(span) for span in (6, 24, 96))
    high, low = now.max(axis=1, keepdims=True), now.min(axis=1, keepdims=True)
    tables = [now, hours, day, now - earlier(now, 1), now - hours, day - days, high, high - low]
    others = [*weather.others.values(), *([weather.sun.radiation] if weather.sun else [])]
    return tables + [table for given in others for table in (given, smoothed(given, 8))]
