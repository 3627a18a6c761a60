"""Publishing the forecasts of a hierarchy together, so that they add up."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.features.reconciliation import error_covariance, reconcile
from loadahead.models.base import QUANTILES, Prediction
from loadahead.models.registry import DAY_AHEAD
from loadahead.series import Series
from loadahead.workflows.archive import Issue, save_issues
from loadahead.workflows.grid import Grid
from loadahead.workflows.history import History, Horizon
from loadahead.workflows.outcome import Outcome
from loadahead.workflows.schedule import local_text

ERROR_SPAN = 56 * DAY


def hierarchies(everything: Sequence[Series]) -> list[list[Series]]:
    """The groups of series that `sum_of` ties together."""
    group_of = {series.name: {series.name} for series in everything}
    for series in everything:
        merged = group_of[series.name].union(*(group_of[part] for part in series.sum_of))
        group_of.update(dict.fromkeys(merged, merged))
    groups: dict[str, list[Series]] = {}
    for series in everything:
        groups.setdefault(min(group_of[series.name]), []).append(series)
    return [group for group in groups.values() if len(group) > 1]


def publish_hierarchy(connection: Connection, group: Sequence[Series], issues: Sequence[datetime]) -> Outcome:
    outcome, ids = Outcome(), sorted(series.id for series in group)
    with connection.transaction():
        for series_id in ids:
            execute(connection, "queries/runs.lock", kind=DAY_AHEAD, series_id=series_id)
        scope = {"series_ids": ids, "issues": list(issues), "first_issue": min(issues)}
        for row in execute(connection, "queries/reconcile.waiting", **scope).fetchall():
            _publish(connection, group, row.issued_at)
            outcome.done.append(
                f"its hierarchy of {len(group)} was reconciled at {local_text(group[0], row.issued_at)}"
            )
    return outcome


def _publish(connection: Connection, group: Sequence[Series], issued_at: datetime) -> None:
    found = (
        (s, execute(connection, "queries/reconcile.run", series_id=s.id, issued_at=issued_at).fetchone()) for s in group
    )
    runs = [(series, run) for series, run in found if run]
    values = [read_numbers(connection, "queries/reconcile.values", run_id=r.id, starts_at=r.starts_at) for _, r in runs]
    length = min(len(one) for one in values)
    base = np.column_stack([one[:length, 0] for one in values])

    names = [series.name for series, _ in runs]
    totals = [series for series, _ in runs if series.sum_of and set(series.sum_of) <= set(names)]
    constraints = np.array([[(name == total.name) - (name in total.sum_of) for name in names] for total in totals])
    changes = np.zeros_like(base)
    if totals:
        errors = np.column_stack([_past_errors(connection, series, run.model, issued_at) for series, run in runs])
        covariance = error_covariance(errors, np.abs(base).mean(axis=0), DAY // group[0].interval)
        # What an earlier, interrupted job published stays as it is.
        movable = np.array([not run.published for _, run in runs])
        changes = reconcile(base, constraints, covariance * np.outer(movable, movable)) - base

    for (series, run), one, change in zip(runs, values, changes.T, strict=True):
        if run.published:
            continue
        one[:length, : 1 + len(QUANTILES)] += change[:, None]
        missing = [part for part in series.sum_of if part not in names]
        notes = [run.fallback, f"not reconciled, since {', '.join(missing)} has no forecast" if missing else None]
        load, bands, parts = np.split(one, [1, 1 + len(QUANTILES)], axis=1)
        prediction = Prediction(load[:, 0], bands, parts, "; ".join(filter(None, notes)) or None, run.facts)
        horizon = Grid(run.starts_at, series.interval).index(0, len(one))
        issue = Issue(run.model, issued_at, series.interval, horizon, prediction, run.weather)
        save_issues(connection, series, [issue], "live", published=True)


def _past_errors(connection: Connection, series: Series, model: str, issued_at: datetime) -> np.ndarray:
    grid = Grid(series.floor(issued_at - ERROR_SPAN, series.interval), series.interval)
    length = grid.position(issued_at)
    load = History(connection, series, Horizon(series.interval), issued_at).known(issued_at, ERROR_SPAN).load
    scope = {"series_id": series.id, "model": model, "timezone": series.timezone}
    rows = read_numbers(
        connection, "queries/reconcile.past_forecasts", first_time=grid.start, end_time=grid.time(length), **scope
    )
    return grid.spread(rows, length)[:, 0] - load.reindex(grid.index(0, length)).to_numpy()
