"""The weighted average of two networks that Yuan et al. compare against."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from loadahead.domain.series import Series
from loadahead.models.base import EntryArray, Fit, Model, Prediction
from loadahead.models.dayahead.yuan.ann import Ann
from loadahead.models.dayahead.yuan.rnn import RnnSettings, UnselectedRnn
from loadahead.models.inputs import Arrays, Inputs
from loadahead.support.durations import DAY

MEMBERS = ("ann", "rnn")
# A day is full when this share of its intervals has a reading.
FULL_DAY = 0.8


class Mix(Model):
    """Yuan et al. 2021, section 3.5: `ann`, and an RNN with neither Lasso selection nor temperature calibration.

    Each is weighted by the inverse of its MAPE on the latest full day. If that day has zero or negative load, the
    absolute error replaces the MAPE. With no full day in the last two weeks, the weights are equal.
    """

    Settings = RnnSettings
    fit_span = Ann.fit_span
    predict_span = Ann.predict_span
    rebuild_every = Ann.refit_every
    track_record_span = 14 * DAY
    # Yesterday's day-ahead forecast was issued two days ago.
    warm_up = 2 * DAY
    uses_weather = True
    uses_raw_weather = True

    def fit(self, inputs: Inputs, previous: Fit | None = None) -> Fit:
        fits = {
            "ann": Ann().fit(inputs) if previous is None else _member(previous, "ann"),
            "rnn": UnselectedRnn(self.settings).fit(_uncalibrated(inputs)),
        }
        arrays = {f"{name}/{key}": array for name, fit in fits.items() for key, array in fit.arrays.items()}
        return Fit(arrays, {name: fit.metadata for name, fit in fits.items()})

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        ann = Ann().predict(_member(fit, "ann"), inputs)
        rnn = UnselectedRnn(self.settings).predict(_member(fit, "rnn"), _uncalibrated(inputs))
        forecasts, weights = np.column_stack([ann.load, rnn.load]), member_weights(inputs)
        return Prediction(
            forecasts @ weights,
            notes=ann.notes or rnn.notes,
            metadata={"member_weights": dict(zip(MEMBERS, weights.tolist(), strict=True))},
            track_record={"seconds": inputs.horizon.as_unit("s").asi8, "forecasts": forecasts},
        )

    def entry_layout(self, entry: Arrays, series: Series) -> dict[str, EntryArray]:
        return {"forecasts": EntryArray(entry["seconds"][:, None], is_load=True)}


def member_weights(inputs: Inputs) -> np.ndarray:
    """From the latest full day that an earlier issue forecast. Equal until there is one."""
    for back in range(1, Mix.track_record_span.days + 1):
        day = inputs.today - back * DAY
        if (errors := _errors(inputs, inputs.series.midnight(day), inputs.series.midnight(day + DAY))) is not None:
            inverse = 1 / np.maximum(errors, 1e-12)
            return inverse / inverse.sum()
    return np.full(len(MEMBERS), 1 / len(MEMBERS))


def _errors(inputs: Inputs, start: datetime, end: datetime) -> np.ndarray | None:
    """Each member's error on one day, in the newest forecast made before it began."""
    load = inputs.load if inputs.recorded_load is None else inputs.recorded_load
    actual = load[start : end - inputs.step].dropna()
    earlier = [entry for issued_at, entry in inputs.track_record if issued_at <= start]
    if not earlier or len(actual) < FULL_DAY * (end - start) / inputs.step:
        return None
    forecasts = pd.DataFrame(earlier[-1]["forecasts"], index=earlier[-1]["seconds"])
    misses = forecasts.reindex(actual.index.as_unit("s").asi8).to_numpy() - actual.to_numpy()[:, None]
    if np.isnan(misses).any():
        return None
    # A percentage of zero or negative load means nothing, so the absolute error serves then.
    return np.abs(misses / actual.to_numpy()[:, None] if actual.min() > 0 else misses).mean(axis=0)


def _member(fit: Fit, name: str) -> Fit:
    prefix = f"{name}/"
    arrays = {key.removeprefix(prefix): array for key, array in fit.arrays.items() if key.startswith(prefix)}
    return Fit(arrays, fit.metadata[name])


def _uncalibrated(inputs: Inputs) -> Inputs:
    return replace(inputs, weather=inputs.raw_weather or inputs.weather)
