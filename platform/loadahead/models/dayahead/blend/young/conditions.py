"""The calendar and the weather of some days, and the general priors for their effects on an unknown load."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from loadahead.features.running import carried_forward, smoothed
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.structural.weather_tables import RADIATION

SUNDAY = 6
# The general priors are shares of the load. They were fitted on buildings, feeders, zones and systems together.
HEATING_BELOW, HEATING_PER_DEGREE = 15.0, 0.010
COOLING_ABOVE, COOLING_PER_DEGREE = 20.0, 0.026
GENERAL_DAY = -0.15 * np.cos(2 * np.pi * (np.arange(HOURS) - 3) / HOURS)
# On a rest day, load falls by a share of the whole load, and by a larger share of its excess over the night's load. On
# a Sunday that excess falls further.
REST_LOSS, REST_ACTIVITY_LOSS, SUNDAY_ACTIVITY_LOSS = 0.04, 0.33, 0.16
INERTIA_HOURS = 10
HEATING_KNOTS, COOLING_KNOTS = (2, 8, 14), (14, 20, 26)


@dataclass(frozen=True)
class Conditions:
    calendar: pd.DataFrame
    temperature: np.ndarray | None  # tables without gaps
    radiation: np.ndarray | None  # NaN where it is unknown

    @classmethod
    def of(cls, days: Days) -> Self:
        inputs = days.inputs
        calendar = inputs.calendar[pd.Timestamp(days.first, unit="D") :].iloc[: days.count]
        if inputs.weather is None:
            return cls(calendar, None, None)
        tables = days.hourly(inputs.weather.hourly, RADIATION)
        filled = carried_forward(carried_forward(tables[0].ravel())[::-1])[::-1]
        return cls(calendar, filled.reshape(-1, HOURS), tables[RADIATION])

    def with_holidays_of(self, calendar: pd.DataFrame) -> Self:
        theirs, ours = calendar.reindex(self.calendar.index).dropna(), self.calendar.copy()
        taken = theirs.index[theirs["holiday"].map(bool) & ~ours["special"][theirs.index]]
        ours.loc[taken, "holiday"], ours.loc[taken, "rest"] = theirs["holiday"][taken], True
        return replace(self, calendar=ours)

    def warmer(self, degrees: float) -> Self:
        return self if self.temperature is None else replace(self, temperature=self.temperature + degrees)

    @cached_property
    def rest(self) -> np.ndarray:
        return self.calendar["rest"].to_numpy(bool)

    @cached_property
    def holiday(self) -> np.ndarray:
        return np.array([bool(names) for names in self.calendar["holiday"].to_numpy()])

    @cached_property
    def weekday(self) -> np.ndarray:
        """A holiday counts as a Sunday."""
        return np.where(self.holiday, SUNDAY, self.calendar["weekday"].to_numpy())

    @cached_property
    def names(self) -> list[tuple[str, ...]]:
        """Of each day's holidays and events."""
        return list(self.calendar["holiday"].to_numpy() + self.calendar["event"].to_numpy())

    @cached_property
    def new_year(self) -> np.ndarray:
        dates = 100 * self.calendar.index.month.to_numpy() + self.calendar.index.day.to_numpy()
        return (dates >= 1224) | (dates <= 101)

    @cached_property
    def around_holidays(self) -> np.ndarray:
        """[day, kind]: a holiday in the working week, the days around New Year, a bridge day, a holiday's neighbour."""
        day_off = self.holiday & ~self.calendar["weekend"].to_numpy(bool)
        beside = (np.append(day_off[1:], False) | np.append(False, day_off[:-1])) & ~day_off
        bridge = self.calendar["bridge"].to_numpy()
        return np.column_stack([day_off, self.new_year, bridge, beside * np.where(self.rest, 0.5, 0.3)])

    @cached_property
    def hinges(self) -> np.ndarray:
        """[speed, day, hour, knot]: by how many °C the last hours and the last day lie beyond each knot."""
        assert self.temperature is not None
        felt = np.array([smoothed(self.temperature, hours) for hours in (2, 18)])[..., None]
        return np.maximum(np.concatenate([HEATING_KNOTS - felt, felt - COOLING_KNOTS], axis=3), 0)

    @cached_property
    def heating_and_cooling(self) -> np.ndarray:
        """[2, day, hour], in °C."""
        if self.temperature is None:
            return np.zeros((2, len(self.calendar), HOURS))
        felt = smoothed(self.temperature, INERTIA_HOURS)
        return np.maximum([HEATING_BELOW - felt, felt - COOLING_ABOVE], 0)

    def general_weather_effect(self) -> np.ndarray:
        return np.tensordot([HEATING_PER_DEGREE, COOLING_PER_DEGREE], self.heating_and_cooling, 1)

    def general_rest_effect(self, activity: np.ndarray) -> np.ndarray:
        """`activity` is how far each hour of a working day lies above the night."""
        rest, sunday = self.rest[:, None], (self.rest & (self.weekday == SUNDAY))[:, None]
        return -(rest * (REST_LOSS + REST_ACTIVITY_LOSS * activity) + sunday * SUNDAY_ACTIVITY_LOSS * activity)
