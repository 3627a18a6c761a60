"""Every member's forecast of the horizon."""

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.members.corrected import predict_corrected
from loadahead.models.dayahead.blend.members.direct import predict_direct, predict_direct_trees
from loadahead.models.dayahead.blend.members.feature_matrix import feature_matrix
from loadahead.models.dayahead.blend.members.inputs import TargetDays
from loadahead.models.dayahead.blend.members.kernel import predict_kernel
from loadahead.models.dayahead.blend.members.nimble import predict_nimble
from loadahead.models.dayahead.blend.members.recent_load import RecentLoad
from loadahead.models.dayahead.blend.members.trees import predict_trees
from loadahead.models.inputs import Arrays

NONLINEAR = {"kernel": predict_kernel, "trees": predict_trees}


def forecast_members(fit: Fit, targets: TargetDays, spread: np.ndarray) -> dict[str, np.ndarray]:
    """Tables [lead, hour] on the blend's scale. `spread` is the `expected_spread` of the targets."""
    corrected = predict_corrected(fit.arrays, targets)
    residuals = {"corrected": corrected, "nimble": corrected + predict_nimble(fit.arrays, targets)}
    residuals |= {name: corrected + added for name, added in _nonlinear(fit, targets, corrected, spread).items()}
    # The direct members use only the load's own past, so on a new holiday they move toward `corrected`.
    design = targets.given.design
    as_rest = design.calendar.new_holidays(design.layout["calendar"])[:, None]
    residuals |= {name: table + as_rest * (corrected - table) for name, table in _direct(fit, targets).items()}
    # Effects that were learned when the load was larger can overshoot zero by far.
    floor = -np.inf if (targets.given.load < 0).any() else 0
    return {name: np.maximum(_joined(targets, residual), floor) for name, residual in residuals.items()}


def _nonlinear(fit: Fit, targets: TargetDays, corrected: np.ndarray, spread: np.ndarray) -> dict[str, np.ndarray]:
    """What each adds to `corrected`."""
    fitted = {name: arrays for name in NONLINEAR if (arrays := _arrays_of(fit, name))}
    if not fitted:
        return {}
    rows = feature_matrix(targets, corrected)
    # They were trained on day-ahead errors. Just after the issue, there is less error to correct.
    share = np.minimum(spread / spread[min(1, len(spread) - 1)], 1)
    return {name: share * NONLINEAR[name](arrays, rows).reshape(spread.shape) for name, arrays in fitted.items()}


def _direct(fit: Fit, targets: TargetDays) -> dict[str, np.ndarray]:
    if "direct" not in fit.arrays:
        return {}
    days = RecentLoad(targets.given, targets.rows[0]).days(targets.rows, targets.leads)
    members = {"direct": predict_direct(fit.arrays["direct"], fit.arrays.get("direct_limits"), days)}
    if arrays := _arrays_of(fit, "direct_trees"):
        members["direct_trees"] = predict_direct_trees(arrays, days)
    return {name: (table - targets.base) / targets.given.error_scale for name, table in members.items()}


def _arrays_of(fit: Fit, member: str) -> Arrays:
    return {key.removeprefix(f"{member}."): array for key, array in fit.arrays.items() if key.startswith(f"{member}.")}


def _joined(targets: TargetDays, residual: np.ndarray) -> np.ndarray:
    """A member's forecast, continuing the hours that were read.

    Each lead and hour has its own regression, so what they add is smoothed along time, across midnight too.
    """
    given = targets.given
    days, recent = given.design.days, given.recent
    structural = given.expected.total[targets.rows]
    added = (targets.base + given.error_scale * residual - structural).ravel()
    read = max(days.known_hours, 0)
    ahead = added[read:]
    ahead[1:-1] = (ahead[:-2] + 2 * ahead[1:-1] + ahead[2:]) / 4
    added[:read] = (recent.observed.total[days.today] + recent.errors[days.today] - structural[0])[:read]
    return structural + added.reshape(structural.shape)
