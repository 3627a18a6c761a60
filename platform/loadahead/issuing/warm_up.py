"""Giving a model a track record from its first issue on, by replaying the weeks before."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import zip_longest

from loadahead.domain.runs import Purpose
from loadahead.errors import LoadaheadError
from loadahead.issuing.batch import Batch
from loadahead.issuing.draft import Draft, Result
from loadahead.issuing.request import Request
from loadahead.store.runs import ForecastRun
from loadahead.support.durations import DAY

Forecast = Callable[[Batch, Sequence[Request]], list[Result]]


def warm_up(batch: Batch, drafts: Sequence[Draft], forecast: Forecast) -> None:
    """Remakes the outdated entries of a stored track record. Without a record, replays the model's `warm_up` span."""
    cold = [draft for draft in drafts if draft.lacks_track_record]
    replay, queues = batch.for_warm_up(), []
    for draft in cold:
        record = draft.forecaster.track_record = [(then, entry) for then, entry in draft.stored_record if entry]
        if requests := [_replayed(draft.request, issued_at) for issued_at in _issues_to_replay(draft)]:
            replay.forecaster(requests[0]).track_record = [one for one in record if one[0] < requests[0].issued_at]
            queues.append([(draft, request) for request in requests])
    for day in zip_longest(*queues):
        due = [(draft, request) for draft, request in filter(None, day) if draft.result is None]
        for (draft, _), result in zip(due, forecast(replay, [request for _, request in due]), strict=True):
            _keep(draft, result)


def _issues_to_replay(draft: Draft) -> list[datetime]:
    series, issued_at, span = draft.request.series, draft.request.issued_at, draft.model.warm_up
    if any(entry for _, entry in draft.stored_record):
        return [then for then, entry in draft.stored_record if entry is None and then >= issued_at - span]
    local = issued_at.astimezone(series.zone)
    issues = [series.at(local.date() - days * DAY, local.time()) for days in range(span.days, 0, -1)]
    if not series.needs_no_readings:
        return issues
    # A forecast from its `size` alone adds nothing to the record.
    load = draft.history.inputs(issued_at, draft.model.predict_span).load
    read = load.index[load.abs() > 0]
    return [then for then in issues if len(read) and then > read[0]]


def _replayed(request: Request, issued_at: datetime) -> Request:
    asked = (request.series, request.model, issued_at, request.horizon, request.weather, Purpose.WARM_UP)
    return Request(*asked, retrain=request.retrain, settings=request.settings)


def _keep(draft: Draft, result: Result) -> None:
    forecaster = draft.forecaster
    if isinstance(result, ForecastRun):
        forecaster.warm_up_runs.append(result)
        if entry := result.prediction.track_record:
            entries = [*(forecaster.track_record or ()), (result.issued_at, entry)]
            forecaster.track_record = sorted(entries, key=lambda dated: dated[0])
    elif not isinstance(result, LoadaheadError):
        draft.fail(result)
