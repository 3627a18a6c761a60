"""Everything that the members read, built the same way for fitting and for forecasting."""

from dataclasses import dataclass

import numpy as np

from loadahead.models.dayahead.blend.recent import Recent
from loadahead.models.dayahead.blend.structural import Design, Effects
from loadahead.models.dayahead.blend.weather_columns import WeatherDays

# The first days have no recent errors to go by.
SETTLING_DAYS = 3


@dataclass(frozen=True)
class Situation:
    design: Design
    weather: WeatherDays | None  # as it was, or is, expected
    columns: np.ndarray  # the structural columns under that weather
    expected: Effects  # the weather's effect counts from mild weather
    recent: Recent
    last_year: np.ndarray
    unit: float  # the typical error of the structural model plus the anchor


@dataclass(frozen=True)
class Targets:
    """Some days, each seen from `lead` days before. Members forecast what is left over `base`, in `unit`s."""

    situation: Situation
    rows: np.ndarray
    leads: np.ndarray
    base: np.ndarray
    recent_columns: np.ndarray

    @classmethod
    def of(cls, situation: Situation, rows: np.ndarray, leads: np.ndarray) -> "Targets":
        recent, expected = situation.recent, situation.expected
        base = expected.total[rows] + recent.anchor[np.maximum(rows - leads, 0)]
        columns = recent.columns(rows, leads, expected, situation.last_year, situation.unit)
        return cls(situation, rows, leads, base, columns)

    def left_over(self, load: np.ndarray) -> np.ndarray:
        """What there is to learn from: NaN where the load is unknown, or was known to the issue already."""
        situation, issues = self.situation, self.rows - self.leads
        left = (load[self.rows] - self.base) / situation.unit
        left[(issues < SETTLING_DAYS) | ~situation.recent.fresh[np.maximum(issues, 0)]] = np.nan
        left[self.leads == 0, : max(situation.design.days.known_hours, 0)] = np.nan
        return left
