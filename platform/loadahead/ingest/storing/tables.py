"""The tables that imports write to, for the statements that treat them all alike."""

from dataclasses import dataclass
from typing import Any

import psycopg
from psycopg import sql

from loadahead.database.connection import Connection
from loadahead.database.statements import statement
from loadahead.ingest.readings import SPREAD
from loadahead.ingest.request import DAILY_VARIABLES, WEATHER_VARIABLES

# A revision is large beyond this share of the load, or these °C. Settlement changes readings by only a few percent, so
# a larger change suggests another meter or place.
LARGE_SHARE = 0.15
LARGE_DEGREES = 5.0
# Conditions that only the tables of weather forecasts need. Their index has the source before the issue time.
_BY_SOURCE = {
    "of_any_source": "source_id = any(array(select id from weather_source))",
    "of_weeks_source": "source_id = weeks.source_id",
    "of_later_source": "source_id = any(later.weather_source_ids)",
}


@dataclass(frozen=True)
class ValueTable:
    """A table of imported values. Its replaced values are in the table `NAME_revision`."""

    name: str
    key: tuple[str, ...]  # the owner, then the time column by which changes are tracked, then any others
    values: tuple[str, ...]
    topic: str  # in the change queue
    margin: float = 0  # a change of the first value is large if it exceeds this plus `margin_share` of the old value
    margin_share: float = 0
    has_estimates: bool = False  # marked in the column `provisional`

    def execute(self, connection: Connection, name: str, /, **parameters: Any) -> psycopg.Cursor[Any]:
        """Run a named statement on this table."""
        unchanged = sql.SQL("(i.{0} is null or i.{0} is not distinct from s.{0})")
        names = {
            "table": sql.Identifier(self.name),
            "revisions": sql.Identifier(f"{self.name}_revision"),
            "target": sql.Identifier(self.key[0]),
            **{name: sql.SQL(test if "source_id" in self.key else "true") for name, test in _BY_SOURCE.items()},
            "clock": sql.Identifier(self.key[1]),
            "moment": sql.Identifier(self.key[-1]),
            "daily": sql.Literal("date" in self.key),
            "key": _listed(self.key),
            "earlier_key": _listed(self.key, "earlier"),
            "own_key": _listed(self.key, "own"),
            "values": _listed(self.values + ("provisional",) * self.has_estimates),
            "is_estimate": sql.SQL("(s.provisional is true)" if self.has_estimates else "false"),
            "main_value": sql.Identifier(self.values[0]),
            "same_values": sql.SQL(" and ").join(unchanged.format(sql.Identifier(value)) for value in self.values),
        }
        nearby = sql.SQL(statement("ingest/imports.nearby").decode()).format(**names)
        return connection.execute(sql.SQL(statement(name).decode()).format(**names, nearby=nearby), parameters)


def _listed(columns: tuple[str, ...], *alias: str) -> sql.Composable:
    return sql.SQL(", ").join(sql.Identifier(*alias, column) for column in columns)


_VINTAGE = ("station_id", "issued_at", "source_id")
LOAD = ValueTable("load", ("series_id", "time"), ("load",), "load", margin_share=LARGE_SHARE, has_estimates=True)

# By the kind of import. Imported load forecasts are runs, and are never revised.
TABLES: dict[str, list[ValueTable]] = {
    "load": [LOAD],
    "load-deletion": [LOAD],
    "weather": [ValueTable("weather", ("station_id", "time"), WEATHER_VARIABLES, "weather", LARGE_DEGREES)],
    "weather-forecast": [
        ValueTable(name, (*_VINTAGE, when), (*variables, SPREAD), "weather_forecast", LARGE_DEGREES)
        for name, when, variables in (
            ("weather_forecast", "time", WEATHER_VARIABLES),
            ("weather_forecast_daily", "date", DAILY_VARIABLES),
        )
    ],
    "drivers": [ValueTable("driver_value", ("driver_id", "time", "issued_at"), ("value",), "driver", 0, LARGE_SHARE)],
    "forecast": [],
}


def owner_table(kind: str) -> sql.Identifier:
    """The table of series, stations or drivers that an import of this kind refers to."""
    return sql.Identifier("driver" if kind == "drivers" else "station" if kind.startswith("weather") else "series")
