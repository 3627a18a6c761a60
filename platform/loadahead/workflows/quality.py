"""Flagging readings that the models should not learn from."""

from datetime import datetime

from loadahead.database.connection import Connection
from loadahead.series import Series


def refresh_load_flags(connection: Connection, series: Series, first: datetime, last: datetime) -> None:
    """Bring `load_flag` up to date after the readings from `first` to `last` changed."""


def refresh_weather_flags(connection: Connection, station_id: int, first: datetime, last: datetime) -> None:
    """Bring `weather_flag` up to date after the readings from `first` to `last` changed."""
