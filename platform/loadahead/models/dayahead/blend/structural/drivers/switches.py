"""Rules by which a driver may switch load: at a level, by its rank in the day, and in the hours before and after.

Tables here are [day, interval of the day], at the series' own step.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from loadahead.models.dayahead.blend.days import HOURS, Days, local_minutes
from loadahead.support.durations import HOUR

# What is compared with a switch's level: the value, its distance from the day's mean, or its rank in the day in hours.
# A run is the day's lowest stretch of `level` hours in a row.
VALUE, DEPARTURE, RANK, RUN = "value", "departure", "rank", "run"
# The unknown rest of a day is assumed to go like each of this many earlier days.
EXAMPLE_DAYS = 14


@dataclass(frozen=True)
class Switch:
    """On where the `measure` of the driver times `sign` is under `level`."""

    measure: str
    sign: int
    level: float
    # With a width, it turns on gradually over that span around the level, as when many customers have different levels.
    width: float = 0.0
    # If given, it is instead on from the first to the last of these hours after each spell. Negative hours are before.
    hours: tuple[int, ...] = ()

    @classmethod
    def stored(cls, fields: dict[str, Any]) -> Self:
        return cls(fields["measure"], fields["sign"], fields["level"], fields["width"], tuple(fields["hours"]))

    def described(self) -> str:
        if self.hours:
            first, last = (abs(hour) for hour in self.hours)
            span = f"hour {first}" if first == last else f"hours {first} to {last}"
            return f"in {span} {'after' if self.hours[0] > 0 else 'before'} it is {replace(self, hours=()).described()}"
        side, end = ("under", "lowest") if self.sign > 0 else ("over", "highest")
        level = self.sign * self.level
        return {
            VALUE: f"{side} {level:.3g}",
            DEPARTURE: f"{side} its day's mean {level:+.3g}",
            RANK: f"in its {end} {self.level:.2g} hours of the day",
            RUN: f"in its {end} {self.level:.2g} hours in a row",
        }[self.measure] + ", by degrees" * bool(self.width)


class DriverValues:
    """One driver on some days."""

    def __init__(self, days: Days, values: np.ndarray | None) -> None:
        inputs = days.inputs
        self.per_hour = HOUR // inputs.step
        size = days.count * HOURS * self.per_hour
        minutes = local_minutes(inputs, inputs.load.index.append(inputs.horizon))
        slots = (minutes - days.first * HOURS * 60) * self.per_hour // 60
        values = np.full(len(slots), np.nan) if values is None else values
        inside = (slots >= 0) & (slots < size)
        known = inside & ~np.isnan(values)
        counts, sums = (np.bincount(slots[known], weights, size) for weights in (None, values[known]))
        self.table = (sums / np.where(counts, counts, np.nan)).reshape(days.count, -1)
        # The hour that a clock change skips has no value, but does not count as missing.
        lacking = np.bincount(slots[inside & ~known] // (HOURS * self.per_hour), minlength=days.count) > 0
        self._partly_known = np.flatnonzero(lacking & ~np.isnan(self.table).all(axis=1)).tolist()
        self._measured: dict[tuple[str, int], np.ndarray] = {}

    def hourly(self, table: np.ndarray) -> np.ndarray:
        return table if self.per_hour == 1 else table.reshape(len(table), HOURS, -1).mean(axis=2)

    def measured(self, measure: str, sign: int) -> np.ndarray:
        if (measure, sign) not in self._measured:
            self._measured[measure, sign] = _measured(sign * self.table, measure)
        return self._measured[measure, sign]

    def on(self, switch: Switch) -> np.ndarray:
        """The switch's state from 0 to 1, or NaN where unknown. On a partly known day it is the expected state."""
        on = np.where(np.isnan(self.table), np.nan, _is_on(self.measured(switch.measure, switch.sign), switch))
        for day, examples in self._examples(switch):
            on[day] = examples.mean(axis=0)
        return _around(on, switch.hours, self.per_hour) if switch.hours else on

    def undecided(self, switch: Switch) -> np.ndarray:
        """The typical error of `on`, where it depends on the unknown rest of a day."""
        errors = np.zeros_like(self.table)
        for day, examples in self._examples(switch) if not switch.hours else ():
            errors[day] = np.abs(examples - examples.mean(axis=0)).mean(axis=0)
        return errors

    def _examples(self, switch: Switch) -> Iterator[tuple[int, np.ndarray]]:
        """Each day that is known in part, and [example, interval] of when it might be on."""
        for day in self._partly_known if switch.measure != VALUE else ():
            if len(completed := self._completed(day)):
                yield day, _is_on(_measured(switch.sign * completed, switch.measure), switch)

    def _completed(self, day: int) -> np.ndarray:
        """Copies of the day, each completed with the values of one earlier whole day, shifted to this day's level."""
        known, before = ~np.isnan(self.table[day]), self.table[:day]
        examples = before[~np.isnan(before).any(axis=1)][-EXAMPLE_DAYS:]
        moved = examples + (self.table[day] - examples)[:, known].mean(axis=1, keepdims=True)
        return np.where(known, self.table[day], moved)


def _measured(table: np.ndarray, measure: str) -> np.ndarray:
    if measure == VALUE:
        return table
    frame = pd.DataFrame(table)
    if measure == RANK:
        return (frame.rank(axis=1).to_numpy() - 0.5) * HOURS / table.shape[1]
    return table - frame.mean(axis=1).to_numpy()[:, None]


def _is_on(measured: np.ndarray, switch: Switch) -> np.ndarray:
    if switch.measure != RUN:
        below = switch.level - measured
        return np.clip(below / switch.width + 0.5, 0, 1) if switch.width else below > 0
    length, known = round(switch.level * measured.shape[1] / HOURS), ~np.isnan(measured)
    # A run passes over the hour that a clock change skips.
    packed = np.take_along_axis(measured, np.argsort(~known, axis=1, kind="stable"), axis=1)
    totals = np.pad(packed.cumsum(axis=1), ((0, 0), (1, 0)))
    start = np.nan_to_num(totals[:, length:] - totals[:, :-length], nan=np.inf).argmin(axis=1)[:, None]
    slots = known.cumsum(axis=1) - 1
    return (start <= slots) & (slots < start + length)


def _around(on: np.ndarray, hours: tuple[int, ...], per_hour: int) -> np.ndarray:
    """Where the switch is off and a spell ended `hours` earlier. For hours before a spell, time is reversed."""
    way = 1 if hours[0] > 0 else -1
    first, last = sorted(abs(hour) for hour in hours)
    flat = on.ravel()[::way]
    ends = np.nan_to_num(np.maximum(-np.diff(flat, prepend=0), 0))
    ended = np.pad(ends.cumsum(), (last * per_hour, 0))
    near = ended[(last - first + 1) * per_hour :][: len(flat)] - ended[: len(flat)]
    return (np.minimum(near, 1) * (1 - flat))[::way].reshape(on.shape)
