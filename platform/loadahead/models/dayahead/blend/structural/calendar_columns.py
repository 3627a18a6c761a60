"""Regression columns for the calendar. The constants named PRIOR scale the columns: see `ridge`.

Holidays have a common effect, and each named holiday has its own difference from it. The same holds for the days before
and after a holiday. Each event name has its own effect.

A holiday that was never seen on a working day is forecast as a mix of a rest day and the common holiday effect. The
rest day is Sunday. Where Sunday is worked, it is the weekend day that differs most from a working day.
"""

import calendar
import re
from collections.abc import Hashable, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loadahead.domain.series import Series
from loadahead.features.running import overall_mean
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.ridge import FLOAT
from loadahead.support.durations import HOUR

YEAR = 365.2425
# Only this many holidays and events get their own columns. The most frequent ones are chosen.
MOST_NAMES = 40
# Days read to either side, for the neighbours of holidays and the length of events.
MARGIN = 7
# An event no longer than this, such as a typhoon, says nothing about the days after it.
BRIEF_DAYS = 4
# The model is trained again after each of an event's first days, until it has seen this many.
FEWEST_EVENT_DAYS = 4
HARMONICS = 6
CONSTANT_PRIOR = 30.0
WEEKEND_PRIOR = 5
WEEKDAY_PRIOR = 3.0
HOLIDAY_PRIOR = 3
# Once this many other holidays are known, a new holiday is forecast half as a rest day and half by their common effect.
REST_DAY_PRIOR = 8
BRIDGE_PRIOR = 2
EVENT_PRIOR = 10
NAMED_PRIOR = 1.5
# How much of its effect a named holiday, and the day beside it, has at a weekend.
HOLIDAY_AT_WEEKEND, NEIGHBOUR_AT_WEEKEND = 0.3, 0.5
YEAR_END_PRIOR = 0.7
SEASON_PRIOR = 0.35
TREND_PRIOR = 0.3
_SIDES = {"after": -1, "before": 1}
_NEEDED = ("weekend", "make_up", "holiday", "event", "rest", "bridge", "special")


def _plain(name: str) -> str:
    """A holiday that is moved off a weekend, or whose date is estimated, is still the same holiday."""
    return re.sub(r"\s*\((observed|estimated|substituted)[^)]*\)", "", name)


def _week(weekday: np.ndarray, weekend: np.ndarray, make_up: np.ndarray) -> np.ndarray:
    """[column, day]"""
    weekdays = (WEEKDAY_PRIOR * (weekday == day) * (1 - make_up) for day in range(7))
    return np.array([WEEKEND_PRIOR * weekend, make_up, *weekdays])


def month_and_day(numbers: np.ndarray) -> np.ndarray:
    """Of day numbers: 801 for the first of August."""
    dates = numbers.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    return 100 * (months.astype(int) % 12 + 1) + (dates - months).astype(int) + 1


class CalendarDays:
    """Some days of a calendar. Its columns are worked out once, for all the issues and series of a batch."""

    def __init__(self, days: Days, unlisted: Sequence[str] = ()) -> None:
        """`unlisted` are dates such as 08-01, which count as holidays too."""
        inputs, self.numbers, self.today = days.inputs, days.numbers, days.today
        key = id(inputs.calendar), inputs.series.timezone, inputs.series.grid_origin, *unlisted
        if key not in inputs.from_calendar:
            inputs.from_calendar[key] = _Calendar(inputs.calendar, inputs.series, unlisted)
        self._whole: _Calendar = inputs.from_calendar[key]
        whole, start = self._whole, days.first - self._whole.numbers[0]
        self._rows = rows = np.clip(np.arange(start, start + days.count), 0, len(whole.numbers) - 1)
        self.weekend, self.holiday, self.rest = whole.weekend[rows], whole.holiday[rows], whole.rest[rows]
        self.special, self.brief_event = whole.special[rows], whole.brief_event[rows]
        self.weekday, self.season = whole.weekday[rows], whole.season[rows]

    def layout(self, load: np.ndarray) -> dict[str, Any]:
        """The choices that a fit fixes: which names have columns, and how much weight seasons and trend get."""
        seen = ~np.isnan(load).all(axis=1)
        was_seen = np.bincount(self._rows[seen] + MARGIN, minlength=len(self._whole.numbers) + 2 * MARGIN) > 0
        counts = {name: was_seen[list(set(rows))].sum() for name, rows in self._whole.marked.items()}
        names = sorted((name for name in counts if counts[name]), key=lambda name: (-counts[name], name))
        return {
            "names": sorted(names[:MOST_NAMES]),
            "barely_seen": [name for name in names if name.startswith("event: ") and counts[name] < FEWEST_EVENT_DAYS],
            # Until most of a year is seen, a season cannot be told from a trend or from the weather.
            "seasonal": float(np.clip((seen.sum() - 250) / 100, 0, 1)),
            "today": int(self.numbers[self.today]),
            "holidays": self._whole.holidays_on(self._rows[(self.holiday > 0) & (np.isnan(load).sum(axis=1) <= 4)]),
            "rest_day": self._clearest_rest_day(load),
        }

    def _clearest_rest_day(self, load: np.ndarray) -> int | None:
        """Sunday, or in a weekend without it the day whose load is least like a working day's."""
        weekdays = np.unique(self._whole.weekday[self._whole.weekend > 0])[::-1]
        if calendar.SUNDAY in weekdays:
            return calendar.SUNDAY
        working, *resting = (
            overall_mean(np.where(days[:, None], load, np.nan))
            for days in (~self.rest, *(self.weekday == day for day in weekdays))
        )
        return int(weekdays[np.argmax([np.nansum(np.abs(day - working)) for day in resting])]) if resting else None

    def columns(self, layout: dict[str, Any]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """[column, day], in the order of stored coefficients.

        Also returns the part of the first columns that is due to holidays and marked days, which the next day does not
        repeat, and the positions of the events.
        """
        whole, rows, trend = self._whole, self._rows, TREND_PRIOR * self.years(layout)
        fixed, special, events, _ = self._fixed_columns(layout)
        yearly = layout["seasonal"] * np.vstack([trend, trend * self.weekend, whole.seasons.take(rows, axis=1)])
        columns = np.vstack([fixed.take(rows, axis=1), yearly, whole.summer_time[rows]], dtype=FLOAT)
        return columns, special.take(rows, axis=1), events

    def holiday_columns(self, layout: dict[str, Any]) -> np.ndarray:
        """The part of the first columns that an ordinary day lacks. It has bridge days and the year's end too."""
        return self._fixed_columns(layout)[-1].take(self._rows, axis=1)

    def _fixed_columns(self, layout: dict[str, Any]) -> tuple[np.ndarray, ...]:
        known = tuple(layout.get("holidays", ()))
        return self._whole.fixed_columns(tuple(layout["names"]), known, layout.get("rest_day"))

    def new_holidays(self, layout: dict[str, Any]) -> np.ndarray:
        """For each day from today on, the share by which it is forecast as a rest day because it is a new holiday."""
        # Fits of format 3 did not note theirs.
        if "holidays" not in layout or not self.holiday[self.today :].any():
            return np.zeros(len(self._rows) - self.today)
        return self._whole.new_holidays(layout["holidays"])[self._rows[self.today :]]

    def years(self, layout: dict[str, Any]) -> np.ndarray:
        """Time since the fit. A trend is followed for a month beyond it, and no further."""
        return np.minimum(self.numbers - layout["today"], 30) / YEAR


class _Calendar:
    """All the days of a calendar's frame."""

    def __init__(self, frame: pd.DataFrame, series: Series, unlisted: Sequence[str]) -> None:
        # The cache's key has the frame's id. Holding the frame stops Python from reusing that id.
        self._frame, self._series = frame, series
        self.numbers = frame.index.values.astype("datetime64[D]").astype(np.int64)
        rows = np.clip(np.arange(-MARGIN, len(frame) + MARGIN), 0, len(frame) - 1)
        self._columns = {name: frame[name].to_numpy()[rows] for name in _NEEDED}
        self._add_holidays(unlisted)
        self._fixed: dict[Hashable, tuple[np.ndarray, ...]] = {}
        self.marked: dict[str, list[int]] = {}
        for kind in ("holiday", "event"):
            for row in np.flatnonzero(self._columns["special"]):
                for name in self._columns[kind][row]:
                    self.marked.setdefault(f"{kind}: {_plain(name)}", []).append(int(row))
        self.weekend = self._flag("weekend") * (1 - self._flag("make_up"))
        self._holiday = np.array([bool(names) for names in self._columns["holiday"]], dtype=float)
        self.holiday = self._at(self._holiday) * (1 - self.weekend)
        self.rest = self.weekend + self.holiday > 0
        self.special = self._flag("special")
        brief = np.zeros(len(rows), dtype=bool)
        for event in (marked for name, marked in self.marked.items() if name.startswith("event")):
            for run in np.split(event, np.flatnonzero(np.diff(event) > 1) + 1):
                brief[run] |= len(run) <= BRIEF_DAYS
        self.brief_event = self._at(brief)
        self.weekday = (self.numbers + 3) % 7
        self.season = 2 * np.pi * self.numbers / YEAR

    def holidays_on(self, rows: np.ndarray) -> list[str]:
        return sorted({_plain(name) for names in self._columns["holiday"][rows + MARGIN] for name in names})

    def fixed_columns(
        self, names: tuple[str, ...], known: tuple[str, ...], rest_day: int | None
    ) -> tuple[np.ndarray, ...]:
        """The results of `CalendarDays.columns` without trend, seasons and summer time, and then `holiday_columns`.

        A holiday that is not `known` from a working day is a mix of the `rest_day` and the holidays that are.
        """
        if (key := (names, known, rest_day)) not in self._fixed:
            as_rest = self.new_holidays(known) * (rest_day is not None)
            week = _week(self.weekday, self.weekend, self._flag("make_up"))
            to_rest_day = as_rest * (_week(np.array([rest_day]), np.ones(1), np.zeros(1)) - week)
            holidays = {name: (1 - as_rest) * column for name, column in self._any_holiday().items()}
            named = [values for name in names for values in self._named_day(name)]
            ordinary = [np.full(len(self.numbers), CONSTANT_PRIOR), *(week + to_rest_day)]
            columns = np.array([*ordinary, *holidays.values(), *named, *self._year_end().values()], FLOAT)
            # A bridge day is still a working day.
            marked = [column * (name != "bridge") for name, column in holidays.items()] + named
            special = np.array([0 * as_rest, *to_rest_day, *marked], FLOAT)
            is_event = [name.startswith("event: ") for name in names for _ in self._named_day(name)]
            events = np.flatnonzero(is_event) + len(ordinary) + len(holidays)
            self._fixed[key] = columns, special, events, np.vstack([special[: len(ordinary)], columns[len(ordinary) :]])
        return self._fixed[key]

    def new_holidays(self, known: Sequence[str]) -> np.ndarray:
        """For each day, the share by which it counts as a rest day. Zero except on holidays that are not `known`."""
        is_new = np.zeros(len(self.numbers), dtype=bool)
        for row in np.flatnonzero(self.holiday):
            is_new[row] = not any(_plain(name) in known for name in self._columns["holiday"][row + MARGIN])
        return is_new * REST_DAY_PRIOR / (REST_DAY_PRIOR + len(known))

    def _add_holidays(self, dates: Sequence[str]) -> None:
        if not dates:
            return
        columns = self._columns
        numbers = month_and_day(self.numbers[0] + np.arange(-MARGIN, len(self.numbers) + MARGIN))
        for date in dates:
            for row in np.flatnonzero((numbers == int(date.replace("-", ""))) & ~columns["special"]):
                columns["holiday"][row], columns["rest"][row], columns["special"][row] = (date,), True, True

    def _any_holiday(self) -> dict[str, np.ndarray]:
        rest, holiday = self._columns["rest"].astype(float), self._at(self._holiday)
        columns = {
            "holiday": HOLIDAY_PRIOR * self.holiday,
            "holiday at a weekend": holiday * self.weekend,
            "bridge": BRIDGE_PRIOR * self._flag("bridge"),
            "holiday after a rest day": self.holiday * self._at(rest, -1),
            "holiday before a rest day": self.holiday * self._at(rest, 1),
            "holiday on a Saturday": holiday * (self.weekday == 5),
        }
        for side, shift in _SIDES.items():
            beside = self._at(self._holiday, shift) * (1 - holiday)
            columns[f"working day {side} a holiday"] = beside * (1 - self.weekend)
            columns[f"weekend {side} a holiday"] = beside * self.weekend
        return columns

    def _named_day(self, name: str) -> list[np.ndarray]:
        """An event's own column and that of its working days; or a holiday's, the day after's and the day before's."""
        marked, working = np.zeros(len(self._holiday)), 1 - self.weekend
        marked[self.marked.get(name, [])] = 1
        if name.startswith("event: "):
            return [EVENT_PRIOR * self._at(marked), self._at(marked) * working]
        neighbour = (1 - self._at(self._holiday)) * (working + NEIGHBOUR_AT_WEEKEND * self.weekend)
        own = NAMED_PRIOR * self._at(marked) * (working + HOLIDAY_AT_WEEKEND * self.weekend)
        return [own, *(self._at(marked, shift) * neighbour for shift in _SIDES.values())]

    def _year_end(self) -> dict[str, np.ndarray]:
        dates = (self.numbers + 20).astype("datetime64[D]")
        offset = (dates - dates.astype("datetime64[Y]")).astype(int) - 20
        columns = {f"around New Year {day:+}": np.maximum(1 - np.abs(offset - day) / 3, 0) for day in range(-10, 6, 3)}
        columns |= {f"New Year {day:+}": 1.0 * (offset == day) for day in (-8, -7, -1, 0)}
        between = (offset >= -8) & (offset <= 0)
        columns["working day before New Year"] = between * (1 - self.weekend) * (1 - self.holiday)
        return {name: YEAR_END_PRIOR * column for name, column in columns.items()}

    @cached_property
    def seasons(self) -> np.ndarray:
        """Each harmonic's sine and cosine, and for the first two also the same on rest days."""
        columns = []
        for harmonic in range(1, HARMONICS + 1):
            for wave in (np.sin(harmonic * self.season), np.cos(harmonic * self.season)):
                columns.append(SEASON_PRIOR / harmonic**0.5 * wave)
                if harmonic <= 2:
                    columns.append(SEASON_PRIOR * wave * (self.weekend + self.holiday))
        return np.array(columns)

    @cached_property
    def summer_time(self) -> np.ndarray:
        """The clock's offset in hours from that of the grid's origin, which moves dusk by as much."""
        series = self._series
        zone, base = series.zone, series.grid_origin.astimezone(series.zone).utcoffset() or timedelta(0)
        noons = (self.numbers * 24 + 12) * 3600 - base.total_seconds()
        offsets = [datetime.fromtimestamp(noon, zone).utcoffset() or timedelta(0) for noon in noons.tolist()]
        return np.array([(offset - base) / HOUR for offset in offsets])

    def _flag(self, name: str) -> np.ndarray:
        return self._at(self._columns[name]).astype(float)

    def _at(self, padded: np.ndarray, shift: int = 0) -> np.ndarray:
        """For each day, the value `shift` days later."""
        return padded[MARGIN + shift : len(padded) - MARGIN + shift]
