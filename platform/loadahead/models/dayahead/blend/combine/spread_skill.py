"""How far the spread of a weather forecast, among its members and sources, has predicted the size of its error.

For each day of lead, `error / usual error = 1 + trust * (spread / usual spread - 1)` is fitted on the archived
forecasts. Only ratios count, so an ensemble that is always too narrow is as good as a calibrated one.

An error is measured by its effect on the structural model's load. In plain degrees it would count several times too
much, since the weather correction removes some of it, and the load follows a smoothed temperature.

Only the weather's share of the expected error is scaled, so a load that ignores the weather keeps its bands. The member
`young` does not use the spread.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from loadahead.features.running import carried_forward, overall_mean, trailing_mean, zero_if_nan
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.structural.design import Structure, sensitivity
from loadahead.models.inputs import Arrays

LEARNING_DAYS = 730
# The usual error and spread are means over this many days. The bands' track record follows slower changes.
USUAL_DAYS = 60
# A day's ratio is capped at this value, so that no single day decides the slope.
LARGEST_RATIO = 4
# °C. It keeps the ratio finite where all members agree.
NEGLIGIBLE = 0.05
# In mild weather a degree has almost no effect on load. Its effect is taken to be at least this share of the usual one.
LEAST_SENSITIVITY = 0.3
# Weather errors come in spells, so this many consecutive days count as one observation.
SPELL_DAYS = 4
# In standard errors. A weaker slope is set to zero. Chance exceeds this threshold less than once in 200 times.
LEAST_EVIDENCE = 2.6
# The largest share of the load's error variance that is attributed to the weather forecast.
LARGEST_SHARE = 0.9


class SpreadSkill(NamedTuple):
    trust: np.ndarray  # by lead, from 0 to 1
    usual_error: np.ndarray  # by lead: the mean size of the weather's error, in °C of the same effect on the load
    usual_spread: np.ndarray  # [lead, hour] in °C

    def arrays(self) -> Arrays:
        return {f"spread_skill.{name}": array.astype(np.float32) for name, array in self._asdict().items()}

    @classmethod
    def stored_in(cls, arrays: Arrays) -> "SpreadSkill | None":
        if "spread_skill.trust" not in arrays:
            return None
        return cls(*(arrays[f"spread_skill.{name}"] for name in cls._fields))

    def widening(self, days: Days, per_degree: np.ndarray) -> np.ndarray | float:
        """The factor [lead, hour] for the load's expected error. It is under 1 on days that are surer than usual.

        `per_degree` is what an error of 1 °C does to the load, in units of that expected error.
        """
        weather = days.inputs.weather
        if weather is None or weather.spread is None:
            return 1.0
        spread = days.hourly(weather.spread[:, None])[0, days.today :]
        leads = np.arange(len(spread))
        trust, usual_error, usual_spread = (array.take(leads, axis=0, mode="clip") for array in self)
        errors = 1 + (leads < len(self.trust)) * trust * zero_if_nan(_ratios(spread, usual_spread) - 1)
        share = np.minimum((per_degree * usual_error[:, None]) ** 2, LARGEST_SHARE)
        return np.sqrt(1 + share * (errors[:, None] ** 2 - 1))


def fit_spread_skill(structure: Structure, corrected: Mapping[int, np.ndarray]) -> SpreadSkill | None:
    """Fitted on the corrected archived forecasts, by lead. None if there is no spread, or it has predicted nothing."""
    design, days = structure.design, structure.design.days
    weather, past = days.inputs.weather, slice(max(days.today - LEARNING_DAYS, 0), days.today)
    if weather is None or weather.archived_spread is None:
        return None
    # Tables are [day, lead, hour], up to yesterday.
    effects = [
        design.effects(design.weather(corrected[lead]), structure.coefficients).weather
        for lead in range(days.count - days.today)
    ]
    errors = np.abs(np.stack(effects, axis=1) - structure.effects.weather[:, None])[past]
    per_degree = sensitivity(design.slope(structure.weather, structure.effects, structure.coefficients))[past, None]
    observed = np.where(weather.certainty == 1, weather.hourly["temperature"].to_numpy(), np.nan)
    spreads = days.hourly((weather.archived_spread[: len(effects)] + 0 * observed).T)[:, past].swapaxes(0, 1)
    spreads[:, 0, : days.issue_hour] = np.nan

    errors, per_degree = (_daily(table + 0 * spreads) for table in (errors, per_degree))
    usual_per_degree = overall_mean(per_degree) + 1e-12
    degrees = (errors / np.maximum(per_degree, LEAST_SENSITIVITY * usual_per_degree))[..., None]
    usual_spread = trailing_mean(spreads, USUAL_DAYS)
    trust = earned_trust(_ratios(spreads, usual_spread), _ratios(degrees, trailing_mean(degrees, USUAL_DAYS)))
    if not trust.any():
        return None
    latest = carried_forward(usual_spread.reshape(len(spreads), -1))[-1]
    return SpreadSkill(trust, zero_if_nan(overall_mean(errors) / usual_per_degree), latest.reshape(-1, HOURS))


def _daily(hourly: np.ndarray) -> np.ndarray:
    return overall_mean(hourly.T).T


def _ratios(values: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The ratio of each day's mean to the usual mean, over the hours that have both."""
    lacking = 0 * (values + usual)
    return np.minimum((_daily(values + lacking) + NEGLIGIBLE) / (_daily(usual + lacking) + NEGLIGIBLE), LARGEST_RATIO)


def earned_trust(spreads: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """By lead, from ratios [day, lead]: the slope of a regression, shrunk by Breiman's garrote (1995)."""
    spreads, errors = (zero_if_nan(ratios - overall_mean(ratios)) for ratios in (spreads, errors))
    by_spell = np.add.reduceat(spreads * errors, np.arange(0, len(spreads), SPELL_DAYS))
    link, chance = by_spell.sum(axis=0), LEAST_EVIDENCE**2 * (by_spell**2).sum(axis=0)
    is_shown = (link > 0) & (link**2 > chance)
    trust = np.zeros(len(link))
    np.divide(link**2 - chance, link * (spreads**2).sum(axis=0), out=trust, where=is_shown)
    return np.minimum(trust, 1)
