"""The member `nimble`: a regression for the errors of `corrected`, trained on the last eight weeks alone.

It is fitted at every issue, so it is the first to follow a new load pattern, such as a lockdown.
"""

import numpy as np

from loadahead.features.running import earlier, robust_spread, trailing_mean
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.members.corrected import by_lead, predict_corrected
from loadahead.models.dayahead.blend.members.inputs import MemberInputs, TargetDays
from loadahead.models.dayahead.blend.members.recent_errors import positions
from loadahead.models.dayahead.blend.structural.design import forgetting
from loadahead.models.inputs import Arrays

WINDOW_DAYS = 56
HALF_LIFE_DAYS = 40
PENALTY = 30
SHARING = 0.7
# A holiday says little about the days around it.
HOLIDAY_WEIGHT = 0.2
DEGREES = 3.0
# Later leads are much alike, so they share one regression.
OWN_LEADS = 3

_RECENT = positions(
    "last_hour", "hour_2", "hour_3", "mean_24h", "mean_7d", "mean_28d",
    "same_hour", "same_hour_2", "same_hour_7d", "same_hour_14d", "same_hour_28d",
    "same_weekday", "same_weekday_4", "same_kind", "same_hour_if_alike",
    "weather_vs_week", "weather_vs_last_day", "calendar_vs_last_day", "calendar_vs_last_week", "constant",
)  # fmt: skip


def predict_nimble(arrays: Arrays, ahead: TargetDays) -> np.ndarray:
    """What to add to `corrected`, [lead, hour]."""
    given = ahead.given
    days, own = given.design.days, _own_columns(given)
    past = np.arange(max(days.today - WINDOW_DAYS, 0), days.today + 1)
    holiday = given.design.calendar.holiday[past, None]
    care = forgetting(days, HALF_LIFE_DAYS)[past] * (1 - (1 - HOLIDAY_WEIGHT) * holiday)

    def columns(targets: TargetDays) -> np.ndarray:
        return np.concatenate([targets.recent_columns.take(_RECENT, axis=1), own.take(targets.rows, axis=2)], axis=1)

    def fitted(lead: int) -> np.ndarray:
        targets = TargetDays.of(given, past, np.full(len(past), lead))
        residuals = targets.residual() - predict_corrected(arrays, targets)
        weights = care * ridge.huber_weights(residuals, robust_spread(residuals))
        return ridge.fit(columns(targets), residuals, weights, PENALTY, SHARING)

    if "nimble" not in given.learned:
        coefficients = [fitted(lead) for lead in ahead.leads[:OWN_LEADS]]
        if len(further := ahead.leads[OWN_LEADS:]):
            coefficients.append(fitted(further[len(further) // 2]))
        given.learned["nimble"] = np.array(coefficients)
    return by_lead(given.learned["nimble"], columns(ahead), ahead.leads)


def _own_columns(given: MemberInputs) -> np.ndarray:
    """Columns for effects that may have changed: the kind of day, and heating and cooling relative to last week."""
    design = given.design
    columns = [given.recent.rest, *(design.calendar.weekday == day for day in (0, 4, 5))]
    if weather := given.weather:
        middle = design.layout["weather"]["knots"][3]
        columns += _beyond_last_week(weather.smoothed(4), middle)
    return ridge.stack(columns)


def _beyond_last_week(temperature: np.ndarray, middle: float) -> list[np.ndarray]:
    above_middle = (temperature - middle) / DEGREES
    sides = (np.maximum(above_middle, 0), np.maximum(-above_middle, 0))
    return [side - earlier(trailing_mean(side, 7), 2) for side in sides]
