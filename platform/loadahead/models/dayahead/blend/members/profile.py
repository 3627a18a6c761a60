"""What the direct members read: the load's own recent profile, and how the day to come differs from those days."""

from dataclasses import dataclass

import numpy as np

from loadahead.features.running import earlier, smoothed, trailing_mean
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.features import Features
from loadahead.models.dayahead.blend.weather_columns import DEGREES, WeatherDays

LEVEL_DAYS = 7


@dataclass(frozen=True)
class ProfileDays:
    """Some days, each seen from its issue. The direct members forecast the change from `level`."""

    leads: np.ndarray
    level: np.ndarray  # the mean of the last seven readings at that hour
    columns: np.ndarray  # [hour, column, day]; stored coefficients are in this order
    for_trees: int  # the first so many columns; the rest are bends, which trees find by themselves


class Profile:
    """Tables by the day of issue and the hour to forecast, like those of `RecentErrors`."""

    def __init__(self, features: Features) -> None:
        self._features, recent = features, features.recent
        # Gaps and brief events are filled in, so nothing below is NaN.
        self._load = load = recent.observed.total + recent.errors
        week, rest = trailing_mean(load, LEVEL_DAYS), recent.rest[:, None]
        self._level = week.take(recent.cells)
        of_kind = (trailing_mean(np.where(rest == kind, load, np.nan), 14) for kind in (False, True))
        self._by_kind = [np.where(np.isnan(mean), week, mean).take(recent.cells) for mean in of_kind]
        profiles = (load, earlier(load, 1), *(trailing_mean(load, days) for days in (3, 14, 28)))
        self._by_issue = [table.take(recent.cells) - self._level for table in profiles] + self._departures(load)
        self._by_issue += [trailing_mean(1.0 * recent.rest, LEVEL_DAYS)[recent.read_on], recent.rest[recent.read_on]]

        to_come, past = ([effects.weather, effects.calendar] for effects in (features.expected, recent.observed))
        self._bends = 0
        if features.weather and features.observed_weather:
            knots = features.design.layout["weather"]["knots"]
            variables, bends = _weather_tables(features.observed_weather, knots)
            past += variables + bends
            self._by_issue += self._departures(variables[0])
            if features.weather is not features.observed_weather:
                variables, bends = _weather_tables(features.weather, knots)
            to_come += variables + bends
            self._bends = len(bends)
        by_day = np.stack(past, axis=-1)
        self._to_come = ridge.stack(to_come)
        self._latest, self._usual = (
            table.reshape(-1, len(past))[recent.cells].transpose(1, 2, 0).astype(ridge.FLOAT)
            for table in (by_day, trailing_mean(by_day, LEVEL_DAYS))
        )

    def _departures(self, table: np.ndarray) -> list[np.ndarray]:
        """By issue: how far the newest hours lie from the same hours of their week, and of a week before."""
        gaps = [(table - usual).ravel() for usual in (trailing_mean(table, LEVEL_DAYS), earlier(table, 7))]
        return [trailing_mean(gap, hours)[self._features.recent.last] for gap in gaps for hours in (1, 6, 24)]

    def days(self, rows: np.ndarray, leads: np.ndarray) -> ProfileDays:
        recent, design, issues = self._features.recent, self._features.design, np.maximum(rows - leads, 0)
        level, rest, calendar = self._level[issues], recent.rest[rows], design.calendar
        weeks = recent.same_weekdays(rows, issues)
        same_weekday = [self._load.take(cells) - level for cells in weeks]
        six_days_before = self._load.take(np.minimum(weeks[0] + 24, recent.cells[issues])) - level
        same_kind = np.where(rest[:, None], self._by_kind[1][issues], self._by_kind[0][issues]) - level
        seasonal = design.layout["calendar"]["seasonal"]
        columns = [
            *(table[issues] for table in self._by_issue),
            *(*same_weekday[:3], np.mean(same_weekday, axis=0), six_days_before, same_kind),
            *self._features.last_year[:, rows],
            *(rest, calendar.holiday[weeks[0] // 24], *(calendar.holiday[np.maximum(rows - n, 0)] for n in range(3))),
            *(calendar.weekday[rows] == day for day in range(7)),
            *(seasonal * wave(n * calendar.season[rows]) for n in (1, 2) for wave in (np.sin, np.cos)),
        ]
        now = self._to_come[:, :, rows]
        changes = np.stack([now, now - self._latest[:, :, issues], now - self._usual[:, :, issues]], axis=2)
        stacked = np.concatenate([ridge.stack(columns), changes.reshape(24, -1, len(rows))], axis=1)
        return ProfileDays(leads, level, stacked, stacked.shape[1] - 3 * self._bends)


def _weather_tables(weather: WeatherDays, knots: list[float]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The variables as they are, smoothed and as the day's mean; and the temperature's bends."""
    now = weather.temperature / DEGREES
    felt = [smoothed(now, hours) for hours in (3, 12, 48)]
    others = [*weather.others.values(), *([weather.sun.radiation] if weather.sun else [])]
    tables = [now, *felt, *(table for given in others for table in (given, smoothed(given, 12)))]
    tables += [np.repeat(given.mean(axis=1, keepdims=True), 24, axis=1) for given in (now, *others)]
    return tables, [np.maximum(table - knots[i] / DEGREES, 0) for table in felt for i in (1, 3, 5)]
