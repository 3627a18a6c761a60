"""Publishing the day-ahead forecasts that are requested or due, in parallel."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.domain.runs import WeatherSource
from loadahead.domain.series import Series
from loadahead.errors import InputError
from loadahead.history.known import Horizon
from loadahead.issuing.pipeline import Queue, issue
from loadahead.issuing.reconcile import hierarchies, publish_hierarchy, top_of
from loadahead.issuing.request import Request
from loadahead.issuing.schedule import CLOCK_SKEW, given_time, missed_issues, scheduled_issues
from loadahead.models.registry import name_clashes, why_unusable
from loadahead.parallel.results import Outcome, Results
from loadahead.parallel.workers import Workers
from loadahead.store.limit_risks import store_limit_risks


def publish(
    workers: Workers,
    results: Results,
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
    # A hierarchy is published as a whole, so the `updates` of one member apply to all its members.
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

    def requests(series: Series) -> Queue:
        horizon, in_hierarchy = Horizon(series.interval, days_ahead), series.name in reconciled
        return [
            Request(series, model, at, horizon, weather, in_hierarchy=in_hierarchy, missed=at != latest[series.name])
            for at in issues[series.name]
            for model in series.models
        ]

    due = [series for series in (chosen | reconciled).values() if issues[series.name]]
    results.add(due, (Outcome(warnings=_unusable_models(series)) for series in due))
    results.run(workers, _issue_with_risks, [(series, requests(series)) for series in due])

    waiting = [(group, sorted({t for series in group for t in issues[series.name]})) for group in groups]
    waiting = [(group, times) for group, times in waiting if times]
    results.add((top_of(group) for group, _ in waiting), workers.map(publish_hierarchy, waiting))
    if waiting:
        store_limit_risks(connection, [series.id for group, _ in waiting for series in group])
    return [(series, latest[series.name]) for series in due]


def _issue_with_risks(connection: Connection, queues: Sequence[Queue]) -> list[Outcome | Exception]:
    """Stores the limit chances after each batch. Until then, every query of `attention` has to compute them."""
    outcomes = issue(connection, queues)
    store_limit_risks(connection, [queue[0].series.id for queue in queues])
    return outcomes


def _unusable_models(series: Series) -> list[str]:
    clashes = name_clashes([*series.models, *series.nowcast_models, *series.blend_with])
    return clashes + why_unusable(series.blend_with, series.settings)
