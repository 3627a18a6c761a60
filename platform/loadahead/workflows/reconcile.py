"""Publishing the forecasts of a hierarchy together, so that they add up."""

from collections.abc import Collection, Sequence
from datetime import datetime

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.features.reconciliation import add_up, error_covariance, reconcile, trust_in_moves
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
    """What was published earlier stays as it is, so only totals whose parts are all still waiting can be met."""
    found = (
        (s, execute(connection, "queries/reconcile.run", series_id=s.id, issued_at=issued_at).fetchone()) for s in group
    )
    stored = {series.name: (series, run) for series, run in found if run}
    runs = [(series, run) for series, run in stored.values() if not run.published]
    values = [read_numbers(connection, "queries/reconcile.values", run_id=r.id, starts_at=r.starts_at) for _, r in runs]

    names = [series.name for series, _ in runs]
    totals = [series for series, _ in runs if series.sum_of and set(series.sum_of) <= set(names)]
    if totals:
        constraints = np.array([[(name == total.name) - (name in total.sum_of) for name in names] for total in totals])
        errors = np.column_stack([_past_errors(connection, series, run.model, issued_at) for series, run in runs])
        _make_add_up(values, constraints, errors, DAY // group[0].interval)

    for (series, run), one in zip(runs, values, strict=True):
        notes = [run.fallback, _why_unreconciled(series, group, stored.keys(), names)]
        load, bands, parts = np.split(one, [1, 1 + len(QUANTILES)], axis=1)
        prediction = Prediction(load[:, 0], bands, parts, "; ".join(filter(None, notes)) or None, run.facts)
        horizon = Grid(run.starts_at, series.interval).index(0, len(one))
        issue = Issue(run.model, issued_at, series.interval, horizon, prediction, run.weather)
        save_issues(connection, series, [issue], "live", published=True)


def _make_add_up(values: list[np.ndarray], constraints: np.ndarray, errors: np.ndarray, per_day: int) -> None:
    """In place. Each series has a row per interval that starts with its load and its quantiles, which move along."""
    length = min(len(one) for one in values)
    base, lowest, highest = (np.column_stack([one[:length, i] for one in values]) for i in (0, 1, len(QUANTILES)))
    covariance = error_covariance(errors, np.abs(base).mean(axis=0), per_day)
    moved = base + trust_in_moves(errors, constraints, covariance, per_day) * (
        reconcile(base, constraints, covariance) - base
    )
    # A part stays within its own bands, and one that rests at zero is not pushed below it.
    floors = np.where(np.fmin(lowest, base).min(axis=0) >= 0, 0, -np.inf)
    moved = np.maximum(np.fmin(np.fmax(moved, lowest), highest), floors)
    for one, load, floor in zip(values, add_up(moved, constraints).T, floors, strict=True):
        bands = one[:length, 1 : 1 + len(QUANTILES)]
        bands[:] = np.maximum(bands + (load - one[:length, 0])[:, None], np.minimum(floor, load)[:, None])
        one[:length, 0] = load


def _why_unreconciled(
    series: Series, group: Sequence[Series], stored: Collection[str], waiting: Collection[str]
) -> str | None:
    if missing := [part for part in series.sum_of if part not in stored]:
        return f"not reconciled, since {', '.join(missing)} has no forecast"
    related = [*series.sum_of, *(total.name for total in group if series.name in total.sum_of)]
    earlier = [name for name in related if name in stored and name not in waiting]
    return f"not reconciled, since {', '.join(earlier)} went out earlier" if earlier else None


def _past_errors(connection: Connection, series: Series, model: str, issued_at: datetime) -> np.ndarray:
    grid = Grid(series.floor(issued_at - ERROR_SPAN, series.interval), series.interval)
    length = grid.position(issued_at)
    load = History(connection, series, Horizon(series.interval), issued_at).known(issued_at, ERROR_SPAN).load
    scope = {"series_id": series.id, "model": model, "timezone": series.timezone}
    rows = read_numbers(
        connection, "queries/reconcile.past_forecasts", first_time=grid.start, end_time=grid.time(length), **scope
    )
    return grid.spread(rows, length)[:, 0] - load.reindex(grid.index(0, length)).to_numpy()
