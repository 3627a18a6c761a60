"""What the papers' models and `vanilla` share: their temperature, their calendar and the scale they fit load on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from loadahead.domain.notes import Cause, Note
from loadahead.features.temperature_response import hermite
from loadahead.models.base import Fit
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY, HOUR

USUAL_TEMPERATURE = "usual_temperature"
# Fewer days than this cannot tell the effect of the weather from that of the weekday.
FEWEST_WEATHER_DAYS = 14
WEDNESDAY = 2


def training_temperature(inputs: Inputs, variable: str) -> tuple[pd.Series | None, Arrays]:
    """Hourly temperature, or None if it covers too little of the load, and what a fit must store about it."""
    if inputs.weather is None:
        return None, {}
    hourly = inputs.weather.hourly[variable]
    read = inputs.load.dropna().index
    covered = np.isfinite(hermite(hourly, read)).sum()
    if not covered or covered < min(len(read) / 2, FEWEST_WEATHER_DAYS * DAY / inputs.step):
        return None, {}
    lately = hourly[: inputs.issued_at].dropna().tail(7 * 24)
    usual = lately.groupby(inputs.local(lately.index).hour).mean().reindex(range(24)).fillna(lately.mean())
    return hourly, {USUAL_TEMPERATURE: usual.to_numpy()}


def forecast_temperature(fit: Fit, inputs: Inputs, variable: str) -> tuple[pd.Series | None, list[Note]]:
    """The hourly temperature if the fit uses it, and a note if weather was left out or replaced.

    If a fit was trained with weather and none is available, the mean day of the week before training is used.
    """
    if USUAL_TEMPERATURE not in fit.arrays:
        lack = "too little weather history, so the weather was left out"
        return None, [] if inputs.weather is None else [Note.of(Cause.WEATHER, lack, act=False)]
    if inputs.weather is not None:
        return inputs.weather.hourly[variable], []
    first = inputs.series.floor(inputs.horizon[0] - 60 * DAY, HOUR)
    hours = pd.date_range(first, inputs.horizon[-1] + DAY, freq="h")
    usual = pd.Series(fit.arrays[USUAL_TEMPERATURE][inputs.local(hours).hour], index=hours)
    lack = "no weather, so the temperatures of the week before training were used"
    return usual, [Note.of(Cause.WEATHER, lack, act=True)]


def acting_weekday(calendar: pd.DataFrame) -> pd.Series:
    """Each date's weekday, except that a holiday acts as the weekend's last day and a make-up day as midweek."""
    weekend = set(calendar.weekday[calendar.weekend])
    last = max((day for day in weekend if (day + 1) % 7 not in weekend), default=6)
    return calendar.weekday.mask(calendar.rest & ~calendar.weekend, last).mask(calendar.make_up, WEDNESDAY)


class LoadScale(NamedTuple):
    """Standardised log load where load stays well above zero, and standardised load where it does not."""

    logarithmic: float
    centre: float
    spread: float
    lowest: float
    highest: float

    @classmethod
    def of(cls, load: np.ndarray) -> "LoadScale":
        load = load[np.isfinite(load)]
        # Near zero, logarithms would let the smallest readings rule the fit.
        logarithmic = load.min() > 0.1 * np.abs(load).mean()
        values = np.log(load) if logarithmic else load
        # A forecast may leave the range seen in training by half of it, but turns negative only if load has.
        margin = np.ptp(load) / 2
        lowest = load.min() - margin if load.min() < 0 else max(load.min() - margin, load.min() / 2)
        return cls(float(logarithmic), values.mean(), max(values.std(), 1e-9), lowest, load.max() + margin)

    def scaled(self, load: np.ndarray) -> np.ndarray:
        values = np.log(np.maximum(load, self.lowest)) if self.logarithmic else load
        return (values - self.centre) / self.spread

    def megawatts(self, scaled: np.ndarray) -> np.ndarray:
        values = self.centre + self.spread * np.asarray(scaled, dtype=float)
        if self.logarithmic:
            values = np.exp(np.minimum(values, np.log(self.highest)))
        return np.clip(values, self.lowest, self.highest)
