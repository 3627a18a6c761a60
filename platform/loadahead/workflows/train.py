"""Training the models that are due."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.domain.runs import WeatherSource
from loadahead.history.refresh.queue import refresh_features
from loadahead.issuing.pipeline import Queue
from loadahead.issuing.schedule import issue_time
from loadahead.issuing.training import day_ahead_requests, nowcast_requests, train_due
from loadahead.parallel.results import Outcome, Results
from loadahead.parallel.workers import Workers


def train(
    workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: WeatherSource, force: bool
) -> None:
    issues = [(series, issue_time(series, as_of)) for series in find_series(workers.connection, names)]
    results, task = Results(), partial(_refresh_and_train, force=force)
    results.run(workers, task, [(s, day_ahead_requests(s, at, days_ahead, weather)) for s, at in issues])
    results.run(workers, task, [(s, nowcast_requests(s, at)) for s, at in issues if s.nowcast_models])
    results.raise_failures()


def _refresh_and_train(connection: Connection, queues: Sequence[Queue], force: bool) -> list[Outcome | Exception]:
    firsts = [queue[0] for queue in queues]
    refresh_features(connection, [one.series for one in firsts], until=max(one.issued_at for one in firsts))
    return train_due(connection, queues, force)
