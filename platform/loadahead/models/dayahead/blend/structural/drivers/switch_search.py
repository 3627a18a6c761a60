"""Forward selection of the switches that explain the residuals of the drivers' fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from loadahead.features.running import overall_mean, zero_if_nan
from loadahead.models.dayahead.blend.structural.drivers.switches import (
    DEPARTURE,
    RANK,
    RUN,
    VALUE,
    DriverValues,
    Switch,
)

MOST_SWITCHES = 12
# In standard errors. Hundreds of switches are tried, and the best of them reaches about 3 by chance.
# Load that an event or a switch displaces mostly moves to the hours around it, so those windows have a lower threshold.
LEAST_EVIDENCE, LEAST_FOR_A_WINDOW = 4.0, 1.5
# The largest factor by which correlated errors can raise the variance.
MOST_ALIKE = 25
# A switch must have turned on during this many different days.
FEWEST_SPELLS = 3
# The first levels tried are those at which the switch is on for these shares of the time. The best is then refined.
SHARES = (0.002, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5)
# Widths in standard deviations of the measure, and the fall in the sum of squares that a width above zero must achieve.
WIDTHS, LEAST_GAIN_BY_WIDTH = (0, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5), 4
# At either end, this share of a driver's values may be spikes.
SPIKE_SHARE = 0.05
RANK_HOURS, RUN_HOURS = (1, 2, 3, 4, 5, 6, 8, 10, 12), (2, 3, 4, 6, 8)
# The first and the last hour, before or after a spell, to which load may move.
WINDOWS = ((1, 1), (2, 2), (3, 3), (4, 4), (1, 2), (1, 3), (1, 4), (3, 4), (3, 6), (5, 8), (1, 8), (1, 16))
# Ranks are tried only if the driver's median day has this many different values.
FEWEST_VALUES_A_DAY = 4


@dataclass(frozen=True)
class Residual:
    """A fit's errors, and how effects would show in them. Tables are [day, hour]."""

    errors: np.ndarray
    care: np.ndarray  # one over each error's variance
    adding: np.ndarray  # the change in an error from one added MW
    multiplying: np.ndarray  # the change in an error from a doubled load
    unexplained: Callable[[np.ndarray], np.ndarray]  # removes from tables what the structural model would absorb

    def rows(self, tables: np.ndarray) -> np.ndarray:
        """Changes of the errors, as rows in standard deviations."""
        return (self.unexplained(tables) * np.sqrt(self.care)).reshape(len(tables), -1)

    def rows_of(self, shape: np.ndarray, effect: np.ndarray) -> np.ndarray:
        """Rows for three ways to change a fitted shape: scale its `effect` in MW, add the shape, or multiply by it."""
        return self.rows(np.array([effect * self.adding, shape * self.adding, shape * self.multiplying]))


@dataclass(frozen=True)
class Fitted:
    switch: Switch
    size: np.ndarray  # in MW, by day and hour


def improved_switches(
    values: DriverValues, fitted: list[Fitted], residual: Residual, others: np.ndarray, acts: bool, may_add: bool
) -> list[Switch]:
    """The fitted switches that still pass the threshold, each at its best level, and any new switches.

    `others` are the other shapes' rows, and `acts` says whether the driver's own value has an effect.
    """
    search, kept = _Search(values, residual), {}
    for one in fitted:
        kept[one.switch] = residual.rows_of(shape := search.shape(one.switch), shape * one.size)
    target = (zero_if_nan(residual.errors) * np.sqrt(residual.care)).ravel() + sum(rows[0] for rows in kept.values())
    moved: dict[Switch, Switch] = {}
    for one in fitted:
        del kept[one.switch]
        judge = _Judge(target, np.vstack([others, *kept.values()]), len(residual.errors))
        if one.switch.hours:
            best = replace(moved.get(spell := replace(one.switch, hours=()), spell), hours=one.switch.hours)
        else:
            best = moved[one.switch] = search.refined(one.switch, judge, one.size)
        rows = residual.rows_of(shape := search.shape(best), shape * one.size)
        if best not in kept and judge.evidence(rows[0]) > _needed(best):
            kept[best] = rows
    if may_add:
        search.add_to(kept, target, others, event_of(values) if acts else None)
    return sorted(kept, key=lambda switch: bool(switch.hours))


def event_of(values: DriverValues) -> Switch | None:
    """For a driver that mostly has one value: a switch that is on where it departs from that value.

    Only departures to the more frequent side count.
    """
    known = values.table[~np.isnan(values.table)]
    if (known == (resting := np.median(known))).mean() < 0.5 or (known == resting).all():
        return None
    sign = 1 if (known < resting).sum() > (known > resting).sum() else -1
    return Switch(VALUE, sign, float(sign * resting + (sign * known)[sign * known < sign * resting].max()) / 2)


def _spells(on: np.ndarray) -> int:
    """The number of days on which the switch turned on."""
    return int((np.diff(on.ravel(), prepend=0) > 0).reshape(on.shape).any(axis=1).sum())


def standard_errors(effect: np.ndarray, left: np.ndarray) -> float:
    """An effect's size in standard errors, given the residuals `left`. Both are [day, hour] in standard deviations.

    It is the smallest of the results that treat hours, days, weeks or months as independent.
    """
    size, by_day = (effect**2).sum(), (effect * left).sum(axis=1)
    spans = (np.add.reduceat(by_day, np.arange(0, len(by_day), days)) for days in (1, 7, 28))
    alike = min(max(sums @ sums for sums in spans), MOST_ALIKE * size * np.mean(left**2))
    return float(size / np.sqrt(max(size, alike, 1e-300)))


class _Judge:
    """What one more row would explain of the target, beside the rows that are `given`."""

    def __init__(self, target: np.ndarray, given: np.ndarray, days: int) -> None:
        given = given / (np.linalg.norm(given, axis=1, keepdims=True) + 1e-300)
        sizes, directions = np.linalg.eigh(given @ given.T)
        self._basis = (directions[:, sizes > 1e-8] / np.sqrt(sizes[sizes > 1e-8])).T @ given
        self._target, self._days = self._beyond(target), days

    def _beyond(self, row: np.ndarray) -> np.ndarray:
        return row - (self._basis @ row) @ self._basis

    def gains(self, rows: np.ndarray) -> np.ndarray:
        """The fall in the sum of squares."""
        whole = np.einsum("rn,rn->r", rows, rows)
        new = whole - ((rows @ self._basis.T) ** 2).sum(axis=1)
        return (rows @ self._target) ** 2 / np.where(new > 1e-4 * whole, new, np.inf)

    def evidence(self, row: np.ndarray) -> float:
        if not self.gains(row[None])[0]:
            return 0.0
        row = self._beyond(row)
        effect = row * (row @ self._target) / (row @ row)
        return standard_errors(effect.reshape(self._days, -1), (self._target - effect).reshape(self._days, -1))


class _Search:
    def __init__(self, values: DriverValues, residual: Residual) -> None:
        self._values, self._residual = values, residual

    def shape(self, switch: Switch) -> np.ndarray:
        """The switch's hourly state, centred on its mean at each hour. All zeros if it was on too seldom to judge."""
        on = self._values.hourly(self._values.on(switch))
        on = np.where(self._residual.care > 0, on, np.nan)
        if _spells(on > 0.5) < FEWEST_SPELLS:
            return np.zeros_like(on)
        return zero_if_nan(on - overall_mean(on))

    def add_to(
        self, kept: dict[Switch, np.ndarray], target: np.ndarray, others: np.ndarray, event: Switch | None
    ) -> None:
        spells_of = [switch for switch in (*kept, event) if switch and not switch.hours]
        tried = self._first_tries() + [window for switch in spells_of for window in _windows(switch)]
        rows = self._rows(tried)
        while tried and len(kept) < MOST_SWITCHES:
            judge = _Judge(target, np.vstack([others, *kept.values()]), len(self._residual.errors))
            gains = judge.gains(rows)
            # The largest gain may come from a few unusual days, so the five largest are tested.
            likely = (at for at in np.argsort(-gains)[:5] if judge.evidence(rows[at]) > _needed(tried[at]) - 1)
            refined = (tried[at] if tried[at].hours else self.refined(tried[at], judge) for at in likely)
            best = next((one for one in refined if judge.evidence(self._rows([one])[0]) > _needed(one)), None)
            if best is None:
                return
            kept[best] = self._residual.rows_of(shape := self.shape(best), shape)
            if not best.hours:
                tried, rows = tried + _windows(best), np.vstack([rows, self._rows(_windows(best))])

    def refined(self, switch: Switch, judge: _Judge, size: np.ndarray | float = 1.0) -> Switch:
        """With the level and the width that explain most."""
        switch = self._at_best_level(switch, judge, size)
        if switch.measure == RUN:
            return switch
        spread = _spread(self._seen(switch.measure, switch.sign))
        tried = [replace(switch, width=share * spread) for share in WIDTHS]
        gains = judge.gains(self._rows(tried, size))
        best = tried[gains.argmax() if gains.max() > gains[0] + LEAST_GAIN_BY_WIDTH else 0]
        return best if best == switch else self._at_best_level(best, judge, size)

    def _at_best_level(self, switch: Switch, judge: _Judge, size: np.ndarray | float) -> Switch:
        """The switch at the best nearby level. Each round searches an eighth of the previous round's span."""
        levels = self._levels(switch.measure, switch.sign)
        if not len(levels):
            return switch
        at, stride = int(np.abs(levels - switch.level).argmin()), max(len(levels) // 128, 1)
        while stride:
            near = np.unique((at + stride * np.arange(-5, 6)).clip(0, len(levels) - 1))
            tried = [replace(switch, level=float(level)) for level in levels[near]]
            at, stride = int(near[judge.gains(self._rows(tried, size)).argmax()]), -(-stride // 8) * (stride > 1)
        return replace(switch, level=float(levels[at]))

    def _rows(self, switches: list[Switch], size: np.ndarray | float = 1.0) -> np.ndarray:
        if not switches:
            return np.empty((0, self._residual.errors.size))
        return self._residual.rows(np.array([self.shape(one) for one in switches]) * (size * self._residual.adding))

    def _levels(self, measure: str, sign: int) -> np.ndarray:
        """All the levels that give different patterns of on and off."""
        if measure == RUN:
            return np.arange(2, 12 * self._values.per_hour + 1) / self._values.per_hour
        if measure == RANK:
            return np.arange(1, 18 * self._values.per_hour) / self._values.per_hour
        seen = np.unique(self._seen(measure, sign))
        return (seen[1:] + seen[:-1]) / 2

    def _seen(self, measure: str, sign: int) -> np.ndarray:
        measured = self._values.measured(measure, sign)
        return measured[~np.isnan(measured)]

    def _first_tries(self) -> list[Switch]:
        different = (np.diff(np.sort(self._values.table, axis=1), axis=1) > 0).sum(axis=1) + 1
        has_ranks = np.median(different[~np.isnan(self._values.table).all(axis=1)]) >= FEWEST_VALUES_A_DAY
        tries = []
        for sign in (1, -1):
            for measure in (VALUE, DEPARTURE) if has_ranks else (VALUE,):
                levels, wanted = self._levels(measure, sign), np.quantile(self._seen(measure, sign), SHARES)
                above = np.unique(np.searchsorted(levels, wanted))
                tries += [Switch(measure, sign, float(level)) for level in levels[above[above < len(levels)]]]
            for measure, hours in ((RANK, RANK_HOURS), (RUN, RUN_HOURS)) if has_ranks else ():
                tries += [Switch(measure, sign, float(level)) for level in hours]
        return tries


def _spread(values: np.ndarray) -> float:
    """The standard deviation, limited where a few spikes inflate it. A wider switch would never be fully on."""
    usual = np.clip(values, *np.quantile(values, (SPIKE_SHARE, 1 - SPIKE_SHARE))).std()
    return float(min(values.std(), 1.5 * usual or np.inf))


def _needed(switch: Switch) -> float:
    return LEAST_FOR_A_WINDOW if switch.hours else LEAST_EVIDENCE


def _windows(switch: Switch) -> list[Switch]:
    return [replace(switch, hours=(way * first, way * last)) for way in (-1, 1) for first, last in WINDOWS]
