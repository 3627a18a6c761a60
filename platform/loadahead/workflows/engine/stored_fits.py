"""Trained models on their way into and out of the database."""

import json
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import safetensors.numpy
from psycopg.types.json import Jsonb

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_on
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


def read_fit(
    connection: Connection, series: Series, name: str, model: Model, setup: str, issued_at: datetime
) -> TrainedFit | None:
    """The newest fit that rests on nothing later than the issue."""
    scope = {"series_id": series.id, "model": name, "setup": setup, "issued_at": issued_at}
    row = execute_on(connection.cursor(binary=True), "queries/fits.latest", scope).fetchone()
    if row is None:
        return None
    fit = Fit(safetensors.numpy.load(row.arrays), row.facts)
    if row.format_version != model.format_version:
        fit = model.upgrade(fit, row.format_version)
    return TrainedFit(fit, setup, row.trained_at, row.rebuilt_at)


def packed(arrays: Arrays) -> bytes:
    return safetensors.numpy.save({name: np.array(array, order="C") for name, array in arrays.items()})


def strict_json(metadata: object) -> str:
    return json.dumps(metadata, allow_nan=False)
