"""Each model's own forecasts for a batch: read, train what is due, predict and check."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.domain.runs import Kind, Purpose
from loadahead.errors import NotEnoughData, reason
from loadahead.issuing.batch import Batch
from loadahead.issuing.book import forecast_book
from loadahead.issuing.check import check_forecast, check_readings, plausible
from loadahead.issuing.draft import Draft, Result, for_each, unfinished
from loadahead.issuing.read import gather_inputs, read
from loadahead.issuing.request import Request
from loadahead.issuing.warm_up import warm_up
from loadahead.models.base import Prediction
from loadahead.models.registry import model_names
from loadahead.quality.episodes import State
from loadahead.store.runs import ForecastRun
from loadahead.support.logs import log

# The errors that a damaged stored fit raises. Such a fit is replaced when its prediction fails.
_DAMAGED_FIT = (LookupError, TypeError, ValueError)


def own_forecasts(batch: Batch, requests: Sequence[Request]) -> list[Result]:
    """For each request its run, or why the model failed. No two may be for the same series and model."""
    drafts = [Draft(request, batch.forecaster(request)) for request in requests]
    for_each(drafts, _recall)
    new = unfinished(drafts)
    for_each((one for one in new if one.request.series.is_book), partial(forecast_book, batch, _make, own_forecasts))
    _make(batch, unfinished(new))
    for draft in new:
        _remember(draft)
    return [draft.result for draft in drafts if draft.result is not None]


def _make(batch: Batch, new: Sequence[Draft]) -> None:
    if not new:
        return
    read(batch, new)
    for_each(new, check_readings)
    for_each(new, _train)
    for_each(new, gather_inputs)
    for_each(new, _learn_news)
    _add_others(batch, unfinished(new))
    warm_up(batch, unfinished(new), own_forecasts)
    _add_lenders(batch, unfinished(new))
    for_each(new, _add_track_record)
    _predict(unfinished(new))
    for_each(new, check_forecast)


def _recall(draft: Draft) -> None:
    latest = draft.forecaster.latest
    if latest and latest.issued_at == draft.request.issued_at and not draft.request.is_variation:
        draft.result = latest


def _remember(draft: Draft) -> None:
    forecaster, run = draft.forecaster, draft.result
    if isinstance(run, ForecastRun) and not draft.request.is_variation:
        forecaster.latest = run
        if run.prediction.track_record and forecaster.track_record is not None:
            forecaster.track_record = [*draft.inputs.track_record, (run.issued_at, run.prediction.track_record)]


def _train(draft: Draft) -> None:
    trainer, request = draft.forecaster.trainer, draft.request
    urgent = request.kind == Kind.NOWCAST and trainer.is_live
    draft.fit, trouble = trainer.fit_for(request.issued_at, urgent=urgent)
    draft.notes += filter(None, [trouble])


def _learn_news(draft: Draft) -> None:
    has_news = False
    with suppress(*_DAMAGED_FIT):
        has_news = not draft.request.is_variation and draft.forecaster.trainer.notice_news(draft.inputs)
    if has_news:
        _train(draft)


def _add_others(batch: Batch, drafts: Sequence[Draft]) -> None:
    """The forecasts that `blend_with` names: imported ones, and those of other models, which are made here."""
    named = [(draft, name) for draft in drafts if draft.model.uses_others for name in draft.request.series.blend_with]
    members = [draft.request.for_model(name) for draft, name in named if name in model_names()]
    results = iter(own_forecasts(batch, members) if members else ())
    for draft, name in named:
        if name not in model_names():
            load = draft.history.imported(name, draft.inputs)
            if np.isnan(load).all():
                absent = f"the forecast was made without {name}, which had no forecast"
                draft.notes.append(Note.of(Cause.OUTSIDE_FORECAST, absent, act=False, subject=name))
        elif isinstance(run := next(results), ForecastRun):
            load = run.prediction.load
        else:
            load = np.full(len(draft.inputs.horizon), np.nan)
            failed = f"the forecast was made without {name}, which had no forecast ({reason(run)})"
            draft.notes.append(Note.of(Cause.MODEL, failed, act=False))
        if draft.intervals:
            # Outside this segment, the other forecast is for different members of the book.
            load = np.where(np.isin(positions := np.arange(len(load)), positions[draft.intervals]), load, np.nan)
        draft.inputs = replace(draft.inputs, others={**draft.inputs.others, name: draft.levels.unshifted(load)})


def _add_lenders(batch: Batch, drafts: Sequence[Draft]) -> None:
    young = []
    for draft in drafts:
        with suppress(*_DAMAGED_FIT):
            young += [draft] if draft.model.borrows(draft.fit, draft.inputs) else []
    for draft, lenders in zip(young, batch.lenders.of([draft.inputs for draft in young]), strict=True):
        draft.inputs = replace(draft.inputs, lenders=lenders)


def _add_track_record(draft: Draft) -> None:
    issued_at = draft.request.issued_at
    since = max(issued_at - draft.model.track_record_span, draft.history.first_load_at(issued_at))
    record = [entry for entry in draft.forecaster.track_record or () if since <= entry[0] < issued_at]
    if any(episode.state == State.WITHDRAWN for episode in draft.history.episodes(issued_at)):
        record = [entry for entry in record if not draft.history.is_misled(entry[0], issued_at)]
    is_shown = not draft.request.is_variation and draft.request.purpose != Purpose.WARM_UP
    draft.inputs = replace(draft.inputs, track_record=record, repeated=draft.repeated, wants_causes=is_shown)


def _predict(drafts: Sequence[Draft]) -> None:
    """A model that works in batches gets all its series that have the same settings in one call."""
    groups: dict[tuple[str, str], list[Draft]] = {}
    for draft in drafts:
        groups.setdefault((draft.request.model, repr(draft.forecaster.trainer.settings)), []).append(draft)
    for group in groups.values():
        for draft, prediction in zip(group, _predicted_together(group), strict=True):
            for_each([draft], partial(_accept, prediction))


def _predicted_together(group: Sequence[Draft]) -> Sequence[Prediction | None]:
    """None for each draft that must be predicted separately, so that one series' failure spares the others."""
    if len(group) > 1 and group[0].model.works_in_batches:
        try:
            return group[0].model.predict_many([draft.fit for draft in group], [draft.inputs for draft in group])
        except Exception:
            log.debug("%s failed for a batch, whose series go one by one:", group[0].request.model, exc_info=True)
    return [None] * len(group)


def _accept(prediction: Prediction | None, draft: Draft) -> None:
    trainer, inputs, borrows = draft.forecaster.trainer, draft.inputs, draft.model.uses_lenders
    try:
        draft.prediction = plausible(prediction or draft.model.predict_many([draft.fit], [inputs])[0], inputs, borrows)
    except Exception as error:
        if isinstance(error, NotEnoughData) or not trainer.forget(inputs.issued_at):
            raise
        _train(draft)
        broken = f"the stored model did not work ({reason(error)}), so it was trained again"
        draft.notes.append(Note.of(Cause.MODEL, broken, act=False))
        draft.prediction = plausible(draft.model.predict_many([draft.fit], [inputs])[0], inputs, borrows)
