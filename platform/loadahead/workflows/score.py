"""Scoring forecasts against the load that came, and rerunning them with the weather that came."""

from collections.abc import Sequence
from datetime import datetime

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.transactions import batch_transaction
from loadahead.domain.series import Series
from loadahead.history.refresh.queue import refresh_features
from loadahead.history.stretches import first_reading
from loadahead.issuing.pipeline import issue
from loadahead.issuing.reruns import awaiting_hindsight
from loadahead.issuing.schedule import given_time
from loadahead.parallel.results import Outcome, run_job
from loadahead.parallel.workers import Workers
from loadahead.store.scores import score_queued
from loadahead.support.durations import DAY
from loadahead.support.logs import log


def score(workers: Workers, names: Sequence[str], as_of: datetime | None) -> None:
    chosen = find_series(workers.connection, names)
    work = [(series, (series, given_time(series, as_of) if as_of else None)) for series in chosen]
    if as_of and (first := first_reading(workers.connection, chosen)) and given_time(chosen[0], as_of) + DAY < first:
        log.warning("The load begins on %s, after --as-of, so there is nothing to score.", chosen[0].local_date(first))
    run_job(workers, score_batch, work)


def score_batch(connection: Connection, work: Sequence[tuple[Series, datetime | None]]) -> list[Outcome | Exception]:
    """Each series comes with an optional moment. Days after that moment's day are not scored."""
    days = update_scores(connection, work)
    reruns = issue(connection, awaiting_hindsight(connection, [series for series, _ in work]), refreshed=True)
    return [
        rerun if isinstance(rerun, Exception) else Outcome([f"{count} days scored"])
        for count, rerun in zip(days, reruns, strict=True)
    ]


def update_scores(connection: Connection, work: Sequence[tuple[Series, datetime | None]]) -> list[int]:
    """Returns the number of days scored for each series."""
    refresh_features(connection, [series for series, _ in work])
    with batch_transaction(connection, len(work)):
        days = score_queued(connection, work)
    return [days[series.id] for series, _ in work]
