"""Fitting the drivers' effects, which alternates with the search for their switches."""

from dataclasses import asdict
from typing import Any

import numpy as np

from loadahead.features.running import overall_mean, zero_if_nan
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.models.dayahead.blend.structural.drivers.effects import TERMS, Drivers, surprise
from loadahead.models.dayahead.blend.structural.drivers.regression import Problem, Solution
from loadahead.models.dayahead.blend.structural.drivers.switch_search import (
    Fitted,
    improved_switches,
)
from loadahead.models.dayahead.blend.structural.drivers.switches import Switch
from loadahead.models.dayahead.blend.structural.drivers.uncertainty import shape_errors
from loadahead.models.inputs import Arrays

# The number of searches. The last search only moves and drops switches.
SEARCHES = 3


def no_drivers() -> Arrays:
    return {
        "drivers": np.zeros((0, len(TERMS), HOURS)),
        "drivers.centres": np.zeros((0, len(TERMS), HOURS)),
        "drivers.typical": np.zeros((0, HOURS)),
        "drivers.unsure": np.zeros((0, HOURS)),
    }


def fit_drivers(drivers: Drivers, load: np.ndarray, columns: np.ndarray) -> tuple[Drivers, Arrays]:
    """The drivers with their switches, and the arrays of `Drivers.effects`. `columns` are the structural model's."""
    problem = Problem(drivers.days, load, columns)
    solution = problem.without_effects(drivers)
    for search in range(SEARCHES):
        layout = _with_better_switches(drivers, solution, load, may_add=search < SEARCHES - 1)
        if search and layout == drivers.layout:
            break
        solution = problem.solve(drivers := drivers.with_layout(layout, ~np.isnan(load)))
    effects = np.where(drivers.missing, np.nan, drivers.by_driver(solution.coefficients, solution.base))
    return drivers, {
        "drivers": solution.coefficients,
        "drivers.centres": drivers.centres,
        "drivers.typical": zero_if_nan(np.array([overall_mean(surprise(effect)) for effect in effects])),
        "drivers.unsure": shape_errors(drivers, solution, problem.leverage()),
    }


def switches_in_words(layout: list[dict[str, Any]]) -> str:
    """The switches as text, to be appended to the list of a fit's inputs."""
    return "".join(
        f"; {driver['name']} switches load {Switch.stored(switch).described()}"
        for driver in layout
        for switch in driver["switches"]
    )


def _with_better_switches(
    drivers: Drivers, solution: Solution, load: np.ndarray, may_add: bool
) -> list[dict[str, Any]]:
    residual, layout = solution.residual, []
    sizes = drivers.sizes(solution.coefficients, solution.base)
    effects = drivers.by_shape(solution.coefficients, solution.base)
    rows = [residual.rows_of(shape, effect) for shape, effect in zip(drivers.terms[:, 0], effects, strict=True)]
    for position, driver in enumerate(drivers.layout):
        first, *own = np.flatnonzero(drivers.owners == position)
        values, acts = drivers.values[driver["name"]], bool(solution.coefficients[first].any())
        fitted = [Fitted(Switch.stored(one), sizes[at]) for one, at in zip(driver["switches"], own, strict=True)]
        others = np.vstack([one for at, one in enumerate(rows) if at not in own])
        switches = []
        for switch in improved_switches(values, fitted, residual, others, acts, may_add):
            usual = zero_if_nan(overall_mean(np.where(np.isnan(load), np.nan, values.hourly(values.on(switch)))))
            switches.append(asdict(switch) | {"hours": list(switch.hours), "usual": usual.round(4).tolist()})
        layout.append(driver | {"switches": switches})
    return layout
