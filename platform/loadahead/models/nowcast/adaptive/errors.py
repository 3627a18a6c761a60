"""The day-ahead forecast's recent errors, as regression columns for `adaptive`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from loadahead.features.running import trailing_mean
from loadahead.features.scale import Scale
from loadahead.models.inputs import Inputs, Vintage
from loadahead.models.nowcast.day_ahead_curve import on_grid
from loadahead.support.durations import DAY, HOUR

EARLIER_DAYS = np.arange(1, 29)
LAST_READINGS = (1, 2, 3, 4, 6)
MEAN_HOURS = (1, 3, 24)
# About the log of how much further an error moves in six hours than in one step.
USUAL_DRIFT = 1.5


class EarlierDays(NamedTuple):
    """The same clock time on each of the days before some origins, as tables [origin, day]."""

    positions: np.ndarray
    errors: np.ndarray
    loads: np.ndarray
    alike: np.ndarray  # both are rest days, or neither is
    usual_moves: list[np.ndarray]  # by origin: how the error usually moves in the last step and hour before that time


class Errors:
    """Positions count steps from the first reading. An origin is the position of the last reading that is known.

    With no vintages the forecast is flat, and its errors are the load itself.
    """

    def __init__(self, inputs: Inputs, scale: Scale, vintages: Sequence[Vintage], longest_lead: int) -> None:
        self.load = scale.forward(inputs.load.to_numpy())
        self.per_day, self._per_hour = DAY // inputs.step, max(HOUR // inputs.step, 1)
        self._flat = not vintages
        self._place(inputs, scale, vintages, longest_lead)
        self._means = [trailing_mean(self._continuous, hours * self._per_hour) for hours in MEAN_HOURS]

        local = inputs.local(inputs.load.index).values
        utc = inputs.load.index.tz_convert(None).values
        self._clock_offset = np.rint((local - utc) / np.timedelta64(inputs.step)).astype(int)
        dates = local.astype("datetime64[D]")
        self.day_fraction = (local - dates) / np.timedelta64(1, "D")
        rows = (dates - inputs.calendar.index.values[0].astype("datetime64[D]")).astype(int)
        self._rest = inputs.calendar["rest"].to_numpy()[rows]

        self._spans = np.unique([1, self._per_hour, 6 * self._per_hour])
        self._log_volatility = np.log([self._typical_change(span) for span in self._spans])

    def volatility(self, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
        """How far the error has lately moved over spans as long as these leads."""
        shares = [np.interp(np.log(leads), np.log(self._spans), one) for one in np.eye(len(self._spans))]
        return np.exp((np.array(shares) * self._log_volatility[:, origins]).sum(axis=0))

    def expected(self, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
        """The forecast that stood at each origin, `lead` steps later; NaN where there was none."""
        if self._flat:
            return np.zeros(np.broadcast(origins, leads).shape)
        vintage = self._current[origins]
        columns = np.minimum(origins + leads - self._starts[vintage], self._curves.shape[1] - 1)
        return np.where(vintage >= 0, self._curves[vintage, np.maximum(columns, 0)], np.nan)

    def carried(self, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
        """The forecast plus its last error. The regression predicts what to add to that."""
        return self.load[origins] + self.expected(origins, leads) - self.expected(origins, 0 * leads)

    def actual(self, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
        return _at(self.load, origins + leads)

    def earlier_days(self, origins: np.ndarray) -> EarlierDays:
        then = origins[:, None] - EARLIER_DAYS * self.per_day
        then += self._clock_offset[origins, None] - self._clock_offset[np.maximum(then, 0)]
        errors, alike = _at(self._continuous, then), self._rest[np.maximum(then, 0)] == self._rest[origins, None]
        moves = [_mean(errors - _at(self._continuous, then - back), alike) for back in (1, self._per_hour)]
        return EarlierDays(then, errors, _at(self.load, then), alike, moves)

    def columns(self, origins: np.ndarray, leads: np.ndarray, earlier: EarlierDays) -> np.ndarray:
        """A row for each pair of origin and lead. `earlier` is of these origins, and is the same for all leads."""
        now = self._continuous[origins]
        error = now - self._means[-1][origins] if self._flat else self.load[origins] - self.expected(origins, 0 * leads)
        columns = [error, *(_at(self._continuous, origins - back) - now for back in LAST_READINGS)]
        columns += [means[origins] - now for means in self._means]
        hour, hours = columns[-3:-1]
        # If the error is drifting, its last change tends to continue. If it is only noise, that change tends to
        # reverse.
        drift = self._log_volatility[-1, origins] - self._log_volatility[0, origins] - USUAL_DRIFT
        columns += [column * drift for column in (*columns[:4], hour, hours)]
        # An error in the night says less about the morning than one in the afternoon does about the evening.
        angle = 2 * np.pi * self.day_fraction[origins]
        columns += [column * wave for column in (error, hours) for wave in (np.sin(angle), np.cos(angle))]

        # How the error, and the load, moved over the same clock span on earlier days.
        later = earlier.positions + leads[:, None]
        later[later > origins[:, None]] = -1
        rise, alike = self.carried(origins, leads) - self.load[origins], earlier.alike
        errors = _at(self._continuous, later) - earlier.errors
        loads = _at(self.load, later) - earlier.loads - rise[:, None]
        columns += [errors[:, 0], _mean(errors[:, :7]), _mean(errors), _mean(errors[:, 6::7]), _mean(errors, alike)]
        columns += [_mean(loads[:, :3], alike[:, :3]), _mean(loads[:, :10], alike[:, :10]), _mean(loads[:, 6::7])]
        return np.nan_to_num(np.column_stack([*columns, *earlier.usual_moves, rise]))

    def _typical_change(self, span: int) -> np.ndarray:
        change = np.abs(self._continuous - _at(self._continuous, np.arange(len(self.load)) - span))
        day, week = (trailing_mean(change, days * self.per_day) for days in (1, 7))
        return np.maximum(np.nan_to_num((day + 2 * week) / 3), 1e-5)

    def _place(self, inputs: Inputs, scale: Scale, vintages: Sequence[Vintage], longest_lead: int) -> None:
        """Lay each vintage on the grid, and join them into one curve without the jumps between them."""
        length, first = len(self.load), inputs.load.index[0].to_pydatetime()
        self._continuous = self.load
        if self._flat:
            return
        # A vintage applies from the last reading before its issue. Its curve is extended back to that reading.
        self._starts = np.array([-((first - vintage.issued_at) // inputs.step) - 1 for vintage in vintages])
        ends = np.append(self._starts[1:], length)
        self._curves = np.full((len(vintages), (ends - self._starts).max() + longest_lead + 1), np.nan)
        self._current, joined, shift = np.full(length, -1), np.full(length, np.nan), 0.0
        for number, (vintage, start, end) in enumerate(zip(vintages, self._starts, ends, strict=True)):
            curve = self._curves[number]
            curve[:] = scale.forward(on_grid(vintage, first + start * inputs.step, inputs.step, len(curve)))
            if np.isnan(curve[0]):
                curve[0] = 2 * curve[1] - curve[2]
            if number:
                shift += np.nan_to_num(self._curves[number - 1, start - self._starts[number - 1]] - curve[0])
            reign = np.arange(max(start, 0), min(end, length))
            self._current[reign], joined[reign] = number, curve[reign - start] + shift
        self._continuous = self.load - joined


def _at(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    return np.concatenate([[np.nan], values, [np.nan]]).take(positions + 1, mode="clip")


def _mean(table: np.ndarray, chosen: np.ndarray | bool = True) -> np.ndarray:
    seen = ~np.isnan(table) & chosen
    # A product is several times quicker than `sum` along short rows.
    ones = np.ones(table.shape[1])
    return np.asarray(np.where(seen, table, 0) @ ones / np.maximum(seen @ ones, 1))
