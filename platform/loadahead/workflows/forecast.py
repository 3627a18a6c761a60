"""Day-ahead forecasts."""

from collections.abc import Sequence
from datetime import datetime

from loadahead.domain.runs import WeatherSource
from loadahead.issuing.day_ahead import publish
from loadahead.issuing.replacement import replace_issues
from loadahead.parallel.results import Results
from loadahead.parallel.workers import Workers
from loadahead.store.limit_risks import store_limit_risks
from loadahead.workflows.score import score_batch


def forecast(
    workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: WeatherSource
) -> None:
    results = Results()
    publish(workers, results, names, as_of, days_ahead, weather, only_due=False)
    store_limit_risks(workers.connection)
    results.raise_failures()


def replace(
    workers: Workers,
    names: Sequence[str],
    as_of: datetime | None,
    note: str,
    days_ahead: int | None = None,
    weather: WeatherSource | None = None,
) -> None:
    """Without `as_of` the newest published issue is replaced. It keeps its own horizon and weather by default."""
    results = Results()
    replaced = replace_issues(workers, results, names, as_of, note, days_ahead, weather)
    results.run(workers, score_batch, [(series, (series, None)) for series in replaced])
    store_limit_risks(workers.connection)
    results.raise_failures()
