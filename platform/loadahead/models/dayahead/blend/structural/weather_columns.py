"""Regression columns for the weather. The constants named PRIOR scale the columns: see `ridge`.

The response to temperature is piecewise linear, with knots at quantiles of the series' own temperatures. It reads the
present temperature, its smoothings over 3 to 48 hours and the day's high. It varies by season and on rest days.
"""

from bisect import bisect
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from loadahead.features.running import carried_forward, earlier, smoothed, trailing_mean
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.structural.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.structural.sunshine import Sunshine, sun_columns, sun_layout, sunshine
from loadahead.models.dayahead.blend.structural.weather_tables import CLEARNESS, RADIATION, weather_tables
from loadahead.models.inputs import WEATHER_COLUMNS

# Each variable's unit: a change with about the effect of a few degrees. Only fits of format 1 have radiation here.
OTHER_VARIABLES = {"humidity": 20.0, "wind_speed": 2.5, "cloud_cover": 35.0, "radiation": 150.0}
KNOT_QUANTILES = (0.03, 0.15, 0.35, 0.55, 0.72, 0.87, 0.96)
# Degrees per unit of a column.
DEGREES = 8.0
# The response is continued this far beyond the temperatures that were seen, and is flat after that.
EXTRAPOLATION = 6.0
FEWEST_HOURS = 9 * 24
HINGE_PRIOR = 0.7
CENTRED_PRIOR = 0.3
INTERACTION_PRIOR = 0.45
TREND_PRIOR = 0.1
OTHER_PRIOR = 0.2
RADIATION_PRIOR = 3 * OTHER_PRIOR


@dataclass(frozen=True)
class WeatherDays:
    """Tables without gaps, and which temperatures in them are real."""

    temperature: np.ndarray
    others: dict[str, np.ndarray]
    real: np.ndarray
    sun: Sunshine | None
    _smoothed: dict[float, np.ndarray] = field(default_factory=dict, repr=False)

    def smoothed(self, hours: float) -> np.ndarray:
        """The temperature smoothed over `hours`. It is cached, since several members need it."""
        if hours not in self._smoothed:
            self._smoothed[hours] = smoothed(self.temperature, hours)
        return self._smoothed[hours]

    def warmer(self, degrees: float | np.ndarray) -> "WeatherDays":
        known = {} if np.ndim(degrees) else {hours: table + degrees for hours, table in self._smoothed.items()}
        return replace(self, temperature=self.temperature + degrees, _smoothed=known)


def weather_layout(days: Days, load: np.ndarray) -> dict[str, Any] | None:
    """The choices that a fit fixes: the knots, and which variables are there to be used. None without weather."""
    if days.inputs.weather is None:
        return None
    tables = dict(zip(WEATHER_COLUMNS, days.hourly(days.inputs.weather.hourly)[:, : days.today], strict=True))
    temperatures = tables["temperature"][~np.isnan(tables["temperature"] + load[: days.today])]
    if len(temperatures) < FEWEST_HOURS:
        return None
    given = [name for name in OTHER_VARIABLES if np.isnan(tables[name][-14:]).mean() < 0.5]
    return {
        "knots": np.quantile(temperatures, KNOT_QUANTILES).tolist(),
        "range": [temperatures.min() - EXTRAPOLATION, temperatures.max() + EXTRAPOLATION],
        "means": {name: float(np.nanmean(tables[name])) for name in given if name != "radiation"},
        "sun": sun_layout(days, "radiation" in given),
    }


def weather_days(days: Days, layout: dict[str, Any], expected_tables: np.ndarray | None = None) -> WeatherDays:
    """The weather's tables. `expected_tables` cover the last days, and replace them where they have a temperature."""
    weather = days.inputs.weather
    assert weather is not None
    at_end = bool(layout["sun"])
    given = tables = days.once(("weather tables", at_end), lambda: weather_tables(days, weather.hourly, at_end))
    if expected_tables is not None:
        given = tables.copy()
        np.copyto(given[:, -expected_tables.shape[1] :], expected_tables, where=~np.isnan(expected_tables[0]))
    others = {}
    # The database does not keep the order of a fit's keys.
    for name in (name for name in OTHER_VARIABLES if name in layout["means"]):
        mean = layout["means"][name]
        observed, expected = (one[WEATHER_COLUMNS.index(name)] for one in (tables, given))
        if np.isnan(expected).any():
            # What a forecast lacks is taken to stay as in the week before the issue.
            usual = earlier(trailing_mean(observed, 7), 2)
            usual[days.today + 1 :] = usual[min(days.today + 1, days.count - 1)]
            expected = np.where(np.isnan(expected), np.where(np.isnan(usual), mean, usual), expected)
        others[name] = (expected - mean) / OTHER_VARIABLES[name]
    flat = given[0].ravel()
    temperature = np.nan_to_num(carried_forward(flat), nan=layout["knots"][3]).reshape(given[0].shape)
    sun = sunshine(days, layout["sun"], given[RADIATION], given[CLEARNESS]) if layout["sun"] else None
    return WeatherDays(temperature, others, ~np.isnan(given[0]), sun, days.once(temperature.tobytes(), dict))


def weather_columns(
    weather: WeatherDays, layout: dict[str, Any], calendar: CalendarDays, calendar_layout: dict[str, Any], first: int
) -> dict[str, list[np.ndarray]]:
    """By variable, and last those of the sun, from the row `first` on. Stored coefficients are in this order."""
    knots = np.array(layout["knots"]) / DEGREES
    seasonal, years = calendar_layout["seasonal"], calendar.years(calendar_layout)
    limited = np.clip(weather.temperature, *layout["range"])
    within = weather if (limited == weather.temperature).all() else replace(weather, temperature=limited, _smoothed={})
    now = limited / DEGREES
    # Buildings warm and cool slowly, so the load also follows the hours and days before.
    hours, half_day, two_days = (within.smoothed(span) / DEGREES for span in (3, 12, 48))
    flat = now.ravel()
    centred = trailing_mean(flat.take(np.arange(-12, flat.size + 12), mode="clip"), 25)[24:].reshape(now.shape)

    def hinges(name: str, temperature: np.ndarray, chosen: tuple[int, ...], prior: float) -> dict[str, np.ndarray]:
        # Hinges open away from the middle, so that an unseen extreme continues the nearest slope.
        bends = np.subtract.outer(knots.take(chosen), temperature[first:])
        bends[bisect(chosen, 3) :] *= -1
        np.maximum(bends, 0, out=bends)
        bends *= prior
        named = {f"{name} past knot {i}": bend for i, bend in zip(chosen, bends, strict=True)}
        return {name: prior * (temperature[first:] - knots[3])} | named

    columns = {
        **hinges("temperature", now, (1, 3, 4, 5), HINGE_PRIOR),
        **hinges("temperature over 3 h", hours, (0, 1, 2, 3, 4, 5, 6), HINGE_PRIOR),
        **hinges("temperature over 12 h", half_day, (1, 2, 3, 4, 5), HINGE_PRIOR),
        **hinges("temperature over 48 h", two_days, (1, 3, 4, 5), HINGE_PRIOR),
        **hinges("the day's high", now.max(axis=1), (2, 4, 5, 6), HINGE_PRIOR),
        **hinges("temperature around the hour", centred, (2, 4, 5), CENTRED_PRIOR),
    }

    felt = (hours + half_day) / 2
    cold, hot = np.maximum(knots[3] - felt, 0), np.maximum(felt - knots[3], 0)
    sides, factors = {"cold": cold[first:], "heat": hot[first:]}, {"rest day": calendar.weekend + calendar.holiday}
    factors |= {f"{f.__name__} {n}": seasonal * f(n * calendar.season) for n in (1, 2) for f in (np.sin, np.cos)}
    for side, degrees in sides.items():
        weighed = INTERACTION_PRIOR * degrees
        columns |= {f"{side} by {name}": weighed * by[first:, None] for name, by in factors.items()}
    columns |= {f"{side} trend": TREND_PRIOR * seasonal * sides[side] * years[first:, None] for side in sides}

    by_variable = {"temperature": list(columns.values())}
    for name, table in weather.others.items():
        recent, prior = smoothed(table, 8), RADIATION_PRIOR if name == "radiation" else OTHER_PRIOR
        terms = {"now": table, "lately": recent, "now in heat": table * hot, "lately in heat": recent * hot}
        terms["lately in cold"] = recent * cold
        by_variable[name] = [prior * column[first:] for column in terms.values()]
        if name == "radiation":
            # Solar panels behind the meter grow in number.
            by_variable[name].append(prior * table[first:] * years[first:, None])
    sun = weather.sun and sun_columns(
        weather.sun, hot, cold, calendar.season, years, seasonal, layout["sun"]["in_detail"]
    )
    return by_variable | {"sun": [column[first:] for column in (sun or {}).values()]}
