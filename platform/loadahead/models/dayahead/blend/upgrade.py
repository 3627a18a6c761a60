"""Upgrades fits that earlier releases stored. They are used until the next training is due."""

from typing import Any

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.models.dayahead.blend.structural.drivers.effects import TERMS
from loadahead.models.dayahead.blend.structural.drivers.fitting import no_drivers


def from_format_1(fit: Fit) -> Fit:
    weather = fit.metadata["weather"] and fit.metadata["weather"] | {"sun": None}
    metadata: dict[str, Any] = fit.metadata | {"upgraded": True, "weather": weather, "drivers": []}
    return Fit(fit.arrays | no_drivers(), metadata)


def from_format_2(fit: Fit) -> Fit:
    weather = fit.metadata["weather"]
    if weather and weather["sun"]:
        weather = weather | {"sun": weather["sun"] | {"in_detail": False}}
    return Fit(fit.arrays, fit.metadata | {"weather": weather, "unlisted_holidays": []})


def from_format_3(fit: Fit) -> Fit:
    """Drops the member `joint`. The nonlinear members depended on it, so the next refit does not keep them."""
    arrays = {name: array for name, array in fit.arrays.items() if name != "joint"}
    arrays["leads"] = np.arange(len(arrays["corrected"]))
    if "weather_correction" in arrays:
        arrays["weather_correction.variables"] = np.arange(arrays["weather_correction"].shape[1])
    count, terms, _ = arrays["drivers"].shape
    arrays["drivers"] = np.pad(arrays["drivers"], ((0, 0), (0, len(TERMS) - terms), (0, 0)))
    arrays |= {"drivers.centres": 0 * arrays["drivers"], "drivers.unsure": np.zeros((count, HOURS))}
    drivers = [driver | {"switches": [], "summed": True} for driver in fit.metadata["drivers"]]
    return Fit(arrays, fit.metadata | {"outmoded": True, "drivers": drivers})


# Each takes a fit from its format to the next.
UPGRADES = {1: from_format_1, 2: from_format_2, 3: from_format_3}
