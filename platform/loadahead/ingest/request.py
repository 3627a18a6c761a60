"""What the user asked for, and the series, stations or drivers that can receive the readings."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal

from loadahead.domain.quantities import WEATHER_VARIABLES

DAILY_VARIABLES = ("temperature_min", "temperature_max")
VARIABLES = ("load", *WEATHER_VARIABLES, "dew_point", *DAILY_VARIABLES)
LONGEST_NAME = 200


def is_name(text: str) -> bool:
    return text == text.strip() and text.isprintable() and 0 < len(text) <= LONGEST_NAME


@dataclass(frozen=True)
class Request:
    """The options of one `ingest` command."""

    kind: str  # load, weather, weather-forecast, forecast or drivers
    name: str | None = None
    mapping: dict[str, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    timezone: str | None = None
    stamps: str | None = None
    units: tuple[str, ...] = ()
    date_order: str | None = None
    decimal: str | None = None
    issued_at: datetime | Literal["name"] | None = None
    model: str | None = None
    source: str | None = None  # of weather forecasts
    skip_bad_rows: bool = False
    force: bool = False
    dry_run: bool = False
    cumulative: bool = False
    provisional: bool = False

    @property
    def is_weather(self) -> bool:
        return self.kind.startswith("weather")

    @property
    def is_forecast(self) -> bool:
        return self.kind.endswith("forecast")

    @property
    def is_driver(self) -> bool:
        """A driver's values are not converted, and are passed on under the name "load"."""
        return self.kind == "drivers"

    @property
    def noun(self) -> str:
        return "station" if self.is_weather else "driver" if self.is_driver else "series"


@dataclass(frozen=True)
class Target:
    """A series, a station or a driver."""

    id: int
    name: str
    timezone: str | None  # None for a station that no series uses, or that series in several zones share
    step: timedelta
    position: tuple[float, float] | None = None  # a station's latitude and longitude
