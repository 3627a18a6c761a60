"""Corrects weather forecasts by model output statistics (Glahn and Lowry, 1972).

There is a regression for each variable, day of lead and hour, trained on the archived forecasts. It learns:
- each lead's own bias, since a provider changes from one weather model to another after some days;
- how far to damp a departure from the last four weeks' weather;
- how much of the forecast's change since the day before to reverse;
- how much of the latest error will last;
- what to expect of a variable that is observed but not forecast, such as humidity beside daily lows and highs.

Without an archive, and always for radiation, only TAKEN_BACK applies. A what-if is added after the correction.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from loadahead.features.running import trailing_mean, zero_if_nan
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.dayahead.blend.structural.weather_tables import VARIABLES, weather_tables
from loadahead.models.inputs import Arrays

# For each variable, a forecast's usual error and the values that it can take. Stored coefficients are in this order.
CORRECTED = {
    "temperature": (2.0, -np.inf, np.inf),
    "humidity": (12.0, 0, 100),
    "wind_speed": (1.3, 0, np.inf),
    "cloud_cover": (35.0, 0, 100),
    "clearness": (0.28, 0.25, 1),
}
# A forecast often changes too much from one issue to the next. This share of the change is reversed before the
# regression.
TAKEN_BACK = 0.25
USUAL_DAYS = 28
LEARNING_DAYS, HALF_LIFE_DAYS = 730, 240
PENALTY, SHARING = 40, 0.65
CONSTANT_PRIOR = 3
_ROWS = np.array([VARIABLES.index(name) for name in CORRECTED])
_UNIT, _LOWEST, _HIGHEST = np.array(list(CORRECTED.values())).T[..., None, None]
_HOURS = np.arange(HOURS)


class Correction(NamedTuple):
    coefficients: np.ndarray  # [lead, variable, hour, column]
    variables: np.ndarray  # their positions in CORRECTED. One that is never observed has nothing to learn from.

    def arrays(self) -> Arrays:
        return {"weather_correction": self.coefficients, "weather_correction.variables": self.variables}

    @classmethod
    def stored_in(cls, arrays: Arrays) -> "Correction | None":
        if "weather_correction" not in arrays:
            return None
        return cls(arrays["weather_correction"], arrays["weather_correction.variables"])


@dataclass(frozen=True)
class Outlook:
    """Some days as their issues saw them, in tables [variable, day, hour]."""

    newest: np.ndarray
    earlier: np.ndarray  # the forecast of a day before
    calibration: np.ndarray  # [day, hour]: what the recent bias added to the newest temperature
    past: np.ndarray  # the three tables of `_past`
    issue_hour: int

    @cached_property
    def steadied(self) -> np.ndarray:
        """What the regressions start from. A variable that is not forecast stays as usual."""
        steadied = self.newest - TAKEN_BACK * zero_if_nan(self.newest - self.earlier)
        steadied[_ROWS] = np.where(np.isnan(steadied), self.past[1], steadied)[_ROWS]
        return np.where(np.isnan(self.newest[0]), np.nan, steadied)

    def columns(self, variables: np.ndarray) -> np.ndarray:
        """[variable, hour, column, day], for some positions in CORRECTED. Stored coefficients are in this order."""
        latest, usual, errors = self.past
        ahead, jump, missed, lately = (
            np.clip(zero_if_nan(table[_ROWS] / _UNIT), -8, 8)
            for table in (self.steadied - usual, self.newest - self.earlier, errors, latest - usual)
        )
        around = np.mean([_later(ahead, hours) for hours in (-4, -2, 0, 2, 4)], axis=0)
        given, all_around, warmth_lately = ~np.isnan(self.newest[_ROWS][variables]), around, lately[0]
        ahead, jump, missed, lately, around = (table[variables] for table in (ahead, jump, missed, lately, around))
        newest_hours = (self.issue_hour - np.array([1, 2])) % HOURS
        temperature, calibration = self.steadied[0] / _UNIT[0], self.calibration / _UNIT[0]
        own = [
            *(ahead - _mean(ahead), _mean(ahead), ahead - around, (_later(ahead, 2) - _later(ahead, -2)) / 2),
            *(jump, _mean(jump), missed, _mean(missed), _mean(missed[..., newest_hours])),
            *(_mean(lately), lately[..., newest_hours[:1]], CONSTANT_PRIOR * given, CONSTANT_PRIOR * ~given),
        ]
        # The day's temperature range and course help to predict cloud and humidity, even where those are not forecast.
        common = [
            *all_around[:-1],
            *(calibration - _mean(calibration), _mean(calibration), _mean(warmth_lately)),
            np.ptp(temperature, axis=1, keepdims=True) - np.ptp(usual[0] / _UNIT[0], axis=1, keepdims=True),
            _mean(temperature[:, -4:]) - _mean(temperature[:, :4]),
        ]
        columns = np.empty((len(own) + len(common), *ahead.shape), ridge.FLOAT)
        for position, column in enumerate(own + common):
            columns[position] = zero_if_nan(column)
        return np.ascontiguousarray(columns.transpose(1, 3, 0, 2))

    def corrected(self, correction: Correction | None) -> np.ndarray:
        """The corrected tables. The correction has coefficients for each day, or one set for all days."""
        corrected = self.steadied.copy()
        if correction is not None:
            coefficients, variables = correction
            corrected[_ROWS[variables]] += _UNIT[variables] * np.einsum(
                "dvhc,vhcd->vdh", coefficients, self.columns(variables)
            )
            corrected[_ROWS] = np.clip(corrected[_ROWS], _LOWEST, _HIGHEST)
        return corrected


def fit_correction(days: Days) -> tuple[Correction, dict[int, np.ndarray]]:
    """The correction, and the corrected archive for lead 1, or for every lead if the archive has a spread."""
    weather = days.inputs.weather
    assert weather is not None
    assert weather.archive is not None
    # The days before the first archived forecast have nothing to learn from or to correct.
    archived_hours = len(weather.hourly) - (~np.isnan(weather.archive[..., 0])).any(axis=0).argmax()
    days = days.since(archived_hours // HOURS + USUAL_DAYS + len(weather.archive))
    observed, rows = weather_tables(days, weather.hourly), np.arange(days.count)
    archive = [weather_tables(days, hourly[:, :-1]) for hourly in weather.archive]
    # At the issue, yesterday's forecast can be compared with observations of yesterday and of this morning.
    tested = np.where(days.issue_hour > _HOURS, archive[1], archive[0])
    past = _past(days, observed, tested)
    coefficients, variables = [], np.flatnonzero(~np.isnan(observed[_ROWS, : days.today + 1]).all(axis=(1, 2)))
    corrected = {}
    for lead in range(len(archive) - 1):
        is_ahead = _is_ahead(days, lead)
        newest, earlier = (np.where(is_ahead, one, observed) for one in archive[lead : lead + 2])
        calibration = days.hourly(weather.archive[lead, :, -1:])[0]
        outlook = Outlook(newest, earlier, calibration, past[:, :, np.maximum(rows - lead, 0)], days.issue_hour)
        errors = np.where(is_ahead, observed - outlook.steadied, np.nan)[_ROWS] / _UNIT
        learned = slice(max(days.today - LEARNING_DAYS, lead + 1), days.today)
        age = 0.5 ** ((days.today - rows[learned, None]) / HALF_LIFE_DAYS)
        coefficients.append([
            ridge.fit(columns[..., learned], error, age * ridge.huber_weights(error, 2), PENALTY, SHARING)
            for columns, error in zip(outlook.columns(variables), errors[variables, learned], strict=True)
        ])  # fmt: skip
        if lead == 1 or weather.archived_spread is not None:
            corrected[lead] = outlook.corrected(Correction(np.array(coefficients[-1:]), variables))
    return Correction(np.array(coefficients), variables), corrected


def corrected_forecast(days: Days, correction: Correction | None) -> np.ndarray | None:
    """The weather's tables from today on, with the hours to come corrected. None where those are no forecast."""
    weather = days.inputs.weather
    if weather is None or weather.last_two is None:
        return None
    days = days.since(USUAL_DAYS + 1)
    tables, leads = weather_tables(days, weather.hourly), np.arange(days.count - days.today)
    newest, earlier = (weather_tables(days, hourly[:, :-1]) for hourly in weather.last_two)
    # The hour in which a forecast ends has no mean to compare with.
    earlier[:, days.hourly(1.0 * np.isnan(weather.last_two[1, :, :1]))[0] > 0] = np.nan
    past = _past(days, tables, earlier)[:, :, np.full(len(leads), days.today)]
    is_ahead, given = _is_ahead(days, leads[:, None]), tables[:, days.today :]
    newest, earlier = (np.where(is_ahead, one[:, days.today :], given) for one in (newest, earlier))
    calibration = days.hourly(weather.last_two[0, :, -1:])[0, days.today :]
    outlook = Outlook(newest, earlier, calibration, past, days.issue_hour)
    corrected = outlook.corrected(
        correction and Correction(correction.coefficients.take(leads, axis=0, mode="clip"), correction.variables)
    )
    # The given weather may be a what-if, which must stay as much warmer as was asked for.
    corrected[0] += given[0] - newest[0]
    np.copyto(given, corrected, where=is_ahead & ~np.isnan(corrected))
    return given


def _past(days: Days, observed: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """By the day of issue: the latest observation at each hour, the usual one, and the forecast's latest error."""
    read_on = np.maximum(np.arange(days.count)[:, None] - (days.issue_hour <= _HOURS), 0)
    usual = trailing_mean(observed.swapaxes(0, 1), USUAL_DAYS).swapaxes(0, 1)
    return np.array([observed, usual, observed - forecast])[:, :, read_on, _HOURS]


def _is_ahead(days: Days, lead: int | np.ndarray) -> np.ndarray:
    return HOURS * lead + _HOURS >= days.issue_hour


def _mean(tables: np.ndarray) -> np.ndarray:
    return tables.mean(axis=-1, keepdims=True)


def _later(tables: np.ndarray, hours: int) -> np.ndarray:
    return tables.take(_HOURS + hours, axis=-1, mode="clip")
