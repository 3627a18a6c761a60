"""Reads the track record that a model's stored runs have built up."""

import json
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import safetensors.numpy

from loadahead.database.connection import Connection
from loadahead.database.statements import execute_each
from loadahead.domain.series import Series
from loadahead.models.inputs import Arrays

# With None for an entry that rested on readings which have been corrected since.
StoredRecord = list[tuple[datetime, Arrays | None]]


class WantedRecord(NamedTuple):
    series: Series
    model: str
    observed: bool  # whether the forecasts were made with observed weather
    issued_at: datetime
    span: timedelta


def read_track_records(connection: Connection, wanted: Iterable[WantedRecord]) -> list[StoredRecord]:
    scopes = [
        {"series_id": one.series.id, "timezone": one.series.timezone, "model": one.model, "observed": one.observed}
        | {"issued_at": one.issued_at, "since": one.issued_at - one.span}
        for one in wanted
    ]
    return [_unpacked(rows) for rows in execute_each(connection, "store/track_records.before", scopes, binary=True)]


def _unpacked(rows: list[Any]) -> StoredRecord:
    record: StoredRecord = []
    for issued_at, entry in rows:
        # An entry that cannot be read is skipped.
        with suppress(safetensors.SafetensorError):
            record.append((issued_at, None if entry is None else _arrays(entry)))
    return record


def _arrays(packed: bytes) -> Arrays:
    """Read-only views of the arrays. A series has ninety entries of one layout, which safetensors would parse anew."""
    start = 8 + int.from_bytes(packed[:8], "little")
    record = np.frombuffer(packed, _layout(packed[:start], len(packed)))[0]
    return {name: record[name] for name in record.dtype.names}


@lru_cache(maxsize=64)
def _layout(header: bytes, size: int) -> np.dtype:
    # The library checks the header against the size, and tells the types.
    arrays, entries = safetensors.numpy.load(header.ljust(size, b"\0")), json.loads(header[8:])
    formats = [(array.dtype, array.shape) for array in arrays.values()]
    offsets = [len(header) + entries[name]["data_offsets"][0] for name in arrays]
    return np.dtype({"names": list(arrays), "formats": formats, "offsets": offsets, "itemsize": size})
