"""Making a stored day-ahead issue again after a correction, for a whole hierarchy at once."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.runs import Kind, WeatherSource
from loadahead.domain.series import Series
from loadahead.errors import InputError, NotEnoughData
from loadahead.history.known import Horizon
from loadahead.history.refresh.queue import refresh_features
from loadahead.issuing.pipeline import Queue, issue
from loadahead.issuing.plan import ISSUED, replace_command
from loadahead.issuing.reconcile import hierarchies, publish_hierarchy, top_of
from loadahead.issuing.request import Request
from loadahead.issuing.schedule import as_of_text, given_time, local_text
from loadahead.parallel.batches import batches_of
from loadahead.parallel.results import Outcome, Results
from loadahead.parallel.workers import Workers
from loadahead.store.runs import lock_series
from loadahead.support.logs import log


def replace_issues(
    workers: Workers,
    results: Results,
    names: Sequence[str],
    as_of: datetime | None,
    note: str,
    days_ahead: int | None,
    weather: WeatherSource | None,
) -> list[Series]:
    """Returns the series whose issue was replaced."""
    connection = workers.connection
    chosen = find_series(connection, names)
    groups = [group for group in hierarchies(find_series(connection)) if any(series in chosen for series in group)]
    groups += [[series] for series in chosen if not any(series in group for group in groups)]
    calls, missing = [], []
    for group in groups:
        try:
            calls.append((group, _stored_issue(connection, group, as_of), note, days_ahead, weather))
        except InputError as error:
            missing.append(str(error))
    if missing and (names or not calls):
        raise InputError("\n".join(dict.fromkeys(missing)))
    for message in missing:
        log.warning(message)
    results.add((top_of(call[0]) for call in calls), workers.map(_replace_group, calls))
    return [series for group, *_ in calls if top_of(group).name not in results.failures for series in group]


def _stored_issue(connection: Connection, group: Sequence[Series], as_of: datetime | None) -> datetime:
    top, ids = top_of(group), [series.id for series in group]
    [newest] = execute(connection, "store/replace.newest_issue", series_ids=ids)
    if newest.issued_at is None:
        raise InputError(f"{top.name} has no forecast to replace. Leave out --replace and --note to issue one.")
    issued_at = given_time(top, as_of) if as_of else newest.issued_at
    [nearest] = execute(connection, "store/replace.nearest_issue", series_ids=ids, issued_at=issued_at)
    if nearest.issued_at != issued_at:
        raise InputError(
            f"{top.name} has no issue at {local_text(top, issued_at)} to replace. "
            f"The nearest is --as-of {as_of_text(top, nearest.issued_at)}."
        )
    return issued_at


def _replace_group(
    connection: Connection,
    group: Sequence[Series],
    issued_at: datetime,
    note: str,
    days_ahead: int | None,
    weather: WeatherSource | None,
) -> Outcome:
    refresh_features(connection, group, until=issued_at)
    top, outcome, ids = top_of(group), Outcome(), sorted(series.id for series in group)
    scope = {"series_ids": ids, "issued_at": issued_at}
    with connection.transaction():
        lock_series(connection, Kind.DAY_AHEAD, group)
        old = execute(connection, "store/replace.set_aside", note=note, **scope).fetchall()
        issued = [run for run in old if run.purpose in ISSUED]
        # The new horizon is never shorter than the old one, since readers would lose the last days.
        horizon = Horizon(top.interval, max(_days_ahead(top, issued_at, issued), days_ahead or 0))
        own = {series.id: [run for run in issued if run.series_id == series.id] for series in group}

        def requests(series: Series) -> Queue:
            source, in_hierarchy = weather or _weather_of(own[series.id] or issued), len(group) > 1
            # The stored fits may have been trained on the wrong data.
            return [
                Request(series, model, issued_at, horizon, source, in_hierarchy=in_hierarchy, retrain=True)
                for model in series.models
            ]

        for batch in batches_of([(series, requests(series)) for series in group]):
            made = issue(connection, [queue for _, queue in batch], refreshed=True)
            for (series, _), result in zip(batch, made, strict=True):
                outcome += _outcome(series, result, bool(own[series.id]), len(group) > 1)
        if len(group) > 1:
            outcome += publish_hierarchy(connection, group, [issued_at])
        execute(connection, "store/replace.hand_over", old_ids=[run.id for run in old], **scope)
    outcome.done.append(f"the issue of {local_text(top, issued_at)} was replaced; see loadahead.forecast_replaced")
    for other in execute(connection, "store/replace.also_outdated", **scope):
        outcome.warnings.append(
            f"the issue of {local_text(top, other.issued_at)} also rests on readings that were corrected. "
            f"To make it again: {replace_command(top, other.issued_at)}"
        )
    return outcome


def _outcome(series: Series, result: Outcome | Exception, had_forecast: bool, in_hierarchy: bool) -> Outcome:
    if isinstance(result, NotEnoughData) and had_forecast:
        raise NotEnoughData(f"nothing was replaced, since for {series.name} {result}")
    outcome = Outcome(warnings=[str(result)]) if isinstance(result, NotEnoughData) else result
    if isinstance(outcome, Exception):
        raise outcome
    if not in_hierarchy:
        return outcome
    return Outcome(*([f"for {series.name}, {line}" for line in lines] for lines in (outcome.done, outcome.warnings)))


def _days_ahead(series: Series, issued_at: datetime, runs: Sequence[Any]) -> int:
    last_moment = max(run.ends_at for run in runs) - timedelta(seconds=1)
    return (series.local_date(last_moment) - series.local_date(issued_at)).days


def _weather_of(runs: Sequence[Any]) -> WeatherSource:
    """The weather source that the runs used. If they only fell back on it, the calibrated forecast is tried again."""
    given = {WeatherSource(run.weather) for run in runs}
    for source in (WeatherSource.OBSERVED, WeatherSource.CALIBRATED, WeatherSource.FORECAST):
        if source in given:
            return source
    if any(run.fallback for run in runs):
        return WeatherSource.CALIBRATED
    return WeatherSource.NORMAL if WeatherSource.NORMAL in given else WeatherSource.NONE
