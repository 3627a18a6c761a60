"""Days off that come on the same date every year, and that the series' calendar does not list."""

import numpy as np
import pandas as pd

from loadahead.features.running import centred_mean, robust_spread, zero_if_nan
from loadahead.models.dayahead.blend.structural.calendar_columns import month_and_day
from loadahead.models.dayahead.blend.structural.design import Structure

# A day counts as off if its load moved this share of the way from a working day to a rest day, and by this many robust
# standard deviations.
LEAST_SHARE, LEAST_DEVIATIONS = 0.35, 3.0
FEWEST_YEARS = 2
# The date must have been off in this share of the years in which it was a working day.
LEAST_SHARE_OF_YEARS = 0.6


def unlisted_holidays(plain: Structure, load: np.ndarray) -> list[str]:
    """Dates such as 08-01. `load` is the table [day, hour] on the blend's scale."""
    calendar, effects = plain.design.calendar, plain.effects
    seen = (~np.isnan(load)).sum(axis=1) > 20
    ordinary = seen & (calendar.special == 0)
    working, resting = ordinary & ~calendar.rest, ordinary & calendar.rest
    if calendar.today < 366 or not working.any() or not resting.any():
        return []
    errors = load - effects.total
    to_rest = effects.calendar[resting].mean(axis=0) - effects.calendar[working].mean(axis=0)
    shares = zero_if_nan(errors - centred_mean(errors, 7)) @ to_rest / (to_rest @ to_rest + 1e-12)
    is_off = ordinary & (shares > max(LEAST_SHARE, LEAST_DEVIATIONS * robust_spread(shares[working])))
    counted = working | is_off
    years = pd.Series(is_off[counted]).groupby(month_and_day(calendar.numbers[counted])).agg(["sum", "mean"])
    found = years.index[(years["sum"] >= FEWEST_YEARS) & (years["mean"] >= LEAST_SHARE_OF_YEARS)]
    return [f"{number // 100:02}-{number % 100:02}" for number in found]
