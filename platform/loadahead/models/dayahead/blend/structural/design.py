"""The structural model: load from the calendar and the weather alone. The members correct its errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np

from loadahead.features.running import (
    carried_forward,
    centred_mean,
    overall_mean,
    robust_spread,
    smoothed,
    trailing_mean,
    zero_if_nan,
)
from loadahead.models.dayahead.blend import ridge
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.structural.calendar_columns import CalendarDays
from loadahead.models.dayahead.blend.structural.weather_columns import WeatherDays, weather_columns, weather_days

HALF_LIFE_DAYS = 730
# The penalty for a series whose errors are USUAL_NOISE times its variation. A noisier series is shrunk more.
PENALTY = 0.3
USUAL_NOISE = 0.2
# Errors persist, so this many days count as one observation.
DAYS_ALIKE = 2
# A column that is non-zero on fewer days keeps the common penalty. One unusual day would look like evidence for it.
FEWEST_DAYS_TO_JUDGE = 30
# Errors that last this many days to either side count as drift.
DRIFT_DAYS = 6
DRIFT_SHARE = 0.7
# Errors are clipped at this many robust standard deviations.
LARGEST_ERROR = 2.0
# The errors of one day's hours are strongly correlated, so this is far larger than for independent rows.
STATION_PENALTY = 300
# A silent station keeps its mean offset at that hour over this many of its last days.
USUAL_OFFSET_DAYS = 14


@dataclass(frozen=True)
class Effects:
    """The structural model's two parts, as [day, hour] tables on the blend's scale."""

    calendar: np.ndarray
    weather: np.ndarray
    special: np.ndarray  # the share of the calendar's part that is due to holidays and marked days
    events: np.ndarray  # the share of that which is due to events
    solar: np.ndarray  # the share of the weather's part that is due to the sun
    others: dict[str, np.ndarray]  # and its shares that are due to each of the weather's `others`

    @cached_property
    def total(self) -> np.ndarray:
        return self.calendar + self.weather


class Design:
    """The columns for some days, under the layout of one fit."""

    def __init__(self, days: Days, calendar: CalendarDays, layout: dict[str, Any]) -> None:
        self.days, self.calendar, self.layout = days, calendar, layout
        self._calendar_columns, self._special, self._events = calendar.columns(layout["calendar"])
        self._weather_counts = {"sun": 0}

    def weather(self, expected_tables: np.ndarray | None = None) -> WeatherDays | None:
        if self.layout["weather"] is None:
            return None
        weather = weather_days(self.days, self.layout["weather"], expected_tables)
        if weights := self.layout.get("stations"):
            weather = weather.warmer(np.tensordot(list(weights.values()), self.station_offsets(list(weights)), 1))
        return weather

    def station_offsets(self, stations: list[str]) -> np.ndarray:
        """[station, day, hour]. A station without a value keeps its usual offset from the system temperature."""
        weather = self.days.inputs.weather
        offsets = np.full((len(stations), self.days.count, 24), np.nan)
        if weather is not None and weather.station_offsets is not None:
            rows = {str(station): row for row, station in enumerate(weather.station_offsets)}
            tables = self.days.hourly(weather.station_offsets)
            offsets = np.array([tables[rows[station]] if station in rows else offsets[0] for station in stations])
        for station, table in zip(stations, offsets, strict=True):
            if (missing := np.isnan(table)).any():
                usual = np.where(missing, np.nan, trailing_mean(table, USUAL_OFFSET_DAYS))
                usual = carried_forward(usual)
                # The fit remembers a station that has been silent for longer than a forecast looks back.
                stored = self.layout.get("usual_offsets", {}).get(station, 0)
                table[missing] = np.where(np.isnan(usual), stored, usual)[missing]
        return offsets

    def columns(self, weather: WeatherDays | None) -> np.ndarray:
        by_hour = self._weather_columns(weather)
        count = len(self._calendar_columns)
        columns = np.empty((24, count + len(by_hour), self.days.count), ridge.FLOAT)
        columns[:, :count] = self._calendar_columns
        for position, column in enumerate(by_hour, count):
            columns[:, position] = column.T
        return columns

    def effects(self, weather: WeatherDays | None, coefficients: np.ndarray) -> Effects:
        by_hour = self._weather_columns(weather)
        return self._effects(ridge.stack(by_hour) if by_hour else np.empty((24, 0, self.days.count)), coefficients)

    def effects_of(self, columns: np.ndarray, coefficients: np.ndarray) -> Effects:
        """Like `effects`, from `columns` that are already built."""
        return self._effects(columns[:, len(self._calendar_columns) :], coefficients)

    def _effects(self, of_weather: np.ndarray, coefficients: np.ndarray) -> Effects:
        count = len(self._calendar_columns)
        calendar = (coefficients[:, :count] @ self._calendar_columns).T.astype(float)
        weather = ridge.apply(of_weather, coefficients[:, count:-1])
        mild = coefficients[:, -1]
        special = (coefficients[:, : len(self._special)] @ self._special).T
        events = (coefficients[:, self._events] @ self._calendar_columns[self._events]).T
        edges = pairwise(accumulate(self._weather_counts.values(), initial=0))
        others = {
            name: ridge.apply(of_weather[:, first:end], coefficients[:, count + first : count + end])
            for name, (first, end) in zip(self._weather_counts, edges, strict=True)
            if name != "temperature"
        }
        return Effects(calendar + mild, weather - mild, special, events, others.pop("sun"), others)

    def holiday_effect(self, coefficients: np.ndarray) -> np.ndarray:
        """The share of the calendar's part that is due to holidays, marked days and the days around them."""
        columns = self.calendar.holiday_columns(self.layout["calendar"])
        return (coefficients[:, : len(columns)] @ columns).T.astype(float)

    def slope(
        self, weather: WeatherDays | None, effects: Effects, coefficients: np.ndarray, first: int = 0
    ) -> np.ndarray:
        """The change per degree, if all hours were warmer alike, from the row `first` on."""
        if weather is None:
            return np.zeros_like(effects.weather[first:])
        columns = ridge.stack(self._weather_columns(weather.warmer(1), first))
        warmer = ridge.apply(columns, coefficients[:, len(self._calendar_columns) : -1]) - coefficients[:, -1]
        return warmer - effects.weather[first:]

    def _weather_columns(self, weather: WeatherDays | None, first: int = 0) -> list[np.ndarray]:
        if weather is None:
            return []
        layout = self.layout["calendar"]
        by_variable = weather_columns(weather, self.layout["weather"], self.calendar, layout, first)
        self._weather_counts = {name: len(columns) for name, columns in by_variable.items()}
        return [column for columns in by_variable.values() for column in columns]


@dataclass(frozen=True)
class Structure:
    """The structural model, fitted on the weather as it is given."""

    design: Design
    weather: WeatherDays | None
    coefficients: np.ndarray
    penalties: np.ndarray
    effects: Effects

    @classmethod
    def fit(
        cls, design: Design, weather: WeatherDays | None, load: np.ndarray, penalties: np.ndarray | None = None
    ) -> Self:
        """Without `penalties`, it learns one for each column."""
        columns = design.columns(weather)
        coefficients, penalties = _regression(design.days, columns, load, penalties)
        coefficients = np.column_stack([coefficients, np.zeros(24, ridge.FLOAT)])
        raw = design.effects_of(columns, coefficients)
        # The last coefficient is the effect of mild weather. The weather's part is reported relative to it.
        mild = coefficients[:, -1] = np.quantile(raw.weather - raw.solar, 0.15, axis=0).astype(ridge.FLOAT)
        effects = replace(raw, calendar=raw.calendar + mild, weather=raw.weather - mild)
        return cls(design, weather, coefficients, penalties, effects)


def sensitivity(slope: np.ndarray) -> np.ndarray:
    """How far a degree of error in the temperature moves each hour. Errors in the day's other hours count too."""
    return np.asarray((np.abs(slope) + np.abs(slope).mean(axis=1, keepdims=True)) / 2)


def forgetting(days: Days, half_life: float) -> np.ndarray:
    """A weight for each day, as a column."""
    return 0.5 ** (np.maximum(days.today - np.arange(days.count), 0)[:, None] / half_life)


def _regression(
    days: Days, columns: np.ndarray, load: np.ndarray, penalties: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and their penalties. `load` is NaN wherever there is nothing to learn from.

    The level of a load drifts and jumps, which a plain fit would attribute to the season or the weather. So each later
    pass removes most of the previous pass's slow errors, and clips the errors that are still large.
    """
    weights = forgetting(days, HALF_LIFE_DAYS) * ~np.isnan(load)
    centre = np.nan_to_num(overall_mean(load), nan=np.nanmean(load))
    target = load = load - centre
    rows = ridge.weighted(columns, weights)
    gram = ridge.products(rows, rows)
    solve = ridge.solver(gram, PENALTY if penalties is None else penalties)
    for _ in range(3):
        moments = ridge.products(rows, ridge.weighted(ridge.stack([np.nan_to_num(target)]), weights))
        coefficients = solve(moments)
        fitted = ridge.apply(columns, coefficients)
        errors = load - fitted
        quick = errors - DRIFT_SHARE * np.nan_to_num(centred_mean(errors, DRIFT_DAYS))
        limit = LARGEST_ERROR * robust_spread(quick)
        target = fitted + np.clip(quick, -limit, limit)
        if penalties is None:
            noise = robust_spread(errors) / robust_spread(load)
            penalty = PENALTY * np.clip((noise / USUAL_NOISE) ** 2, 0.05, 30)
            variances = DAYS_ALIKE * zero_if_nan(overall_mean(errors**2)) + 1e-10
            learned = ridge.learned_penalties(gram, moments, variances, penalty)
            is_common = (rows != 0).any(axis=0).sum(axis=1) >= FEWEST_DAYS_TO_JUDGE
            solve = ridge.solver(gram, penalties := np.where(is_common, learned, penalty))
    coefficients[:, 0] += centre / columns[0, 0, 0]
    assert penalties is not None
    return coefficients, penalties


def fit_station_weights(design: Design, load: np.ndarray, stations: list[str]) -> dict[str, float]:
    """Each station's weight, as a departure from the plain mean of the stations.

    A small change in weight changes the load by the temperature slope times the station's offset. So each round is a
    linear regression.
    """
    offsets = design.station_offsets(stations)
    felt = np.array([smoothed(offset.ravel(), 3) for offset in offsets])
    plain, leans = design.weather(), np.zeros(len(stations))
    assert plain is not None
    for _ in range(2):
        fitted = Structure.fit(design, plain.warmer(np.tensordot(leans, offsets, 1)), load)
        errors = load - fitted.effects.total
        errors = (errors - trailing_mean(errors, 14)).ravel()
        seen = ~np.isnan(errors)
        # The structural model has already absorbed each station's usual offset by hour and season.
        unusual = felt - np.array([trailing_mean(one.reshape(-1, 24), 14).ravel() for one in felt])
        rows = (unusual * design.slope(fitted.weather, fitted.effects, fitted.coefficients).ravel())[:, seen]
        gram = rows @ rows.T
        penalty = STATION_PENALTY * robust_spread(errors) ** 2
        leans += np.linalg.solve(gram + penalty * np.eye(len(leans)), rows @ errors[seen] - penalty * leans)
    return dict(zip(stations, leans.tolist(), strict=True))
