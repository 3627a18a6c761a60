"""The structural model's recent errors, as each day's issue would have seen them."""

import numpy as np

from loadahead.features.running import centred_mean, earlier, last_seen, trailing_mean
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.models.dayahead.blend.structural import Effects

# Stored coefficients are in this order.
_BY_ISSUE = (
    "last_hour", "hour_2", "hour_3", "mean_6h", "mean_12h", "mean_24h", "mean_48h", "mean_7d", "mean_28d",
    "last_hour_a_day_before", "last_hour_7d",
)  # fmt: skip
_BY_HOUR = ("same_hour", "same_hour_2", "same_hour_4d", "same_hour_7d", "same_hour_14d", "same_hour_28d", "around_hour")
_BY_TARGET = ("same_weekday", "same_weekday_4", "same_kind", "same_hour_if_alike")
_ERRORS = (*_BY_ISSUE, *_BY_HOUR, *_BY_TARGET)
_CHANGES = (
    "weather_vs_week", "weather_vs_last_day", "weather_vs_last_hour", "weather_vs_last_week",
    "calendar_vs_last_day", "calendar_vs_last_week",
)  # fmt: skip
COLUMNS = (*_ERRORS, "weather_gain", "weekday_last_year", "date_last_year", *_CHANGES, "constant")

ANCHOR_HOURS = 72
# In typical errors from the anchor. It bounds the harm of a spike, and of errors from before a shift in level.
LARGEST_ERROR = 5
# How much of a holiday's odd error is carried into the days after it.
HOLIDAY_CARRY = 0.5
# Changes in the structural model's effects are larger than its errors.
CHANGE_PRIOR = 0.3
# Swings of the weather's effect smaller than this say nothing about whether it is over- or understated.
TELLING_SWING = 0.02


def positions(*names: str) -> list[int]:
    return [COLUMNS.index(name) for name in names]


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
        self.came, self.rest = came, calendar.weekend + calendar.holiday > 0
        errors = np.where(calendar.brief_event[:, None], np.nan, errors)
        self.errors = filled = fill_errors(errors)
        usual = earlier(trailing_mean(filled, 7), 1)
        self._calmed = calmed = filled + (1 - HOLIDAY_CARRY) * calendar.holiday[:, None] * (usual - filled)
        days, flat = np.arange(len(errors)), calmed.ravel()
        self._last = last = np.maximum(days * HOURS + known_hours - 1, 0)
        # For each issue and hour, the last day on which that hour had been read.
        self._read_on = np.maximum(days[:, None] + (known_hours - 1 - np.arange(HOURS)) // HOURS, 0)
        self._cells = cells = self._read_on * HOURS + np.arange(HOURS)
        self.anchor = trailing_mean(flat, ANCHOR_HOURS)[last][:, None]
        self.fresh = ~np.isnan(trailing_mean(errors.ravel(), HOURS)[last])
        self.unrest = trailing_mean(np.abs(filled - usual).ravel(), 7 * HOURS)[last]

        by_days = {length: trailing_mean(calmed, length) for length in (4, 7, 14, 21, 28)}
        by_issue = [filled.take(np.maximum(last - back, 0)) for back in (0, 1, 2)]
        by_issue += [trailing_mean(flat, hours)[last] for hours in (6, 12, 24, 48, 7 * HOURS, 28 * HOURS)]
        by_issue += [flat[np.maximum(last - HOURS, 0)], by_days[7].take(last)]
        by_hour = [table.take(cells) for table in (calmed, earlier(calmed, 1), *(by_days[n] for n in (4, 7, 14, 28)))]
        by_hour.append(trailing_mean(flat, 5)[np.minimum(cells + 2, last[:, None])])
        self._shared = ridge.stack(by_issue + by_hour) - self.anchor[:, 0].astype(ridge.FLOAT)
        of_kind = (np.where(self.rest[:, None] == rest, calmed, np.nan) for rest in (False, True))
        self._by_kind = [trailing_mean(table, 14).take(cells) for table in of_kind]

        swing, miss = came.weather - trailing_mean(came.weather, 21), calmed - by_days[21]
        self._gain = (trailing_mean(swing * miss, 14) / (trailing_mean(swing**2, 14) + TELLING_SWING**2)).take(cells)
        self._usual_weather = trailing_mean(came.weather, 7).take(cells)

    def columns(
        self, targets: np.ndarray, leads: np.ndarray, expected: Effects, last_year: np.ndarray, unit: float
    ) -> np.ndarray:
        """COLUMNS for each target day, as seen `lead` days before, in `unit`s."""
        issues, came = np.maximum(targets - leads, 0), self.came
        anchor, read_on, latest = self.anchor[issues], self._read_on[issues], self._cells[issues]
        weeks_back = np.maximum(-((read_on - targets[:, None]) // 7), 1)
        weeks = [np.maximum(targets[:, None] - 7 * (weeks_back + n), 0) * HOURS + np.arange(HOURS) for n in range(4)]
        same_weekday = [self._calmed.take(cells) - anchor for cells in weeks]
        rest = self.rest[targets, None]
        weather, calendar = expected.weather[targets], expected.calendar[targets]
        changes = [
            weather - self._usual_weather[issues],
            weather - came.weather.take(latest),
            weather - came.weather.take(self._last[issues])[:, None],
            weather - came.weather.take(weeks[0]),
            calendar - came.calendar.take(latest),
            calendar - came.calendar.take(weeks[0]),
        ]
        own = [
            same_weekday[0],
            np.mean(same_weekday, axis=0),
            np.nan_to_num(np.where(rest, self._by_kind[1][issues], self._by_kind[0][issues]) - anchor),
            (self.rest[read_on] == rest) * (self._calmed.take(latest) - anchor),
            self._gain[issues] * changes[0],
            *last_year[:, targets],
            *(CHANGE_PRIOR * change for change in changes),
            np.full(len(targets), unit),
        ]
        columns = np.concatenate([self._shared[:, :, issues], ridge.stack(own)], axis=1)
        columns *= ridge.FLOAT(1 / unit)
        errors = columns[:, : len(_ERRORS)]
        np.clip(errors, -LARGEST_ERROR, LARGEST_ERROR, out=errors)
        return columns


def last_year_errors(errors: np.ndarray, first: int, numbers: np.ndarray) -> np.ndarray:
    """For each day number, how odd the same weekday and the same date were in the two years before: [2, day, hour].

    This finds the feasts and holiday seasons that no calendar lists. `errors` starts at day number `first`.
    """
    odd = np.vstack([np.nan_to_num(errors - centred_mean(errors, 14)), np.zeros((1, HOURS))])

    def at(days: np.ndarray) -> np.ndarray:
        rows = days - first
        return odd[np.where((rows >= 0) & (rows < len(errors)), rows, -1)]

    dates = numbers.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    same_date = [((months - 12 * n).astype("datetime64[D]") + (dates - months)).astype(np.int64) for n in (1, 2)]
    return np.array([(at(numbers - 364) + at(numbers - 728)) / 2, (at(same_date[0]) + at(same_date[1])) / 2])
