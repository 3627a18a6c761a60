"""What the lenders would do on a young series' days and in its weather, at its size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from loadahead.features.scale import Scale
from loadahead.features.stand_ins import to_size
from loadahead.models.dayahead.blend.young.conditions import GENERAL_DAY, Conditions
from loadahead.models.dayahead.blend.young.habits import Habits
from loadahead.models.dayahead.blend.young.restlessness import GENERAL, Restlessness
from loadahead.models.inputs import Lender

# Automatically chosen lenders have their effects scaled by this share. A lender named by `like` is not scaled.
FOUND_SHARE = 0.92


@dataclass(frozen=True)
class Borrowed:
    """Tables [day, hour] on the young series' scale. The first three add up to the load that is expected."""

    usual_day: np.ndarray  # by hour
    calendar: np.ndarray
    weather: np.ndarray
    slope: np.ndarray  # what one more degree does
    departures: np.ndarray  # [day, hour, lender]: each one's from their mean, times the root of its weight
    restlessness: Restlessness
    scale: Scale

    @property
    def total(self) -> np.ndarray:
        return self.usual_day + self.calendar + self.weather

    @classmethod
    def beside(cls, load: np.ndarray, lenders: Sequence[Lender], conditions: Conditions) -> Self:
        """Scale each lender to the size of this load in MW, over the hours that have readings."""
        seen = ~np.isnan(load)
        if not lenders:
            return cls._general(conditions, Scale.of(load))
        lent = _Lent.of(lenders, conditions)
        factors = np.abs(load[seen]).mean() / np.maximum(np.abs(lent.whole[:, seen]).mean(axis=1), 1e-12)
        scale = Scale.of(np.append(load[seen], factors[0] * lent.whole[0]))
        return cls._scaled(lent, factors, scale)

    @classmethod
    def of_size(cls, size: float, lenders: Sequence[Lender], conditions: Conditions) -> Self:
        """Scale each lender so that its mean over the last weeks is `size` MW."""
        if not lenders:
            general = cls._general(conditions, Scale.of(np.array([abs(size)])))
            calendar = conditions.general_rest_effect(GENERAL_DAY - GENERAL_DAY.min())
            # `size` is assumed to include the effect of these days' weather.
            level = general.scale.forward(np.array(size)) - (calendar + general.weather).mean()
            usual_day = level + GENERAL_DAY
            return cls(usual_day, calendar, general.weather, general.slope, general.departures, GENERAL, general.scale)
        lent = _Lent.of(lenders, conditions)
        factors, offsets = to_size(size, lent.usual_day)
        return cls._scaled(lent, factors, Scale.of(factors[0] * lent.whole[0] + offsets[0]), offsets)

    @classmethod
    def _general(cls, conditions: Conditions, scale: Scale) -> Self:
        weather = conditions.general_weather_effect()
        slope = conditions.warmer(1).general_weather_effect() - weather
        return cls(GENERAL_DAY, np.zeros_like(weather), weather, slope, np.zeros((*weather.shape, 0)), GENERAL, scale)

    @classmethod
    def _scaled(cls, lent: "_Lent", factors: np.ndarray, scale: Scale, offsets: np.ndarray | float = 0) -> Self:
        usual_day, mild, whole, warmer = (
            scale.forward((tables.T * factors + offsets).T)
            for tables in (lent.usual_day, lent.mild, lent.whole, lent.warmer)
        )
        weights, share = lent.weights, lent.share

        def mean(tables: np.ndarray) -> np.ndarray:
            return np.tensordot(weights, tables, 1)

        day, departures = mean(usual_day), whole - mean(whole)
        departures -= departures.mean(axis=(1, 2), keepdims=True)
        restless = [habits.restlessness(scale, factor) for habits, factor in zip(lent.habits, factors, strict=True)]
        # The usual day includes the weather of its weeks, so the weather's effect is scaled by the same share.
        calendar, weather = share * (mean(mild) - day), share * mean(whole - mild)
        return cls(
            day.mean() + share * (day - day.mean()), calendar, weather, mean(warmer - whole),
            np.moveaxis(departures, 0, 2) * np.sqrt(weights), Restlessness(*mean(np.array(restless))), scale,
        )  # fmt: skip


@dataclass(frozen=True)
class _Lent:
    """Tables [lender, day, hour], in the lenders' own MW."""

    habits: list[Habits]
    weights: np.ndarray
    share: float
    usual_day: np.ndarray  # [lender, hour]
    mild: np.ndarray
    whole: np.ndarray
    warmer: np.ndarray

    @classmethod
    def of(cls, lenders: Sequence[Lender], conditions: Conditions) -> Self:
        habits, warmer = [Habits.of(lender) for lender in lenders], conditions.warmer(1)
        tables = []
        for one in habits:
            mild = one.mild(conditions)
            scaled = mild, mild + one.weather_effect(conditions), mild + one.weather_effect(warmer)
            tables.append(one.scale.back(np.array(scaled)))
        weights = np.array([lender.weight for lender in lenders])
        usual_days, share = np.array([one.usual_day() for one in habits]), 1 if lenders[0].is_named else FOUND_SHARE
        return cls(habits, weights / weights.sum(), share, usual_days, *np.swapaxes(tables, 0, 1))
