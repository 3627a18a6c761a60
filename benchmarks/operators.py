"""A grid operator's archived day-ahead forecast, as published and with its recent bias removed."""

from pathlib import Path

import pandas as pd

from loadahead.models.dayahead.blend.combine.others import BIAS_HALF_LIFE_DAYS, BIAS_SHARE
from scores import hourly, wall_clock

# In days. The first is blend's own. The operator gets the one with its lowest error on the scored days.
HALF_LIVES = (BIAS_HALF_LIFE_DAYS, 14, 28, 56)
# On the morning of the issue, the last day with all its readings lies this many days before the one that is forecast.
KNOWN_AFTER_DAYS = 2


def operators_forecast(path: Path, timezone: str) -> pd.Series:
    rows = pd.read_csv(path)
    lead = wall_clock(rows.time, timezone).normalize() - wall_clock(rows.issued_at, timezone).normalize()
    return hourly(rows[lead.days == 1])


def without_recent_bias(forecast: pd.Series, actual: pd.Series, timezone: str, half_life: float) -> pd.Series:
    """Adds a share of the earlier errors' weighted mean at the same local hour, as blend does. For one series."""
    clock = wall_clock(forecast.index.get_level_values("time"), timezone)
    cells = pd.MultiIndex.from_arrays([clock.normalize(), clock.hour])
    errors = (actual.reindex(forecast.index) - forecast).set_axis(cells).groupby(level=[0, 1]).mean()
    bias = errors.unstack().asfreq("D").ewm(halflife=half_life).mean().shift(KNOWN_AFTER_DAYS)
    return forecast + BIAS_SHARE * bias.stack().reindex(cells).fillna(0).to_numpy()
