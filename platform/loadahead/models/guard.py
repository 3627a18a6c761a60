"""The boundary around a model from another package. A mistake there must end in a fallback, and spoil nothing else."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from loadahead.errors import LoadaheadError
from loadahead.models.base import EXPLANATION_PARTS, Fit, Model, Prediction
from loadahead.models.inputs import Arrays, Inputs
from loadahead.quantities import QUANTILES


def guarded(model_class: Any) -> type[Model]:
    class Guarded(model_class):
        @property
        def learns(self) -> bool:
            return model_class.fit is not Model.fit

        def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
            with _staying_alive():
                return _as_stored(super().fit(_own_copy(inputs), previous))

        def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
            with _staying_alive():
                return _well_formed(super().predict(_as_stored(fit), _own_copy(inputs)), inputs.horizon)

    return Guarded


@contextmanager
def _staying_alive() -> Iterator[None]:
    try:
        yield
    except SystemExit as error:
        raise LoadaheadError(f"it tried to end the program with exit({error.code!r})") from None


def _own_copy(inputs: Inputs) -> Inputs:
    """Later issues and other models read the same arrays."""
    return replace(
        inputs,
        load=inputs.load.copy(),
        calendar=inputs.calendar.copy(),
        weather=inputs.weather and replace(inputs.weather, hourly=inputs.weather.hourly.copy()),
        drivers={name: values.copy() for name, values in inputs.drivers.items()},
    )


def _as_stored(fit: Any) -> Fit:
    """A copy as the database would give it back, so that a backtest, which stores no fit, behaves as live runs do."""
    if not isinstance(fit, Fit):
        raise LoadaheadError(f"its fit() returned {type(fit).__name__}, not a loadahead.Fit")
    return Fit(_numeric(fit.arrays), _as_json(fit.metadata))


def _numeric(given: Any) -> Arrays:
    arrays = {name: np.array(values) for name, values in given.items()}
    for name, array in arrays.items():
        if not isinstance(name, str) or array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
            raise LoadaheadError(f"its array {name!r} cannot be stored: it needs a name, and numbers as its values")
    return arrays


def _as_json(metadata: Any) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if not isinstance(value, np.generic):
            raise TypeError(f"it holds a {type(value).__name__}")
        return value.item()

    try:
        return dict(json.loads(json.dumps(metadata, allow_nan=False, default=plain)))
    except (TypeError, ValueError) as error:
        raise LoadaheadError(f"its metadata cannot be stored as JSON: {error}") from None


def _well_formed(prediction: Any, horizon: pd.DatetimeIndex) -> Prediction:
    if not isinstance(prediction, Prediction):
        raise LoadaheadError(f"its predict() returned {type(prediction).__name__}, not a loadahead.Prediction")
    rows, bands, parts = len(horizon), prediction.bands, prediction.parts
    return Prediction(
        _table("load", prediction.load, (rows,)),
        None if bands is None else np.sort(_table("bands", bands, (rows, len(QUANTILES))), axis=1),
        None if parts is None else _table("parts", parts, (rows, min(np.shape(parts)[-1], len(EXPLANATION_PARTS)))),
        str(prediction.fallback) if prediction.fallback else None,
        None if prediction.metadata is None else _as_json(prediction.metadata),
        None if prediction.state is None else _numeric(prediction.state),
    )


def _table(name: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    table = np.array(values, dtype=float)
    if table.shape != shape:
        raise LoadaheadError(f"it gave {name} of shape {table.shape}, where {shape} is needed")
    if not np.isfinite(table).all():
        raise LoadaheadError(f"it gave {name} with values that are not numbers")
    return table
