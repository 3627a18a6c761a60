"""Reading the inputs of a batch's forecasts, with one database round trip for each kind of input."""

from collections.abc import Sequence
from datetime import timedelta

from loadahead.domain.runs import WeatherSource
from loadahead.history.known import History
from loadahead.issuing.batch import Batch
from loadahead.issuing.check import without_screened
from loadahead.issuing.draft import Draft
from loadahead.issuing.trainer import read_stored_fits
from loadahead.issuing.watch import WATCHED
from loadahead.store.track_records import WantedRecord, read_track_records


def read(batch: Batch, drafts: Sequence[Draft]) -> None:
    History.read_episodes([draft.history for draft in drafts])
    read_stored_fits(batch.connection, [(draft.forecaster.trainer, draft.request.issued_at) for draft in drafts])
    History.read_loads([(draft.history, draft.request.issued_at - _load_span(draft)) for draft in drafts])
    read_records(batch, drafts)


def read_records(batch: Batch, drafts: Sequence[Draft]) -> None:
    if batch.stored:
        unread = [draft for draft in drafts if draft.lacks_track_record]
        for draft, record in zip(unread, read_track_records(batch.connection, map(_wanted, unread)), strict=True):
            draft.stored_record = record


def gather_inputs(draft: Draft) -> None:
    """Collects the model's inputs, except for its track record and other models' forecasts."""
    request, model = draft.request, draft.model
    inputs, draft.weather = draft.forecaster.trainer.inputs(
        request.issued_at, model.predict_span, request.rerun_weather, request.temperature_shift, request.until
    )
    if model.uses_past_forecasts:
        inputs = draft.history.with_last_two(inputs, draft.weather.label)
    draft.inputs = without_screened(inputs, draft.screened)


def _load_span(draft: Draft) -> timedelta:
    is_due = draft.model.learns and draft.forecaster.trainer.is_due(draft.request.issued_at)
    return max(draft.model.predict_span, WATCHED, draft.model.fit_span if is_due else WATCHED)


def _wanted(draft: Draft) -> WantedRecord:
    request = draft.request
    observed = request.weather == WeatherSource.OBSERVED
    return WantedRecord(request.series, request.model, observed, request.issued_at, draft.model.track_record_span)
