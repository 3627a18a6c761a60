"""The kinds, purposes and weather sources of forecast runs. The values are stored, and the views show them."""

from enum import StrEnum


class Kind(StrEnum):
    DAY_AHEAD = "day-ahead"
    NOWCAST = "nowcast"


class Purpose(StrEnum):
    LIVE = "live"
    BACKTEST = "backtest"
    IMPORTED = "imported"
    WARM_UP = "warm_up"  # replayed to give a model a track record
    HINDSIGHT = "hindsight"  # repeated with observed weather
    WHAT_IF = "what_if"
    REPLACED = "replaced"  # made again after a correction
    UNRECONCILED = "unreconciled"  # held back until its whole hierarchy has a forecast


class WeatherSource(StrEnum):
    """The weather of the hours to come: what a job asks for, and what a run was given."""

    CALIBRATED = "calibrated"
    FORECAST = "forecast"
    OBSERVED = "observed"
    NORMAL = "normal"
    NONE = "none"

    @property
    def is_forecast(self) -> bool:
        return self in (WeatherSource.CALIBRATED, WeatherSource.FORECAST)

    @property
    def can_be_wrong(self) -> bool:
        """Whether a rerun with observed weather could give a different forecast."""
        return self not in (WeatherSource.OBSERVED, WeatherSource.NONE)
