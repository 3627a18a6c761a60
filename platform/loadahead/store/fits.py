"""Trained models on their way into and out of the database."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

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
    for new in fits:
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
            arrays=packed(new.trained.fit.arrays),
        )


def read_fits(connection: Connection, wanted: Sequence[tuple[Series, str, str, datetime]]) -> list[Any]:
    """For each series, model, setup and issue: the row of the newest fit that rests on nothing later, or None."""
    scopes = [
        {"series_id": series.id, "model": name, "setup": setup, "issued_at": issued_at}
        for series, name, setup, issued_at in wanted
    ]
    return [rows[0] if rows else None for rows in execute_each(connection, "store/fits.latest", scopes, binary=True)]


def unpacked_fit(row: Any, model: Model, setup: str) -> TrainedFit:
    fit = Fit(safetensors.numpy.load(row.arrays), row.facts)
    if row.format_version != model.format_version:
        fit = model.upgrade(fit, row.format_version)
    return TrainedFit(fit, setup, row.trained_at, row.rebuilt_at)


def packed(arrays: Arrays) -> bytes:
    return safetensors.numpy.save({name: np.array(array, order="C") for name, array in arrays.items()})


def strict_json(metadata: object) -> str:
    return json.dumps(metadata, allow_nan=False)
