"""Making a stored day-ahead issue again after a correction, for a whole hierarchy at once."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, NotEnoughData
from loadahead.logs import log
from loadahead.runs import Kind, Purpose, WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.history import History, Horizon
from loadahead.workflows.engine.schedule import as_of_text, given_time, local_text
from loadahead.workflows.engine.workers import Workers
from loadahead.workflows.issue import issue_models, replace_command
from loadahead.workflows.outcome import Outcome, Tally
from loadahead.workflows.reconcile import hierarchies, publish_hierarchy, top_of
from loadahead.workflows.refresh.queue import refresh_features
from loadahead.workflows.score import score_series


def replace(
    workers: Workers,
    names: Sequence[str],
    as_of: datetime | None,
    note: str,
    days_ahead: int | None = None,
    weather: WeatherSource | None = None,
) -> None:
    """Without `as_of` the newest published issue is replaced. It keeps its own horizon and weather by default."""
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
    tally = Tally()
    tally.add((top_of(call[0]) for call in calls), workers.map(_replace_group, calls))
    replaced = [series for group, *_ in calls if top_of(group).name not in tally.failures for series in group]
    tally.add(replaced, workers.map(score_series, [(series,) for series in replaced]))
    tally.raise_failures()


def _stored_issue(connection: Connection, group: Sequence[Series], as_of: datetime | None) -> datetime:
    top, ids = top_of(group), [series.id for series in group]
    [newest] = execute(connection, "queries/replace.newest_issue", series_ids=ids)
    if newest.issued_at is None:
        raise InputError(f"{top.name} has no forecast to replace. Leave out --replace and --note to issue one.")
    issued_at = given_time(top, as_of) if as_of else newest.issued_at
    [nearest] = execute(connection, "queries/replace.nearest_issue", series_ids=ids, issued_at=issued_at)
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
    for series in group:
        refresh_features(connection, series)
    top, outcome, ids = top_of(group), Outcome(), sorted(series.id for series in group)
    scope = {"series_ids": ids, "issued_at": issued_at}
    with connection.transaction():
        execute(connection, "queries/runs.lock_each", kind=Kind.DAY_AHEAD, series_ids=ids)
        old = execute(connection, "queries/replace.set_aside", note=note, **scope).fetchall()
        issued = [run for run in old if run.purpose in (Purpose.LIVE, Purpose.UNRECONCILED)]
        # Never shorter, since readers would lose the last days.
        horizon = Horizon(top.interval, max(_days_ahead(top, issued_at, issued), days_ahead or 0))
        for series in group:
            own = [run for run in issued if run.series_id == series.id]
            history = History(connection, series, horizon, issued_at)
            outcome += _issue_again(history, own, weather or _weather_of(own or issued), len(group) > 1)
        if len(group) > 1:
            outcome += publish_hierarchy(connection, group, [issued_at])
        execute(connection, "queries/replace.hand_over", old_ids=[run.id for run in old], **scope)
    outcome.done.append(f"the issue of {local_text(top, issued_at)} was replaced; see loadahead.forecast_replaced")
    for other in execute(connection, "queries/replace.also_outdated", **scope):
        outcome.warnings.append(
            f"the issue of {local_text(top, other.issued_at)} also rests on readings that were corrected. "
            f"To make it again: {replace_command(top, other.issued_at)}"
        )
    return outcome


def _issue_again(history: History, old: Sequence[Any], weather: WeatherSource, reconciled: bool) -> Outcome:
    series, outcome = history.series, Outcome()
    try:
        # The stored fits may have learnt from whatever was wrong.
        issue_models(history, Kind.DAY_AHEAD, series.models, weather, reconciled, outcome, retrain=True)
    except NotEnoughData as error:
        if old:
            raise NotEnoughData(f"nothing was replaced, since for {series.name} {error}") from None
        # It had no forecast the first time either.
        outcome.warnings.append(str(error))
    if not reconciled:
        return outcome
    return Outcome(*([f"for {series.name}, {line}" for line in lines] for lines in (outcome.done, outcome.warnings)))


def _days_ahead(series: Series, issued_at: datetime, runs: Sequence[Any]) -> int:
    last_moment = max(run.ends_at for run in runs) - timedelta(seconds=1)
    return (series.local_date(last_moment) - series.local_date(issued_at)).days


def _weather_of(runs: Sequence[Any]) -> WeatherSource:
    """The weather that the runs were given, unless they only fell back on it."""
    given = {WeatherSource(run.weather) for run in runs}
    for source in (WeatherSource.OBSERVED, WeatherSource.CALIBRATED, WeatherSource.FORECAST):
        if source in given:
            return source
    if any(run.fallback for run in runs):
        return WeatherSource.CALIBRATED
    return WeatherSource.NORMAL if WeatherSource.NORMAL in given else WeatherSource.NONE
