"""The invented weather and load of the demo's fleet.

Everything, including the seasons, is counted in days from today. So on any date it is early winter with a cold spell
ahead, and only the weekdays differ.
"""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

SEED = 2014
STEP = pd.Timedelta(minutes=30)
STEPS_A_DAY = 48
DAYS_BEFORE, DAYS_AFTER = 400, 10
WEATHER_FORECAST_DAYS = 90
WEATHER_ISSUE_HOUR = 6
COLD_DAY = 2  # days after today
HEATING_BELOW = 15  # °C


@dataclass(frozen=True)
class Meter:
    size: float  # MW
    working: tuple[int, ...]  # percent of the size, every two hours from midnight
    resting: tuple[int, ...]  # the same for weekends
    heating: float  # the share added by each degree of cold
    noise: float  # as a share of the load


METERS = {
    "old_town": Meter(
        24, (62, 54, 53, 70, 96, 90, 89, 86, 95, 122, 112, 86), (66, 56, 53, 58, 78, 94, 97, 90, 96, 120, 110, 88),
        heating=0.022, noise=0.014,
    ),
    "harbour": Meter(
        15, (66, 64, 66, 88, 112, 118, 110, 116, 108, 90, 78, 70), (64, 62, 62, 68, 76, 80, 79, 77, 75, 73, 69, 65),
        heating=0.006, noise=0.02,
    ),
    "mill_lane": Meter(
        9, (55, 50, 50, 66, 102, 114, 115, 111, 112, 108, 86, 65), (56, 50, 49, 53, 70, 94, 100, 97, 96, 94, 80, 64),
        heating=0.014, noise=0.017,
    ),
    "cold_store": Meter(
        2.4, (84, 82, 83, 95, 106, 110, 112, 113, 108, 98, 90, 86), (83, 81, 81, 85, 90, 94, 97, 98, 95, 90, 86, 84),
        heating=-0.008, noise=0.015,
    ),
    "school": Meter(
        0.18, (32, 31, 33, 55, 112, 126, 130, 116, 72, 50, 40, 34), (32, 31, 31, 33, 37, 43, 44, 41, 38, 36, 34, 33),
        heating=0.02, noise=0.03,
    ),
}  # fmt: skip


class World:
    """The weather and load before and after one local midnight. The zone must have no clock changes."""

    def __init__(self, midnight: datetime) -> None:
        self.days = np.arange(-DAYS_BEFORE * STEPS_A_DAY, DAYS_AFTER * STEPS_A_DAY) / STEPS_A_DAY
        self.time = pd.date_range(midnight - pd.Timedelta(days=DAYS_BEFORE), periods=len(self.days), freq=STEP)
        season = 11 - 8 * np.cos(2 * np.pi * (self.days - 50) / 365)
        daily = 3 * np.cos(2 * np.pi * (self.days - 15 / 24))
        # Random weather is damped around the cold spell, so that the spell is always the week's coldest time.
        from_cold = self.days - (COLD_DAY + 0.7)
        fronts = 3 * _wander("fronts", len(self.days), 2) * (1 - 0.7 * np.exp(-((from_cold / 7) ** 2)))
        self.temperature = season + daily + fronts - 7 * np.exp(-((from_cold / 1.2) ** 2))
        # Noise is damped around today, so that it cannot add a miss to the intended findings.
        self._calm = 1 - 0.7 * np.exp(-((self.days / 4) ** 2))

    def usual_load(self, name: str) -> pd.Series:
        """The load that follows from the calendar and the weather, without noise."""
        meter = METERS[name]
        working, resting = (_through_the_day(shape, len(self.days)) for shape in (meter.working, meter.resting))
        # Buildings take some hours to cool.
        cold = np.maximum(HEATING_BELOW - pd.Series(self.temperature).ewm(halflife=6).mean().to_numpy(), 0)
        shape = np.where(self.time.day_of_week < 5, working, resting) / 100
        return pd.Series(meter.size * shape * (1 + meter.heating * cold), self.time)

    def load(self, name: str) -> pd.Series:
        slow, quick = _wander(name, len(self.days), 0.4), _random(f"{name} meter").standard_normal(len(self.days))
        slow *= self._calm
        return self.usual_load(name) * (1 + METERS[name].noise * (slow + 0.5 * quick))

    def sunshine(self) -> pd.Series:
        """A solar farm's output, as a share of its usual output at noon."""
        sun = np.maximum(np.cos(2 * np.pi * (self.days - 0.5)), 0) ** 1.5
        clouds = 0.08 * _wander("clouds", len(self.days), 0.5) * self._calm
        return pd.Series(sun * (1 + clouds), self.time)

    def observations(self) -> pd.DataFrame:
        return pd.DataFrame({"time": self.time, "temperature": self.temperature.round(1)})[::2]

    def weather_forecasts(self) -> pd.DataFrame:
        days = self.time[::STEPS_A_DAY][DAYS_BEFORE - WEATHER_FORECAST_DAYS : DAYS_BEFORE + 1]
        return made_up_forecasts(pd.Series(self.temperature, self.time), days)


def made_up_forecasts(temperature: pd.Series, days: pd.DatetimeIndex) -> pd.DataFrame:
    """An hourly forecast of a half-hourly temperature, issued on each day's morning.

    The forecasts are 0.4 °C too warm on average, and their errors grow with the lead.
    """
    issues = []
    for number, day in enumerate(days, 1 - len(days)):
        lead = ((temperature.index - day.replace(hour=WEATHER_ISSUE_HOUR)) / pd.Timedelta(days=1)).to_numpy()
        hours = np.flatnonzero((lead >= 0) & (lead < 8))[::2]
        error = 0.4 + (0.6 + 0.2 * lead[hours]) * _wander(f"forecast {number}", 2 * len(hours), 0.5)[::2]
        time, forecast = temperature.index[hours], (temperature.to_numpy()[hours] + error).round(1)
        issues.append(pd.DataFrame({"issued_at": time[0], "time": time, "temperature": forecast}))
    return pd.concat(issues)


def _through_the_day(shape: tuple[int, ...], steps: int) -> np.ndarray:
    day = CubicSpline(np.linspace(0, STEPS_A_DAY, len(shape) + 1), [*shape, shape[0]], bc_type="periodic")
    return np.resize(day(np.arange(STEPS_A_DAY)), steps)


def _wander(name: str, steps: int, days: float) -> np.ndarray:
    """Smooth noise with a standard deviation of one, which stays correlated for about `days` days."""
    width = days * STEPS_A_DAY
    kernel = np.exp(-np.abs(np.arange(-4 * width, 4 * width)) / (width / 2))
    shocks = _random(name).standard_normal(steps + len(kernel) - 1)
    return np.convolve(shocks, kernel / np.linalg.norm(kernel), "valid")


def _random(name: str) -> np.random.Generator:
    """A separate random stream for each name, so that a change to one does not affect the others."""
    return np.random.default_rng([SEED, *name.encode()])
