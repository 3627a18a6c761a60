"""When `blend` is trained early, and which parts a refit keeps from the previous fit.

The longer the history, the less a few more weeks change a fit. The days between trainings are:
- 14 for the structural model, the drivers and the weather correction, and fewer with under 16 weeks of load.
- The same for the members' regressions and the structural model's penalties, but 112 with two years of load.
- 56 for the nonlinear members, the station weights and the unlisted days off, but 112 with two years of load.

The members' regressions are also trained when the errors have grown (NEW_HABITS), and when the archived weather
forecasts cover another quarter of the last year. `has_news` triggers an early training.
"""

from typing import Any

import numpy as np
import pandas as pd

from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.days import day_number
from loadahead.models.dayahead.blend.members.inputs import MemberInputs
from loadahead.models.dayahead.blend.members.leads import BY_LEAD
from loadahead.models.dayahead.blend.structural.calendar_columns import MOST_NAMES
from loadahead.models.dayahead.blend.structural.weather_columns import EXTRAPOLATION, OTHER_VARIABLES
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY

# How the names of the members' arrays begin.
NONLINEAR_MEMBERS = ("kernel.", "trees.", "direct_trees.")
_REGRESSIONS = (*BY_LEAD, "direct_limits", "leads")
# With this many days of history, a refit also keeps the members' regressions and the structural model's penalties.
LONG_HISTORY_DAYS = 730
# The regressions are renewed anyway if the errors since the last fit exceed this many times the usual errors.
NEW_HABITS = 1.4
# With less than a long history, a fit starts from scratch sooner than `Blend.rebuild_every` says.
EARLY_REBUILD_DAYS = 56
# A temperature this many °C outside the training range triggers an early training.
NEW_WEATHER = 2.0


def has_news(layout: dict[str, Any], inputs: Inputs) -> bool:
    """Whether the last day had an event, a driver's value or a temperature that the fit has hardly seen."""
    count, calendar = len(inputs.load), layout["calendar"]
    newest = np.arange(count)[~np.isnan(inputs.load.to_numpy())][-(DAY // inputs.step) :]
    for driver in layout["drivers"]:
        (low, high), values = driver["range"], inputs.drivers[driver["name"]][newest]
        if (np.abs(values - (low + high) / 2) > high - low + 1e-9 * abs(high)).any():
            return True
        if (event := driver.get("barely_seen")) and (event["sign"] * values < event["level"]).any():
            return True
    if layout["weather"] and inputs.weather:
        (low, high), hourly = layout["weather"]["range"], inputs.weather.hourly["temperature"]
        lately = hourly[inputs.load.index[newest[0]] : inputs.load.index[newest[-1]]]
        # The fit's range reaches EXTRAPOLATION beyond what it has seen.
        if max(low - lately.min(), lately.max() - high) > NEW_WEATHER - EXTRAPOLATION:
            return True
    day = inputs.series.local_date(inputs.load.index[newest[0]])
    if len(calendar["names"]) == MOST_NAMES or day_number(day) < calendar["today"] - 1:
        return False
    known = set(calendar["names"]) - set(calendar.get("barely_seen", ()))
    return any(f"event: {name}" not in known for name in inputs.calendar.at[pd.Timestamp(day), "event"])


def can_build_on(previous: Fit, layout: dict[str, Any]) -> bool:
    """Whether the previous fit's members are recent enough, and read the same inputs on a similar scale."""
    before, today = previous.metadata, layout["calendar"]["today"]
    return (
        not before.get("outmoded")
        and not before.get("failed_members")
        and (before["days"] >= LONG_HISTORY_DAYS or today - before["rebuilt"] < EARLY_REBUILD_DAYS)
        and variables(before) == variables(layout)
        and 0.8 < before["knee"] / layout["knee"] < 1.25
    )


def variables(layout: dict[str, Any]) -> list[str]:
    """What a fit learns from besides the load and the calendar."""
    drivers = [driver["name"] for driver in layout["drivers"]]
    if not (weather := layout["weather"]):
        return drivers
    others, sun = [name for name in OTHER_VARIABLES if name in weather["means"]], weather["sun"] or {}
    others += [name for key, name in (("measured", "radiation"), ("place", "the sun's height")) if sun.get(key)]
    return ["temperature", *others, *drivers]


def kept_penalties(previous: Fit, layout: dict[str, Any]) -> np.ndarray | None:
    before = previous.metadata
    has_same_columns = before["calendar"]["names"] == layout["calendar"]["names"]
    return previous.arrays["penalties"] if before["days"] >= LONG_HISTORY_DAYS and has_same_columns else None


def kept_nonlinear_members(previous: Fit) -> Arrays:
    return {name: array for name, array in previous.arrays.items() if name.startswith(NONLINEAR_MEMBERS)}


def kept_regressions(previous: Fit, given: MemberInputs) -> Arrays | None:
    before, days = previous.metadata, given.design.days
    if before["days"] < LONG_HISTORY_DAYS or before["archived"] != given.design.layout["archived"]:
        return None
    sizes = np.abs(given.errors_beyond_level()[: days.today + 1])
    since = sizes[days.numbers[: len(sizes)] >= before["calendar"]["today"]]
    if not np.isnan(since).all() and np.nanmean(since) > NEW_HABITS * np.nanmean(sizes):
        return None
    return {name: previous.arrays[name] for name in _REGRESSIONS}
