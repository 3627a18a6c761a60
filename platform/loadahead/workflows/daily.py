"""The daily jobs, spread over all the series asked for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.errors import InputError
from loadahead.runs import WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.batches import Together
from loadahead.workflows.engine.schedule import CLOCK_SKEW, given_time, issue_time, missed_issues, scheduled_issues
from loadahead.workflows.engine.workers import Task, Workers
from loadahead.workflows.issue import forecast_series, what_if
from loadahead.workflows.issue_together import forecast_together
from loadahead.workflows.outcome import Outcome, Tally
from loadahead.workflows.reconcile import hierarchies, publish_hierarchy, top_of
from loadahead.workflows.refresh.queue import refresh_features
from loadahead.workflows.score import score_series, score_together
from loadahead.workflows.train import nowcasts_up_to_date, train_day_ahead, train_nowcasts


def features(workers: Workers, names: Sequence[str]) -> None:
    _for_each(workers, _features, [(series,) for series in find_series(workers.connection, names)])


def train(
    workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: WeatherSource, force: bool
) -> None:
    chosen = find_series(workers.connection, names)
    _for_each(workers, _train, [(s, issue_time(s, as_of), days_ahead, weather, force) for s in chosen])


def forecast(
    workers: Workers, names: Sequence[str], as_of: datetime | None, days_ahead: int, weather: WeatherSource
) -> None:
    tally = Tally()
    _publish(workers, tally, names, as_of, days_ahead, weather, only_due=False)
    tally.raise_failures()


def shifted_forecast(
    workers: Workers,
    names: Sequence[str],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    shift: float,
) -> None:
    chosen = find_series(workers.connection, names)
    _for_each(workers, what_if, [(s, issue_time(s, as_of), days_ahead, weather, shift) for s in chosen])


def score(workers: Workers, names: Sequence[str], as_of: datetime | None) -> None:
    chosen = find_series(workers.connection, names)
    _for_each(workers, score_series, [(s, given_time(s, as_of) if as_of else None) for s in chosen], score_together)


def run(
    workers: Workers,
    names: Sequence[str],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    only_due: bool,
) -> None:
    """Every forecast goes out before anything else is done. A forecast trains its own model when that is due."""
    tally = Tally()
    issued = _publish(workers, tally, names, as_of, days_ahead, weather, only_due)
    calls = [(series, issued_at) for series, issued_at in issued if series.name not in tally.failures]
    tally.run(workers, _after_publishing, calls, _after_publishing_together)
    tally.raise_failures()


def _publish(
    workers: Workers,
    tally: Tally,
    names: Sequence[str],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    only_due: bool,
) -> list[tuple[Series, datetime]]:
    """Returns the series that were worked on, each with its latest issue time."""
    now = datetime.now(UTC)
    is_now = as_of is None or (as_of.tzinfo is not None and abs(as_of - now) < CLOCK_SKEW)
    if weather == WeatherSource.OBSERVED and is_now:
        raise InputError("--weather observed needs a past --as-of: tomorrow's weather has not been observed yet.")
    connection = workers.connection
    chosen = {series.name: series for series in find_series(connection, names)}
    # A hierarchy is published whole or not at all, so each member's updates are everyone's.
    groups = [g for g in hierarchies(find_series(connection)) if any(series.name in chosen for series in g)]
    reconciled = {series.name: series for group in groups for series in group}
    updates = {series.name: tuple({t for member in g for t in member.updates}) for g in groups for series in g}
    timetables = [replace(s, updates=updates.get(name, s.updates)) for name, s in (chosen | reconciled).items()]
    latest = {s.name: given_time(s, as_of) if as_of else scheduled_issues(s, now)[-1] for s in timetables}
    issues = {}
    for series, missed in zip(timetables, missed_issues(connection, timetables, latest), strict=True):
        newest = latest[series.name]
        if as_of:
            issues[series.name] = [newest] if not only_due or scheduled_issues(series, newest)[-1] in missed else []
        else:
            issues[series.name] = missed if only_due else sorted({*missed, newest})
    due = [series for series in (chosen | reconciled).values() if issues[series.name]]
    calls = [(s, issues[s.name], latest[s.name], days_ahead, weather, s.name in reconciled) for s in due]
    tally.run(workers, forecast_series, calls, forecast_together)

    waiting = [(group, sorted({t for series in group for t in issues[series.name]})) for group in groups]
    waiting = [(group, times) for group, times in waiting if times]
    tally.add((top_of(group) for group, _ in waiting), workers.map(publish_hierarchy, waiting))
    return [(series, latest[series.name]) for series in due]


def _for_each(workers: Workers, task: Task, calls: list[tuple], together: Together | None = None) -> None:
    tally = Tally()
    tally.run(workers, task, calls, together)
    tally.raise_failures()


def _features(connection: Connection, series: Series) -> Outcome:
    refresh_features(connection, series)
    return Outcome(["features are up to date"])


def _train(
    connection: Connection, series: Series, issued_at: datetime, days_ahead: int, weather: WeatherSource, force: bool
) -> Outcome:
    refresh_features(connection, series)
    day_ahead = train_day_ahead(connection, series, issued_at, days_ahead, weather, force)
    return day_ahead + train_nowcasts(connection, series, issued_at, force)


def _after_publishing(connection: Connection, series: Series, issued_at: datetime) -> Outcome:
    return score_series(connection, series) + train_nowcasts(connection, series, issued_at)


def _after_publishing_together(
    connection: Connection, calls: Sequence[tuple[Series, datetime]]
) -> dict[int, Callable[[], Outcome]]:
    scored = score_together(connection, [(series, None) for series, _ in calls])
    trained = nowcasts_up_to_date(connection, calls)

    def finish(series: Series, issued_at: datetime) -> Outcome:
        return scored[series.id]() + (trained.get(series.id) or train_nowcasts(connection, series, issued_at))

    return {series.id: partial(finish, series, issued_at) for series, issued_at in calls}
