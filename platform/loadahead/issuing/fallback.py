"""Fallback models. When a model fails, a more robust one makes the forecast, stored under the first model's name."""

from collections.abc import Sequence
from dataclasses import replace

from loadahead.domain.notes import Cause, Note
from loadahead.domain.runs import Kind
from loadahead.errors import NotEnoughData, reason
from loadahead.history.levels import level_changes_of
from loadahead.issuing.batch import Batch
from loadahead.issuing.draft import Result
from loadahead.issuing.predict import own_forecasts
from loadahead.issuing.request import Request
from loadahead.issuing.schedule import local_text
from loadahead.store.runs import ForecastRun

# From the most accurate to the most robust. The last needs only one reading.
FALLBACK_MODELS = {
    Kind.DAY_AHEAD: ("blend", "vanilla", "seasonal_naive"),
    Kind.NOWCAST: ("adaptive", "persistence", "seasonal_naive"),
}


def forecast(batch: Batch, requests: Sequence[Request]) -> list[Result]:
    """For each request its model's run, or that of the first fallback model that works, or else NotEnoughData."""
    results: dict[int, Result] = {}
    failures: dict[int, list[str]] = {position: [] for position in range(len(requests))}
    while waiting := [position for position in failures if position not in results]:
        tried = [requests[n].for_model(_chain(requests[n])[len(failures[n])]) for n in waiting]
        for position, attempt, result in zip(waiting, tried, own_forecasts(batch, tried), strict=True):
            request, failed = requests[position], failures[position]
            if isinstance(result, ForecastRun):
                stood_in = attempt.model != request.model
                results[position] = _in_its_name(request, result, failed) if stood_in else result
                continue
            failed.append(f"{attempt.model} failed: {reason(result)}")
            if len(failed) == len(_chain(request)):
                when, way_out = local_text(request.series, request.issued_at), "Import load first, or check --as-of."
                way_out += " A new series needs only a `size`." * (request.kind == Kind.DAY_AHEAD)
                results[position] = NotEnoughData(f"no forecast can be made at {when}: {failed[-1]}. {way_out}")
    return [results[position] for position in failures]


def _chain(request: Request) -> tuple[str, ...]:
    """The models to try, in order. A rerun starts with the model that made its original."""
    origin, fallbacks = request.original and request.original.origin, FALLBACK_MODELS[request.kind]
    first = (origin and origin.stand_in) or request.model
    chain = first, *fallbacks[fallbacks.index(first) + 1 if first in fallbacks else 0 :]
    # Only the first fallback model works without readings, so it is tried last if the series or book has a size.
    return tuple(dict.fromkeys([*chain, *fallbacks[: request.series.needs_no_readings or request.series.is_book]]))


def _in_its_name(request: Request, run: ForecastRun, failures: Sequence[str]) -> ForecastRun:
    # sql/store/scores.sql recognises a fallback run by its first words, "MODEL stood in", also in stored runs.
    note = Note.of(Cause.MODEL, "; ".join([f"{run.model} stood in", *failures]), act=True)
    metadata = {"levels": changes} if (changes := level_changes_of(run.prediction)) else None
    prediction = replace(run.prediction, track_record=None, metadata=metadata)
    origin = run.origin and replace(run.origin, stand_in=run.model)
    return replace(run, model=request.model, prediction=prediction, origin=origin, notes=[note, *run.notes])
