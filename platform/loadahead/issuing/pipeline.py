"""The steps of every forecast: plan, refresh, read, train what is due, predict, check, review, reconcile and store.

Each step takes a batch, and one series is a batch of one. `issue` runs all the steps. Backtests and warm-ups
keep one `Batch` for many issues, and so enter at `forecast`. A hierarchy is reconciled once all its batches are done.
"""

from collections.abc import Sequence
from itertools import zip_longest

from loadahead.database.connection import Connection
from loadahead.database.transactions import batch_transaction
from loadahead.domain.notes import Cause, Note, Severity
from loadahead.domain.runs import Kind, Purpose
from loadahead.errors import NotEnoughData
from loadahead.history.lenders import refresh_lenders
from loadahead.history.refresh.queue import refresh_features
from loadahead.issuing import review
from loadahead.issuing.batch import Batch
from loadahead.issuing.draft import Result
from loadahead.issuing.plan import plan
from loadahead.issuing.request import Request
from loadahead.issuing.reruns import finish_reruns
from loadahead.issuing.schedule import local_text
from loadahead.parallel.batches import isolating_failures
from loadahead.parallel.results import Outcome
from loadahead.store.fits import save_fits
from loadahead.store.runs import ForecastRun, NewRun, save_runs

Queue = Sequence[Request]


def issue(connection: Connection, queues: Sequence[Queue], refreshed: bool = False) -> list[Outcome | Exception]:
    """Each queue holds one series' requests, all of one kind. They are done in order, until one fails.

    The first requests of all queues are stored in one transaction, then the second requests, and so on. So a series'
    published forecast neither waits for its other models nor fails with them.
    """
    outcomes: list[Outcome | Exception] = [Outcome() for _ in queues]
    if not refreshed:
        outcomes = [error or Outcome() for error in isolating_failures(connection, refresh, queues)]
    for requests in zip_longest(*queues):
        due = [n for n, request in enumerate(requests) if request and isinstance(outcomes[n], Outcome)]
        for n, result in zip(due, isolating_failures(connection, _issue, [requests[n] for n in due]), strict=True):
            outcomes[n] = _added(outcomes[n], requests[n], result)
    return outcomes


def forecast(batch: Batch, requests: Sequence[Request]) -> list[Result]:
    """Runs the steps from reading to reviewing. No two requests may be for the same series."""
    return finish_reruns(batch, requests, review.forecast(batch, requests))


def store_learning(batch: Batch) -> None:
    """Stores the new fits, and the warm-up runs that built a track record."""
    forecasters = list(batch.forecasters.values())
    save_fits(batch.connection, [fit for forecaster in forecasters for fit in forecaster.trainer.new])
    runs = [NewRun(one.trainer.history.series, run, Purpose.WARM_UP) for one in forecasters for run in one.warm_up_runs]
    save_runs(batch.connection, runs)


def refresh(connection: Connection, queues: Sequence[Queue]) -> list[None]:
    if lasts := [queue[-1] for queue in queues if queue]:
        fleet, until = [last.series for last in lasts], max(last.issued_at for last in lasts)
        refresh_features(connection, fleet, lasts[0].kind == Kind.DAY_AHEAD, until)
        if lasts[0].kind == Kind.DAY_AHEAD:
            refresh_lenders(connection, [(one[0].series, one[0].issued_at, one[-1].issued_at) for one in queues if one])
    return [None] * len(queues)


def _issue(connection: Connection, requests: Sequence[Request]) -> list[Outcome | Exception]:
    with batch_transaction(connection, len(requests)):
        planned = plan(connection, requests)
        due = [one for one in planned if isinstance(one, Request)]
        batch = Batch.of(connection, due)
        results = forecast(batch, due)
        store_learning(batch)
        made = [(one, run) for one, run in zip(due, results, strict=True) if isinstance(run, ForecastRun)]
        save_runs(connection, [NewRun(one.series, run, one.purpose, one.published) for one, run in made])
    said = (_said(request, result) for request, result in zip(due, results, strict=True))
    return [one if isinstance(one, Outcome) else next(said) for one in planned]


def _said(request: Request, run: Result) -> Outcome | Exception:
    if isinstance(run, Exception):
        return run
    if request.day_ahead_only:
        return Outcome()
    when = local_text(request.series, run.issued_at)
    stored_as = " as a rerun, in loadahead.forecast_hindsight" if request.purpose == Purpose.HINDSIGHT else ""
    done = f"{run.model} issued at {when}{stored_as}: {len(run.horizon)} intervals, weather {run.weather}"
    outcome, urgent = Outcome([done]), any(_needs_warning(request, note) for note in run.notes)
    if run.notes:
        (outcome.warnings if urgent else outcome.done).append(f"{run.model} at {when}: {run.fallback}")
    return outcome


def _needs_warning(request: Request, note: Note) -> bool:
    """Cron mails warnings. A miss of a model that only runs for comparison harms no reader."""
    is_read = request.published or request.purpose == Purpose.UNRECONCILED
    return note.severity == Severity.ACT and (is_read or note.cause != Cause.MISS)


def _added(outcome: Outcome | Exception, request: Request, result: Outcome | Exception) -> Outcome | Exception:
    assert isinstance(outcome, Outcome)
    if isinstance(result, NotEnoughData) and request.missed:
        # A missed issue that cannot be made must not block the newer issues.
        return outcome + Outcome([f"a missed issue of {request.model} is left out: {result}"])
    return result if isinstance(result, Exception) else outcome + result
