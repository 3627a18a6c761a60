"""How a young series departs from what it borrowed: a Gaussian process on its last weeks of hours.

With one reading it learns the level, with a day the shape, and with some weeks the weekdays and the weather. The sizes
below are standard deviations. They were fitted together, on the first weeks of series cut from ten public sets.
"""

from dataclasses import dataclass

import numpy as np

from loadahead.features.running import zero_if_nan
from loadahead.models.dayahead.blend.days import HOURS
from loadahead.models.dayahead.blend.young.borrowed import Borrowed
from loadahead.models.dayahead.blend.young.conditions import SUNDAY, Conditions
from loadahead.models.dayahead.blend.young.restlessness import Restlessness

LEVEL, EVENT = 2.0, 0.3
# As shares of the borrowed usual day, calendar and weather, and of each lender's departure from the others.
USUAL_DAY, CALENDAR, WEATHER, LENDER = 0.23, 0.38, 0.31, 0.79
# As shares of the load, for each 400 W/m². Panels swing a net load many times as far.
SUN, SUN_ON_NET_LOAD = 0.09, 0.56
# In units of the slow restlessness: a departure that fades within hours.
PASSING, PASSING_HOURS = 0.47, 12
NEARBY_HOURS = 4
# A reading gets less weight if it is more than this many standard deviations from what the other readings predict.
OUTLIER = 2.5
# Tuned so that the blend's prior quantiles have the right coverage: the spread per standard deviation, the usual size
# of a residual, and the power by which the spread follows that size.
SPREAD, USUAL_SURPRISE, SURPRISE_POWER = 0.45, 0.23, 0.35

_HOURS = np.arange(HOURS)
_APART = np.abs(_HOURS[:, None] - _HOURS)
_NEARBY = np.exp(-np.minimum(_APART, HOURS - _APART) / NEARBY_HOURS)


@dataclass(frozen=True)
class Doubt:
    """Prior standard deviations of the lasting differences between the series and what it borrowed."""

    day: float  # these three in units of its daily swing
    rest_day: float
    rest_activity: float
    rest: float  # the others as shares of the load
    weekend_activity: float
    sunday_activity: float
    heating: float  # for each 10 °C
    cooling: float
    weather_by_hour: float


WITH_LENDERS = Doubt(0.38, 0.06, 0.10, 0.01, 0.02, 0.04, 0.06, 0.11, 0.04)
WITHOUT_LENDERS = Doubt(1.10, 0.41, 0.27, 0.04, 0.06, 0.11, 0.12, 0.24, 0.07)


@dataclass(frozen=True)
class Expected:
    """Tables of the days ahead, on the scale of what was borrowed."""

    load: np.ndarray
    spread: np.ndarray
    weather: np.ndarray  # this and the next are parts of the load
    recent_load: np.ndarray
    cloud: np.ndarray  # the share of the weather's part that is due to more or less sun than usual


def expect(load: np.ndarray, borrowed: Borrowed, conditions: Conditions, today: int) -> Expected:
    """`load` is a table in MW, with readings on a few weeks of its days at most."""
    from scipy.linalg import solve_triangular

    scaled, has_lenders = borrowed.scale.forward(load), bool(borrowed.departures.size)
    activity, doubt = _activity(scaled, borrowed, conditions), WITH_LENDERS if has_lenders else WITHOUT_LENDERS
    prior = borrowed.total + (0 if has_lenders else conditions.general_rest_effect(activity))
    prior = prior + np.nanmean(scaled - prior)
    rows = np.union1d(np.flatnonzero(~np.isnan(load).all(axis=1)), np.arange(today, len(load)))
    surprises = (scaled - prior)[rows].ravel()
    seen, ahead = np.flatnonzero(~np.isnan(surprises)), slice(-(len(load) - today) * HOURS, None)

    restless = Restlessness.of(scaled, conditions.rest, borrowed.restlessness)
    lasting = _lasting(rows, conditions, activity, activity.std() + restless.slow, doubt)
    passing = _passing(rows, conditions, activity, restless)
    calendar, weather = (
        columns[rows].reshape(len(surprises), -1)
        for columns in (
            _calendar_columns(borrowed, conditions, activity, doubt),
            _weather_columns(borrowed, conditions, doubt, is_net=bool((load < 0).any())),
        )
    )
    covariance = lasting + passing + calendar @ calendar.T + weather @ weather.T
    root, weights = _solved(covariance[seen][:, seen], surprises[seen])

    across = covariance[ahead][:, seen]
    explained = solve_triangular(root, across.T, lower=True, check_finite=False)
    # Without this floor, today's hours that already have readings would have a deviation of zero.
    deviation = np.sqrt(np.maximum(np.diag(covariance)[ahead] - (explained**2).sum(axis=0), restless.fast**2))
    surprise = (surprises[seen] @ weights / USUAL_SURPRISE + HOURS) / (len(seen) + HOURS)
    slopes, has_sun = weather[seen].T @ weights, _has_sun(conditions)
    tables = (
        prior[today:].ravel() + across @ weights,
        SPREAD * deviation * surprise**SURPRISE_POWER,
        borrowed.weather[today:].ravel() + weather[ahead] @ slopes,
        passing[ahead][:, seen] @ weights,
        weather[ahead, -1] * slopes[-1] * has_sun,
    )
    return Expected(*(table.reshape(-1, HOURS) for table in tables))


def _activity(scaled: np.ndarray, borrowed: Borrowed, conditions: Conditions) -> np.ndarray:
    """How far each hour of its working day lies above the night, as far as that is known."""
    beyond = scaled - borrowed.total
    weights = np.where(conditions.rest, 0.15, 1)[:, None] * ~np.isnan(beyond)
    day = borrowed.usual_day + (weights * zero_if_nan(beyond - np.nanmean(beyond))).sum(0) / (weights.sum(0) + 0.2)
    return day - np.quantile(day, 0.1)


def _lasting(rows: np.ndarray, conditions: Conditions, activity: np.ndarray, swing: float, doubt: Doubt) -> np.ndarray:
    at_rest = np.outer(conditions.rest[rows], conditions.rest[rows])
    return swing**2 * _by_day_and_hour(
        (doubt.day**2 + doubt.rest_day**2 * at_rest, _NEARBY), (doubt.rest_activity**2 * at_rest, _active(activity))
    )


def _passing(rows: np.ndarray, conditions: Conditions, activity: np.ndarray, restless: Restlessness) -> np.ndarray:
    """Departures that hold for weeks, for days, for a weekday or a kind of day, or for one day or hour alone."""
    apart, rest, weekday = np.abs(rows[:, None] - rows), conditions.rest[rows], conditions.weekday[rows]
    weeks, days, alone = np.exp(-apart / 12), np.exp(-apart / 2), apart == 0
    same_kind, same_weekday = np.exp(-apart / 7) * (rest[:, None] == rest), weekday[:, None] == weekday

    def among_days(unit: float, *sizes: float) -> np.ndarray:
        return np.tensordot((unit * np.array(sizes)) ** 2, [weeks, days, same_kind, same_weekday, alone], 1)

    covariance = _by_day_and_hour(
        (among_days(restless.slow, 0.73, 0, 0, 0, 0), np.ones((HOURS, HOURS))),
        (among_days(restless.slow, 0.85, 0.44, 0.44, 0.38, 0.57), _NEARBY),
        (among_days(restless.slow, 0.20, 0, 0.35, 0, 0), _active(activity)),
        (among_days(restless.fast, 0, 0.29, 0.89, 0.27, 1.15), np.eye(HOURS)),
    )
    # This covariance also spans midnight. The time between two hours is whole days plus their difference on the clock.
    later, clock = np.exp(-HOURS * apart / PASSING_HOURS) * (rows[:, None] > rows), _HOURS[:, None] - _HOURS
    within = np.exp(-clock / PASSING_HOURS)
    fading = _by_day_and_hour((later, within), (later.T, within.T), (alone, np.exp(-_APART / PASSING_HOURS)))
    return covariance + (PASSING * restless.slow) ** 2 * fading


def _active(activity: np.ndarray) -> np.ndarray:
    return np.outer(activity, activity) / (np.mean(activity**2) + 0.003)


def _by_day_and_hour(*terms: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """The sum of the Kronecker products of covariances among days and among hours."""
    days, hours = (np.array(of_terms, dtype=float) for of_terms in zip(*terms, strict=True))
    return np.tensordot(days, hours, (0, 0)).swapaxes(1, 2).reshape(days.shape[1] * HOURS, -1)


def _calendar_columns(borrowed: Borrowed, conditions: Conditions, activity: np.ndarray, doubt: Doubt) -> np.ndarray:
    rest, sunday = conditions.rest[:, None], (conditions.weekday == SUNDAY)[:, None]
    columns = [np.array(LEVEL), doubt.rest * rest, doubt.weekend_activity * rest * activity]
    columns.append(doubt.sunday_activity * sunday * activity)
    if borrowed.departures.size:
        columns += [USUAL_DAY * (borrowed.usual_day - borrowed.usual_day.mean()), CALENDAR * borrowed.calendar]
    events = conditions.calendar["event"]
    columns += [EVENT * np.array([[name in of_day] for of_day in events]) for name in sorted(set().union(*events))]
    return np.dstack([*np.broadcast_arrays(*columns), LENDER * borrowed.departures])


def _weather_columns(borrowed: Borrowed, conditions: Conditions, doubt: Doubt, is_net: bool) -> np.ndarray:
    heating, cooling = conditions.heating_and_cooling / 10
    waves = doubt.weather_by_hour * np.array([wave(2 * np.pi * _HOURS / HOURS) for wave in (np.sin, np.cos)])
    columns = [doubt.heating * heating, doubt.cooling * cooling]
    columns += [degrees * wave for degrees in (heating, cooling) for wave in waves]
    if borrowed.departures.size:
        columns.append(WEATHER * borrowed.weather)
    if conditions.radiation is not None and _has_sun(conditions):
        usual = np.nanmean(conditions.radiation, axis=0)
        columns.append((SUN_ON_NET_LOAD if is_net else SUN) * zero_if_nan(conditions.radiation - usual) / 400)
    return np.dstack(columns)


def _has_sun(conditions: Conditions) -> bool:
    """Whether the last of the weather's columns is the sun's."""
    return conditions.radiation is not None and not np.isnan(conditions.radiation).all(axis=0).any()


def _solved(covariance: np.ndarray, surprises: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The covariance's lower root and the readings' weights, once outliers have been given more noise."""
    from scipy.linalg import cho_factor, cho_solve, lapack

    root, _ = cho_factor(covariance, lower=True, check_finite=False)
    precision = np.diag(lapack.dpotri(root, lower=True)[0])
    # Each reading's squared leave-one-out residual. Its median is 0.45 for a normal distribution.
    distances = cho_solve((root, True), surprises, check_finite=False) ** 2 / precision
    distances /= max(np.median(distances) / 0.45, USUAL_SURPRISE / 10)
    noise = np.maximum(distances / OUTLIER**2 - 1, 0) / precision
    root, _ = cho_factor(covariance + np.diag(noise), lower=True, check_finite=False)
    return root, cho_solve((root, True), surprises, check_finite=False)
