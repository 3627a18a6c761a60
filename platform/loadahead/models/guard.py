"""Wraps a model from another package, so that a mistake in it causes a fallback and affects nothing else."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from loadahead.domain.notes import Cause, Note
from loadahead.domain.quantities import QUANTILES
from loadahead.errors import LoadaheadError
from loadahead.models.base import CAUSES, Fit, Model, Prediction
from loadahead.models.inputs import Arrays, Inputs


def guarded(model_class: Any) -> type[Model]:
    class Guarded(model_class):
        @property
        def learns(self) -> bool:
            return model_class.fit is not Model.fit

        def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
            with _staying_alive():
                return _as_stored(super().fit(_own_copy(inputs), previous))

        @property
        def works_in_batches(self) -> bool:
            return model_class.predict_many is not Model.predict_many

        def predict_many(self, fits: Sequence[Fit], inputs: Sequence[Inputs]) -> list[Prediction]:
            with _staying_alive():
                predictions = list(super().predict_many(list(map(_as_stored, fits)), list(map(_own_copy, inputs))))
            if len(predictions) != len(inputs):
                raise LoadaheadError(f"its predict_many() gave {len(predictions)} predictions for {len(inputs)} inputs")
            return [_well_formed(one, given.horizon) for one, given in zip(predictions, inputs, strict=True)]

    return Guarded


@contextmanager
def _staying_alive() -> Iterator[None]:
    try:
        yield
    except SystemExit as error:
        raise LoadaheadError(f"it tried to end the program with exit({error.code!r})") from None


def _own_copy(inputs: Inputs) -> Inputs:
    """A copy that the model may change, since later issues and other models read the same arrays."""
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
    prediction = _in_todays_order(prediction)
    rows, bands = len(horizon), prediction.bands
    try:
        causes, notes = _causes(prediction, rows), []
    except (LoadaheadError, TypeError, ValueError) as error:
        causes, notes = None, [Note.of(Cause.MODEL, f"the model's causes were left out: {error}", act=False)]
    return Prediction(
        _table("load", prediction.load, (rows,)),
        None if bands is None else np.sort(_table("bands", bands, (rows, len(QUANTILES))), axis=1),
        str(prediction.fallback) if prediction.fallback else None,
        causes,
        None if prediction.metadata is None else _as_json(prediction.metadata),
        None if prediction.track_record is None else _numeric(prediction.track_record),
        notes,
    )


def _in_todays_order(prediction: Prediction) -> Prediction:
    """In release 0.2.1 the third argument was `parts`, and the fourth `fallback`."""
    third: Any = prediction.fallback
    fourth: Any = prediction.causes
    if np.ndim(third) == 2 or (third is None and isinstance(fourth, str)):
        return replace(prediction, parts=third, fallback=fourth, causes=None)
    return prediction


def _causes(prediction: Prediction, rows: int) -> dict[str, np.ndarray] | None:
    given: Any = prediction.causes if prediction.parts is None else _from_parts(prediction.parts)
    if given is None:
        return None
    if not isinstance(given, Mapping | pd.DataFrame):
        raise LoadaheadError(f"it gave a {type(given).__name__}, where a dict from each cause to its values is needed")
    if unknown := [name for name in given if name not in CAUSES]:
        raise LoadaheadError(f"it gave the unknown cause {unknown[0]!r} (choose from {', '.join(CAUSES)})")
    return {name: _table(name, given[name], (rows,)) for name in given} or None


def _from_parts(parts: np.ndarray) -> dict[str, np.ndarray]:
    """Causes from release 0.2.1's `parts`, whose columns had this order. Its weather column included the sun's."""
    columns = np.array(parts, dtype=float).T
    causes = dict(zip(("calendar", "temperature", "recent_load", "drivers", "sun"), columns, strict=False))
    return causes | ({"temperature": causes["temperature"] - causes["sun"]} if "sun" in causes else {})


def _table(name: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    try:
        table = np.array(values, dtype=float)
    except (TypeError, ValueError):
        table = np.full(shape, np.nan)
    if table.shape != shape:
        raise LoadaheadError(f"it gave {name} of shape {table.shape}, where {shape} is needed")
    if not np.isfinite(table).all():
        raise LoadaheadError(f"it gave {name} with values that are not numbers")
    return table
