"""The daily job."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from loadahead.domain.runs import WeatherSource
from loadahead.issuing.day_ahead import publish
from loadahead.issuing.training import nowcast_requests, train_due
from loadahead.parallel.results import Results
from loadahead.parallel.workers import Workers
from loadahead.store.limit_risks import store_limit_risks
from loadahead.workflows.deliver import deliver_after_run
from loadahead.workflows.score import score_batch


def run(
    workers: Workers,
    names: Sequence[str],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    only_due: bool,
) -> None:
    """Publishes every forecast before doing anything else. A forecast trains its own model when that is due."""
    results = Results()
    issued = publish(workers, results, names, as_of, days_ahead, weather, only_due)
    issued = [(series, issued_at) for series, issued_at in issued if series.name not in results.failures]
    results.run(workers, score_batch, [(series, (series, None)) for series, _ in issued])
    nowcasts = [(series, nowcast_requests(series, issued_at)) for series, issued_at in issued]
    results.run(workers, partial(train_due, skip_unused=True), nowcasts)
    deliver_after_run(workers.connection, {series.name for series, _ in issued}, only_due)
    store_limit_risks(workers.connection)
    results.raise_failures()
