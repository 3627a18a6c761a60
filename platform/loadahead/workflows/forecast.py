"""Day-ahead forecasts and what-ifs."""

from collections.abc import Sequence
from datetime import datetime

from loadahead.database.catalog import find_series
from loadahead.domain.runs import Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.errors import InputError
from loadahead.history.known import Horizon
from loadahead.issuing.day_ahead import publish
from loadahead.issuing.pipeline import issue
from loadahead.issuing.replacement import replace_issues
from loadahead.issuing.request import Request
from loadahead.issuing.schedule import issue_time
from loadahead.models.registry import model_or_missing
from loadahead.parallel.results import Results
from loadahead.parallel.workers import TaskFailure, Workers
from loadahead.workflows.score import score_batch

_NO_WEATHER = InputError("its published forecast uses no weather, so --temperature-shift would change nothing.")


def forecast(
    workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: WeatherSource
) -> None:
    results = Results()
    publish(workers, results, names, as_of, days_ahead, weather, only_due=False)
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
    results.raise_failures()


def what_if(
    workers: Workers,
    names: Sequence[str],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    shift: float,
) -> None:
    """The published model's forecast with every hour to come warmer by `shift`, stored apart."""
    results, work = Results(), []
    for series in find_series(workers.connection, names):
        if weather == WeatherSource.NONE or not _uses_weather(series):
            results.add([series], [TaskFailure.of(_NO_WEATHER)])
            continue
        asked = (series.models[0], issue_time(series, as_of), Horizon(series.interval, days_ahead), weather)
        work.append((series, [Request(series, *asked, Purpose.WHAT_IF, temperature_shift=shift)]))
    results.run(workers, issue, work)
    results.raise_failures()


def _uses_weather(series: Series) -> bool:
    name = series.models[0]
    return series.area_id is not None and model_or_missing(name, series.settings.get(name, {})).uses_weather
