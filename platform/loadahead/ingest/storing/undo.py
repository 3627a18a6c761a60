"""Undoing imports. Their values move to the revisions, and the values that they replaced are restored."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from psycopg import sql

from loadahead.database.connection import Connection
from loadahead.database.locks import lock_for_writing
from loadahead.database.statements import execute, statement
from loadahead.database.transactions import hash_joins_only
from loadahead.errors import InputError
from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.storing.tables import LOAD, TABLES, ValueTable, owner_table
from loadahead.support.durations import HOUR
from loadahead.support.logs import log

_DELETION = "load-deletion"


@dataclass
class _Undone:
    removed: int = 0
    restored: int = 0


def undo_imports(connection: Connection, ids: Collection[int], keep_later: bool = False) -> list[str]:
    """Undo all of them, the newest first, or none. With `keep_later`, what later imports changed stays as it is."""
    with connection.transaction():
        execute(connection, "ingest/undo.lock")
        return [_undo(connection, _still_in_force(connection, id), keep_later) for id in sorted(set(ids), reverse=True)]


def _still_in_force(connection: Connection, import_id: int) -> Any:
    record = execute(connection, "ingest/undo.find", import_id=import_id).fetchone()
    if record is None:
        raise InputError(f'There is no import {import_id}. See `loadahead sql "select * from imports order by id"`.')
    if record.undone_at:
        raise InputError(
            f"Import {import_id} was already undone, by {record.undone_by} at {record.undone_at:%Y-%m-%d %H:%M} UTC. "
            "To have its values again, import them again."
        )
    return record


def _undo(connection: Connection, record: Any, keep_later: bool) -> str:
    sources = sql.SQL(statement("ingest/undo.sources").decode()).format(owners=owner_table(record.kind))
    source_ids = [row.id for row in connection.execute(sources, {"import_id": record.id})]
    lock_for_writing(connection, record.kind, source_ids)
    if not source_ids and record.new + record.revised:
        raise InputError(f"The series of import {record.id} has been deleted, so there is nothing to undo.")
    scope = {"import_id": record.id, "kind": record.kind, "first": record.first_time, "last": record.last_time}
    if record.kind == "load" and record.first_time:
        # The estimates that it replaced may have had another step, and lie just outside its span.
        scope |= {"first": record.first_time - HOUR, "last": record.last_time + HOUR}
    if not keep_later:
        _refuse_if_built_on(connection, scope | {"source_ids": source_ids})
    execute(connection, "ingest/imports.allow_decompression")
    undone = _Undone()
    with hash_joins_only(connection):
        for table in TABLES[record.kind]:
            for source_id in source_ids:
                _undo_values(connection, table, scope | {"source_id": source_id}, undone)
    if record.kind == "forecast":
        _undo_forecasts(connection, record.id, undone)
    execute(connection, "ingest/undo.mark", import_id=record.id)
    if record.displaced_others:
        log.warning(
            "`prune` has deleted weather forecasts that import %d superseded, so older ones now take its place. "
            "Import those of the day before it again if a backtest needs them.",
            record.id,
        )
    return (
        f"Undid import {record.id} ({record.kind}, from {record.source}): "
        f"{undone.removed:,} values removed, {undone.restored:,} earlier ones restored."
    )


def _refuse_if_built_on(connection: Connection, scope: dict[str, Any]) -> None:
    changed: list[Any] = []
    repeated: list[Any] = []
    if scope["kind"] == _DELETION:
        with hash_joins_only(connection):
            changed += execute(connection, "ingest/undo.refilled_by", **scope)
    elif scope["kind"] == "forecast":
        repeated += execute(connection, "ingest/undo.forecast_repeated_by", **scope)
    else:
        for table in TABLES[scope["kind"]]:
            changed += table.execute(connection, "ingest/undo.changed_by", **scope)
            repeated += table.execute(connection, "ingest/undo.repeated_by", **scope)
    if not (later := sorted({row.id for row in changed + repeated})):
        return
    reason = (
        "stored readings where it had deleted them" if scope["kind"] == _DELETION
        else "changed or deleted some of its values" if not repeated
        else "gave some of its values again" if not changed
        else "changed or repeated some of its values"
    )  # fmt: skip
    several = len(later) > 1
    raise InputError(
        f"Import {scope['import_id']} cannot be taken back exactly: the later import{'s' * several} "
        f"{some_of(list(map(str, later)))} {reason}. Nothing was undone. Undo {'those' if several else 'that one'} "
        "first, or pass --keep-later to undo all but what later imports changed."
    )


def _undo_values(connection: Connection, table: ValueTable, scope: dict[str, Any], undone: _Undone) -> None:
    table.execute(connection, f"ingest/undo.{'leave_refilled' if scope['kind'] == _DELETION else 'hand_on'}", **scope)
    [kept] = table.execute(connection, "ingest/undo.keep", **scope)
    if kept.count:
        table.execute(connection, "ingest/undo.remove", **scope, first_time=kept.first_time, last_time=kept.last_time)
    [restored] = table.execute(connection, "ingest/undo.restore", **scope)
    table.execute(connection, "ingest/undo.release", **scope)
    undone.removed += kept.count
    undone.restored += restored.count
    if table.has_estimates and restored.count:
        undone.restored -= execute(connection, "ingest/undo.retire_again", **scope).fetchall()[0].count
    if times := [time for rows in (kept, restored) if rows.count for time in (rows.first_time, rows.last_time)]:
        span = {"source_id": scope["source_id"], "first_time": min(times), "last_time": max(times)}
        note = "ingest/undo.note_removed_load" if table is LOAD else "database/series.note_change"
        execute(connection, note, topic=table.topic, **span)


def _undo_forecasts(connection: Connection, import_id: int, undone: _Undone) -> None:
    for span in execute(connection, "ingest/undo.forecast_spans", import_id=import_id).fetchall():
        scope = span._asdict() | {"import_id": import_id, "first_run": min(span.run_ids), "last_run": max(span.run_ids)}
        with hash_joins_only(connection):
            undone.removed += execute(connection, "ingest/undo.remove_forecasts", **scope).rowcount
            execute(connection, "ingest/undo.trim_runs", **scope)
        execute(connection, "database/series.note_change", topic="score", **scope)
