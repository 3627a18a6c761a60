"""Everything that the members read, built the same way for fitting and for forecasting."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from loadahead.errors import LoadaheadError
from loadahead.features.scale import Scale
from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.members.excursions import without_excursions
from loadahead.models.dayahead.blend.members.recent_errors import RecentErrors
from loadahead.models.dayahead.blend.structural.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.structural.design import Design, Effects
from loadahead.models.dayahead.blend.structural.drivers.effects import DriverEffects, Drivers, driver_values
from loadahead.models.dayahead.blend.structural.weather_columns import WeatherDays
from loadahead.models.dayahead.blend.structural.weather_correction import Correction, corrected_forecast

# The first days of the history have no recent errors, so they are not trained on.
SETTLING_DAYS = 3
# On the blend's scale. Once a larger event is over, its readings are left out of the recent errors.
LARGE_EVENT = 0.2
# The typical error on a holiday that was never seen, as a share of the effect that is expected of it.
NEW_HOLIDAY_ERROR = 0.4


@dataclass(frozen=True)
class MemberInputs:
    design: Design
    load: np.ndarray  # on the blend's scale, and without the drivers' effects
    drivers: DriverEffects
    weather: WeatherDays | None  # as it was forecast
    observed_weather: WeatherDays | None
    expected: Effects  # the weather's effect counts from mild weather
    recent: RecentErrors
    last_year: np.ndarray
    error_scale: float  # the typical error of the structural model plus the level
    # A cache of what members learn at this issue. A copy with different future weather shares it.
    learned: dict[str, np.ndarray] = field(default_factory=dict, repr=False)

    def doubt(self) -> np.ndarray:
        """[lead, hour]: the typical error in MW that the drivers bring, and a holiday that the fit has not seen."""
        design, today = self.design, self.design.days.today
        doubt = self.drivers.doubt(self._undriven)[today:]
        if not (is_new := design.calendar.new_holidays(design.layout["calendar"]) > 0).any():
            return doubt
        moved = (np.abs(self.expected.special) * np.maximum(self._undriven, design.layout["knee"]))[today:]
        return np.hypot(doubt, NEW_HOLIDAY_ERROR * is_new[:, None] * (moved + moved.mean(axis=1, keepdims=True)) / 2)

    def driver_effects(self) -> np.ndarray:
        """[driver, day, interval] in MW."""
        return self.drivers.by_interval(self._undriven)

    @cached_property
    def _undriven(self) -> np.ndarray:
        return Scale(self.design.layout["knee"]).back(self.expected.total)

    def errors_beyond_level(self) -> np.ndarray:
        """The errors of the structural model plus the level that was known on the day before."""
        return self.load - self.expected.total - np.vstack([[np.nan], self.recent.level[:-1]])


@dataclass(frozen=True)
class TargetDays:
    """Some days, each seen from `lead` days before. Members forecast the residual over `base`, in error scales."""

    given: MemberInputs
    rows: np.ndarray
    leads: np.ndarray
    base: np.ndarray
    recent_columns: np.ndarray

    @classmethod
    def of(cls, given: MemberInputs, rows: np.ndarray, leads: np.ndarray) -> "TargetDays":
        recent, expected = given.recent, given.expected
        base = expected.total[rows] + recent.level[np.maximum(rows - leads, 0)]
        columns = recent.columns(rows, leads, expected, given.last_year, given.error_scale)
        return cls(given, rows, leads, base, columns)

    @classmethod
    def ahead(cls, given: MemberInputs) -> "TargetDays":
        """The days of the horizon, as seen from today."""
        days = given.design.days
        leads = np.arange(days.count - days.today)
        return cls.of(given, days.today + leads, leads)

    def residual(self) -> np.ndarray:
        """The training target. It is NaN where the load is unknown, or was already known at the issue."""
        given, issues = self.given, self.rows - self.leads
        residual = (given.load[self.rows] - self.base) / given.error_scale
        residual[(issues < SETTLING_DAYS) | ~given.recent.fresh[np.maximum(issues, 0)]] = np.nan
        residual[self.leads == 0, : max(given.design.days.known_hours, 0)] = np.nan
        return residual


def member_inputs(fit: Fit, days: Days, megawatts: np.ndarray) -> MemberInputs:
    """`megawatts` is the load table of `days`."""
    if fit.metadata["weather"] and days.inputs.weather is None:
        raise LoadaheadError("it was trained with weather, and has none now")
    unlisted, correction = fit.metadata["unlisted_holidays"], Correction.stored_in(fit.arrays)
    design = Design(days, CalendarDays(days, unlisted), fit.metadata)
    corrected = ("corrected weather", *(array.tobytes() for array in correction or ()))
    weather = design.weather(
        None if fit.metadata.get("upgraded") else days.once(corrected, lambda: corrected_forecast(days, correction))
    )
    drivers = drivers_of(design, weather).centred(fit.arrays["drivers.centres"]).effects(fit.arrays)
    observed, scale = design.effects(weather, fit.arrays["structural"]), Scale(fit.metadata["knee"])
    load = drivers.discounted(scale.forward(drivers.base_load(megawatts)), observed.total, scale)
    is_apart = np.abs(observed.events).mean(axis=1) > LARGE_EVENT
    if not is_apart[days.today + 1 :][:1].any():
        load[is_apart] = np.nan
    errors = np.where(weather.real, load - observed.total, np.nan) if weather else load - observed.total
    errors = errors if fit.metadata.get("upgraded") else without_excursions(errors)
    stored, since_fit = fit.arrays["last_year"], days.numbers - fit.metadata["calendar"]["today"]
    last_year = stored[:, since_fit.clip(0, stored.shape[1] - 1)] * (since_fit < stored.shape[1])[:, None]
    recent = RecentErrors(errors, observed, design.calendar, days.known_hours)
    return MemberInputs(design, load, drivers, weather, weather, observed, recent, last_year, fit.metadata["unit"])


def drivers_of(design: Design, weather: WeatherDays | None) -> Drivers:
    days = design.days
    return Drivers(days, driver_values(days), design.layout["drivers"], design.calendar.rest, weather)
