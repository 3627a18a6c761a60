"""The structural model's recent errors, as each day's issue would have seen them."""

import numpy as np

from loadahead.features.running import centred_mean, earlier, last_seen, trailing_mean, trailing_means, zero_if_nan
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.models.dayahead.blend.structural.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.structural.design import Effects

# Stored coefficients are in this order.
_BY_ISSUE = (
    "last_hour", "hour_2", "hour_3", "mean_6h", "mean_12h", "mean_24h", "mean_48h", "mean_7d", "mean_28d",
    "last_hour_a_day_before", "last_hour_7d",
)  # fmt: skip
_BY_HOUR = ("same_hour", "same_hour_2", "same_hour_4d", "same_hour_7d", "same_hour_14d", "same_hour_28d", "around_hour")
_BY_TARGET = ("same_weekday", "same_weekday_4", "same_kind", "same_hour_if_alike")
_SHARED = (*_BY_ISSUE, *_BY_HOUR)
_ERRORS = (*_SHARED, *_BY_TARGET)
_CHANGES = (
    "weather_vs_week", "weather_vs_last_day", "weather_vs_last_hour", "weather_vs_last_week",
    "calendar_vs_last_day", "calendar_vs_last_week",
)  # fmt: skip
COLUMNS = (*_ERRORS, "weather_gain", "weekday_last_year", "date_last_year", *_CHANGES, "constant")

LEVEL_HOURS = 72
# Errors are clipped at this many error scales from the level. This limits the harm of a spike or a level shift.
LARGEST_ERROR = 5
# The share of a holiday's unusual error that is carried into the following days.
HOLIDAY_CARRY = 0.5
# Scales down the changes in the structural model's effects, which are larger than its errors.
CHANGE_PRIOR = 0.3
# On the blend's scale. Smaller swings of the weather's effect cannot show whether that effect is too large or too
# small.
LEAST_SWING = 0.02


def positions(*names: str) -> list[int]:
    return [COLUMNS.index(name) for name in names]


def fill_errors(errors: np.ndarray) -> np.ndarray:
    """Fill gaps with values that start at the last known error, and decay toward the last known day's mean."""
    flat = errors.ravel()
    source = last_seen(flat)
    level = trailing_mean(flat, HOURS)[source]
    filled = level + (flat[source] - level) * 0.9 ** np.minimum(np.arange(len(flat)) - source, 200)
    return zero_if_nan(filled).reshape(errors.shape)


def _means_by_window(values: np.ndarray, *lengths: int) -> dict[int, np.ndarray]:
    return dict(zip(lengths, trailing_means(values, *lengths), strict=True))


class RecentErrors:
    """Tables by the day of issue and the hour to forecast. Every issue has read `known_hours` of its own day.

    Errors are measured from the level, the mean error of the last three days, which every member carries over in
    full. So a lasting shift in level is followed whatever the members' coefficients are.
    """

    def __init__(self, errors: np.ndarray, observed: Effects, calendar: CalendarDays, known_hours: int) -> None:
        self.observed, self.rest = observed, calendar.rest
        errors = np.where(calendar.brief_event[:, None], np.nan, errors)
        self._locate_newest_readings(len(errors), known_hours)
        self.fresh = ~np.isnan(trailing_mean(errors.ravel(), HOURS)[self.last])
        self._fill_and_calm(errors, calendar.holiday)
        self.level = trailing_mean(self._calmed.ravel(), LEVEL_HOURS)[self.last][:, None]
        self._summarise_errors()
        self._summarise_weather_effect()

    def _locate_newest_readings(self, days: int, known_hours: int) -> None:
        """For each issue, the cell of its last reading; and for each hour, the last day on which it had been read."""
        issues, hours = np.arange(days), np.arange(HOURS)
        self.last = np.maximum(issues * HOURS + known_hours - 1, 0)
        self.read_on = np.maximum(issues[:, None] + (known_hours - 1 - hours) // HOURS, 0)
        self.cells = self.read_on * HOURS + hours

    def _fill_and_calm(self, errors: np.ndarray, holiday: np.ndarray) -> None:
        """Fill the gaps, and move each holiday's errors toward those of the week before it."""
        self.errors = fill_errors(errors)
        usual = earlier(trailing_mean(self.errors, 7), 1)
        self._calmed = self.errors + (1 - HOLIDAY_CARRY) * holiday[:, None] * (usual - self.errors)
        self.volatility = trailing_mean(np.abs(self.errors - usual).ravel(), 7 * HOURS)[self.last]

    def _summarise_errors(self) -> None:
        """The columns that are the same at every lead, and the mean errors of working days and of rest days."""
        calmed, flat, last, cells = self._calmed, self._calmed.ravel(), self.last, self.cells
        by_days = _means_by_window(calmed, 4, 7, 14, 28)
        by_hours = _means_by_window(flat, 5, 6, 12, 24, 48, 7 * HOURS, 28 * HOURS)
        columns = {
            "last_hour": self.errors.take(last),
            **{f"hour_{back + 1}": self.errors.take(np.maximum(last - back, 0)) for back in (1, 2)},
            **{f"mean_{hours}h": by_hours[hours][last] for hours in (6, 12, 24, 48)},
            **{f"mean_{days}d": by_hours[days * HOURS][last] for days in (7, 28)},
            "last_hour_a_day_before": flat[np.maximum(last - HOURS, 0)],
            "last_hour_7d": by_days[7].take(last),
            "same_hour": calmed.take(cells),
            "same_hour_2": earlier(calmed, 1).take(cells),
            **{f"same_hour_{days}d": means.take(cells) for days, means in by_days.items()},
            "around_hour": by_hours[5][np.minimum(cells + 2, last[:, None])],
        }
        self._shared = ridge.stack([columns[name] for name in _SHARED]) - self.level[:, 0].astype(ridge.FLOAT)
        of_kind = (np.where(self.rest[:, None] == rest, calmed, np.nan) for rest in (False, True))
        self._by_kind = [trailing_mean(table, 14).take(cells) for table in of_kind]

    def _summarise_weather_effect(self) -> None:
        """The weather effect's usual size, and the share by which its swings have recently been underestimated."""
        effect = self.observed.weather
        swing, miss = effect - trailing_mean(effect, 21), self._calmed - trailing_mean(self._calmed, 21)
        gain = trailing_mean(swing * miss, 14) / (trailing_mean(swing**2, 14) + LEAST_SWING**2)
        self._gain, self._usual_weather = gain.take(self.cells), trailing_mean(effect, 7).take(self.cells)

    def same_weekdays(self, targets: np.ndarray, issues: np.ndarray) -> np.ndarray:
        """The cells of each target's hours in the last four weeks that its issue had read: [week, target, hour]."""
        weeks_back = np.maximum(-((self.read_on[issues] - targets[:, None]) // 7), 1)
        days = targets[:, None] - 7 * weeks_back - 7 * np.arange(4)[:, None, None]
        return np.maximum(days, 0) * HOURS + np.arange(HOURS)

    def columns(
        self, targets: np.ndarray, leads: np.ndarray, expected: Effects, last_year: np.ndarray, error_scale: float
    ) -> np.ndarray:
        """COLUMNS for each target day, as seen `lead` days before, in units of `error_scale`."""
        issues, observed = np.maximum(targets - leads, 0), self.observed
        level, read_on, latest = self.level[issues], self.read_on[issues], self.cells[issues]
        weeks = self.same_weekdays(targets, issues)
        same_weekday = self._calmed.take(weeks) - level
        rest = self.rest[targets, None]
        weather, calendar = expected.weather[targets], expected.calendar[targets]
        changes = {
            "weather_vs_week": weather - self._usual_weather[issues],
            "weather_vs_last_day": weather - observed.weather.take(latest),
            "weather_vs_last_hour": weather - observed.weather.take(self.last[issues])[:, None],
            "weather_vs_last_week": weather - observed.weather.take(weeks[0]),
            "calendar_vs_last_day": calendar - observed.calendar.take(latest),
            "calendar_vs_last_week": calendar - observed.calendar.take(weeks[0]),
        }
        own = {
            "same_weekday": same_weekday[0],
            "same_weekday_4": same_weekday.sum(axis=0) / len(weeks),
            "same_kind": zero_if_nan(np.where(rest, self._by_kind[1][issues], self._by_kind[0][issues]) - level),
            "same_hour_if_alike": (self.rest[read_on] == rest) * (self._calmed.take(latest) - level),
            "weather_gain": self._gain[issues] * changes["weather_vs_week"],
            "weekday_last_year": last_year[0, targets],
            "date_last_year": last_year[1, targets],
            **{name: CHANGE_PRIOR * change for name, change in changes.items()},
            "constant": np.full(len(targets), error_scale),
        }
        by_target = ridge.stack([own[name] for name in COLUMNS[len(_SHARED) :]])
        columns = np.concatenate([self._shared.take(issues, axis=2), by_target], axis=1)
        columns *= ridge.FLOAT(1 / error_scale)
        errors = columns[:, : len(_ERRORS)]
        np.clip(errors, -LARGEST_ERROR, LARGEST_ERROR, out=errors)
        return columns


def last_year_errors(errors: np.ndarray, first: int, numbers: np.ndarray) -> np.ndarray:
    """For each day number, the unusual error on the same weekday and date of the two years before: [2, day, hour].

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
