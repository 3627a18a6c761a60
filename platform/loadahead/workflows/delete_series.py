"""Deleting a series with all that is stored about it. Stations, their weather and drivers are not its own, and stay."""

from typing import Any

from psycopg import sql

from loadahead.database.connection import Connection
from loadahead.database.job_log import without_other_jobs
from loadahead.database.statements import execute
from loadahead.database.timescale import HYPERTABLES
from loadahead.errors import InputError, suggest


def describe_deletion(connection: Connection, name: str) -> str:
    """What would go, for the user to confirm. A series that cannot be deleted is refused here already."""
    return _holdings(connection, _deletable(connection, name))


def delete_series(connection: Connection, name: str) -> list[str]:
    with without_other_jobs(connection):
        series = _deletable(connection, name)
        lines = [f"Deleted {_holdings(connection, series)}."]
        purge(connection, series.id)
    if series.active:
        lines.append(f"Remove {name} from loadahead.toml too, or the next `loadahead apply` adds it again, empty.")
    return lines


def locked_series(connection: Connection, name: str) -> Any:
    if (series := execute(connection, "workflows/series_upkeep.find", name=name).fetchone()) is None:
        names = [row.name for row in execute(connection, "database/series.all")]
        raise InputError(f"There is no series {name!r}. {suggest(name, names)}".strip())
    return series


def purge(connection: Connection, series_id: int) -> None:
    backtests = [row.id for row in execute(connection, "workflows/series_upkeep.backtests", series_id=series_id)]
    execute(connection, "workflows/series_upkeep.withdraw_adjustments", series_id=series_id)
    execute(connection, "ingest/imports.allow_decompression")
    _delete_rows(connection, "series", "id", [series_id], has_ids=True)
    execute(connection, "workflows/series_upkeep.drop_changes", series_id=series_id)
    execute(connection, "workflows/series_upkeep.drop_empty_backtests", ids=backtests)
    execute(connection, "workflows/apply.drop_unused_areas")


def _deletable(connection: Connection, name: str) -> Any:
    series = locked_series(connection, name)
    if other := execute(connection, "workflows/series_upkeep.dependents", series_id=series.id).fetchone():
        way_out = (
            f"Take it out there, run `loadahead apply`, and delete it then. Or delete {other.name} first."
            if other.active
            else f"That series is no longer listed but keeps its data. Delete {other.name} first."
        )
        raise InputError(f"{name} cannot be deleted, since {other.name} has it in its `{other.key}`. {way_out}")
    return series


def _holdings(connection: Connection, series: Any) -> str:
    [held] = execute(connection, "workflows/series_upkeep.holdings", series_id=series.id)
    backtests = f", and its part of the backtests {', '.join(held.backtests)}" if held.backtests else ""
    return f"series {series.name} with {held.readings:,} readings, {held.runs:,} runs, its models and scores{backtests}"


def _delete_rows(connection: Connection, table: str, column: str, ids: list[int], has_ids: bool) -> None:
    """Delete the rows that hold one of these ids, and first whatever refers to those.

    The tables come from the server's catalogue, so that one which a later migration adds cannot be missed.
    """
    rows = sql.SQL("from {table} where {column} = any({ids}) and {column} between {least} and {most}").format(
        table=sql.Identifier(table), column=sql.Identifier(column), ids=ids, least=min(ids), most=max(ids)
    )
    if has_ids and (own_ids := [row.id for row in connection.execute(sql.SQL("select id {}").format(rows))]):
        for referrer in execute(connection, "workflows/series_upkeep.referrers", table=table).fetchall():
            _delete_rows(connection, referrer.table_name, referrer.column_name, own_ids, referrer.has_ids)
    if table in HYPERTABLES:
        # Without constant times TimescaleDB would unpack every compressed chunk.
        time = sql.Identifier(HYPERTABLES[table].time_column)
        [(first, last)] = connection.execute(sql.SQL("select min({0}), max({0}) {1}").format(time, rows))
        if first is None:
            return
        rows += sql.SQL(" and {} between {} and {}").format(time, first, last)
    connection.execute(sql.SQL("delete {}").format(rows))
