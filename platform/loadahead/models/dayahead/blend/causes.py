"""Splits the blend's own forecast into causes, which add up to it.

The structural model has a term for each cause, but the members and nudges also respond to the weather. So the members
are mixed a second time, as if each coming hour had last week's mean weather. What that mix adds to the structural model
is the cause `recent_load`, which therefore does not depend on the weather forecast. The remainder is shared among
temperature, humidity, wind and cloud, by how unusual the effect of each is.
"""

from dataclasses import replace

import numpy as np

from loadahead.features.scale import Scale
from loadahead.models.base import Fit
from loadahead.models.dayahead.blend.combine.mix import Members, Mix, Mixed
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.members.forecasts import forecast_members
from loadahead.models.dayahead.blend.members.inputs import MemberInputs, TargetDays
from loadahead.models.dayahead.blend.members.last_day import predict_repeats
from loadahead.models.dayahead.blend.members.spread import expected_spread
from loadahead.models.dayahead.blend.structural.weather_columns import WeatherDays

USUAL_DAYS = 7
# Only fits of format 1 have radiation apart from the sun.
_CAUSE_OF = {"humidity": "humidity", "wind_speed": "wind", "cloud_cover": "cloud", "radiation": "cloud"}


def fitted_causes(fit: Fit, targets: TargetDays, members: Members, mix: Mix, mixed: Mixed) -> dict[str, np.ndarray]:
    """Tables [lead, hour] in MW, which add up to the mix of all members but `young`."""
    given, effects, scale, rows = targets.given, targets.given.expected, Scale(fit.metadata["knee"]), targets.rows
    usual = given.weather and _in_usual_weather(given, given.weather)
    by_weather = _weather_effects(given, usual, fit.arrays["structural"]) if usual else {}
    holiday = given.design.holiday_effect(fit.arrays["structural"])[rows]
    terms = {"calendar": effects.calendar[rows] - holiday, "holiday": holiday}
    terms |= {name: table[rows] for name, table in by_weather.items()}
    # Effects multiply, so each cause is measured on top of the causes before it.
    steps = scale.back(np.cumsum(list(terms.values()), axis=0))
    causes = dict(zip(terms, np.diff(steps, axis=0, prepend=0), strict=True))
    structural = given.drivers.put_back(steps[-1])
    if fit.metadata["drivers"]:
        causes["drivers"] = structural - steps[-1]
    added = _fitted(mixed) - structural
    if not usual:
        return causes | {"recent_load": added}

    learning = forecast_members(fit, TargetDays.ahead(usual), expected_spread(fit.arrays["spread"], targets))
    in_usual = _fitted(mix.of(replace(members, learning=learning, repeats=predict_repeats(usual))))
    causes["recent_load"] = in_usual - members.megawatts(usual.expected.total[rows])
    # Each kind of weather takes its share of the members' response by how unusual its effect is.
    unusual = np.abs([(table - _as_usual(table, given.design.days))[rows] for table in by_weather.values()])
    unusual[-1] += 1e-9
    for name, share in zip(by_weather, unusual / unusual.sum(axis=0), strict=True):
        causes[name] = causes[name] + share * (added - causes["recent_load"])
    if given.weather and given.weather.sun:
        causes["sun"] = steps[-1] - scale.back((effects.total - effects.solar)[rows])
        causes["cloud"] = causes["cloud"] - causes["sun"]
    return causes


def _fitted(mixed: Mixed) -> np.ndarray:
    return mixed.tables.get("fitted", mixed.tables["own"])


def _weather_effects(given: MemberInputs, usual: MemberInputs, coefficients: np.ndarray) -> dict[str, np.ndarray]:
    """Tables [day, hour] on the blend's scale that add up to the weather's effect. `cloud` has the sun's too.

    Humidity and sun have larger effects in hot weather. Their effects are evaluated at the usual temperature, and
    temperature gets the remainder. So a change in temperature alone changes no other cause.
    """
    weather = given.weather
    assert weather
    assert usual.weather
    others: dict[str, np.ndarray] = {}
    if weather.others or weather.sun:
        effects = given.design.effects(replace(usual.weather, others=weather.others, sun=weather.sun), coefficients)
        others = {"cloud": effects.solar} if weather.sun else {}
        for variable, table in effects.others.items():
            others[_CAUSE_OF[variable]] = others.get(_CAUSE_OF[variable], 0) + table
    return others | {"temperature": given.expected.weather - sum(others.values())}


def _in_usual_weather(given: MemberInputs, weather: WeatherDays) -> MemberInputs:
    days, effects = given.design.days, given.expected
    temperature = _as_usual(weather.temperature, days)
    usual = WeatherDays(
        temperature,
        {name: _as_usual(table, days) for name, table in weather.others.items()},
        weather.real,
        weather.sun and replace(weather.sun, radiation=_as_usual(weather.sun.radiation, days)),
        days.once(temperature.tobytes(), dict),
    )
    expected = replace(effects, weather=_as_usual(effects.weather, days), solar=_as_usual(effects.solar, days))
    return replace(given, weather=usual, expected=expected)


def _as_usual(table: np.ndarray, days: Days) -> np.ndarray:
    """From the issue on, each hour has its mean of the week before."""
    usual = table[max(days.today - USUAL_DAYS, 0) : max(days.today, 1)].mean(axis=0)
    is_ahead = np.arange(table.size).reshape(table.shape) >= days.today * HOURS + days.issue_hour
    return np.where(is_ahead, usual, table)
