"""The load to expect after some hour, given the weeks before, the weather, the drivers and the events."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from loadahead.features.running import RunningMean, robust_spread, trailing_mean, zero_if_nan
from loadahead.quality.readings import HOURS, WEEK, Readings, lagged, quantile_across
from loadahead.quality.shifts.effects import effects
from loadahead.quality.shifts.steps import LEAD_IN_HOURS, REFERENCES, Step, departures, standard_error

# The step's own hour, in the arrays of an expectation.
STEP = LEAD_IN_HOURS
# As a share of the load: a daily shape that changes by less is the same one.
SHAPE_TOLERANCE = 0.05
# Two explanations fit equally well if their errors are within this factor.
ALIKE_FIT = 1.2


@dataclass(frozen=True)
class Expectation:
    """Arrays of hours, from some weeks before a step up to one moment."""

    readings: Readings
    first_hour: int
    load: np.ndarray  # in MW, without the known shifts
    size: float  # the typical load before the step
    logarithmic: bool
    effect: np.ndarray | float = 0  # of the weather, drivers and events, on the scale of `scaled`

    @classmethod
    def of(cls, readings: Readings, hour: int, load: np.ndarray) -> Self | None:
        """From the earlier weeks alone, without effects, which is quick. None if there is too little history."""
        before = load[STEP - REFERENCES * WEEK : STEP]
        before = before[~np.isnan(before)]
        if len(before) < WEEK or not (size := float(np.abs(before).mean())):
            return None
        stays_clear_of_zero = (before <= size / 10).mean() <= 0.02 and not (load[STEP + 1 :] <= 0).any()
        return cls(readings, hour - STEP, load, size, stays_clear_of_zero)

    def with_effects(self) -> Self:
        temperature, inputs = (self._cut(table) for table in (self.readings.temperature(), self.readings.inputs))
        return replace(self, effect=effects(self.scaled, temperature, inputs, STEP))

    @cached_property
    def scaled(self) -> np.ndarray:
        """The load in relative units, less the effects."""
        relative = np.log(np.maximum(self.load / self.size, 0.01)) if self.logarithmic else self.load / self.size
        return relative - self.effect

    def in_megawatts(self, scaled: np.ndarray) -> np.ndarray:
        return self.size * (np.exp(scaled) if self.logarithmic else scaled)

    @cached_property
    def departed(self) -> np.ndarray:
        return departures(self.scaled)

    @cached_property
    def after(self) -> np.ndarray:
        """The expected load in MW, for up to a week after the step."""
        return self.in_megawatts(self.scaled - self.departed + self.effect)[STEP + 1 :]

    def error(self, hours: int) -> float:
        """The standard error of its mean over so many hours, as a share of the load."""
        return standard_error(RunningMean(self.departed).until(np.arange(STEP - 1, REFERENCES * WEEK, -7), hours))

    def step(self, sharp: bool = True) -> Step | None:
        return Step.measure(self.scaled, STEP, sharp)

    def has_moved(self, share: float, errors: float) -> bool:
        """Whether the load has since departed by this share, in a step of over `errors` standard errors."""
        departed = self.departed[STEP + 1 :]
        if abs(np.nansum(departed)) <= share * (~np.isnan(departed)).sum():
            return False
        return (step := self.step()) is not None and step.errors > errors

    def typical(self, load: np.ndarray, expected: np.ndarray) -> float:
        """The level of some hours, from their median departure, so that the first hours of a return do not move it."""
        if self.logarithmic:
            return float(expected.mean() * np.median(load / expected))
        return float(expected.mean() + np.median(load - expected))

    def distance(self, load: float, other: float | np.ndarray) -> float:
        """The relative distance between two loads in MW, comparable with `error`."""
        if self.logarithmic and min(load, float(other)) > 0:
            return float(abs(np.log(load / other)))
        return float(abs(load - other)) / self.size

    def keeps_its_shape(self, hours: int) -> bool:
        """Whether the daily shape in these hours after the step is about as close to the expected one as before it."""
        days = min(hours, len(self.after)) // HOURS
        spans = (self.departed[STEP + 1 :][: days * HOURS], self.departed[STEP - days * HOURS : STEP])
        after, before = (zero_if_nan(span).reshape(days, HOURS).mean(axis=0).std() for span in spans)
        return bool(after < max(2 * before, SHAPE_TOLERANCE))

    def keeps_its_swing(self, step: Step) -> bool:
        """Whether the daily swing in MW has clearly not grown with the step."""
        if not (days := (len(self.load) - STEP - 1) // HOURS):
            return False
        tables = self.in_megawatts(self.scaled)[(STEP + 1) % HOURS : STEP + 1 + days * HOURS].reshape(-1, HOURS)
        swings = np.log(np.maximum(tables.std(axis=1), self.size / 1000))
        grown = trailing_mean(swings - lagged(swings, range(7, 8))[0], days)
        error = robust_spread(grown[: -days - 1])
        return bool(abs(grown[-1]) < 2 * error and abs(grown[-1] - step.size) > 5 * error)

    def fits_another_weekday(self, step: Step) -> bool:
        """Whether another weekday's profile fits as well as the step does, as on a day off that no calendar lists."""
        after = np.arange(STEP + 1, len(self.load))
        weeks = self.scaled[STEP + 1 - REFERENCES * WEEK : STEP + 1].reshape(REFERENCES, 7, HOURS)
        by_clock = np.roll(quantile_across(weeks, 0.5).ravel(), (self.first_hour + STEP + 1) % HOURS).reshape(7, HOURS)
        as_weekdays = self.scaled[after] - by_clock[:, (self.first_hour + after) % HOURS]
        misfits = np.abs([self.departed[after] - step.size, *as_weekdays])
        as_step, *as_others = misfits[:, ~np.isnan(misfits.sum(axis=0))].sum(axis=1)
        return bool(min(as_others) < ALIKE_FIT * as_step)

    def _cut(self, table: np.ndarray) -> np.ndarray:
        known = table[max(self.first_hour, 0) : self.first_hour + len(self.load)]
        return np.concatenate([np.full((len(self.load) - len(known), *table.shape[1:]), np.nan), known])
