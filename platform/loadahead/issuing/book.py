"""A book's forecast. The horizon is cut where the members change, and each segment is forecast separately."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from loadahead.domain.notes import Cause, Note, some_of
from loadahead.domain.quantities import QUANTILES
from loadahead.domain.runs import Kind, WeatherSource
from loadahead.history.book.history import BookHistory
from loadahead.history.grid import Grid, start_of
from loadahead.history.levels import horizon_levels
from loadahead.issuing.batch import Batch, Forecaster
from loadahead.issuing.book_trainer import BookTrainer
from loadahead.issuing.draft import Draft
from loadahead.issuing.read import read_records
from loadahead.issuing.request import Request
from loadahead.issuing.trainer import Trainer
from loadahead.issuing.warm_up import Forecast, warm_up
from loadahead.models.base import Model, Prediction
from loadahead.models.inputs import Arrays, Inputs
from loadahead.quality.misses import widened
from loadahead.store.runs import ForecastRun
from loadahead.support.durations import DAY

# The key under which a run's metadata and track record entry store the members that it forecast (`Stays.record`).
MEMBERS = "members"


@dataclass(frozen=True)
class Segment:
    """Intervals of the horizon that have the same members."""

    intervals: slice
    trainer: BookTrainer


def trainers_of(batch: Batch, request: Request) -> Iterator[Trainer]:
    """The trainers that an issue needs. They are yielded lazily, so that a segment can reuse a fit just made."""
    trainer = batch.forecaster(request).trainer
    if isinstance(trainer, BookTrainer):
        yield from (segment.trainer for segment in _segments(trainer, request, urgent=False))
    else:
        yield trainer


def forecast_book(batch: Batch, make: Callable[[Batch, Sequence[Draft]], None], replay: Forecast, draft: Draft) -> None:
    """`make` takes drafts through the pipeline's steps, and `replay` issues the forecasts of a warm-up."""
    request, trainer = draft.request, draft.forecaster.trainer
    assert isinstance(trainer, BookTrainer)
    history, issued_at = trainer.history, request.issued_at
    draft.newest = history.inputs(issued_at, draft.model.predict_span, request.until)
    read_records(batch, [draft])
    warm_up(batch, [draft], replay)
    if draft.result is not None:
        return
    since = issued_at - draft.model.track_record_span
    stored = [(then, entry) for then, entry in draft.forecaster.track_record or () if since <= then < issued_at]
    draft.inputs = replace(draft.newest, track_record=stored)
    record = [(then, _for_listed_members(draft, history, then, entry)) for then, entry in stored]

    runs = []
    for segment in _segments(trainer, request, urgent=request.kind == Kind.NOWCAST and trainer.is_live):
        view = segment.trainer.history
        if view.series.size is None:
            # A book without any history borrows, like a new series.
            view.series = replace(view.series, size=view.unread_size(issued_at))
        # The members have readings from before the book's `starts`.
        as_started = replace(request, series=replace(request.series, starts=None, size=view.series.size))
        make(batch, [one := Draft(as_started, Forecaster(segment.trainer, record), segment.intervals)])
        if not isinstance(one.result, ForecastRun):
            draft.result = one.result
            return
        runs.append((segment, one.result))
    draft.result = _joined(draft, history, runs)


def _segments(trainer: BookTrainer, request: Request, urgent: bool) -> Iterator[Segment]:
    """The segments in which the book has any load."""
    history, issued_at = trainer.history, request.issued_at
    horizon = history.inputs(issued_at, DAY, request.until).horizon
    grid = Grid(start_of(horizon), request.horizon.step)
    # An interval belongs to the segment that contains its midpoint.
    cuts = {min(grid.position_after(moment - grid.step / 2), len(horizon)) for moment in history.changes(issued_at)}
    for first, end in pairwise(sorted({0, *cuts, len(horizon)})):
        middle = grid.time(first) + grid.step / 2
        if not history.with_members_at(middle).is_empty(issued_at):
            yield Segment(slice(first, end), trainer.for_members_at(middle, issued_at, urgent))


def _for_listed_members(draft: Draft, history: BookHistory, then: datetime, entry: Arrays) -> Arrays:
    """Blanks the days whose members were changed after the forecast. The errors of those days are not the model's."""
    record, kept = history.record_of(entry.get(MEMBERS), then), {}
    if MEMBERS in entry and history.members.stays.agree_with(record):
        return entry
    for name, (epochs, is_load) in draft.model.entry_layout(entry, draft.request.series).items():
        if is_load:
            is_stale = history.was_for_others(record, epochs.ravel(), draft.request.issued_at).reshape(epochs.shape)
            kept[name] = np.where(is_stale, np.nan, entry[name]).astype(entry[name].dtype)
    return entry | kept


def _joined(draft: Draft, history: BookHistory, runs: Sequence[tuple[Segment, ForecastRun]]) -> ForecastRun:
    """Joins the segments, with zero where the book has no members. Metadata come from the run that covers tomorrow."""
    request, inputs = draft.request, draft.newest
    horizon, start = inputs.horizon, start_of(inputs.horizon)
    load, bands = np.zeros(len(horizon)), np.zeros((len(horizon), len(QUANTILES)))
    temperature = np.full(len(horizon), np.nan)
    causes: dict[str, np.ndarray] = {}
    newcomers: set[str] = set()
    for segment, run in runs:
        prediction, intervals = run.prediction, segment.intervals
        # A nowcast needs only the last hours, so a member with a short history adds no uncertainty.
        doubts = segment.trainer.history.newcomers(request.issued_at) if request.kind == Kind.DAY_AHEAD else {}
        newcomers |= doubts.keys()
        load[intervals] = prediction.load[intervals]
        bands[intervals] = _bands(prediction, np.linalg.norm(list(doubts.values())).item())[intervals]
        for cause, values in (prediction.causes or {}).items():
            causes.setdefault(cause, np.zeros(len(horizon)))[intervals] = values[intervals]
        if prediction.temperature is not None:
            temperature[intervals] = prediction.temperature[intervals]

    tomorrow = horizon.searchsorted(request.end_of_day(0)) if request.kind == Kind.DAY_AHEAD else 0
    empty = ForecastRun(request.model, request.issued_at, inputs.step, horizon, Prediction(load), WeatherSource.NONE)
    main = next((run for segment, run in runs if segment.intervals.stop > tomorrow), runs[-1][1] if runs else empty)
    metadata = {key: value for key, value in (main.prediction.metadata or {}).items() if key != "levels"}
    if levels := horizon_levels(inputs, history.episodes(request.issued_at)).changes():
        metadata["levels"] = levels
    members = history.members.stays.record(start.timestamp(), (start + len(horizon) * inputs.step).timestamp())
    if request.kind == Kind.DAY_AHEAD:
        metadata[MEMBERS] = members.astype(int).tolist()
    entry = main.prediction.track_record
    entry = entry and _joined_entry(draft.model, inputs, entry, runs) | {MEMBERS: members}
    prediction = replace(main.prediction, load=load, bands=None if np.isnan(bands).any() else bands)
    prediction = replace(prediction, causes=causes or None, temperature=temperature)
    prediction = replace(prediction, metadata=metadata or None, track_record=entry)
    notes = [*_notes(history, request, newcomers), *dict.fromkeys(note for _, run in runs for note in run.notes)]
    shift, load_until = request.temperature_shift, main.load_until if runs else start
    return replace(main, prediction=prediction, temperature_shift=shift, load_until=load_until, notes=notes)


def _bands(prediction: Prediction, doubt: float) -> np.ndarray:
    """The bands, or NaN without any. They are widened by `doubt`, since the model treats estimated load as measured."""
    if (bands := prediction.bands) is None:
        return np.full((len(prediction.load), len(QUANTILES)), np.nan)
    return widened(prediction.load, bands, doubt * (np.ptp(bands, axis=1) > 0)) if doubt else bands


def _joined_entry(model: Model, inputs: Inputs, main: Arrays, runs: Sequence[tuple[Segment, ForecastRun]]) -> Arrays:
    """The track record entry in MW, for comparison with the load of the book's members at each time."""
    grid, entry = Grid(start_of(inputs.horizon), inputs.step), dict(main)
    for name, (epochs, is_load) in model.entry_layout(main, inputs.series).items():
        positions = np.clip(grid.positions(epochs), 0, len(inputs.horizon) - 1)
        joined = np.full_like(main[name], np.nan) if is_load else main[name]
        for segment, run in runs:
            own = (run.prediction.track_record or {}).get(name)
            if own is not None and own.shape == joined.shape:
                is_its = (positions >= segment.intervals.start) & (positions < segment.intervals.stop)
                joined = np.where(is_its, own * segment.trainer.history.gain if is_load else own, joined)
        entry[name] = joined.astype(main[name].dtype)
    return entry


def _notes(history: BookHistory, request: Request, newcomers: Collection[str]) -> Iterator[Note]:
    """Notes on members with few readings or none."""
    end = min(request.horizon.end(request.series, request.issued_at), request.series.in_service()[1])
    if end <= request.issued_at:
        return
    if newcomers:
        detail = (
            f"the load of {some_of(sorted(newcomers))} is estimated from few readings or none, "
            "so the forecast is less certain"
        )
        yield Note.of(Cause.YOUNG, detail, act=False)
    if names := history.lacking(request.issued_at, end):
        detail = (
            f"the load of {some_of(names)} is left out, because nothing is known about it. Import its readings, "
            "or configure its mean load (`size`) or a similar series (`like`)"
        )
        yield Note.of(Cause.LOAD, detail, act=bool(history.lacking(request.issued_at, min(end, request.end_of_day(1)))))
