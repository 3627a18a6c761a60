"""Training models ahead of their use, and storing them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import psycopg

from loadahead.database.connection import Connection
from loadahead.domain.runs import Kind, WeatherSource
from loadahead.domain.series import Series
from loadahead.errors import LoadaheadError, NotEnoughData, reason
from loadahead.history.known import History, Horizon, SharedReads
from loadahead.issuing.batch import Batch
from loadahead.issuing.book import trainers_of
from loadahead.issuing.pipeline import Queue, store_learning
from loadahead.issuing.request import Request
from loadahead.issuing.trainer import read_stored_fits
from loadahead.models.registry import model_names
from loadahead.parallel.results import Outcome
from loadahead.store.runs import lock_series

# A nowcast cannot wait for a network to train, so nowcast training has a separate lock.
_LOCKS = {Kind.DAY_AHEAD: str(Kind.DAY_AHEAD), Kind.NOWCAST: f"{Kind.NOWCAST} training"}


def day_ahead_requests(series: Series, issued_at: datetime, days_ahead: int, weather: WeatherSource) -> Queue:
    members = [name for name in series.blend_with if name in model_names() and "blend" in series.models]
    horizon, names = Horizon(series.interval, days_ahead), dict.fromkeys([*series.models, *members])
    return [Request(series, name, issued_at, horizon, weather) for name in names]


def nowcast_requests(series: Series, issued_at: datetime) -> Queue:
    issued_at, horizon = series.floor(issued_at, series.measured_every), Horizon.of_nowcast(series)
    return [Request(series, name, issued_at, horizon) for name in series.nowcast_models]


def train_due(
    connection: Connection, queues: Sequence[Queue], force: bool = False, skip_unused: bool = False
) -> list[Outcome | Exception]:
    """Each queue holds one series' requests for one issue. A training may be long, so it locks only its series.

    With `skip_unused`, a model that trains quickly gets its first fit only when it is first used.
    """
    shared = SharedReads(connection)
    batch = Batch.of(connection, [queue[0] for queue in queues if queue], shared=shared)
    History.read_episodes(list(batch.histories.values()))
    read_stored_fits(connection, [(batch.forecaster(one).trainer, one.issued_at) for queue in queues for one in queue])
    if skip_unused:
        queues = [[one for one in queue if not _can_wait(batch, one)] for queue in queues]
    return [
        _train(Batch.of(connection, queue[:1], shared=shared), queue, force)
        if any(force or batch.forecaster(one).trainer.is_due(one.issued_at) for one in queue)
        else Outcome([f"{one.model} is up to date" for one in queue])
        for queue in queues
    ]


def _fit(batch: Batch, request: Request, force: bool) -> str | None:
    """Returns what went wrong on the way. A book may need several fits. With `force` it uses no stored fit."""
    trainers = trainers_of(batch, request)
    notes = [one.fit_for(request.issued_at, force and not request.series.is_book)[1] for one in trainers]
    return next((note.detail for note in notes if note), None)


def _can_wait(batch: Batch, request: Request) -> bool:
    trainer = batch.forecaster(request).trainer
    return trainer.model.trains_quickly and trainer.fit_at_hand(request.issued_at) is None


def _train(batch: Batch, queue: Queue, force: bool) -> Outcome | Exception:
    outcome, errors = Outcome(), []
    with batch.connection.transaction():
        lock_series(batch.connection, _LOCKS[queue[0].kind], [queue[0].series])
        for request in (replace(one, retrain=force and one.series.is_book) for one in queue):
            trainer = batch.forecaster(request).trainer
            try:
                trouble = _fit(batch, request, force)
            except psycopg.Error:
                raise
            except NotEnoughData as error:
                trouble, series = f"not trained: {reason(error)}", request.series
                if series.needs_no_readings or request.issued_at < series.in_service()[0]:
                    # The series is configured as new, so this is no warning for cron to mail.
                    outcome.done.append(f"{request.model} {trouble}")
                    continue
            except Exception as error:
                errors.append(f"training {request.model} failed: {reason(error)}.")
                continue
            if trouble:
                outcome.warnings.append(f"{request.model}: {trouble}")
            else:
                outcome.done.append(f"{request.model} {'trained' if trainer.new else 'is up to date'}")
        store_learning(batch)
    return LoadaheadError(" ".join(errors)) if errors else outcome
