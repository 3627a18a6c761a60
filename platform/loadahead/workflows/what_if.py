"""What a shift in temperature would do to the forecast."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from loadahead.database.catalog import find_series
from loadahead.domain.runs import Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.errors import InputError
from loadahead.history.known import Horizon
from loadahead.issuing.reconcile import hierarchies
from loadahead.issuing.request import Request
from loadahead.issuing.schedule import issue_time
from loadahead.issuing.what_if import Answer, Asked, Pair, answers, forecast_pairs
from loadahead.models.registry import model_or_missing
from loadahead.parallel.batches import map_batches
from loadahead.parallel.results import Outcome, Results
from loadahead.parallel.workers import TaskFailure, Workers

_NO_WEATHER = "its published forecast uses no weather, so --temperature-shift would change nothing."


def what_if(
    workers: Workers,
    names: Sequence[str],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    shift: float,
) -> Iterator[Answer]:
    """Forecasts with every future hour warmer by `shift` °C. Failures are raised after the other series' answers."""
    results, chosen = Results(), {series.name: series for series in find_series(workers.connection, names)}
    groups = [g for g in _groups(find_series(workers.connection), chosen) if any(map(_uses_weather, g))]
    groups = [] if weather == WeatherSource.NONE else groups
    answered = {series.name for group in groups for series in group}
    for series in (series for series in chosen.values() if series.name not in answered):
        is_error = names or not groups
        results.add([series], [TaskFailure.of(InputError(_NO_WEATHER)) if is_error else Outcome([], [_NO_WEATHER])])

    requests, work = {}, []
    for series in (series for group in groups for series in group):
        asked = (series.models[0], issue_time(series, as_of), Horizon(series.interval, days_ahead), weather)
        requests[series.name] = request = Request(series, *asked, Purpose.WHAT_IF, temperature_shift=shift)
        work.append((series, Asked(request, is_stored=series.name in chosen and _uses_weather(series))))
    pairs: dict[str, tuple[Request, Pair]] = {}
    for series, pair in map_batches(workers, forecast_pairs, work):
        results.add([series], [pair])
        if isinstance(pair, Pair):
            pairs[series.name] = requests[series.name], pair

    calls = []
    for group in groups:
        made = [series.name for series in group if series.name in pairs]
        if wanted := [name for name in made if name in chosen]:
            calls.append((group, [pairs[name] for name in made], wanted))
    for (*_, wanted), found in zip(calls, workers.map(answers, calls), strict=True):
        if isinstance(found, TaskFailure):
            results.add((chosen[name] for name in wanted), [found] * len(wanted))
        else:
            yield from found
    results.raise_failures()


def _groups(active: Sequence[Series], chosen: dict[str, Series]) -> list[list[Series]]:
    """The whole hierarchies of the chosen series, and a group of one for each chosen series outside a hierarchy."""
    tied = [group for group in hierarchies(active) if any(series.name in chosen for series in group)]
    members = {series.name for group in tied for series in group}
    return tied + [[series] for name, series in chosen.items() if name not in members]


def _uses_weather(series: Series) -> bool:
    name = series.models[0]
    return series.area_id is not None and model_or_missing(name, series.settings.get(name, {})).uses_weather
