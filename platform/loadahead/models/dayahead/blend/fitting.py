"""Fitting the structural model and the members."""

from typing import Any

import numpy as np

from loadahead.errors import NotEnoughData
from loadahead.features.running import robust_spread
from loadahead.features.scale import Scale
from loadahead.models.base import Fit
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.bands import fit_spread, unseen_error
from loadahead.models.dayahead.blend.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.kernel import fit_kernel
from loadahead.models.dayahead.blend.linear import JointFitter, fit_corrected, predict_linear, settled
from loadahead.models.dayahead.blend.pooled import pooled_rows
from loadahead.models.dayahead.blend.recent import Recent, last_year_errors
from loadahead.models.dayahead.blend.situation import Situation, Targets
from loadahead.models.dayahead.blend.structural import (
    HALF_LIFE_DAYS,
    Design,
    fit_station_weights,
    fit_structure,
    forgetting,
)
from loadahead.models.dayahead.blend.trees import fit_trees
from loadahead.models.dayahead.blend.weather_columns import weather_layout
from loadahead.models.known import Arrays, Known

FEWEST_DAYS = 10
# The nonlinear members would only learn the noise of a shorter history.
FEWEST_DAYS_NONLINEAR = 120
# Last year's errors are stored for this many days to come, and a fit that is used for longer does without.
LAST_YEAR_DAYS = 60


def fit_blend(known: Known, previous: Fit | None) -> Fit:
    """With `previous`, its station weights and nonlinear members are kept, since they cost the most."""
    days = Days.of(known)
    megawatts = days.load()
    if (~np.isnan(megawatts)).sum() < FEWEST_DAYS * 24:
        raise NotEnoughData(f"it needs {FEWEST_DAYS} days of load")
    scale, calendar = Scale.of(megawatts), CalendarDays(days)
    load = scale.forward(megawatts)
    layout: dict[str, Any] = {"weather": weather_layout(days, load), "knee": scale.knee}
    layout["calendar"] = calendar.layout(~np.isnan(load).all(axis=1))
    design = Design(days, calendar, layout)
    if weather := design.weather():
        load[~weather.real] = np.nan
        layout["calendar"] = calendar.layout(~np.isnan(load).all(axis=1))
        design = Design(days, calendar, layout)
    layout["inputs"] = ", ".join(["load", "calendar", *(["temperature", *weather.others] if weather else [])])
    if previous and (
        previous.facts["inputs"] != layout["inputs"] or not 0.8 < previous.facts["knee"] / scale.knee < 1.25
    ):
        previous = None
    if weather and known.weather and known.weather.station_offsets is not None:
        stations = [str(station) for station in known.weather.station_offsets]
        layout["stations"] = previous.facts.get("stations") if previous else fit_station_weights(design, load, stations)

    situation, arrays = _fit_structure(design, load)
    layout |= {"unit": situation.unit, "unseen_error": unseen_error(load), "archived": _archived_share(known)}
    layout["days"] = int((~np.isnan(load)).sum()) // 24
    leads = days.count - days.today
    fitted: dict[int, Arrays] = {}
    # The day ahead matters most, so what all leads share is fitted there.
    main, joint = min(1, leads - 1), None
    for lead in sorted(range(leads), key=lambda lead: lead != main):
        targets = Targets.of(situation, np.arange(days.count), np.full(days.count, lead))
        left = targets.left_over(load)
        coefficients, trust = fit_corrected(targets, left)
        corrected = ridge.apply(targets.recent_columns, coefficients)
        residuals = left - corrected
        joint = joint or JointFitter(situation, trust)
        fitted[lead] = {
            "corrected": coefficients,
            "joint": joint.fit(targets, residuals),
            "spread": fit_spread(targets, residuals),
        }
        if lead == main and previous:
            arrays |= {name: array for name, array in previous.arrays.items() if name.startswith(("kernel.", "trees."))}
        elif lead == main:
            linear = predict_linear({name: array[None] for name, array in fitted[lead].items()}, targets)
            arrays |= _fit_nonlinear(targets, corrected, left - settled(linear), trust)
    arrays |= {name: np.array([fitted[lead][name] for lead in range(leads)]) for name in fitted[main]}
    return Fit(arrays, layout)


def _archived_share(known: Known) -> float:
    """The share of the last year for which the day-ahead weather forecasts are stored, in quarters."""
    if known.weather is None or known.weather.day_ahead_archive is None:
        return 0.0
    return round(4 * known.weather.day_ahead_archive.temperature.iloc[-365 * 24 :].notna().mean()) / 4


def _fit_structure(design: Design, load: np.ndarray) -> tuple[Situation, Arrays]:
    """The structural model and its recent errors rest on the weather that came. Where forecasts are archived, the
    members are fitted on those, and so trust a forecast only as far as it has deserved."""
    days, weather = design.days, design.weather()
    columns = design.columns(weather)
    arrays = {"structural": fit_structure(design, columns, load)}
    expected = came = design.effects(columns, arrays["structural"])
    if weather and days.known.weather and days.known.weather.day_ahead_archive is not None:
        weather = design.weather(as_forecast=True)
        columns = design.columns(weather)
        expected = design.effects(columns, arrays["structural"])
    errors = load - came.total
    recent = Recent(errors, came, design.calendar, days.known_hours)
    last_year = last_year_errors(errors, days.first, days.first + np.arange(days.today + LAST_YEAR_DAYS))
    arrays["last_year"] = last_year[:, days.today :].astype(ridge.FLOAT)
    unit = robust_spread((load - expected.total)[1:] - recent.anchor[:-1])
    return Situation(design, weather, columns, expected, recent, last_year, unit), arrays


def _fit_nonlinear(targets: Targets, corrected: np.ndarray, residuals: np.ndarray, trust: np.ndarray) -> Arrays:
    seen = ~np.isnan(residuals)
    if seen.any(axis=1).sum() < FEWEST_DAYS_NONLINEAR:
        return {}
    # Neighbouring hours say much the same, so every second one will do.
    seen &= np.add.outer(targets.rows, np.arange(24)) % 2 == 0
    rows = pooled_rows(targets, corrected)[seen.ravel()]
    age = 2 * np.broadcast_to(forgetting(targets.situation.design.days, HALF_LIFE_DAYS), seen.shape)[seen]
    target, limit = residuals[seen], 3 * robust_spread(residuals)
    members = {
        "kernel": fit_kernel(rows, target, age * trust[seen]),
        "trees": fit_trees(rows, target.clip(-limit, limit), age),
    }
    return {f"{member}.{name}": array for member, arrays in members.items() for name, array in arrays.items()}
