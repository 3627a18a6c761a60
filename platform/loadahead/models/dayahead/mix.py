"""The weighted average of two networks that Yuan et al. compare against."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from loadahead.durations import DAY
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.dayahead.ann import Ann
from loadahead.models.dayahead.rnn import RnnSettings, UnselectedRnn
from loadahead.models.known import Known

MEMBERS = ("ann", "rnn")
# A day is full when this share of its intervals has a reading.
FULL_DAY = 0.8


class Mix(Model):
    """Yuan et al. 2021, section 3.5: `ann`, and an RNN with neither Lasso selection nor temperature calibration.

    Each is weighted by the inverse of its MAPE on the latest full day.
    """

    Settings = RnnSettings
    fit_span = Ann.fit_span
    predict_span = Ann.predict_span
    rebuild_every = Ann.refit_every
    memo_span = 14 * DAY
    # Yesterday's day-ahead forecast was issued two days ago.
    warm_up = 2 * DAY
    uses_weather = True
    uses_raw_weather = True

    def fit(self, known: Known, previous: Fit | None = None) -> Fit:
        fits = {
            "ann": Ann().fit(known) if previous is None else _member(previous, "ann"),
            "rnn": UnselectedRnn(self.settings).fit(_uncalibrated(known)),
        }
        arrays = {f"{name}/{key}": array for name, fit in fits.items() for key, array in fit.arrays.items()}
        return Fit(arrays, {name: fit.facts for name, fit in fits.items()})

    def predict(self, fit: Fit, known: Known) -> Prediction:
        ann = Ann().predict(_member(fit, "ann"), known)
        rnn = UnselectedRnn(self.settings).predict(_member(fit, "rnn"), _uncalibrated(known))
        forecasts, weights = np.column_stack([ann.load, rnn.load]), member_weights(known)
        return Prediction(
            forecasts @ weights,
            fallback=ann.fallback or rnn.fallback,
            facts={"member_weights": dict(zip(MEMBERS, weights.tolist(), strict=True))},
            memo={"seconds": known.horizon.as_unit("s").asi8, "forecasts": forecasts},
        )


def member_weights(known: Known) -> np.ndarray:
    """From the latest full day that an earlier issue forecast. Equal until there is one."""
    for back in range(1, Mix.memo_span.days + 1):
        day = known.today - back * DAY
        if (errors := _errors(known, known.series.midnight(day), known.series.midnight(day + DAY))) is not None:
            inverse = 1 / np.maximum(errors, 1e-12)
            return inverse / inverse.sum()
    return np.full(len(MEMBERS), 1 / len(MEMBERS))


def _errors(known: Known, start: datetime, end: datetime) -> np.ndarray | None:
    """Each member's error on one day, in the newest forecast made before it began."""
    actual = known.load[start : end - known.step].dropna()
    earlier = [memo for issued_at, memo in known.memos if issued_at <= start]
    if not earlier or len(actual) < FULL_DAY * (end - start) / known.step:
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
    return Fit(arrays, fit.facts[name])


def _uncalibrated(known: Known) -> Known:
    return replace(known, weather=known.raw_weather or known.weather)
