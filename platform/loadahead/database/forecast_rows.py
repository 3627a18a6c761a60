"""Deleting forecast values without unpacking the compressed chunks that do not hold them."""

from collections.abc import Iterable
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute


def delete_values(connection: Connection, runs: Iterable[Any]) -> None:
    """Each run is a row with `id`, `starts_at` and `ends_at`. Call it inside a transaction."""
    if not (runs := list(runs)):
        return
    ids = [run.id for run in runs]
    span = {"first_time": min(run.starts_at for run in runs), "end_time": max(run.ends_at for run in runs)}
    execute(connection, "ingest/imports.allow_decompression")
    execute(connection, "database/timescale.delete_values", run_ids=ids, first_run=min(ids), last_run=max(ids), **span)
