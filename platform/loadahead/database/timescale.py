"""Hypertables, on servers that have TimescaleDB. Nothing else in Loadahead depends on the extension.

If it is installed later, `db upgrade` converts the tables in place. A filter on a table's time column skips chunks. A
filter on `local_time`, or on a forecast's `issued_at` alone, does not.

The tests run on the Apache edition, which cannot compress. They check that each delete and update leaves old chunks
alone, and that imports read stored values by range. Compression itself is not tested.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import psycopg
from psycopg import sql

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.database.upgrade_locks import lock_everything
from loadahead.errors import InputError
from loadahead.support.durations import DAY
from loadahead.support.logs import log

# Large chunks, since a lookup for each row of a query visits every chunk that the planner could not exclude.
CHUNK = 365 * DAY
# Older than the data that a training reads or that is still revised. Writing to a compressed chunk can be 100 times
# slower.
COLUMNSTORE_AFTER = 3 * CHUNK
OLDEST_WITH_BY_RANGE = [2, 13]
OLDEST_WITH_COLUMNSTORE = [2, 18]


class Layout(NamedTuple):
    time_column: str
    segment_by: str
    order_by: str


HYPERTABLES = {
    "load": Layout("time", "series_id", "time"),
    "weather": Layout("time", "station_id", "time"),
    "weather_forecast": Layout("issued_at", "station_id, source_id", "issued_at, time"),
    # A run is too short to be a segment.
    "forecast": Layout("time", "", "run_id, time"),
    "station_hour": Layout("time", "station_id", "time"),
    "area_hour": Layout("time", "area_id", "time"),
    "area_forecast": Layout("time", "area_id, source_id", "time, issued_at"),
    "area_bias": Layout("date", "area_id", "date, source_id, lead_days, hour"),
}


def install(connection: Connection) -> None:
    """Create the extension if the server has it. Call it outside a transaction."""
    state = _state(connection)
    if state.available and not state.installed:
        try:
            connection.execute("create extension if not exists timescaledb schema public")
        except (psycopg.errors.UniqueViolation, psycopg.errors.DuplicateObject):
            pass  # Another upgrade has just created it.
        except (psycopg.ProgrammingError, psycopg.NotSupportedError) as error:
            log.warning(
                "TimescaleDB is on the server but could not be switched on (%s), so the tables stay plain. Have an "
                "administrator run `create extension timescaledb` in this database, then run `loadahead db upgrade`.",
                error.diag.message_primary,
            )


def still_plain(connection: Connection) -> list[str]:
    """The tables that could be hypertables on this server, and are not."""
    state = _state(connection)
    if not state.installed or state.version < OLDEST_WITH_BY_RANGE:
        return []
    done = hypertables(connection)
    return [name for name in HYPERTABLES if name not in done]


def make_hypertables(connection: Connection) -> None:
    """Convert the tables that are still plain, with their rows. Call it inside a transaction.

    If the existing hypertables use the columnstore, the converted ones do too.
    """
    plain = still_plain(connection)
    for name in plain:
        execute(connection, "database/timescale.use_schema", schema=_state(connection).schema)
        table, column = f"loadahead_private.{name}", HYPERTABLES[name].time_column
        execute(connection, "database/timescale.make_hypertable", table=table, column=column, chunk=CHUNK)
    if plain and any(hypertables(connection).values()) and _state(connection).licence == "timescale":
        _use_columnstore(connection, plain)


def hypertables(connection: Connection) -> dict[str, bool]:
    """Each hypertable's name, and whether it uses the columnstore."""
    return dict(execute(connection, "database/timescale.hypertables")) if _state(connection).installed else {}


def enable_columnstore(connection: Connection) -> None:
    """Have the server compress old chunks from now on."""
    state = _state(connection)
    if not state.installed or state.version < OLDEST_WITH_COLUMNSTORE:
        raise InputError("The columnstore needs TimescaleDB 2.18 or later in this database. Leave out --columnstore.")
    if state.licence != "timescale":
        raise InputError(
            f"This TimescaleDB runs under the {state.licence} licence, which has no columnstore. "
            "Leave out --columnstore, or use the Community edition."
        )
    with connection.transaction():
        execute(connection, "database/timescale.use_schema", schema=state.schema)
        if not all(hypertables(connection).values()):
            lock_everything(connection)
        _use_columnstore(connection, HYPERTABLES)


def _use_columnstore(connection: Connection, names: Iterable[str]) -> None:
    enabled = hypertables(connection)
    for name in names:
        if not enabled[name]:
            change = sql.SQL("""
                alter table {} set (
                    timescaledb.enable_columnstore, timescaledb.segmentby = {}, timescaledb.orderby = {}
                )
            """)
            layout = HYPERTABLES[name]
            connection.execute(change.format(sql.Identifier(name), layout.segment_by, layout.order_by))
        policy = sql.SQL("call add_columnstore_policy({}, after => {}, if_not_exists => true)")
        connection.execute(policy.format(name, COLUMNSTORE_AFTER))


def _state(connection: Connection) -> Any:
    return execute(connection, "database/timescale.state").fetchone()
