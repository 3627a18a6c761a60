"""Deleting a series or an area with all the rows that belong to it."""

from psycopg import sql

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.database.timescale import HYPERTABLES


def delete_with_dependents(connection: Connection, table: str, row_id: int) -> None:
    """Call it inside a transaction."""
    execute(connection, "ingest/imports.allow_decompression")
    _delete_rows(connection, table, "id", [row_id], has_ids=True)


def drop_unused_areas(connection: Connection) -> None:
    """Deletes only derived weather. The observations belong to stations, and are kept."""
    for area in execute(connection, "workflows/apply.unused_areas").fetchall():
        delete_with_dependents(connection, "area", area.id)
        execute(connection, "workflows/apply.drop_area_changes", area_id=area.id)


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
