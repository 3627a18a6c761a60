"""What a lender's load does on each kind of day and in each kind of weather: a small regression for each hour.

It is learned from the lender's readings whenever it is needed, and never stored. So it does not depend on which of the
lender's own models have been trained, and follows every correction of its readings.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from loadahead.features.running import overall_mean, robust_spread, zero_if_nan
from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.young.conditions import Conditions
from loadahead.models.dayahead.blend.young.restlessness import Restlessness
from loadahead.models.inputs import Lender

HALF_LIFE_DAYS = 120
RECENT_DAYS = 28
DRIFT_DAYS = 45
# The units of the weather's columns, in °C and W/m².
DEGREES, BRIGHT_SUN = 8, 400
# The size that each effect is expected to have, as a share of the load, beside that of the noise.
NOISE, DRIFT, WEEKDAY, REST, HOLIDAY, NEW_YEAR, NAME = 0.06, 0.075, 0.15, 0.3, 0.1, 0.2, 0.08
TEMPERATURE, SLOW_TEMPERATURE, TEMPERATURE_AT_REST, SUN = 0.08, 0.12, 0.03, 0.2
# A reading that lies this many deviations from the first pass counts half in the second.
OUTLIER = 2.5


@dataclass(frozen=True)
class Habits:
    scale: Scale
    names: list[str]
    usual_sun: np.ndarray | None  # by hour
    level: np.ndarray  # by hour: the constant, with the drift up to its newest day
    by_day: np.ndarray  # [column, hour]
    by_weather: np.ndarray | None  # [hour, column]
    recent: np.ndarray  # the table of its newest days with load, in MW
    recent_rest: np.ndarray
    recent_weather: np.ndarray | float = 0  # by hour: the weather's mean effect on those days

    @classmethod
    def of(cls, lender: Lender) -> "Habits":
        if "habits" not in lender.learned:
            lender.learned["habits"] = cls._learned(Days.of(lender.inputs))
        habits: Habits = lender.learned["habits"]
        return habits

    @classmethod
    def _learned(cls, days: Days) -> Self:
        megawatts, conditions = days.load(), Conditions.of(days)
        rows = np.flatnonzero(~np.isnan(megawatts).all(axis=1))
        scale, age, recent = Scale.of(megawatts), rows[-1] - rows, rows[-RECENT_DAYS:]
        names = sorted({name for row in rows for name in conditions.names[row]})
        # Each ramp is zero on the newest day, so the forecast goes on from there.
        ramps = DRIFT * np.clip(age[:, None] / DRIFT_DAYS - np.arange(age[0] // DRIFT_DAYS + 1), 0, 1)
        by_day = _day_columns(conditions, names)[rows]
        daily = np.column_stack([np.full(len(rows), 10), by_day, ramps, 0.3 * ramps * conditions.rest[rows, None]])
        columns, usual_sun = np.broadcast_to(daily, (HOURS, *daily.shape)), _usual_sun(conditions, recent)
        if conditions.temperature is not None:
            columns = np.concatenate([columns, _weather_columns(conditions, usual_sun)[rows].swapaxes(0, 1)], axis=2)
        beyond_general = (scale.forward(megawatts) - conditions.general_weather_effect())[rows].T
        found = _robust_ridge(columns, beyond_general, 0.5 ** (age / HALF_LIFE_DAYS))
        by_weather = None if conditions.temperature is None else found[:, daily.shape[1] :]
        level, of_days = 10 * found[:, 0], found[:, 1 : 1 + by_day.shape[1]].T
        habits = cls(scale, names, usual_sun, level, of_days, by_weather, megawatts[recent], conditions.rest[recent])
        return replace(habits, recent_weather=habits.weather_effect(conditions)[recent].mean(axis=0))

    def mild(self, conditions: Conditions) -> np.ndarray:
        """Its load on these days without the weather's effect, on its own scale.

        Where only one of the two series has weather, that of the last weeks is taken to last.
        """
        load = self.level + _day_columns(conditions, self.names) @ self.by_day
        if conditions.temperature is None:
            return load + self.recent_weather
        if self.by_weather is None:
            return load - conditions.general_weather_effect()[-RECENT_DAYS:].mean(axis=0)
        return load

    def weather_effect(self, conditions: Conditions) -> np.ndarray:
        effect = conditions.general_weather_effect()
        if self.by_weather is None or conditions.temperature is None:
            return effect
        return effect + np.einsum("dhc,hc->dh", _weather_columns(conditions, self.usual_sun), self.by_weather)

    def usual_day(self) -> np.ndarray:
        """In MW."""
        means = overall_mean(self.recent)
        return np.where(np.isnan(means), np.nanmean(means), means)

    def restlessness(self, scale: Scale, factor: float) -> Restlessness:
        """On the scale of a load that is `factor` times as large."""
        return Restlessness.of(scale.forward(factor * self.recent), self.recent_rest)


def _day_columns(conditions: Conditions, names: list[str]) -> np.ndarray:
    rest, named = conditions.rest, np.zeros((len(conditions.rest), len(names)))
    for row, of_day in enumerate(conditions.names):
        for name in of_day:
            if name in names:
                named[row, names.index(name)] = NAME
    weekdays, closed = WEEKDAY * np.eye(7)[conditions.weekday], NEW_YEAR * (conditions.new_year & ~rest)
    return np.column_stack([weekdays, REST * rest, closed, HOLIDAY * conditions.around_holidays, named])


def _weather_columns(conditions: Conditions, usual_sun: np.ndarray | None) -> np.ndarray:
    """[day, hour, column]"""
    now, slow = conditions.hinges / DEGREES
    sun = np.zeros(now.shape[:2])
    if usual_sun is not None and conditions.radiation is not None:
        sun = zero_if_nan(conditions.radiation - usual_sun) / BRIGHT_SUN
    at_rest = conditions.rest[:, None, None] * slow[..., 2:4]
    return np.dstack([TEMPERATURE * now, SLOW_TEMPERATURE * slow, TEMPERATURE_AT_REST * at_rest, SUN * sun])


def _usual_sun(conditions: Conditions, recent: np.ndarray) -> np.ndarray | None:
    if conditions.radiation is None or np.isnan(conditions.radiation[recent]).mean() > 0.5:
        return None
    return overall_mean(conditions.radiation[recent])


def _robust_ridge(columns: np.ndarray, target: np.ndarray, recency: np.ndarray) -> np.ndarray:
    """[hour, column], from columns [hour, day, column] and a target [hour, day]."""
    seen = ~np.isnan(target)
    weights, target, noise = seen * recency, zero_if_nan(target)[..., None], NOISE
    for _ in range(2):
        weighted = (columns * weights[..., None]).swapaxes(1, 2)
        found = np.linalg.solve(weighted @ columns + noise**2 * np.eye(columns.shape[2]), weighted @ target)
        residuals = (target - columns @ found)[..., 0]
        spread = robust_spread(residuals[seen])
        weights, noise = seen * recency / (1 + (residuals / (OUTLIER * spread)) ** 2), np.clip(spread, NOISE / 4, NOISE)
    # An hour that the lender never has is like the others.
    return np.where(seen.any(axis=1)[:, None], found[..., 0], found[seen.any(axis=1), :, 0].mean(axis=0))
