"""The member `young`: the forecast that a series borrows, adjusted by its own readings.

A series without `holidays` uses those of its first lender. Readings replace `size` during their first 24 hours.
Readings from hours in which the `like` series is idle, such as a solar farm's first night, do not set the size.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from loadahead.errors import NotEnoughData
from loadahead.features.likeness import is_idle
from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend.combine.bands import weather_variance, with_unknown_weather
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.young.borrowed import Borrowed
from loadahead.models.dayahead.blend.young.conditions import Conditions
from loadahead.models.dayahead.blend.young.departures import Expected, expect
from loadahead.models.dayahead.blend.young.habits import Habits
from loadahead.models.inputs import Inputs

# Only this many days with readings are used. The series' own fit covers the older days.
READ_DAYS = 21
# The typical error of a forecast from `size` alone, as a share of the load. It puts p10 and p90 about 40% away.
UNREAD_SPREAD = 0.2


@dataclass(frozen=True)
class YoungForecast:
    """Tables [lead, hour] in MW."""

    load: np.ndarray
    spread: np.ndarray
    temperature: np.ndarray  # this and the next two are parts of the load
    cloud: np.ndarray
    recent_load: np.ndarray

    @classmethod
    def of(cls, days: Days, load: np.ndarray, temperature: np.ndarray | None = None) -> Self:
        """Both are tables of `days`. `temperature` is the one that the series' own fit has corrected, if it has one."""
        inputs, conditions = days.inputs, Conditions.of(days)
        if temperature is not None:
            conditions = replace(conditions, temperature=temperature)
        if inputs.lenders and not inputs.series.holidays:
            conditions = conditions.with_holidays_of(inputs.lenders[0].inputs.calendar)
        size = expected_size(inputs)
        if size is not None or np.nansum(np.abs(load)):
            load = _since_wired(load)
        if not (hours := int((~np.isnan(load)).sum())):
            if size is None:
                raise NotEnoughData("it has no readings yet, and neither a `size` nor a `like`")
            return cls._of_size(size, days, conditions)
        if hours < HOURS and size is not None and _is_like_idle(inputs, load):
            return cls._of_size(size, days, conditions)
        read = cls._of_readings(load, days, conditions)
        if hours >= HOURS or inputs.series.size is None:
            return read
        # The first hours may be those of a feeder that is still being switched in.
        return read._mixed(cls._of_size(inputs.series.size, days, conditions), hours / HOURS)

    def causes(self) -> dict[str, np.ndarray]:
        causes = {"temperature": self.temperature, "cloud": self.cloud, "recent_load": self.recent_load}
        return {"calendar": self.load - sum(causes.values())} | causes

    @classmethod
    def _of_readings(cls, load: np.ndarray, days: Days, conditions: Conditions) -> Self:
        load = load.copy()
        load[np.flatnonzero(~np.isnan(load).all(axis=1))[:-READ_DAYS]] = np.nan
        borrowed = Borrowed.beside(load, days.inputs.lenders, conditions)
        expected = expect(load, borrowed, conditions, days.today)
        spread = with_unknown_weather(expected.spread, borrowed.slope[days.today :], weather_variance(days))
        return cls._in_megawatts(replace(expected, spread=spread), borrowed.scale)

    @classmethod
    def _of_size(cls, size: float, days: Days, conditions: Conditions) -> Self:
        borrowed = Borrowed.of_size(size, days.inputs.lenders, conditions)
        load, weather = borrowed.total[days.today :], borrowed.weather[days.today :]
        spread = np.full_like(load, UNREAD_SPREAD)
        return cls._in_megawatts(Expected(load, spread, weather, 0 * load, 0 * load), borrowed.scale)

    @classmethod
    def _in_megawatts(cls, expected: Expected, scale: Scale) -> Self:
        load, lasting = scale.back(expected.load), expected.load - expected.recent_load
        low, high = scale.back(expected.load - expected.spread), scale.back(expected.load + expected.spread)
        mild, usual_sun, whole = (scale.back(lasting - part) for part in (expected.weather, expected.cloud, 0))
        return cls(load, (high - low) / 2, usual_sun - mild, whole - usual_sun, load - whole)

    def _mixed(self, other: Self, share: float) -> Self:
        names = [field.name for field in fields(self)]
        tables = {name: share * getattr(self, name) + (1 - share) * getattr(other, name) for name in names}
        tables["spread"] = np.hypot(tables["spread"], np.sqrt(share * (1 - share)) * (self.load - other.load))
        return type(self)(**tables)


def _since_wired(load: np.ndarray) -> np.ndarray:
    """Drop the zeros from before a meter was wired. Under a day of zeros is kept, since it may be the daily shape."""
    flat = load.ravel().copy()
    first = int(np.argmax(np.append(np.abs(flat) > 0, True)))
    if first == len(flat) or (flat[:first] == 0).sum() >= HOURS:
        flat[:first] = np.nan
    return flat.reshape(load.shape)


def _is_like_idle(inputs: Inputs, load: np.ndarray) -> bool:
    """Whether the `like` series is idle at the hours of the day for which this load has readings."""
    hours = ~np.isnan(load).all(axis=0)
    return any(is_idle(Habits.of(lender).usual_day(), hours) for lender in inputs.lenders if lender.is_named)


def expected_size(inputs: Inputs) -> float | None:
    """A series that is `like` another is as large, unless it has a `size`."""
    named = (lender.size for lender in inputs.lenders if lender.is_named)
    return next(named, None) if inputs.series.size is None else inputs.series.size


def may_be_negative(inputs: Inputs) -> bool:
    """Whether the load may be negative, judged by `size` and `like` because it has few readings."""
    named = (lender.inputs.load.to_numpy()[-90 * HOURS :] for lender in inputs.lenders if lender.is_named)
    return (inputs.series.size or 0) < 0 or any((load < 0).any() for load in named)
