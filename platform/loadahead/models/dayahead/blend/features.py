"""Everything that the members read, built the same way for fitting and for forecasting."""

from dataclasses import dataclass

import numpy as np

from loadahead.errors import LoadaheadError
from loadahead.features.scale import Scale
from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.drivers import DriverEffects, Drivers
from loadahead.models.dayahead.blend.excursions import without_excursions
from loadahead.models.dayahead.blend.recent_errors import RecentErrors
from loadahead.models.dayahead.blend.structural import Design, Effects
from loadahead.models.dayahead.blend.weather_columns import WeatherDays

# The first days have no recent errors to go by.
SETTLING_DAYS = 3


@dataclass(frozen=True)
class Features:
    design: Design
    load: np.ndarray  # on the blend's scale, and without the drivers' effects
    drivers: DriverEffects
    weather: WeatherDays | None  # as it was, or is, expected
    observed_weather: WeatherDays | None
    columns: np.ndarray  # the structural columns under that weather
    expected: Effects  # the weather's effect counts from mild weather
    recent: RecentErrors
    last_year: np.ndarray
    error_scale: float  # the typical error of the structural model plus the level


@dataclass(frozen=True)
class TargetDays:
    """Some days, each seen from `lead` days before. Members forecast the residual over `base`, in error scales."""

    features: Features
    rows: np.ndarray
    leads: np.ndarray
    base: np.ndarray
    recent_columns: np.ndarray

    @classmethod
    def of(cls, features: Features, rows: np.ndarray, leads: np.ndarray) -> "TargetDays":
        recent, expected = features.recent, features.expected
        base = expected.total[rows] + recent.level[np.maximum(rows - leads, 0)]
        columns = recent.columns(rows, leads, expected, features.last_year, features.error_scale)
        return cls(features, rows, leads, base, columns)

    @classmethod
    def ahead(cls, features: Features) -> "TargetDays":
        """The days of the horizon, as seen from today."""
        days = features.design.days
        leads = np.arange(days.count - days.today)
        return cls.of(features, days.today + leads, leads)

    def residual(self) -> np.ndarray:
        """What there is to learn from: NaN where the load is unknown, or was known to the issue already."""
        features, issues = self.features, self.rows - self.leads
        residual = (features.load[self.rows] - self.base) / features.error_scale
        residual[(issues < SETTLING_DAYS) | ~features.recent.fresh[np.maximum(issues, 0)]] = np.nan
        residual[self.leads == 0, : max(features.design.days.known_hours, 0)] = np.nan
        return residual


def features_of(fit: Fit, days: Days, megawatts: np.ndarray) -> Features:
    """`megawatts` is the load table of `days`."""
    if fit.metadata["weather"] and days.inputs.weather is None:
        raise LoadaheadError("it was trained with weather, and has none now")
    design, weather, columns = Design.with_columns(days, fit.metadata, fit.arrays.get("weather_correction"))
    drivers = drivers_of(design, weather).effects(fit.arrays["drivers"], fit.arrays["drivers.typical"])
    load = Scale(fit.metadata["knee"]).forward(drivers.taken_out(megawatts))
    observed = design.effects(columns, fit.arrays["structural"])
    errors = np.where(weather.real, load - observed.total, np.nan) if weather else load - observed.total
    errors = errors if fit.metadata.get("upgraded") else without_excursions(errors)
    stored, since_fit = fit.arrays["last_year"], days.numbers - fit.metadata["calendar"]["today"]
    last_year = stored[:, since_fit.clip(0, stored.shape[1] - 1)] * (since_fit < stored.shape[1])[:, None]
    recent = RecentErrors(errors, observed, design.calendar, days.known_hours)
    return Features(design, load, drivers, weather, weather, columns, observed, recent, last_year, fit.metadata["unit"])


def drivers_of(design: Design, weather: WeatherDays | None) -> Drivers:
    sun = weather.sun.radiation if weather and weather.sun else None
    return Drivers(design.days, design.layout["drivers"], design.calendar.rest, sun)
