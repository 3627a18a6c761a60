"""Repeating forecasts with observed weather, to tell the weather forecast's error from the model's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from loadahead.database.bulk import read_numbers_of_each
from loadahead.database.connection import Connection
from loadahead.database.statements import execute_each
from loadahead.domain.runs import Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.history.known import Horizon
from loadahead.issuing.batch import Batch
from loadahead.issuing.draft import Result
from loadahead.issuing.request import Request
from loadahead.issuing.review import forecast
from loadahead.store.runs import ForecastRun


def awaiting_hindsight(connection: Connection, fleet: Sequence[Series]) -> list[list[Request]]:
    """For each series, the reruns of its recent published forecasts whose day-ahead weather has been observed since."""
    found = execute_each(connection, "store/reruns.awaiting", [{"series_id": series.id} for series in fleet])
    return [
        [rerun_of(Request(s, run.model, run.issued_at, Horizon(s.interval, run.days_ahead))) for run in runs]
        for s, runs in zip(fleet, found, strict=True)
    ]


def rerun_of(request: Request) -> Request:
    """The request's rerun with observed weather, up to the end of the next day."""
    return replace(request, purpose=Purpose.HINDSIGHT, rerun_weather=WeatherSource.OBSERVED, day_ahead_only=True)


def finish_reruns(batch: Batch, requests: Sequence[Request], results: Sequence[Result]) -> list[Result]:
    """Prepares the results of reruns for storing. Other results are returned unchanged."""
    finished = list(results)
    positions = [n for n, request in enumerate(requests) if _saw_other_inputs(request, results[n])]
    for position, result in zip(positions, _moved(batch, [(requests[n], results[n]) for n in positions]), strict=True):
        finished[position] = result
    return [
        _as_stored(request, result) if request.rerun_weather and isinstance(result, ForecastRun) else result
        for request, result in zip(requests, finished, strict=True)
    ]


def _saw_other_inputs(request: Request, rerun: Result) -> bool:
    """Whether more than the weather may differ from its original, as when readings came late or were corrected."""
    if request.original is None or not isinstance(rerun, ForecastRun):
        return False
    return rerun.origin is None or rerun.origin != request.original.origin


def _moved(batch: Batch, reruns: Sequence[tuple[Request, Result]]) -> list[Result]:
    """Each stored forecast plus the effect of the weather alone.

    That effect is the difference between two runs on today's inputs: one with the observed weather, and a control run
    with the original's weather.
    """
    originals = [request.original for request, _ in reruns if request.original]
    controls = [replace(one, rerun_weather=had.weather) for (one, _), had in zip(reruns, originals, strict=True)]
    scopes = [{"run_id": original.run_id} for original in originals]
    stored = read_numbers_of_each(batch.connection, "store/reruns.original", scopes)
    moved: list[Result] = []
    for (_, observed), control, values in zip(reruns, forecast(batch, controls), stored, strict=True):
        assert isinstance(observed, ForecastRun)
        moved.append(_with_difference(observed, control, values) if isinstance(control, ForecastRun) else control)
    return moved


def _with_difference(observed: ForecastRun, control: ForecastRun, stored: np.ndarray) -> ForecastRun:
    _, here, there = np.intersect1d(observed.horizon.as_unit("s").asi8, stored[:, 0], return_indices=True)
    prediction, move = observed.prediction, np.zeros(len(observed.horizon))
    move[here] = stored[there, 1] - control.prediction.load[here]
    bands = None if prediction.bands is None else prediction.bands + move[:, None]
    return replace(observed, prediction=replace(prediction, load=prediction.load + move, bands=bands))


def _as_stored(request: Request, run: ForecastRun) -> ForecastRun:
    prediction = replace(run.prediction, track_record=None, metadata=None)
    run = replace(run, origin=None)
    if not request.day_ahead_only:
        return replace(run, prediction=prediction)
    kept = run.horizon < request.end_of_day(1)
    prediction = replace(prediction, load=prediction.load[kept], bands=None, causes=None, temperature=None)
    return replace(run, horizon=run.horizon[kept], prediction=prediction)
