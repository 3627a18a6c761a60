"""What the direct members read: the load's own recent profile, and how the day to come differs from those days."""

from dataclasses import dataclass

import numpy as np

from loadahead.features.running import earlier, smoothed, trailing_mean, trailing_means
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.members.inputs import MemberInputs
from loadahead.models.dayahead.blend.structural.weather_columns import DEGREES, WeatherDays

LEVEL_DAYS, LONGEST_DAYS = 7, 28
# The temperature is smoothed over each of FELT_HOURS, and has a hinge at each of the knots numbered in BENT_AT.
FELT_HOURS, BENT_AT = (3, 12, 48), (1, 3, 5)
BENDS = len(FELT_HOURS) * len(BENT_AT)


@dataclass(frozen=True)
class RecentDays:
    """Some days, each seen from its issue. The direct members forecast the change from `level`."""

    leads: np.ndarray
    level: np.ndarray  # the mean of the last seven readings at that hour, with only the day's own events
    columns: np.ndarray  # [hour, column, day]; stored coefficients are in this order
    for_trees: int  # how many of the first columns the trees get; the rest are hinges, which trees do not need


@dataclass(frozen=True)
class Comparison:
    """Variables [hour, variable, day]: on the day to forecast, as last known at its issue, and as last week's mean."""

    to_come: np.ndarray
    latest: np.ndarray
    usual: np.ndarray

    def columns(self, rows: np.ndarray, issues: np.ndarray) -> np.ndarray:
        now = self.to_come.take(rows, axis=2)
        changes = [now - past.take(issues, axis=2) for past in (self.latest, self.usual)]
        return np.stack([now, *changes], axis=2).reshape(24, -1, len(rows))


class RecentLoad:
    """Tables by the day of issue and the hour to forecast, like those of `RecentErrors`, from the row `first` on."""

    def __init__(self, given: MemberInputs, first: int = 0) -> None:
        self._given, self._first, recent = given, first, given.recent
        # Earlier rows do not affect those issues.
        self._start = start = max(int(recent.read_on[first].min()) - LONGEST_DAYS, 0)
        self._cells = cells = recent.cells[first:] - 24 * start
        self._last = recent.last[first:] - 24 * start
        # Gaps and brief events are filled in, so nothing below is NaN. Events are put back into the days to come.
        self._load = recent.observed.total - recent.observed.events + recent.errors
        load, rest, read_on = self._load[start:], recent.rest[start:], cells // 24
        week, *means = trailing_means(load, LEVEL_DAYS, 3, 14, LONGEST_DAYS)
        self._level = week.take(cells)
        of_kind = (trailing_mean(np.where(rest[:, None] == kind, load, np.nan), 14) for kind in (False, True))
        self._by_kind = [np.where(np.isnan(mean), week, mean).take(cells) for mean in of_kind]
        profiles = (load, earlier(load, 1), *means)
        self._by_issue = [table.take(cells) - self._level for table in profiles] + self._departures(load)
        self._by_issue += [trailing_mean(1.0 * rest, LEVEL_DAYS)[read_on], rest[read_on]]

        to_come, past = (
            np.array([one.weather, one.calendar - one.events])[:, start:] for one in (given.expected, recent.observed)
        )
        self._compared = [self._comparison(to_come, past)]
        if (expected := given.weather) and (observed := given.observed_weather):
            knots = given.design.layout["weather"]["knots"]
            past = _weather_tables(observed, knots, start)
            to_come = past if expected is observed else _weather_tables(expected, knots, start)
            self._compared.append(self._comparison(to_come, past))
            self._by_issue += self._departures(past[0])

    def _comparison(self, to_come: np.ndarray, past: np.ndarray) -> Comparison:
        """From tables [variable, day, hour]."""
        usual = trailing_mean(past.swapaxes(0, 1), LEVEL_DAYS).swapaxes(0, 1)
        by_issue = (tables.reshape(len(tables), -1).take(self._cells, axis=1) for tables in (past, usual))
        tables = (to_come[:, self._first - self._start :], *by_issue)
        return Comparison(*(table.transpose(2, 0, 1).astype(ridge.FLOAT, order="C") for table in tables))

    def _departures(self, table: np.ndarray) -> list[np.ndarray]:
        """By issue: how far the newest hours lie from the same hours of their week, and of a week before."""
        gaps = [(table - usual).ravel() for usual in (trailing_mean(table, LEVEL_DAYS), earlier(table, 7))]
        return [means[self._last] for gap in gaps for means in trailing_means(gap, 1, 6, 24)]

    def days(self, rows: np.ndarray, leads: np.ndarray) -> RecentDays:
        recent, design, issues = self._given.recent, self._given.design, np.maximum(rows - leads, 0)
        weeks, own = recent.same_weekdays(rows, issues), issues - self._first
        level, rest, calendar = self._level[own], recent.rest[rows], design.calendar
        same_weekday = self._load.take(weeks) - level
        six_days_before = self._load.take(np.minimum(weeks[0] + 24, recent.cells[issues])) - level
        same_kind = np.where(rest[:, None], self._by_kind[1][own], self._by_kind[0][own]) - level
        seasonal = design.layout["calendar"]["seasonal"]
        columns = [
            *(table[own] for table in self._by_issue),
            *(*same_weekday[:3], same_weekday.mean(axis=0), six_days_before, same_kind),
            *self._given.last_year[:, rows],
            *(rest, calendar.holiday[weeks[0] // 24], *(calendar.holiday[np.maximum(rows - n, 0)] for n in range(3))),
            *(calendar.weekday[rows] == day for day in range(7)),
            *(seasonal * wave(n * calendar.season[rows]) for n in (1, 2) for wave in (np.sin, np.cos)),
        ]
        compared = [one.columns(rows - self._first, own) for one in self._compared]
        stacked = np.concatenate([ridge.stack(columns), *compared], axis=1)
        level = level + self._given.expected.events[rows]
        return RecentDays(leads, level, stacked, stacked.shape[1] - 3 * BENDS * bool(self._given.weather))


def _weather_tables(weather: WeatherDays, knots: list[float], start: int) -> np.ndarray:
    """From the row `start` on: each variable, its smoothed values and its daily mean, and then the hinges."""
    felt = np.array([weather.smoothed(hours)[start:] for hours in FELT_HOURS]) / DEGREES
    now, others = weather.temperature[start:] / DEGREES, [*weather.others.values()]
    others += [weather.sun.radiation] if weather.sun else []
    tables = [now, *felt, *(table[start:] for given in others for table in (given, smoothed(given, 12)))]
    means = np.mean([now, *(given[start:] for given in others)], axis=2, keepdims=True).repeat(24, axis=2)
    bends = np.maximum(felt[:, None] - np.take(knots, BENT_AT)[:, None, None] / DEGREES, 0)
    return np.concatenate([tables, means, bends.reshape(BENDS, -1, 24)])
