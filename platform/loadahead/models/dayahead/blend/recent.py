"""The structural model's recent errors, as each day's issue would have seen them."""

import numpy as np

from loadahead.features.running import earlier, last_seen, trailing_mean
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.models.dayahead.blend.structural import Effects

# How far back any of these columns looks.
RECENT_DAYS = 36
T = dict(special=0.5, anchor=72, clip=5)
ERROR_COLUMNS = 22
TELLING_COLUMNS = (0, 5, 11, 14, 18, 23, 25, 26)


def fill_errors(errors: np.ndarray) -> np.ndarray:
    """A missing error starts at the last one known, and settles at the mean of the last day known."""
    flat = errors.ravel()
    source = last_seen(flat)
    level = trailing_mean(flat, HOURS)[source]
    filled = level + (flat[source] - level) * 0.9 ** np.minimum(np.arange(len(flat)) - source, 200)
    return np.nan_to_num(filled).reshape(errors.shape)


class Recent:
    """Tables by the day of issue and the hour to forecast. Every issue has read `known_hours` of its own day.

    Errors are measured from the anchor, the mean error of the last three days, which every member carries over in
    full. So a lasting shift in level is followed whatever the members' coefficients are.
    """

    def __init__(self, errors: np.ndarray, came: Effects, calendar: CalendarDays, known_hours: int) -> None:
        special, rest = calendar.holiday, calendar.weekend + calendar.holiday > 0
        self.came, self.rest = came, rest
        self.errors = filled = fill_errors(errors)
        # A special day's error says less about ordinary days.
        usual = earlier(trailing_mean(filled, 7), 1)
        calmed = filled + T["special"] * special[:, None] * (usual - filled)
        days, flat = np.arange(len(errors)), calmed.ravel()
        last = np.maximum(days * HOURS + known_hours - 1, 0)
        # For each hour, how many days before the issue's own it was last read.
        self.age = -((known_hours - 1 - np.arange(HOURS)) // HOURS)
        self.anchor = trailing_mean(flat, int(T["anchor"]))[last][:, None]
        self.fresh = ~np.isnan(trailing_mean(errors.ravel(), HOURS)[last])

        around = np.convolve(np.pad(flat, (4, 0), mode="edge"), np.ones(5) / 5, mode="valid")
        self._calmed = calmed
        by_issue = [filled.ravel()[np.maximum(last - back, 0)] for back in (0, 1, 2)]
        by_issue += [trailing_mean(flat, hours)[last] for hours in (6, 12, 24, 48, 7 * HOURS, 28 * HOURS)]
        by_issue += [flat[np.maximum(last - HOURS, 0)], trailing_mean(calmed, 7).ravel()[last]]
        hour_cells = (days[:, None] - self.age) * HOURS + np.arange(HOURS)
        by_hour = [self.latest(table) for table in (calmed, earlier(calmed, 1))]
        by_hour += [self.latest(trailing_mean(calmed, length)) for length in (4, 7, 14, 28)]
        by_hour.append(around[np.clip(np.minimum(hour_cells + 2, last[:, None]), 0, None)])
        self._shared = ridge.stack([c - self.anchor[:, 0] for c in by_issue] + [c - self.anchor for c in by_hour])
        self._by_kind = [
            self.latest(trailing_mean(np.where(rest[:, None] == kind, calmed, np.nan), 14)) for kind in (0, 1)
        ]

        # How the weather effect has lately been over- or understated, at each hour.
        swing, miss = came.weather - trailing_mean(came.weather, 21), calmed - trailing_mean(calmed, 21)
        self._gain = self.latest(trailing_mean(swing * miss, 14) / (trailing_mean(swing**2, 14) + 0.02**2))
        self._usual_weather = self.latest(trailing_mean(came.weather, 7))
        self.unrest = trailing_mean(np.abs(filled - usual).ravel(), 7 * HOURS)[last]
        self._last = last

    def latest(self, table: np.ndarray) -> np.ndarray:
        """Each hour's value on the last day on which that hour had been read."""
        return table[np.maximum(np.arange(len(table))[:, None] - self.age, 0), np.arange(HOURS)]

    def columns(
        self, targets: np.ndarray, leads: np.ndarray, expected: Effects, last_year: np.ndarray, unit: float
    ) -> np.ndarray:
        """For each target day, as seen `lead` days before. `last_year` holds errors for the same rows."""
        issues, hours = np.maximum(targets - leads, 0), np.arange(HOURS)
        anchor = self.anchor[issues]
        latest = np.maximum(issues[:, None] - self.age, 0)
        weeks_back = np.maximum(-((latest - targets[:, None]) // 7), 1)
        weeks = [np.maximum(targets[:, None] - 7 * (weeks_back + n), 0) for n in range(4)]
        same_weekday = [self._calmed[rows, hours] - anchor for rows in weeks]
        same_kind = np.where(self.rest[targets, None], self._by_kind[1][issues], self._by_kind[0][issues]) - anchor
        alike = self.rest[latest] == self.rest[targets, None]
        weather, calendar = expected.weather[targets], expected.calendar[targets]
        change = weather - self._usual_weather[issues]
        own = [
            same_weekday[0],
            sum(same_weekday) / 4,
            np.nan_to_num(same_kind),
            alike * (self._calmed[latest, hours] - anchor),
            self._gain[issues] * change,
            *last_year[:, targets],
            0.3 * change,
            0.3 * (weather - self.came.weather[latest, hours]),
            0.3 * (weather - self.came.weather.ravel()[self._last[issues]][:, None]),
            0.3 * (weather - self.came.weather[weeks[0], hours]),
            0.3 * (calendar - self.came.calendar[latest, hours]),
            0.3 * (calendar - self.came.calendar[weeks[0], hours]),
        ]
        columns = np.concatenate([self._shared[:, :, issues], ridge.stack([*own, np.full(len(targets), unit)])], axis=1)
        columns *= ridge.FLOAT(1 / unit)
        errors = columns[:, :ERROR_COLUMNS]
        np.clip(errors, -T["clip"], T["clip"], out=errors)
        return columns


def last_year_errors(errors: np.ndarray, first: int, numbers: np.ndarray) -> np.ndarray:
    """For each day number, how odd the same weekday and the same date were in the two years before: [2, day, hour].

    This finds the feasts and holiday seasons that no calendar lists. `errors` starts at day number `first`.
    """
    around = trailing_mean(np.vstack([errors, np.full((14, HOURS), np.nan)]), 29)[14:]
    odd = np.vstack([np.nan_to_num(errors - around), np.zeros((1, HOURS))])

    def at(days: np.ndarray) -> np.ndarray:
        rows = days - first
        return odd[np.where((rows >= 0) & (rows < len(errors)), rows, -1)]

    dates = numbers.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    same_date = [((months - 12 * n).astype("datetime64[D]") + (dates - months)).astype(np.int64) for n in (1, 2)]
    return np.array([(at(numbers - 364) + at(numbers - 728)) / 2, (at(same_date[0]) + at(same_date[1])) / 2])
