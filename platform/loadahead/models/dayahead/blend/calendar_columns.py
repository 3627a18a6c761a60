"""What the calendar says about a day, as regression columns. The factors are priors: see `ridge`."""

import re
from typing import Any

import numpy as np
import pandas as pd

from loadahead.models.dayahead.blend.days import Days

YEAR = 365.2425
MOST_NAMES = 40
# Days read to either side, for the neighbours of holidays and the length of events.
MARGIN = 7
# An event no longer than this, such as a typhoon, says nothing about the days after it.
BRIEF_DAYS = 4
HARMONICS = 6
NAMED_PRIOR = 1.5
YEAR_END_PRIOR = 0.7
SEASON_PRIOR = 0.35
TREND_PRIOR = 0.3
_NEEDED = ("weekend", "make_up", "holiday", "event", "rest", "bridge", "special")


def _plain(name: str) -> str:
    """A holiday that is moved off a weekend, or whose date is estimated, is still the same holiday."""
    return re.sub(r"\s*\((observed|estimated|substituted)[^)]*\)", "", name)


class CalendarDays:
    def __init__(self, days: Days) -> None:
        self.days = days
        frame = days.known.calendar
        start = days.first - int(frame.index.values[0].astype("datetime64[D]").astype(np.int64))
        rows = np.clip(np.arange(start - MARGIN, start + days.count + MARGIN), 0, len(frame) - 1)
        self._columns = {name: frame[name].to_numpy()[rows] for name in _NEEDED}
        self._rows: dict[str, list[int]] = {}
        for kind in ("holiday", "event"):
            for row in np.flatnonzero(self._columns["special"]):
                for name in self._columns[kind][row]:
                    self._rows.setdefault(f"{kind}: {_plain(name)}", []).append(int(row))
        self.weekend = self._flag("weekend") * (1 - self._flag("make_up"))
        self._holiday = np.array([bool(names) for names in self._columns["holiday"]], dtype=float)
        self.holiday = self._at(self._holiday) * (1 - self.weekend)
        self.special = self._flag("special")
        self.brief_event = np.zeros(days.count, dtype=bool)
        for event in (marked for name, marked in self._rows.items() if name.startswith("event")):
            for run in np.split(event, np.flatnonzero(np.diff(event) > 1) + 1):
                self.brief_event |= len(run) <= BRIEF_DAYS and np.isin(np.arange(days.count) + MARGIN, run)
        self.weekday = (days.numbers + 3) % 7
        self.season = 2 * np.pi * days.numbers / YEAR

    def layout(self, seen: np.ndarray) -> dict[str, Any]:
        """The choices that a fit fixes: which names have columns, and how far seasons and trend can be trusted."""
        counts = {name: np.isin(np.flatnonzero(seen) + MARGIN, rows).sum() for name, rows in self._rows.items()}
        names = sorted((name for name in counts if counts[name]), key=lambda name: (-counts[name], name))
        return {
            "names": names[:MOST_NAMES],
            # Until most of a year is seen, a season cannot be told from a trend or from the weather.
            "seasonal": float(np.clip((seen.sum() - 250) / 100, 0, 1)),
            "today": int(self.days.first + self.days.today),
        }

    def columns(self, layout: dict[str, Any]) -> list[np.ndarray]:
        weekday, working = self.weekday, 1 - self.weekend
        make_up, seasonal = self._flag("make_up"), layout["seasonal"]
        rest, holiday = self._columns["rest"].astype(float), self._holiday
        columns = [np.full(self.days.count, 30.0), 5 * self.weekend, make_up]
        columns += [3.0 * (weekday == day) * (1 - make_up) for day in range(7)]
        columns += [3 * self.holiday, self._at(holiday) * self.weekend, 2 * self._flag("bridge")]
        columns += [
            self.holiday * self._at(rest, -1),
            self.holiday * self._at(rest, 1),
            self._at(holiday) * (weekday == 5),
        ]
        ordinary = 1 - self._at(holiday)
        for shift in (-1, 1):
            columns += [self._at(holiday, shift) * ordinary * kind for kind in (working, self.weekend)]
        for name in layout["names"]:
            marked = np.zeros(len(holiday))
            marked[self._rows.get(name, [])] = 1
            if name.startswith("event"):
                columns += [10 * self._at(marked), self._at(marked) * working]
                continue
            columns.append(NAMED_PRIOR * self._at(marked) * (working + 0.3 * self.weekend))
            columns += [self._at(marked, shift) * ordinary * (working + 0.5 * self.weekend) for shift in (-1, 1)]
        columns += self._year_end(working)
        years = self.years(layout)
        columns += [seasonal * TREND_PRIOR * years, seasonal * TREND_PRIOR * years * self.weekend]
        for harmonic in range(1, HARMONICS + 1):
            for wave in (np.sin(harmonic * self.season), np.cos(harmonic * self.season)):
                columns.append(seasonal * SEASON_PRIOR / harmonic**0.5 * wave)
                if harmonic <= 2:
                    columns.append(seasonal * SEASON_PRIOR * wave * (self.weekend + self.holiday))
        columns.append(self._summer_time())
        return columns

    def years(self, layout: dict[str, Any]) -> np.ndarray:
        """Time since the fit. A trend is followed for a month beyond it, and no further."""
        return np.minimum(self.days.numbers - layout["today"], 30) / YEAR

    def _year_end(self, working: np.ndarray) -> list[np.ndarray]:
        dates = (self.days.numbers + 20).astype("datetime64[D]")
        from_new_year = (dates - dates.astype("datetime64[Y]")).astype(int) - 20
        bumps = [np.maximum(1 - np.abs(from_new_year - centre) / 3, 0) for centre in (-10, -7, -4, -1, 2, 5)]
        single_days = [1.0 * (from_new_year == day) for day in (-8, -7, -1, 0)]
        between = (from_new_year >= -8) & (from_new_year <= 0)
        return [YEAR_END_PRIOR * column for column in (*bumps, *single_days, between * working * (1 - self.holiday))]

    def _summer_time(self) -> np.ndarray:
        """The clock's offset in hours from that of the grid's origin, which moves dusk by as much."""
        known = self.days.known
        noon = pd.DatetimeIndex((self.days.numbers * 24 + 12).astype("datetime64[h]").astype("datetime64[us]"))
        base = known.series.grid_origin.astimezone(known.series.zone).utcoffset()
        return (known.local((noon - base).tz_localize("UTC")).values - noon.values) / np.timedelta64(1, "h")

    def _flag(self, name: str) -> np.ndarray:
        return self._at(self._columns[name]).astype(float)

    def _at(self, padded: np.ndarray, shift: int = 0) -> np.ndarray:
        """For each day, the value `shift` days later."""
        return padded[MARGIN + shift : len(padded) - MARGIN + shift]
