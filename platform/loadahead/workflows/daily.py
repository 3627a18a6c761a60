"""The daily jobs, spread over all the series asked for."""

from collections.abc import Sequence
from datetime import datetime

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.errors import InputError
from loadahead.series import Series
from loadahead.workflows.features import refresh_features
from loadahead.workflows.forecast import forecast_series, what_if
from loadahead.workflows.outcome import Outcome, Tally
from loadahead.workflows.reconcile import hierarchies, publish_hierarchy
from loadahead.workflows.schedule import given_time, issue_time, missed_issues
from loadahead.workflows.score import score_series
from loadahead.workflows.train import train_day_ahead, train_nowcasts
from loadahead.workflows.workers import Task, Workers


def features(workers: Workers, names: Sequence[str]) -> None:
    _for_each(workers, _features, [(series,) for series in find_series(workers.connection, names)])


def train(
    workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: str, force: bool
) -> None:
    chosen = find_series(workers.connection, names)
    _for_each(workers, _train, [(s, issue_time(s, as_of), days_ahead, weather, force) for s in chosen])


def forecast(workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: str) -> None:
    tally = Tally()
    _publish(workers, tally, names, as_of, days_ahead, weather, only_due=False)
    tally.raise_failures()


def shifted_forecast(
    workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: str, shift: float
) -> None:
    chosen = find_series(workers.connection, names)
    _for_each(workers, what_if, [(s, issue_time(s, as_of), days_ahead, weather, shift) for s in chosen])


def score(workers: Workers, names: Sequence[str], as_of: datetime | None) -> None:
    chosen = find_series(workers.connection, names)
    _for_each(workers, score_series, [(s, given_time(s, as_of) if as_of else None) for s in chosen])


def run(
    workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: str, only_due: bool
) -> None:
    """Every forecast goes out before anything else is done. A forecast trains its own model when that is due."""
    tally = Tally()
    issued = _publish(workers, tally, names, as_of, days_ahead, weather, only_due)
    calls = [(series, issued_at) for series, issued_at in issued if series.name not in tally.failures]
    tally.add((series for series, _ in calls), workers.map(_after_publishing, calls))
    tally.raise_failures()


def _publish(
    workers: Workers,
    tally: Tally,
    names: Sequence[str],
    as_of: datetime | None,
    days_ahead: int,
    weather: str,
    only_due: bool,
) -> list[tuple[Series, datetime]]:
    """Returns the series that were worked on, each with its latest issue time."""
    if weather == "observed" and as_of is None:
        raise InputError("--weather observed needs a past --as-of: tomorrow's weather has not been observed yet.")
    connection = workers.connection
    chosen = {series.name: series for series in find_series(connection, names)}
    # A hierarchy is published whole or not at all.
    groups = [g for g in hierarchies(find_series(connection)) if any(series.name in chosen for series in g)]
    reconciled = {series.name: series for group in groups for series in group}
    issues = {}
    for series in (chosen | reconciled).values():
        latest = issue_time(series, as_of)
        missed = missed_issues(connection, series, latest)
        if missed or not only_due:
            issues[series.name] = missed if missed and as_of is None else [latest]
    due = [series for series in (chosen | reconciled).values() if series.name in issues]
    calls = [(series, issues[series.name], days_ahead, weather, series.name in reconciled) for series in due]
    tally.add(due, workers.map(forecast_series, calls))

    waiting = [(group, sorted({t for series in group for t in issues.get(series.name, ())})) for group in groups]
    waiting = [(group, times) for group, times in waiting if times]
    tops = (max(group, key=lambda series: len(series.sum_of)) for group, _ in waiting)
    tally.add(tops, workers.map(publish_hierarchy, waiting))
    return [(series, issues[series.name][-1]) for series in due]


def _for_each(workers: Workers, task: Task, calls: list[tuple]) -> None:
    tally = Tally()
    tally.add((call[0] for call in calls), workers.map(task, calls))
    tally.raise_failures()


def _features(connection: Connection, series: Series) -> Outcome:
    refresh_features(connection, series)
    return Outcome(["features are up to date"])


def _train(
    connection: Connection, series: Series, issued_at: datetime, days_ahead: int, weather: str, force: bool
) -> Outcome:
    refresh_features(connection, series)
    day_ahead = train_day_ahead(connection, series, issued_at, days_ahead, weather, force)
    return day_ahead + train_nowcasts(connection, series, issued_at, force)


def _after_publishing(connection: Connection, series: Series, issued_at: datetime) -> Outcome:
    return score_series(connection, series) + train_nowcasts(connection, series, issued_at)
