"""What the pipeline is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from loadahead.domain.runs import Kind, Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.history.known import Horizon
from loadahead.store.runs import Origin
from loadahead.support.durations import DAY


@dataclass(frozen=True)
class Original:
    """The stored run that a rerun repeats."""

    run_id: int
    weather: WeatherSource  # the weather that it used
    origin: Origin | None  # None if a release before 0.3.0 made it, or no model did
    metadata: Mapping[str, Any]


@dataclass(frozen=True)
class Request:
    """One model's forecast of one series at one issue time."""

    series: Series
    model: str
    issued_at: datetime
    horizon: Horizon
    weather: WeatherSource = WeatherSource.CALIBRATED
    purpose: Purpose = Purpose.LIVE

    # A live issue
    in_hierarchy: bool = False  # the published forecast waits to be reconciled
    missed: bool = False  # an earlier scheduled issue that is made late, and skipped if it cannot be made
    retrain: bool = False  # the stored fits are not to be used
    published: bool = False  # decided by the plan

    # A what-if or a rerun. It uses the fit and the track record of `weather`, and adds to neither.
    temperature_shift: float = 0
    rerun_weather: WeatherSource | None = None
    original: Original | None = None
    day_ahead_only: bool = False

    # A backtest
    settings: Mapping[str, Any] = field(default_factory=dict)
    refit: timedelta | None = None

    @property
    def kind(self) -> Kind:
        return Kind.NOWCAST if self.horizon.steps else Kind.DAY_AHEAD

    @property
    def is_variation(self) -> bool:
        return bool(self.rerun_weather) or self.purpose == Purpose.WHAT_IF

    @property
    def until(self) -> datetime | None:
        """The end of a shortened horizon. One extra day is forecast, since a day's last hours depend on the next."""
        return self.end_of_day(2) if self.day_ahead_only else None

    def end_of_day(self, days_ahead: int) -> datetime:
        return self.series.end_of(self.series.local_date(self.issued_at) + days_ahead * DAY)

    def for_model(self, name: str) -> "Request":
        """This request for a member or a fallback model, which uses its own settings and training schedule."""
        return self if name == self.model else replace(self, model=name, settings={}, refit=None)
