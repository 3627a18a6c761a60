"""What the user asked for, and whom the readings may belong to."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

WEATHER_VARIABLES = ("temperature", "humidity", "wind_speed", "cloud_cover", "radiation")
DAILY_VARIABLES = ("temperature_min", "temperature_max")


@dataclass(frozen=True)
class Request:
    """The options of one `ingest` command."""

    kind: str  # load, weather, weather-forecast or forecast
    name: str | None = None
    mapping: dict[str, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    timezone: str | None = None
    stamps: str | None = None
    units: tuple[str, ...] = ()
    date_order: str | None = None
    decimal: str | None = None
    issued_at: datetime | None = None
    model: str | None = None
    skip_bad_rows: bool = False
    force: bool = False
    dry_run: bool = False

    @property
    def is_weather(self) -> bool:
        return self.kind.startswith("weather")

    @property
    def is_forecast(self) -> bool:
        return self.kind.endswith("forecast")

    @property
    def noun(self) -> str:
        return "station" if self.is_weather else "series"


@dataclass(frozen=True)
class Owner:
    """A series or a station."""

    id: int
    name: str
    timezone: str | None  # None for a station that no series uses, or that series in several zones share
    step: timedelta
