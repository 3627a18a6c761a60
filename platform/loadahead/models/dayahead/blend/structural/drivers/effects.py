"""The drivers' effects are taken out of the load first, and put back into the forecast last.

A driver has several shapes: its own value, and each of its switches. A shape may add megawatts, as a shift plan does.
It may multiply the load, as a number of customers does, or scale with the sun, the cold or the heat. Each shape has a
term of every kind, and the fit shrinks the terms that explain nothing.

Where values are unknown or unusual:
- A missing value is the recent mean at that hour, on working days or on rest days.
- A switch without a value is set by how often it was recently on at that time, moved toward the likelier state.
- On a day that is known in part, ranks assume that the rest of the day goes like each of the last 14 days.
- A value is capped at one training range beyond that range. Switches still get the uncapped value.

The bands widen in the first three cases. They also widen around an event that is rare, or whose effect has varied.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.features.running import carried_forward, robust_spread, trailing_mean, zero_if_nan
from loadahead.features.scale import Scale
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.structural.design import LARGEST_ERROR
from loadahead.models.dayahead.blend.structural.drivers.switches import DriverValues, Switch
from loadahead.models.dayahead.blend.structural.weather_columns import WeatherDays
from loadahead.models.inputs import Arrays

# A missing value is the mean at its hour over this many recent working days, or rest days.
USUAL_DAYS = 14
# The smallest factor by which drivers can multiply the load.
LEAST_GAIN = 0.05
# Where drivers leave less than this share of the mean load, the load without them cannot be estimated.
LEAST_LEFT = 0.15
# An hour's error is used unchanged if more than this share of its variance is not due to the drivers.
SOUND = 0.7
# Stored coefficients are in this order.
TERMS = ("multiplies", "adds", "adds on rest days", "bends", "adds in the sun", "adds in the cold", "adds in the heat")
_BENDS = TERMS.index("bends")
# In °C: where heating and cooling begin, and the degrees beyond that which make one unit of a term.
COLD_BELOW, HEAT_ABOVE, DEGREES = 15, 18, 15


@dataclass(frozen=True)
class DriverEffects:
    """load = gain * the load at the drivers' usual values + added. Tables [day, hour], in MW but for the gain."""

    gain: np.ndarray
    added: np.ndarray
    notes: list[Note]
    # These two take the load at the drivers' usual values.
    doubt: Callable[[np.ndarray], np.ndarray]  # the typical error that the drivers bring
    by_interval: Callable[[np.ndarray], np.ndarray]  # [driver, day, interval]: each one's effect at the series' step

    def taken_out(self, load: np.ndarray) -> np.ndarray:
        """For tables of the last days."""
        return (load - self.added[-len(load) :]) / self.gain[-len(load) :]

    def base_load(self, load: np.ndarray) -> np.ndarray:
        """The load without the drivers' effects. NaN where they switch nearly all of the load off."""
        base = self.taken_out(load)
        if self._do_nothing():
            return base
        size = np.nanmean(np.abs(base))
        return np.where(
            (np.abs(load) < LEAST_LEFT * size) & (self.gain + self.added / size < 2 * LEAST_LEFT), np.nan, base
        )

    def discounted(self, load: np.ndarray, expected: np.ndarray, scale: Scale) -> np.ndarray:
        """The base load, moved toward the last day's level in hours where the drivers' effects are uncertain.

        Both tables are on the `scale`. Without this, an event that customers ignored would distort the next days.
        """
        if self._do_nothing():
            return load
        errors, base = load - expected, scale.back(expected)
        noise = robust_spread(errors)
        doubt = self.doubt(base) / (self.gain * np.maximum(base, scale.knee))
        trust = 1 / (1 + (doubt / noise) ** 2 + np.maximum(1 / self.gain - 1, 0) ** 2)
        is_sound = trust > SOUND
        level = carried_forward(trailing_mean(np.where(is_sound, errors, np.nan).ravel(), HOURS)).reshape(errors.shape)
        rest = np.clip(trust * (errors - zero_if_nan(level)), -LARGEST_ERROR * noise, LARGEST_ERROR * noise)
        return np.where(is_sound, load, expected + zero_if_nan(level) + rest)

    def _do_nothing(self) -> bool:
        return not self.added.any() and bool((self.gain == 1).all())

    def put_back(self, ahead: np.ndarray) -> np.ndarray:
        """For tables of the last days, which are the horizon's."""
        count = ahead.shape[-2]
        return ahead * self.gain[-count:] + self.added[-count:]


def driver_values(days: Days) -> dict[str, DriverValues]:
    return {name: DriverValues(days, values) for name, values in days.inputs.drivers.items()}


def surprise(effect: np.ndarray) -> np.ndarray:
    """How far an effect lies from its recent mean at that hour."""
    return np.abs(effect - trailing_mean(effect, USUAL_DAYS))


def at_stake(effect: np.ndarray) -> np.ndarray:
    """The part of an effect whose error matters. The members correct an error in a constant effect."""
    return np.minimum(np.abs(effect), surprise(effect))


def load_size(base: np.ndarray) -> np.ndarray:
    """The size of the load that an effect's error is proportional to. It stays above zero where a net load is zero."""
    return (np.abs(base) + trailing_mean(np.abs(base).ravel(), HOURS).reshape(base.shape)) / 2


class Drivers:
    """The shapes of a fit's drivers on some days. Each driver's value comes first, and then its switches."""

    def __init__(
        self,
        days: Days,
        values: dict[str, DriverValues],
        layout: list[dict[str, Any]],
        rest: np.ndarray,
        weather: WeatherDays | None,
    ) -> None:
        self.days, self.values, self.layout, self._rest, self._weather = days, values, layout, rest, weather
        self.owners = np.repeat(np.arange(len(layout)), [1 + len(driver["switches"]) for driver in layout])
        self.terms = np.zeros((len(self.owners), len(TERMS), days.count, HOURS))
        self.missing = np.empty((len(layout), days.count, HOURS), dtype=bool)
        # The typical error of each shape, where the unknown rest of a day decides whether it is on.
        self._undecided = np.zeros((len(self.owners), days.count, HOURS))
        self.centres = np.zeros((len(self.owners), len(TERMS), HOURS))
        self._shapes: list[np.ndarray] = []
        self._notes = [
            Note.of(
                Cause.DRIVER,
                f"the driver {name} covers too little of its load history, so the driver was not used",
                act=False,
                subject=name,
            )
            for name in values
            if name not in {driver["name"] for driver in layout}
        ]
        self._factors = _factors(rest, weather) if layout else np.zeros(self.terms.shape[1:])
        for position, driver in enumerate(layout):
            self._add(position, driver, values.get(driver["name"]) or DriverValues(days, None))

    def with_layout(self, layout: list[dict[str, Any]], seen: np.ndarray) -> "Drivers":
        """These drivers under a new layout, with each term centred on its mean over the hours `seen` where it applies.

        Without centring, a switch that was never on at a weekend could add any constant to all weekends. Its first
        weekend would then get an extreme forecast.
        """
        drivers = Drivers(self.days, self.values, layout, self._rest, self._weather)
        weights = seen * self._factors**2
        totals = np.einsum("sdh,tdh->sth", drivers.terms[:, 0], weights)
        return drivers.centred(totals / np.maximum(weights.sum(axis=1), 1e-300))

    def centred(self, centres: np.ndarray) -> "Drivers":
        """In place. `centres` are [shape, term, hour]."""
        self.centres = centres
        self.terms -= centres[:, :, None] * self._factors
        return self

    def _add(self, position: int, driver: dict[str, Any], values: DriverValues) -> None:
        first, usual = len(self._shapes), np.repeat(driver["usual"], values.per_hour)
        self.missing[position] = np.isnan(values.hourly(values.table))
        self._shapes.append(_filled(self._limited(driver, values) - usual, self._rest) / driver["spread"])
        for stored in driver["switches"]:
            self._undecided[len(self._shapes)] = values.hourly(values.undecided(switch := Switch.stored(stored)))
            usual = np.repeat(stored["usual"], values.per_hour)
            on = usual + _filled(values.on(switch) - usual, self._rest)
            if not switch.width:
                on = np.where(np.isnan(values.table), _likelier(on), on)
            self._shapes.append(on - usual)
        for row in range(first, len(self._shapes)):
            self.terms[row] = values.hourly(self._shapes[row]) * self._factors
        value, (height, slope) = self.terms[first, 0], np.array(driver["line"])
        self.terms[first, _BENDS] = np.maximum(value, 0) - height - slope * value

    def _limited(self, driver: dict[str, Any], values: DriverValues) -> np.ndarray:
        name, (low, high), days = driver["name"], driver["range"], self.days
        limited = np.clip(values.table, low - (high - low), high + (high - low))
        # As with the weather, only today and tomorrow are reported: few plans reach a week ahead.
        soon = days.cells(days.inputs.horizon)
        soon = soon[soon < (days.today + 2) * HOURS]
        if values.hourly(np.abs(values.table - limited) > 1e-9 * abs(high)).take(soon).any():
            outside = f"the driver {name} is far outside the {low:.6g} to {high:.6g} that the model has seen"
            self._notes.append(Note.of(Cause.DRIVER, f"{outside}, so its effect was limited", act=True, subject=name))
        return limited

    def gains(self, coefficients: np.ndarray) -> np.ndarray:
        """[driver, day, hour]. `coefficients` are [shape, term, hour]."""
        return np.maximum(1 + self._summed(self.terms[:, 0] * coefficients[:, :1]), LEAST_GAIN)

    def gain_and_added(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        gains = self.gains(coefficients)
        # Fits of format 3 summed the drivers' gains.
        is_summed = any(driver.get("summed") for driver in self.layout)
        gain = 1 + (gains - 1).sum(axis=0) if is_summed else gains.prod(axis=0)
        return np.maximum(gain, LEAST_GAIN), np.einsum("stdh,sth->dh", self.terms[:, 1:], coefficients[:, 1:])

    def sizes(self, coefficients: np.ndarray, base: np.ndarray) -> np.ndarray:
        """[shape, day, hour]: the MW that a unit of each brings, on the load `base` at the drivers' usual values."""
        return self._multiplied(coefficients, base) + np.einsum("tdh,sth->sdh", self._factors[1:], coefficients[:, 1:])

    def by_shape(self, coefficients: np.ndarray, base: np.ndarray) -> np.ndarray:
        """[shape, day, hour]: the effects in MW."""
        added = np.einsum("stdh,sth->sdh", self.terms[:, 1:], coefficients[:, 1:])
        return self._multiplied(coefficients, base) * self.terms[:, 0] + added

    def _multiplied(self, coefficients: np.ndarray, base: np.ndarray) -> np.ndarray:
        gains = self.gains(coefficients)
        return coefficients[:, :1] * (base * gains.prod(axis=0) / gains)[self.owners]

    def by_driver(self, coefficients: np.ndarray, base: np.ndarray) -> np.ndarray:
        return self._summed(self.by_shape(coefficients, base))

    def _summed(self, by_shape: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_shape, np.searchsorted(self.owners, np.arange(len(self.layout))))

    def effects(self, arrays: Arrays) -> DriverEffects:
        """From a fit's arrays: the coefficients, each driver's day-to-day effect by hour, and each shape's error."""
        coefficients, nothing = arrays["drivers"], np.zeros((self.days.count, HOURS))
        if not self.layout:
            return DriverEffects(nothing + 1, nothing, self._notes, lambda _: nothing, lambda _: np.zeros((0, 0, 0)))

        def doubt(base: np.ndarray) -> np.ndarray:
            by_shape = np.array([at_stake(shape) for shape in self.terms[:, 0]])
            unsure = by_shape * arrays["drivers.unsure"][:, None] * load_size(base)
            undecided = self.sizes(coefficients, base) * self._undecided
            known = self._summed(unsure**2 + undecided**2)
            return np.sqrt(np.where(self.missing, arrays["drivers.typical"][:, None] ** 2, known).sum(axis=0))

        def by_interval(base: np.ndarray) -> np.ndarray:
            shapes = np.array(self._shapes)
            return self._summed(np.repeat(self.sizes(coefficients, base), shapes.shape[2] // HOURS, axis=2) * shapes)

        return DriverEffects(*self.gain_and_added(coefficients), self._notes, doubt, by_interval)


def _factors(rest: np.ndarray, weather: WeatherDays | None) -> np.ndarray:
    """[term, day, hour]: what a shape is multiplied by."""
    factors = np.zeros((len(TERMS), len(rest), HOURS))
    factors[:2], factors[2] = 1, rest[:, None]
    if weather:
        felt = weather.smoothed(3)
        factors[4] = weather.sun.radiation if weather.sun else 0
        factors[5:] = np.maximum([COLD_BELOW - felt, felt - HEAT_ABOVE], 0) / DEGREES
    return factors


def _likelier(chance: np.ndarray) -> np.ndarray:
    """The chance, moved toward 0 or 1. A switch is either on or off, so the plain chance would always be wrong."""
    return chance**2 / (chance**2 + (1 - chance) ** 2)


def _filled(values: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """Missing values as the mean of the latest ones known at that time of day, on working days or on rest days."""
    if not np.isnan(values).any():
        return values
    filled = values.copy()
    for of_kind in (rest, ~rest):
        table = values[of_kind]
        usual = np.where(np.isnan(table), np.nan, trailing_mean(table, USUAL_DAYS))
        latest = carried_forward(usual)
        filled[of_kind] = np.where(np.isnan(table), latest, table)
    return np.nan_to_num(filled)
