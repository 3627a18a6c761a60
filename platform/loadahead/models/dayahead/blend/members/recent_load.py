"""What the direct members read: the load's own recent profile, and how the day to come differs from those days."""

from dataclasses import dataclass

import numpy as np

from loadahead.features.running import earlier, smoothed, trailing_mean, trailing_means
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.members.inputs import MemberInputs
from loadahead.models.dayahead.blend.structural.weather_columns import DEGREES, WeatherDays

LEVEL_DAYS = 7
# The temperature over each of these spans of hours bends at each of these knots.
FELT_HOURS, BENT_AT = (3, 12, 48), (1, 3, 5)
BENDS = len(FELT_HOURS) * len(BENT_AT)


@dataclass(frozen=True)
class RecentDays:
    """Some days, each seen from its issue. The direct members forecast the change from `level`."""

    leads: np.ndarray
    level: np.ndarray  # the mean of the last seven readings at that hour
    columns: np.ndarray  # [hour, column, day]; stored coefficients are in this order
    for_trees: int  # the first so many columns; the rest are bends, which trees find by themselves


@dataclass(frozen=True)
class Comparison:
    """Variables [hour, variable, day]: on the day to come, as an issue last read them, and over the week before."""

    to_come: np.ndarray
    latest: np.ndarray
    usual: np.ndarray

    def columns(self, rows: np.ndarray, issues: np.ndarray) -> np.ndarray:
        now = self.to_come.take(rows, axis=2)
        changes = [now - past.take(issues, axis=2) for past in (self.latest, self.usual)]
        return np.stack([now, *changes], axis=2).reshape(24, -1, len(rows))


class RecentLoad:
    """Tables by the day of issue and the hour to forecast, like those of `RecentErrors`."""

    def __init__(self, given: MemberInputs) -> None:
        self._given, recent = given, given.recent
        # Gaps and brief events are filled in, so nothing below is NaN.
        self._load = load = recent.observed.total + recent.errors
        (week, *means), rest = trailing_means(load, LEVEL_DAYS, 3, 14, 28), recent.rest[:, None]
        self._level = week.take(recent.cells)
        of_kind = (trailing_mean(np.where(rest == kind, load, np.nan), 14) for kind in (False, True))
        self._by_kind = [np.where(np.isnan(mean), week, mean).take(recent.cells) for mean in of_kind]
        profiles = (load, earlier(load, 1), *means)
        self._by_issue = [table.take(recent.cells) - self._level for table in profiles] + self._departures(load)
        self._by_issue += [trailing_mean(1.0 * recent.rest, LEVEL_DAYS)[recent.read_on], recent.rest[recent.read_on]]

        to_come, past = ([effects.weather, effects.calendar] for effects in (given.expected, recent.observed))
        self._compared = [self._comparison(to_come, past)]
        if (expected := given.weather) and (observed := given.observed_weather):
            knots = given.design.layout["weather"]["knots"]
            past = _weather_tables(observed, knots)
            self._compared.append(
                self._comparison(past if expected is observed else _weather_tables(expected, knots), past)
            )
            self._by_issue += self._departures(past[0])

    def _comparison(self, to_come: list[np.ndarray], past: list[np.ndarray]) -> Comparison:
        cells = self._given.recent.cells
        latest = ridge.stack([table.take(cells) for table in past])
        usual = ridge.stack([trailing_mean(table, LEVEL_DAYS).take(cells) for table in past])
        return Comparison(ridge.stack(to_come), latest, usual)

    def _departures(self, table: np.ndarray) -> list[np.ndarray]:
        """By issue: how far the newest hours lie from the same hours of their week, and of a week before."""
        gaps = [(table - usual).ravel() for usual in (trailing_mean(table, LEVEL_DAYS), earlier(table, 7))]
        return [means[self._given.recent.last] for gap in gaps for means in trailing_means(gap, 1, 6, 24)]

    def days(self, rows: np.ndarray, leads: np.ndarray) -> RecentDays:
        recent, design, issues = self._given.recent, self._given.design, np.maximum(rows - leads, 0)
        level, rest, calendar = self._level[issues], recent.rest[rows], design.calendar
        weeks = recent.same_weekdays(rows, issues)
        same_weekday = self._load.take(weeks) - level
        six_days_before = self._load.take(np.minimum(weeks[0] + 24, recent.cells[issues])) - level
        same_kind = np.where(rest[:, None], self._by_kind[1][issues], self._by_kind[0][issues]) - level
        seasonal = design.layout["calendar"]["seasonal"]
        columns = [
            *(table[issues] for table in self._by_issue),
            *(*same_weekday[:3], same_weekday.mean(axis=0), six_days_before, same_kind),
            *self._given.last_year[:, rows],
            *(rest, calendar.holiday[weeks[0] // 24], *(calendar.holiday[np.maximum(rows - n, 0)] for n in range(3))),
            *(calendar.weekday[rows] == day for day in range(7)),
            *(seasonal * wave(n * calendar.season[rows]) for n in (1, 2) for wave in (np.sin, np.cos)),
        ]
        stacked = np.concatenate([ridge.stack(columns), *(one.columns(rows, issues) for one in self._compared)], axis=1)
        return RecentDays(leads, level, stacked, stacked.shape[1] - 3 * BENDS * bool(self._given.weather))


def _weather_tables(weather: WeatherDays, knots: list[float]) -> list[np.ndarray]:
    """The variables as they are, smoothed and as the day's mean; and the temperature's bends."""
    now = weather.temperature / DEGREES
    felt = [weather.smoothed(hours) / DEGREES for hours in FELT_HOURS]
    others = [*weather.others.values(), *([weather.sun.radiation] if weather.sun else [])]
    tables = [now, *felt, *(table for given in others for table in (given, smoothed(given, 12)))]
    tables += [np.repeat(given.mean(axis=1, keepdims=True), 24, axis=1) for given in (now, *others)]
    return tables + [np.maximum(table - knots[i] / DEGREES, 0) for table in felt for i in BENT_AT]
