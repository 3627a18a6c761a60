"""From hourly tables to the series' own intervals."""

import numpy as np

from loadahead.features.running import overall_mean, zero_if_nan
from loadahead.features.splines import energy_curve
from loadahead.models.dayahead.blend.days import Days, local_minutes
from loadahead.support.durations import DAY, HOUR

SHAPE_DAYS = 28
# The weight of the prior that load follows a driver's steps sharply, as a number of its largest steps.
SHARP_PRIOR = 2


def within_hours(hourly: np.ndarray, per_hour: int) -> np.ndarray:
    """A smooth curve, along the first axis, whose mean over each hour is that hour's value."""
    if per_hour == 1:
        return hourly
    edges = np.arange(len(hourly) * per_hour + 1) / per_hour
    return per_hour * np.diff(energy_curve(hourly, ends="natural")(edges), axis=0)


class Resampler:
    """Lays tables [lead, hour] out on the horizon. An hour that the clock repeats is forecast twice."""

    def __init__(self, days: Days) -> None:
        self._days, inputs = days, days.inputs
        self._per_hour = HOUR // inputs.step
        minutes = days.once("horizon minutes", lambda: local_minutes(inputs, inputs.horizon))
        self._cells = minutes // 60 - (days.first + days.today) * 24
        self._slots = self._cells * self._per_hour + minutes % 60 * self._per_hour // 60

    def to_hours(self, values: np.ndarray) -> np.ndarray:
        days = self._days
        return days.table(self._cells + days.today * 24, values)[days.today :]

    def curve(self, table: np.ndarray) -> np.ndarray:
        """Keeps the hourly means. Further axes of the table are kept too."""
        hourly = table.reshape(-1, *table.shape[2:])
        # The curve needs hours beyond the horizon. They are assumed to follow the course of the night before.
        beyond = hourly[-1] + hourly[-24:-20] - hourly[-25] if len(table) > 1 else hourly[:4]
        return within_hours(np.concatenate([hourly, beyond]), self._per_hour)[self._slots]

    def line(self, table: np.ndarray) -> np.ndarray:
        """Interpolate linearly between the middles of the hours, so that quantiles stay in order."""
        flat = table.ravel()
        return np.interp((self._slots + 0.5) / self._per_hour - 0.5, np.arange(len(flat)), flat)

    def habit(self, rest: np.ndarray, driven: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What the load will do within each hour beyond a smooth curve. `driven` is [driver, day, interval] in MW.

        Returns three arrays: the load's recent pattern within each hour, such as a tariff's switching; the steps in the
        drivers' effects; and the mean size of the random scatter within the hour.
        """
        nothing = np.zeros(len(self._slots))
        if self._per_hour == 1:
            return nothing, nothing, nothing
        days, per_hour = self._days, self._per_hour
        first, fine = self._latest_days()
        hourly = fine.reshape(-1, per_hour).mean(axis=1)
        if (seen := ~np.isnan(hourly)).sum() < 48:
            return nothing, nothing, nothing
        # Next to a gap the curve is a guess.
        trusted = np.repeat(seen & np.roll(seen, 1) & np.roll(seen, -1), per_hour).reshape(fine.shape)
        bridged = np.interp(np.arange(len(hourly)), np.flatnonzero(seen), hourly[seen])
        beyond = np.where(trusted, fine - within_hours(bridged, per_hour).reshape(fine.shape), np.nan)
        edges = np.zeros((days.count - first, fine.shape[1]))
        if len(driven):
            effect, edges = self._sharp_part(driven[:, first:], beyond)
            fine, beyond = fine - effect[: len(fine)], beyond - edges[: len(fine)]
        alike = rest[days.today :, None] == rest[first : days.today + 1]
        usual = _lasting(beyond, np.where(alike, 1, 0.1))
        # Scatter is measured from the hourly means. The curve uses neighbouring hours, which a forecast does not know.
        departures = np.where(trusted, fine - self._hourly_means(fine), np.nan)
        sizes = np.abs(departures - overall_mean(departures)).reshape(-1, 24, per_hour)
        by_hour = np.nan_to_num(overall_mean(sizes.mean(axis=2)))
        ahead = edges[days.today - first :]
        return usual.ravel()[self._slots], ahead.ravel()[self._slots], self.line(np.tile(by_hour, len(usual)))

    def _latest_days(self) -> tuple[int, np.ndarray]:
        """The row of the first recent day, and the load [day, interval] from that day to today."""
        days, inputs = self._days, self._days.inputs
        per_day = DAY // inputs.step
        load = inputs.load.iloc[-SHAPE_DAYS * per_day :]
        slots = (local_minutes(inputs, load.index) - days.first * 24 * 60) * self._per_hour // 60
        first = max(slots[0] // per_day, 0)
        fine = np.full((days.today + 1 - first) * per_day, np.nan)
        fine[slots[slots >= 0] - first * per_day] = load.to_numpy()[slots >= 0]
        return first, fine.reshape(-1, per_day)

    def _hourly_means(self, fine: np.ndarray) -> np.ndarray:
        return np.repeat(fine.reshape(-1, self._per_hour).mean(axis=1), self._per_hour).reshape(fine.shape)

    def _sharp_part(self, driven: np.ndarray, beyond: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The part of the drivers' effects whose steps the load follows sharply, and what it adds to a smooth curve.

        A boiler starts on the minute, but a driver that is only given by the hour may well act smoothly.
        """
        hourly = driven.reshape(len(driven), -1, self._per_hour).mean(axis=2)
        edges = driven - within_hours(hourly.T, self._per_hour).T.reshape(driven.shape)
        past = np.where(np.isnan(beyond), np.nan, [beyond, *edges[:, : len(beyond)]])
        target, *others = (zero_if_nan(table - overall_mean(table)).ravel() for table in past)
        rows = np.array(others)
        prior = np.diag(SHARP_PRIOR * np.abs(edges).max(axis=(1, 2)) ** 2 + 1e-30)
        shares = (1 + np.linalg.solve(rows @ rows.T + prior, rows @ (target - rows.sum(axis=0)))).clip(0, 1)
        return np.tensordot(shares, driven, 1), np.tensordot(shares, edges, 1)


def _lasting(tables: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted means of days, shrunk toward zero as if by one extra day of zeros, or less where the days agree."""
    counts = weights @ ~np.isnan(tables) + 1e-9
    means, squares = (weights @ zero_if_nan(tables) ** power / counts for power in (1, 2))
    # A few days can agree by chance.
    scatter = (squares - means**2) / (means**2 + 1e-30) + 1 / np.maximum(counts, 1) ** 2
    return means * counts / (counts + np.minimum(scatter, 1))
