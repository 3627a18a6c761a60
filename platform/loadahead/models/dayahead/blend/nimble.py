"""The nimble member: what the last eight weeks alone say about the other regressions' errors.

It is fitted at every issue, so it is the first to follow a change in habits, such as a lockdown.
"""

import numpy as np

from loadahead.features.running import earlier, robust_spread, smoothed, trailing_mean
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.linear import predict_linear, settled
from loadahead.models.dayahead.blend.recent import positions
from loadahead.models.dayahead.blend.situation import Situation, Targets
from loadahead.models.dayahead.blend.structural import forgetting
from loadahead.models.known import Arrays

WINDOW_DAYS = 56
HALF_LIFE_DAYS = 40
PENALTY = 30
SHARING = 0.7
# A holiday says little about the days around it.
HOLIDAY_WEIGHT = 0.2
DEGREES = 3.0

_RECENT = positions(
    "last_hour", "hour_2", "hour_3", "mean_24h", "mean_7d", "mean_28d",
    "same_hour", "same_hour_2", "same_hour_7d", "same_hour_14d", "same_hour_28d",
    "same_weekday", "same_weekday_4", "same_kind", "same_hour_if_alike",
    "weather_vs_week", "weather_vs_last_day", "calendar_vs_last_day", "calendar_vs_last_week", "constant",
)  # fmt: skip


def predict_nimble(arrays: Arrays, situation: Situation, load: np.ndarray) -> np.ndarray:
    """[lead, hour]. `load` is the scaled table of the situation's days."""
    days, own = situation.design.days, _own_columns(situation)
    past = np.arange(max(days.today - WINDOW_DAYS, 0), days.today + 1)
    care = (forgetting(days, HALF_LIFE_DAYS) * (1 - (1 - HOLIDAY_WEIGHT) * situation.design.calendar.holiday[:, None]))[
        past
    ]
    forecasts = []
    for lead in range(days.count - days.today):
        rows = np.append(past, days.today + lead)
        targets = Targets.of(situation, rows, np.full(len(rows), lead))
        usual = settled(predict_linear(arrays, targets))
        residuals = (targets.left_over(load) - usual)[:-1]
        columns = np.concatenate([targets.recent_columns[:, _RECENT], own[:, :, rows]], axis=1)
        weights = care * ridge.huber_weights(residuals, robust_spread(residuals))
        coefficients = ridge.fit(columns[:, :, :-1], residuals, weights, PENALTY, SHARING)
        forecasts.append(usual[-1] + ridge.apply(columns[:, :, -1:], coefficients)[0])
    return np.array(forecasts)


def _own_columns(situation: Situation) -> np.ndarray:
    """The kind of day, and heating and cooling beyond last week's, whose effects may have changed."""
    design = situation.design
    columns = [situation.recent.rest, *(design.calendar.weekday == day for day in (0, 4, 5))]
    if situation.weather:
        above_middle = (smoothed(situation.weather.temperature, 4) - design.layout["weather"]["knots"][3]) / DEGREES
        for side in (np.maximum(above_middle, 0), np.maximum(-above_middle, 0)):
            columns.append(side - earlier(trailing_mean(side, 7), 2))
    return ridge.stack(columns)
