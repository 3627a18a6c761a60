"""Fitting the structural model and the members."""

from itertools import pairwise
from typing import Any

import numpy as np

from loadahead.errors import NotEnoughData
from loadahead.features.running import robust_spread
from loadahead.features.scale import Scale
from loadahead.models.base import Fit
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.combine.bands import unseen_error
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.members import direct
from loadahead.models.dayahead.blend.members.corrected import fit_corrected
from loadahead.models.dayahead.blend.members.feature_matrix import feature_matrix
from loadahead.models.dayahead.blend.members.inputs import MemberInputs, TargetDays, drivers_of
from loadahead.models.dayahead.blend.members.kernel import fit_kernel
from loadahead.models.dayahead.blend.members.leads import fitted_leads
from loadahead.models.dayahead.blend.members.recent_errors import RecentErrors, last_year_errors
from loadahead.models.dayahead.blend.members.recent_load import LEVEL_DAYS, RecentLoad
from loadahead.models.dayahead.blend.members.spread import fit_spread
from loadahead.models.dayahead.blend.members.trees import fit_trees
from loadahead.models.dayahead.blend.structural.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.structural.design import (
    HALF_LIFE_DAYS,
    USUAL_OFFSET_DAYS,
    Design,
    fit_station_weights,
    fit_structure,
    forgetting,
)
from loadahead.models.dayahead.blend.structural.drivers import DriverEffects, driver_layout, driver_tables
from loadahead.models.dayahead.blend.structural.unlisted_holidays import unlisted_holidays
from loadahead.models.dayahead.blend.structural.weather_columns import OTHER_VARIABLES, weather_days, weather_layout
from loadahead.models.dayahead.blend.structural.weather_correction import fit_correction
from loadahead.models.inputs import Arrays, Inputs

FEWEST_DAYS = 10
# The nonlinear members would only learn the noise of a shorter history.
FEWEST_DAYS_NONLINEAR = 120
# Last year's errors are stored for this many days to come, and a fit that is used for longer does without.
LAST_YEAR_DAYS = 60
SLOW_MEMBERS = ("kernel.", "trees.", "direct_trees.")


def fit_blend(inputs: Inputs, previous: Fit | None) -> Fit:
    """With `previous`, its station weights and nonlinear members are kept, since they cost the most."""
    days = Days.of(inputs)
    megawatts = days.load()
    if (~np.isnan(megawatts)).sum() < FEWEST_DAYS * 24:
        raise NotEnoughData(f"it needs {FEWEST_DAYS} days of load")
    design, megawatts = _design(days, megawatts)
    layout, weather = design.layout, design.weather()
    drivers = drivers_of(design, weather)
    coefficients, typical = drivers.fit(megawatts, lambda: design.columns(weather))
    driven = drivers.effects(coefficients, typical)
    scale = Scale.of(driven.taken_out(megawatts))
    load, layout["knee"] = scale.forward(driven.taken_out(megawatts)), scale.knee
    if previous and not _is_alike(previous, layout):
        previous = None
    if weather and inputs.weather and inputs.weather.station_offsets is not None:
        stations = [str(station) for station in inputs.weather.station_offsets]
        usual = design.station_offsets(stations)[:, : days.today][:, -USUAL_OFFSET_DAYS:].mean(axis=1)
        layout["usual_offsets"] = dict(zip(stations, usual.round(2).tolist(), strict=True))
        layout["stations"] = (
            previous.metadata.get("stations") if previous else fit_station_weights(design, load, stations)
        )

    design = _with_unlisted_holidays(design, load, previous)
    given, arrays = _fit_structure(design, load, driven)
    arrays |= {"drivers": coefficients, "drivers.typical": typical}
    layout |= {"unit": given.error_scale, "unseen_error": unseen_error(load), "archived": _archived_share(inputs)}
    layout["days"] = int((~np.isnan(load)).sum()) // 24
    kept = (
        {name: array for name, array in previous.arrays.items() if name.startswith(SLOW_MEMBERS)} if previous else None
    )
    return Fit(arrays | _fit_members(given, layout["days"], kept), layout)


def _fit_members(given: MemberInputs, days_seen: int, kept: Arrays | None) -> Arrays:
    """The regressions for some leads, and the nonlinear members unless they are `kept`."""
    days, arrays = given.design.days, dict(kept or {})
    leads, age = days.count - days.today, forgetting(days, HALF_LIFE_DAYS)
    recent_load = RecentLoad(given) if days_seen >= direct.FEWEST_DAYS else None
    fitted: dict[int, Arrays] = {}
    # The day ahead matters most, so the nonlinear members are fitted there.
    main = min(1, leads - 1)
    for before, lead in pairwise([0, *fitted_leads(leads)]):
        targets = TargetDays.of(given, np.arange(days.count), np.full(days.count, lead))
        residual = targets.residual()
        coefficients, trust = fit_corrected(targets, residual)
        corrected = ridge.apply(targets.recent_columns, coefficients)
        fitted[lead] = {"corrected": coefficients, "spread": fit_spread(targets, residual - corrected)}
        if recent_load:
            seen = recent_load.days(targets.rows, targets.leads)
            unknown = np.isnan(residual) | (targets.rows < LEVEL_DAYS + lead)[:, None]
            change = np.where(unknown, np.nan, given.load - seen.level)
            fitted[lead]["direct"] = direct.fit_direct(seen, change, age, fitted[before]["direct"] if before else None)
            if lead == main:
                arrays["direct_limits"] = direct.column_limits(seen, change)
        if lead == main and kept is None and (~np.isnan(residual)).any(axis=1).sum() >= FEWEST_DAYS_NONLINEAR:
            members = _fit_nonlinear(targets, corrected, residual - corrected, trust)
            if recent_load:
                typical_error = given.error_scale * robust_spread(residual - corrected)
                members["direct_trees"] = direct.fit_direct_trees(seen, change, 2 * age, typical_error)
            arrays |= {f"{member}.{name}": array for member, own in members.items() for name, array in own.items()}
    by_lead = {name: np.array([of_lead[name] for of_lead in fitted.values()]) for name in fitted[main]}
    return arrays | by_lead | {"leads": np.array(list(fitted))}


def _design(days: Days, megawatts: np.ndarray) -> tuple[Design, np.ndarray]:
    """The choices that a fit fixes, and the load without the hours that lack the weather."""
    calendar = CalendarDays(days)
    layout: dict[str, Any] = {"weather": weather_layout(days, megawatts)}
    if layout["weather"]:
        megawatts = np.where(weather_days(days, layout["weather"]).real, megawatts, np.nan)
    layout["calendar"] = calendar.layout(~np.isnan(megawatts).all(axis=1))
    layout["drivers"] = driver_layout(driver_tables(days), megawatts)
    layout["awaits_drivers"] = len(layout["drivers"]) < len(days.inputs.drivers)
    layout["inputs"] = ", ".join(["load", "calendar", *_variables(layout)])
    return Design(days, calendar, layout), megawatts


def _with_unlisted_holidays(design: Design, load: np.ndarray, previous: Fit | None) -> Design:
    days, layout = design.days, design.layout
    dates = previous.metadata["unlisted_holidays"] if previous else unlisted_holidays(design, load)
    layout["unlisted_holidays"] = dates
    if not dates:
        return design
    layout["inputs"] += f"; days off every year on {', '.join(dates)}"
    calendar = CalendarDays(days, dates)
    layout["calendar"] = calendar.layout(~np.isnan(load).all(axis=1))
    return Design(days, calendar, layout)


def _is_alike(previous: Fit, layout: dict[str, Any]) -> bool:
    """Whether its nonlinear members read the same inputs on much the same scale."""
    before = previous.metadata
    return (
        not before.get("outmoded")
        and _variables(before) == _variables(layout)
        and 0.8 < before["knee"] / layout["knee"] < 1.25
    )


def _variables(layout: dict[str, Any]) -> list[str]:
    """What a fit learns from besides the load and the calendar."""
    drivers = [driver["name"] for driver in layout["drivers"]]
    if not (weather := layout["weather"]):
        return drivers
    others, sun = [name for name in OTHER_VARIABLES if name in weather["means"]], weather["sun"] or {}
    others += [name for key, name in (("measured", "radiation"), ("place", "the sun's height")) if sun.get(key)]
    return ["temperature", *others, *drivers]


def _archived_share(inputs: Inputs) -> float:
    """The share of the last year for which the day-ahead weather forecasts are stored, in quarters."""
    if inputs.weather is None or inputs.weather.archive is None:
        return 0.0
    return round(4 * (~np.isnan(inputs.weather.archive[1, -365 * 24 :, 0])).mean()) / 4


def _fit_structure(design: Design, load: np.ndarray, drivers: DriverEffects) -> tuple[MemberInputs, Arrays]:
    """The structural model and its recent errors rest on observed weather. The members are trained on archived
    weather forecasts where there are any, so they discount a forecast that has been unreliable."""
    days = design.days
    weather = seen = design.weather()
    columns = design.columns(weather)
    arrays = {"structural": fit_structure(design, columns, load)}
    expected = observed = design.effects(columns, arrays["structural"])
    if weather and days.inputs.weather and days.inputs.weather.archive is not None:
        correction, day_ahead = fit_correction(days)
        arrays |= correction.arrays()
        weather = design.weather(day_ahead)
        columns = design.columns(weather)
        expected = design.effects(columns, arrays["structural"])
    errors = load - observed.total
    recent = RecentErrors(errors, observed, design.calendar, days.known_hours)
    last_year = last_year_errors(errors, days.first, days.first + np.arange(days.today + LAST_YEAR_DAYS))
    arrays["last_year"] = last_year[:, days.today :].astype(ridge.FLOAT)
    error_scale = robust_spread((load - expected.total)[1:] - recent.level[:-1])
    return MemberInputs(design, load, drivers, weather, seen, expected, recent, last_year, error_scale), arrays


def _fit_nonlinear(
    targets: TargetDays, corrected: np.ndarray, residuals: np.ndarray, trust: np.ndarray
) -> dict[str, Arrays]:
    # Neighbouring hours say much the same, so every second one will do.
    seen = ~np.isnan(residuals) & (np.add.outer(targets.rows, np.arange(24)) % 2 == 0)
    rows = feature_matrix(targets, corrected)[seen.ravel()]
    age = 2 * np.broadcast_to(forgetting(targets.given.design.days, HALF_LIFE_DAYS), seen.shape)[seen]
    target, limit = residuals[seen], 3 * robust_spread(residuals)
    return {
        "kernel": fit_kernel(rows, target, age * trust[seen]),
        "trees": fit_trees(rows, target.clip(-limit, limit), age),
    }
