"""One `ingest` command, from file names to stored readings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.ingest.faults import Faults
from loadahead.ingest.readings import Readings
from loadahead.ingest.request import Request
from loadahead.ingest.store import Batch


def import_files(connection: Connection, paths: Sequence[str], request: Request) -> list[str]:
    find_series(connection)
    rows = execute(connection, "queries/ingest.stations" if request.is_weather else "queries/series.all")
    ids = {row.name: row.id for row in rows}
    faults = Faults(request.skip_bad_rows)
    with connection.transaction(force_rollback=request.dry_run):
        batch = Batch(connection, request, {id: name for name, id in ids.items()}, faults)
        for path in paths:
            frame = pd.read_csv(path, dtype={request.noun: str}, float_precision="round_trip")
            times = {
                name: pd.to_datetime(frame.pop(name), utc=True, format="ISO8601").to_numpy("M8[us]")
                for name in ("time", "date", "issued_at")
                if name in frame
            }
            owner = frame.pop(request.noun).map(ids).astype("int32").to_numpy()
            values = {name: frame[name].to_numpy(float) for name in frame}
            places = faults.places(path, np.arange(len(frame)) + 2)
            batch.add(Readings(owner, times["time" if "time" in times else "date"], places, values, times.get("issued_at")))
        counts = batch.store()
    return [f"{counts.new:,} new, {counts.revised:,} revised, {counts.unchanged:,} unchanged, {counts.empty:,} empty."]
