"""After a day that the day-ahead forecast missed badly, a simple rule may do better than what was learned.

Two rules are tested on the last 24 hours: carrying the last error forward, and repeating yesterday's course from the
newest reading. The better rule gets a share of the forecast by `switch_share`, as in the fast switch of `blend`.
"""

from collections.abc import Callable

import numpy as np

from loadahead.models.nowcast.adaptive.errors import Errors
from loadahead.quality.misses import FAR_OFF, switch_share
from loadahead.quality.readings import HOURS, quantile_across

# The rules are judged at these leads, in hours, on the last day's issues.
JUDGED_HOURS = (1, 3, 6)

# A function from origins and leads to forecasts.
Forecast = Callable[[np.ndarray, np.ndarray], np.ndarray]


def switched(errors: Errors, learned: Forecast, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """The learned forecast, moved toward the last error or toward yesterday's course if that has erred far less."""
    own, per_hour = learned(origins, leads), errors.per_day // HOURS
    hours = origins[0] - per_hour * np.arange(origins[0] // errors.per_day * HOURS)
    by_day = np.abs(errors.load[hours] - errors.expected(hours, 0 * hours)).reshape(-1, HOURS)
    sizes = np.nansum(by_day, axis=1) / np.maximum((~np.isnan(by_day)).sum(axis=1), 1)
    if len(sizes) < 3 or sizes[:2].max() <= FAR_OFF[HOURS][0] * quantile_across(sizes[sizes > 0], 0.5):
        return own

    def like_yesterday(origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
        eve = origins - errors.per_day
        return errors.load[origins] + errors.actual(eve, leads) - errors.actual(eve, 0 * leads)

    ahead = per_hour * np.repeat(JUDGED_HOURS, HOURS)
    past, rivals = np.tile(hours[:HOURS], len(JUDGED_HOURS)) - ahead, (errors.carried, like_yesterday)
    misses = np.abs([forecast(past, ahead) - errors.actual(past, ahead) for forecast in (learned, *rivals)])
    own_error, *rival_errors = misses[:, ~np.isnan(misses.sum(axis=0))].sum(axis=1)
    rival = rivals[int(np.argmin(rival_errors))](origins, leads)
    return np.where(np.isnan(rival), own, own + switch_share(min(rival_errors), own_error) * (rival - own))
