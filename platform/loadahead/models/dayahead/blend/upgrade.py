"""Fits that earlier releases stored. They forecast as they did, until they are due to be fitted again."""

from typing import Any

import numpy as np

from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.models.dayahead.blend.structural.drivers import TERMS


def from_format_1(fit: Fit) -> Fit:
    weather = fit.metadata["weather"] and fit.metadata["weather"] | {"sun": None}
    metadata: dict[str, Any] = fit.metadata | {"upgraded": True, "weather": weather, "drivers": []}
    no_drivers = {"drivers": np.zeros((0, len(TERMS), HOURS)), "drivers.typical": np.zeros((0, HOURS))}
    return Fit(fit.arrays | no_drivers, metadata)


def from_format_2(fit: Fit) -> Fit:
    weather = fit.metadata["weather"]
    if weather and weather["sun"]:
        weather = weather | {"sun": weather["sun"] | {"in_detail": False}}
    return Fit(fit.arrays, fit.metadata | {"weather": weather, "unlisted_holidays": []})
