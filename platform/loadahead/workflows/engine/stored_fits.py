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
from loadahead.models.base import Fit, Model
from loadahead.models.inputs import Arrays
from loadahead.series import Series


@dataclass(frozen=True)
class TrainedFit:
    fit: Fit
    setup: str
    trained_at: datetime
    rebuilt_at: datetime


def save_fit(connection: Connection, series: Series, name: str, model: Model, trained: TrainedFit) -> None:
    execute(
        connection,
        "queries/fits.save",
        series_id=series.id,
        model=name,
        trained_at=trained.trained_at,
        rebuilt_at=trained.rebuilt_at,
        setup=trained.setup,
        format_version=model.format_version,
        facts=Jsonb(trained.fit.metadata, dumps=strict_json),
        arrays=packed(trained.fit.arrays),
    )


def read_fits(connection: Connection, wanted: Sequence[tuple[Series, str, str, datetime]]) -> list[Any]:
    """For each series, model, setup and issue: the row of the newest fit that rests on nothing later, or None."""
    scopes = [
        {"series_id": series.id, "model": name, "setup": setup, "issued_at": issued_at}
        for series, name, setup, issued_at in wanted
    ]
    return [rows[0] if rows else None for rows in execute_each(connection, "queries/fits.latest", scopes, binary=True)]


def unpacked_fit(row: Any, model: Model, setup: str) -> TrainedFit:
    fit = Fit(safetensors.numpy.load(row.arrays), row.facts)
    if row.format_version != model.format_version:
        fit = model.upgrade(fit, row.format_version)
    return TrainedFit(fit, setup, row.trained_at, row.rebuilt_at)


def packed(arrays: Arrays) -> bytes:
    return safetensors.numpy.save({name: np.array(array, order="C") for name, array in arrays.items()})


def strict_json(metadata: object) -> str:
    return json.dumps(metadata, allow_nan=False)
