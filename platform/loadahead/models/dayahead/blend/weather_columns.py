"""How the weather acts on load, as regression columns. The factors are priors: see `ridge`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from loadahead.features.running import earlier, last_seen, smoothed, trailing_mean
from loadahead.models.dayahead.blend.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.known import WEATHER_VARIABLES

# Each is divided by a change that matters about as much as a few degrees do.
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


@dataclass(frozen=True)
class WeatherDays:
    """Tables without gaps, and which temperatures in them are real."""

    temperature: np.ndarray
    others: dict[str, np.ndarray]
    real: np.ndarray

    def warmer(self, degrees: float | np.ndarray) -> "WeatherDays":
        return replace(self, temperature=self.temperature + degrees)


def weather_layout(days: Days, load: np.ndarray) -> dict[str, Any] | None:
    """The choices that a fit fixes: the knots, and which variables are there to be used. None without weather."""
    if days.known.weather is None:
        return None
    tables = dict(zip(WEATHER_VARIABLES, days.hourly(days.known.weather.hourly)[:, : days.today], strict=True))
    temperatures = tables["temperature"][~np.isnan(tables["temperature"] + load[: days.today])]
    if len(temperatures) < FEWEST_HOURS:
        return None
    return {
        "knots": np.quantile(temperatures, KNOT_QUANTILES).tolist(),
        "range": [temperatures.min() - EXTRAPOLATION, temperatures.max() + EXTRAPOLATION],
        "means": {
            name: float(np.nanmean(tables[name]))
            for name in OTHER_VARIABLES
            if np.isnan(tables[name][-14:]).mean() < 0.5
        },
    }


def weather_days(days: Days, layout: dict[str, Any], as_forecast: bool = False) -> WeatherDays:
    """The weather as it came, or `as_forecast`: each past day as it was expected on its eve, where that is stored."""
    weather = days.known.weather
    assert weather is not None
    tables = days.hourly(weather.hourly)
    given = tables
    if as_forecast and weather.day_ahead_archive is not None:
        archive = days.hourly(weather.day_ahead_archive)
        given = np.where(np.isnan(archive[0]), tables, archive)
    others = {}
    for name, mean in layout["means"].items():
        came, expected = (one[WEATHER_VARIABLES.index(name)] for one in (tables, given))
        if np.isnan(expected).any():
            # What a forecast lacks is taken to stay as in the week before the issue.
            usual = earlier(trailing_mean(came, 7), 2)
            usual[days.today + 1 :] = usual[min(days.today + 1, days.count - 1)]
            expected = np.where(np.isnan(expected), np.where(np.isnan(usual), mean, usual), expected)
        others[name] = (expected - mean) / OTHER_VARIABLES[name]
    flat = given[0].ravel()
    temperature = np.nan_to_num(flat[last_seen(flat)], nan=layout["knots"][3]).reshape(given[0].shape)
    return WeatherDays(temperature, others, ~np.isnan(given[0]))


def weather_columns(
    weather: WeatherDays, layout: dict[str, Any], calendar: CalendarDays, calendar_layout: dict[str, Any]
) -> list[np.ndarray]:
    knots = np.array(layout["knots"]) / DEGREES
    seasonal, years = calendar_layout["seasonal"], calendar.years(calendar_layout)
    now = np.clip(weather.temperature, *layout["range"]) / DEGREES
    # Buildings warm and cool slowly, so the load also follows the hours and days before.
    hours, half_day, two_days = (smoothed(now, span) for span in (3, 12, 48))
    flat = now.ravel()
    centred = np.convolve(np.pad(flat, 12, mode="edge"), np.ones(25) / 25, mode="valid").reshape(now.shape)

    def hinges(temperature: np.ndarray, chosen: tuple[int, ...]) -> list[np.ndarray]:
        # Hinges open away from the middle, so that an unseen extreme continues the nearest slope.
        bends = [np.maximum(knots[i] - temperature if i <= 3 else temperature - knots[i], 0) for i in chosen]
        return [temperature - knots[3], *bends]

    high = now.max(axis=1)
    columns = [*hinges(now, (1, 3, 4, 5)), *hinges(hours, (0, 1, 2, 3, 4, 5, 6)), *hinges(half_day, (1, 2, 3, 4, 5))]
    columns += [*hinges(two_days, (1, 3, 4, 5)), *hinges(high, (2, 4, 5, 6))]
    columns = [HINGE_PRIOR * column for column in columns]
    columns += [CENTRED_PRIOR * column for column in hinges(centred, (2, 4, 5))]

    felt = (hours + half_day) / 2
    cold, hot = np.maximum(knots[3] - felt, 0), np.maximum(felt - knots[3], 0)
    rest = (calendar.weekend + calendar.holiday)[:, None]
    waves = [seasonal * wave(n * calendar.season)[:, None] for n in (1, 2) for wave in (np.sin, np.cos)]
    columns += [INTERACTION_PRIOR * side * factor for side in (cold, hot) for factor in (rest, *waves)]
    columns += [TREND_PRIOR * seasonal * side * years[:, None] for side in (cold, hot)]
    for name, table in weather.others.items():
        recent = smoothed(table, 8)
        strength = OTHER_PRIOR * (3 if name == "radiation" else 1)
        columns += [strength * column for column in (table, recent, table * hot, recent * hot, recent * cold)]
        if name == "radiation":
            # Solar panels behind the meter grow in number.
            columns.append(strength * table * years[:, None])
    return columns
