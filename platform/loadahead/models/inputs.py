"""What a model may see: everything known at one issue time, and nothing later."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from loadahead.domain.quantities import WEATHER_VARIABLES
from loadahead.domain.runs import WeatherSource
from loadahead.domain.series import Series

WEATHER_COLUMNS = ("temperature", "apparent_temperature", *WEATHER_VARIABLES[1:])

Arrays = dict[str, np.ndarray]
# What a model recorded at each of its earlier issues, oldest first.
TrackRecord = Sequence[tuple[datetime, Arrays]]


@dataclass(frozen=True)
class Weather:
    """System weather at each full local hour, on a regular UTC index, in the columns `WEATHER_COLUMNS`."""

    # Observed up to the issue time, then expected until the end of the horizon, including its last hour.
    # The two temperatures have no gap in the last week or the horizon. Anything else may be NaN.
    hourly: pd.DataFrame
    # On the same index: 1 where the weather is observed or forecast, falling to 0 as it fades to the normal.
    certainty: np.ndarray
    # Each station's temperature minus the system's, on the same index, when the user gave no weights.
    station_offsets: pd.DataFrame | None = None
    # False where observed weather or the normal is used for the coming hours.
    is_forecast: bool = False
    # For models that ask for past forecasts. Both are [vintage, hour, column] on the same index, NaN where nothing was
    # forecast. The columns are WEATHER_COLUMNS, and then what calibration added to the temperature.
    # For `fit`: each past hour as it was expected on its own day, one day before, and so on.
    archive: np.ndarray | None = None
    # For `predict`: the newest forecast, and the one that was newest a day before.
    last_two: np.ndarray | None = None
    # The standard deviation in °C of the calibrated ensemble members and sources, on the same index. It is NaN in past
    # hours, and in hours that have neither an ensemble nor two sources. It is None if no hour has a value.
    spread: np.ndarray | None = None
    # For `fit`: the same for `archive`, [lead, hour].
    archived_spread: np.ndarray | None = None


@dataclass(frozen=True)
class Vintage:
    """One day-ahead forecast: values for intervals of `step` from `starts_at` on."""

    issued_at: datetime
    starts_at: datetime
    step: timedelta
    values: np.ndarray
    weather: WeatherSource = WeatherSource.NONE


@dataclass(frozen=True)
class Lender:
    """Another series, from which a young one borrows."""

    name: str
    inputs: "Inputs"  # its hourly load, calendar and observed weather, up to a moment no later than the issue
    size: float  # the mean of its last weeks, in MW
    weight: float = 1  # relative to the other lenders' weights
    is_named: bool = False  # by `like`
    # A cache for what a model learns from `inputs`. All series that borrow from this lender share it.
    learned: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)


@dataclass(frozen=True)
class Inputs:
    """Everything known at one issue time.

    Public: `issued_at`, `step`, `horizon`, `load`, `calendar`, `weather.hourly`, `weather.spread`, `drivers`, `local`,
    `series.name` and `series.timezone`.
    """

    series: Series
    issued_at: datetime
    step: timedelta
    # Starts of the intervals to forecast, in UTC. They continue the index of `load` without a gap.
    horizon: pd.DatetimeIndex
    # Interval means in MW on a regular UTC grid. NaN where a reading is missing, late, flagged or in an outage.
    load: pd.Series
    # One row per local date, covering at least `load` and `horizon`: see `features.calendar.calendar_frame`.
    calendar: pd.DataFrame
    weather: Weather | None = None
    # For models that ask for it: the same without calibration, if that differs.
    raw_weather: Weather | None = None
    # The forecasts named in `blend_with`, on `horizon`, with NaN where they have no value.
    others: Mapping[str, np.ndarray] = field(default_factory=dict)
    track_record: TrackRecord = ()
    # For a book: the load of the members that it had at each time, against which the track record is scored. In
    # contrast, `load` is the load of the members that are being forecast.
    recorded_load: pd.Series | None = None
    # In a rerun, for a model that `can_repeat` it: the metadata of the run that is repeated.
    repeated: Mapping[str, Any] | None = None
    # For nowcasts that build on them: the published day-ahead forecasts, oldest first.
    day_ahead: Sequence[Vintage] = ()
    # For models that ask for them: the series' `drivers`, each on the intervals of `load` and then of `horizon`.
    # NaN where no value was known at the issue time.
    drivers: Mapping[str, np.ndarray] = field(default_factory=dict)
    # For a model that `borrows`. The best lender comes first.
    lenders: Sequence[Lender] = ()
    # False where nobody will see the prediction's causes, as in a warm-up.
    wants_causes: bool = True
    # A cache for results that depend only on the calendar. The issues and series of a batch share it.
    from_calendar: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def today(self) -> date:
        return self.series.local_date(self.issued_at)

    def local(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """The series' wall clock at these times, without a zone."""
        return times.tz_convert(self.series.timezone).tz_localize(None)
