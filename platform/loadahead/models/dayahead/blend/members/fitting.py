"""Fitting the members to what the structural model leaves."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from loadahead.errors import reason
from loadahead.features.running import robust_spread
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.members import direct
from loadahead.models.dayahead.blend.members.corrected import fit_corrected
from loadahead.models.dayahead.blend.members.feature_matrix import feature_matrix
from loadahead.models.dayahead.blend.members.inputs import MemberInputs, TargetDays
from loadahead.models.dayahead.blend.members.kernel import fit_kernel
from loadahead.models.dayahead.blend.members.leads import fitted_leads
from loadahead.models.dayahead.blend.members.recent_load import LEVEL_DAYS, RecentLoad
from loadahead.models.dayahead.blend.members.spread import fit_spread
from loadahead.models.dayahead.blend.members.trees import fit_trees
from loadahead.models.dayahead.blend.structural.design import HALF_LIFE_DAYS, forgetting
from loadahead.models.inputs import Arrays

# The nonlinear members would only learn the noise of a shorter history.
FEWEST_DAYS_NONLINEAR = 120
# The nonlinear members sample this many of the newest days more densely than older days.
DENSE_DAYS = 730


def fit_members(given: MemberInputs, with_nonlinear: bool) -> Arrays:
    """The regressions for some leads, and the nonlinear members if they are wanted."""
    days, days_seen = given.design.days, given.design.layout["days"]
    arrays: Arrays = {}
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
        if lead == main and with_nonlinear and (~np.isnan(residual)).any(axis=1).sum() >= FEWEST_DAYS_NONLINEAR:
            weights = age * _sample_of_hours(residual)
            members = _nonlinear(targets, corrected, residual - corrected, weights, trust)
            if recent_load:
                typical_error = given.error_scale * robust_spread(residual - corrected)
                members["direct_trees"] = partial(direct.fit_direct_trees, seen, change, weights, typical_error)
            arrays |= _those_that_work(members, given.design.layout)
    by_lead = {name: np.array([of_lead[name] for of_lead in fitted.values()]) for name in fitted[main]}
    return arrays | by_lead | {"leads": np.array(list(fitted))}


def _those_that_work(members: dict[str, Callable[[], Arrays]], layout: dict[str, Any]) -> Arrays:
    """The arrays of the members that could be trained. The layout records why others failed, for the notes."""
    arrays: Arrays = {}
    for member, fit in members.items():
        try:
            arrays |= {f"{member}.{name}": array for name, array in fit().items()}
        except Exception as error:
            layout.setdefault("failed_members", {})[member] = reason(error)
    return arrays


def _sample_of_hours(residual: np.ndarray) -> np.ndarray:
    """[day, hour]: how many hours each sampled hour represents, or 0 if it is not sampled.

    Neighbouring hours are very similar, so only every second hour is used, and every fourth hour of older days.
    """
    seen = ~np.isnan(residual)
    later_days = seen.any(axis=1)[::-1].cumsum()[::-1, None]
    every = np.where(later_days <= DENSE_DAYS, 2, 4)
    return every * (seen & (np.add.outer(np.arange(len(seen)), np.arange(24)) % every == 0))


def _nonlinear(
    targets: TargetDays, corrected: np.ndarray, residuals: np.ndarray, weights: np.ndarray, trust: np.ndarray
) -> dict[str, Callable[[], Arrays]]:
    seen, limit = weights > 0, 3 * robust_spread(residuals)
    rows, target = feature_matrix(targets, corrected)[seen.ravel()], residuals[seen]
    return {
        "kernel": partial(fit_kernel, rows, target, (weights * trust)[seen]),
        "trees": partial(fit_trees, rows, target.clip(-limit, limit), weights[seen]),
    }
