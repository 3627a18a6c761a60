"""Fitting the structural model and the members."""

from dataclasses import replace
from typing import Any

import numpy as np

from loadahead.errors import NotEnoughData
from loadahead.features.running import robust_spread
from loadahead.features.scale import Scale
from loadahead.models.base import Fit
from loadahead.models.dayahead.blend import refits, ridge
from loadahead.models.dayahead.blend.combine.bands import unseen_error
from loadahead.models.dayahead.blend.combine.spread_skill import fit_spread_skill
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.members.fitting import fit_members
from loadahead.models.dayahead.blend.members.inputs import MemberInputs, drivers_of
from loadahead.models.dayahead.blend.members.recent_errors import RecentErrors, last_year_errors
from loadahead.models.dayahead.blend.structural.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.structural.design import (
    USUAL_OFFSET_DAYS,
    Design,
    Structure,
    fit_station_weights,
)
from loadahead.models.dayahead.blend.structural.drivers.effects import DriverEffects, driver_values
from loadahead.models.dayahead.blend.structural.drivers.fitting import fit_drivers, no_drivers, switches_in_words
from loadahead.models.dayahead.blend.structural.drivers.layout import driver_layout
from loadahead.models.dayahead.blend.structural.unlisted_holidays import unlisted_holidays
from loadahead.models.dayahead.blend.structural.weather_columns import weather_days, weather_layout
from loadahead.models.dayahead.blend.structural.weather_correction import fit_correction
from loadahead.models.inputs import Arrays, Inputs

FEWEST_DAYS = 10
# Last year's errors are stored for this many coming days. A fit that is used for longer gets zeros after that.
LAST_YEAR_DAYS = 60


def fit_blend(inputs: Inputs, previous: Fit | None) -> Fit:
    """With `previous`, its station weights and the costly parts that `refits` names are kept."""
    days = Days.of(inputs)
    megawatts = days.load()
    if (~np.isnan(megawatts)).sum() < FEWEST_DAYS * 24:
        raise NotEnoughData(f"it needs {FEWEST_DAYS} days of load")
    design, megawatts = _design(days, megawatts)
    layout, weather = design.layout, design.weather()
    drivers, of_drivers = drivers_of(design, weather), no_drivers()
    if layout["drivers"]:
        drivers, of_drivers = fit_drivers(drivers, megawatts, design.columns(weather))
    driven, layout["drivers"] = drivers.effects(of_drivers), drivers.layout
    layout["inputs"] += switches_in_words(drivers.layout)
    scale = Scale.of(base := driven.base_load(megawatts))
    load, layout["knee"] = scale.forward(base), scale.knee
    if previous and not refits.can_build_on(previous, layout):
        previous = None
    layout["rebuilt"] = previous.metadata["rebuilt"] if previous else layout["calendar"]["today"]
    if weather and inputs.weather and inputs.weather.station_offsets is not None:
        stations = [str(station) for station in inputs.weather.station_offsets]
        usual = design.station_offsets(stations)[:, : days.today][:, -USUAL_OFFSET_DAYS:].mean(axis=1)
        layout["usual_offsets"] = dict(zip(stations, usual.round(2).tolist(), strict=True))
        layout["stations"] = (
            previous.metadata.get("stations") if previous else fit_station_weights(design, load, stations)
        )

    given, arrays = _member_inputs(_fit_structure(design, load, previous), load, driven)
    arrays |= of_drivers
    layout |= {"unit": given.error_scale, "unseen_error": unseen_error(load), "archived": _archived_share(inputs)}
    layout["days"] = int((~np.isnan(load)).sum()) // 24
    kept = refits.kept_nonlinear_members(previous) if previous else {}
    members = previous and refits.kept_regressions(previous, given)
    return Fit(arrays | kept | (members or fit_members(given, with_nonlinear=previous is None)), layout)


def _design(days: Days, megawatts: np.ndarray) -> tuple[Design, np.ndarray]:
    """The design with its layout, and the load without the hours that have no weather."""
    calendar = CalendarDays(days)
    layout: dict[str, Any] = {"weather": weather_layout(days, megawatts)}
    if layout["weather"]:
        megawatts = np.where(weather_days(days, layout["weather"]).real, megawatts, np.nan)
    layout["calendar"] = calendar.layout(megawatts)
    layout["drivers"] = driver_layout(driver_values(days), megawatts)
    layout["awaits_drivers"] = len(layout["drivers"]) < len(days.inputs.drivers)
    layout["inputs"] = ", ".join(["load", "calendar", *refits.variables(layout)])
    return Design(days, calendar, layout), megawatts


def _fit_structure(design: Design, load: np.ndarray, previous: Fit | None) -> Structure:
    """Fit the structural model. A first fit finds unlisted days off, and a second fit treats them as holidays."""
    days, layout, weather, plain = design.days, design.layout, design.weather(), None
    if previous:
        dates = previous.metadata["unlisted_holidays"]
    else:
        dates = unlisted_holidays(plain := Structure.fit(design, weather, load), load)
    layout["unlisted_holidays"] = dates
    if dates:
        layout["inputs"] += f"; days off every year on {', '.join(dates)}"
        calendar = CalendarDays(days, dates)
        layout["calendar"] = calendar.layout(load)
        design, plain = Design(days, calendar, layout), None
    return plain or Structure.fit(design, weather, load, refits.kept_penalties(previous, layout) if previous else None)


def _archived_share(inputs: Inputs) -> float:
    """The share of the last year for which the day-ahead weather forecasts are stored, in quarters."""
    if inputs.weather is None or inputs.weather.archive is None:
        return 0.0
    return round(4 * (~np.isnan(inputs.weather.archive[1, -365 * 24 :, 0])).mean()) / 4


def _member_inputs(structure: Structure, load: np.ndarray, drivers: DriverEffects) -> tuple[MemberInputs, Arrays]:
    """The members' inputs, and the arrays to store for them.

    The structural model and its recent errors use observed weather. The members are trained on archived weather
    forecasts where there are any, so they discount a forecast that has been unreliable.
    """
    design, days = structure.design, structure.design.days
    arrays = {"structural": structure.coefficients, "penalties": structure.penalties}
    weather = seen = structure.weather
    expected = observed = structure.effects
    if weather and days.inputs.weather and days.inputs.weather.archive is not None:
        correction, corrected = fit_correction(days)
        arrays |= correction.arrays()
        if skill := fit_spread_skill(structure, corrected):
            arrays |= skill.arrays()
            design.layout["inputs"] += "; ranges follow the weather's spread"
        weather = design.weather(corrected[1])
        expected = design.effects(weather, structure.coefficients)
    load = drivers.discounted(load, observed.total, Scale(design.layout["knee"]))
    errors = load - observed.total
    recent = RecentErrors(errors, observed, design.calendar, days.known_hours)
    last_year = last_year_errors(errors, days.first, days.first + np.arange(days.today + LAST_YEAR_DAYS))
    arrays["last_year"] = last_year[:, days.today :].astype(ridge.FLOAT)
    given = MemberInputs(design, load, drivers, weather, seen, expected, recent, last_year, error_scale=1)
    return replace(given, error_scale=robust_spread(given.errors_beyond_level())), arrays
