"""The states that a model's stored runs left, on their way out of the database."""

import json
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
import safetensors.numpy

from loadahead.database.statements import execute_each
from loadahead.models.inputs import Arrays
from loadahead.runs import WeatherSource
from loadahead.workflows.engine.trainer import Trainer

# With None for a state that rested on readings which have been corrected since.
StoredStates = list[tuple[datetime, Arrays | None]]


def read_states(issues: Sequence[tuple[Trainer, datetime]]) -> list[StoredStates]:
    """For each model and issue, the states from before."""
    scopes = [
        {
            "series_id": trainer.history.series.id,
            "timezone": trainer.history.series.timezone,
            "model": trainer.name,
            "observed": trainer.weather == WeatherSource.OBSERVED,
            "issued_at": issued_at,
            "since": issued_at - trainer.model.state_span,
        }
        for trainer, issued_at in issues
    ]
    found = execute_each(issues[0][0].history.connection, "queries/states.before", scopes, True) if issues else []
    return [_unpacked(rows) for rows in found]


def _unpacked(rows: list[Any]) -> StoredStates:
    states: StoredStates = []
    for issued_at, state in rows:
        try:
            states.append((issued_at, None if state is None else _arrays(state)))
        except safetensors.SafetensorError:
            continue  # One damaged day makes no odds to a track record.
    return states


def _arrays(packed: bytes) -> Arrays:
    """Read-only views. A series has ninety states of one layout, and the library would parse and copy each anew."""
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
