"""From hourly tables to the series' own intervals."""

import numpy as np

from loadahead.features.running import trailing_mean
from loadahead.features.splines import energy_curve
from loadahead.models.dayahead.blend.days import Days, local_minutes
from loadahead.support.durations import DAY, HOUR

SHAPE_DAYS = 28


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
        # The last hours bend toward the night that follows, which is taken to go as the one before did.
        beyond = hourly[-1] + hourly[-24:-20] - hourly[-25] if len(table) > 1 else hourly[:4]
        return within_hours(np.concatenate([hourly, beyond]), self._per_hour)[self._slots]

    def line(self, table: np.ndarray) -> np.ndarray:
        """Straight between the middles of the hours, so that what is in order stays in order."""
        flat = table.ravel()
        return np.interp((self._slots + 0.5) / self._per_hour - 0.5, np.arange(len(flat)), flat)

    def habit(self, rest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the load has lately done within each hour beyond a smooth curve, such as a tariff's switching.

        Also returns the mean size of what it did at random there.
        """
        nothing = np.zeros(len(self._slots))
        if self._per_hour == 1:
            return nothing, nothing
        days, inputs = self._days, self._days.inputs
        per_day = DAY // inputs.step
        load = inputs.load.iloc[-SHAPE_DAYS * per_day :]
        slots = (local_minutes(inputs, load.index) - days.first * 24 * 60) * self._per_hour // 60
        first = max(slots[0] // per_day, 0)
        fine = np.full((days.today + 1 - first) * per_day, np.nan)
        fine[slots[slots >= 0] - first * per_day] = load.to_numpy()[slots >= 0]
        hourly = fine.reshape(-1, self._per_hour).mean(axis=1)
        seen = ~np.isnan(hourly)
        if seen.sum() < 48:
            return nothing, nothing
        bridged = np.interp(np.arange(len(hourly)), np.flatnonzero(seen), hourly[seen])
        beyond = fine - within_hours(bridged, self._per_hour)
        # Next to a gap the curve is a guess.
        trusted = np.repeat(seen & np.roll(seen, 1) & np.roll(seen, -1), self._per_hour).reshape(-1, per_day)
        beyond = np.where(trusted, beyond.reshape(-1, per_day), 0)
        alike = rest[days.today :, None] == rest[first : days.today + 1]
        weights = np.where(alike, 1, 0.1)
        usual = (weights @ beyond) / (weights @ trusted + 1)
        # The hours around a reading bend the curve toward it, which no forecast can count on.
        departures = (fine - np.repeat(hourly, self._per_hour)).reshape(-1, per_day)
        departures = np.where(trusted, departures, np.nan)
        sizes = np.abs(departures - trailing_mean(departures, len(departures))[-1]).reshape(-1, 24, self._per_hour)
        by_hour = np.nan_to_num(trailing_mean(sizes.mean(axis=2), len(sizes))[-1])
        return usual.ravel()[self._slots], self.line(np.tile(by_hour, len(usual)))
