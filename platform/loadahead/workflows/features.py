"""Refreshing flags, episodes, system weather and its bias."""

from collections.abc import Sequence
from datetime import UTC, datetime

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.domain.series import Series
from loadahead.history.refresh.queue import refresh_features
from loadahead.parallel.results import Outcome, run_job
from loadahead.parallel.workers import Workers


def features(workers: Workers, names: Sequence[str]) -> None:
    run_job(workers, _refresh, [(series, series) for series in find_series(workers.connection, names)])


def _refresh(connection: Connection, fleet: Sequence[Series]) -> list[Outcome]:
    refresh_features(connection, fleet, until=datetime.now(UTC))
    return [Outcome(["features are up to date"]) for _ in fleet]
