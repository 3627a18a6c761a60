"""What a fit records about each driver before it learns the drivers' effects."""

from dataclasses import asdict
from typing import Any

import numpy as np

from loadahead.features.running import overall_mean, zero_if_nan
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.models.dayahead.blend.structural.drivers.switch_search import (
    event_of,
)
from loadahead.models.dayahead.blend.structural.drivers.switches import DriverValues

# A driver is used only if this many hours have both its value and load.
FEWEST_HOURS = 7 * HOURS
# The model is trained again after each of an event's first days, until it has seen this many.
FEWEST_EVENT_DAYS = 5


def driver_layout(values: dict[str, DriverValues], load: np.ndarray) -> list[dict[str, Any]]:
    """The drivers that have enough values beside the load: their usual value at each hour, and their range."""
    layout = []
    for name, driver in values.items():
        seen = np.where(np.isnan(load), np.nan, driver.hourly(driver.table))
        if (~np.isnan(seen)).sum() >= FEWEST_HOURS:
            usual = np.nan_to_num(overall_mean(seen), nan=float(np.nanmean(seen)))
            within = driver.table[np.repeat(~np.isnan(seen), driver.per_hour, axis=1)]
            low, high = float(within.min()), float(within.max())
            spread = max(float(np.nanstd(seen - usual)), 0.02 * (high - low)) if high > low else 1.0
            entry = {"name": name, "usual": usual.tolist(), "spread": spread, "range": [low, high], "switches": []}
            entry["line"] = _line_through_bend((seen - usual) / spread)
            event = event_of(driver)
            if event and (driver.hourly(driver.on(event)) * ~np.isnan(seen) > 0).any(axis=1).sum() < FEWEST_EVENT_DAYS:
                entry["barely_seen"] = asdict(event)
            layout.append(entry)
    return layout


def _line_through_bend(values: np.ndarray) -> list[list[float]]:
    """By hour, the intercept and slope that are subtracted from the hinge term.

    Otherwise a driver with only two values could add any constant to the load.
    """
    bend = np.maximum(values, 0)
    height, product, square = (zero_if_nan(overall_mean(table)) for table in (bend, bend * values, values**2))
    return [height.tolist(), (product / np.maximum(square, 1e-12)).tolist()]
