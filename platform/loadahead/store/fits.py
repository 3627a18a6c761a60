"""Writes and reads trained models."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import safetensors.numpy
from psycopg.types.json import Jsonb

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.series import Series
from loadahead.models.base import Fit, Model
from loadahead.models.inputs import Arrays


@dataclass(frozen=True)
class TrainedFit:
    fit: Fit
    setup: str
    trained_at: datetime
    rebuilt_at: datetime


@dataclass(frozen=True)
class NewFit:
    series: Series
    name: str
    model: Model
    trained: TrainedFit


def save_fits(connection: Connection, fits: Sequence[NewFit]) -> None:
    """Arrays that a refit keeps unchanged are stored only once."""
    for new in fits:
        own = dict(new.trained.fit.arrays)
        kept, digest = {name: own.pop(name) for name in list(own) if name.startswith(new.model.kept_by_refits)}, None
        if kept:
            digest = hashlib.sha256(arrays := packed(kept)).digest()
            execute(connection, "store/fits.keep", series_id=new.series.id, digest=digest, arrays=arrays)
        execute(
            connection,
            "store/fits.save",
            series_id=new.series.id,
            model=new.name,
            trained_at=new.trained.trained_at,
            rebuilt_at=new.trained.rebuilt_at,
            setup=new.trained.setup,
            format_version=new.model.format_version,
            facts=Jsonb(new.trained.fit.metadata, dumps=strict_json),
            arrays=packed(own),
            kept_digest=digest,
        )


class WantedFit(NamedTuple):
    series: Series
    model: str
    setup: str
    issued_at: datetime


def read_fits(connection: Connection, wanted: Sequence[WantedFit]) -> list[Any]:
    """For each wanted fit, the row of the newest one trained at or before the issue, or None."""
    scopes = [one._asdict() | {"series_id": one.series.id} for one in wanted]
    return [rows[0] if rows else None for rows in execute_each(connection, "store/fits.latest", scopes, binary=True)]


def unpacked_fit(row: Any, model: Model) -> TrainedFit:
    kept = safetensors.numpy.load(row.kept_arrays) if row.kept_arrays else {}
    fit = Fit(safetensors.numpy.load(row.arrays) | kept, row.facts)
    if row.format_version != model.format_version:
        fit = model.upgrade(fit, row.format_version)
    return TrainedFit(fit, row.setup, row.trained_at, row.rebuilt_at)


def packed(arrays: Arrays) -> bytes:
    return safetensors.numpy.save({name: np.array(array, order="C") for name, array in arrays.items()})


def strict_json(metadata: object) -> str:
    return json.dumps(metadata, allow_nan=False)
