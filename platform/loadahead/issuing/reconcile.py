"""Publishing the forecasts of a hierarchy together, so that they add up."""

from collections.abc import Collection, Sequence
from datetime import datetime

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.notes import Cause, Note, Severity
from loadahead.domain.quantities import QUANTILES
from loadahead.domain.runs import Kind, Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.history.grid import Grid
from loadahead.history.known import History, Horizon, SharedReads
from loadahead.issuing.schedule import local_text
from loadahead.models.base import CAUSES, Prediction
from loadahead.models.reconciliation import make_add_up
from loadahead.parallel.results import Outcome
from loadahead.store.runs import ForecastRun, NewRun, lock_series, save_runs
from loadahead.support.durations import DAY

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


def top_of(group: Sequence[Series]) -> Series:
    """The series that speaks for a hierarchy in messages."""
    parts = {part for series in group for part in series.sum_of}
    return max(group, key=lambda series: (series.name not in parts, len(series.sum_of)))


def publish_hierarchy(connection: Connection, group: Sequence[Series], issues: Sequence[datetime]) -> Outcome:
    outcome, ids = Outcome(), sorted(series.id for series in group)
    with connection.transaction():
        lock_series(connection, Kind.DAY_AHEAD, group)
        scope = {"series_ids": ids, "issues": list(issues), "first_issue": min(issues)}
        for row in execute(connection, "store/reconcile.waiting", **scope).fetchall():
            save_runs(connection, _reconciled(connection, group, row.issued_at))
            outcome.done.append(
                f"its hierarchy of {len(group)} was reconciled at {local_text(group[0], row.issued_at)}"
            )
    return outcome


def _reconciled(connection: Connection, group: Sequence[Series], issued_at: datetime) -> list[NewRun]:
    """What was published earlier stays as it is, so only totals whose parts are all still waiting can be met."""
    found = (
        (s, execute(connection, "store/reconcile.run", series_id=s.id, issued_at=issued_at).fetchone()) for s in group
    )
    stored = {series.name: (series, run) for series, run in found if run}
    runs = [(series, run) for series, run in stored.values() if not run.published]
    values = [read_numbers(connection, "store/reconcile.values", run_id=r.id, starts_at=r.starts_at) for _, r in runs]

    names = [series.name for series, _ in runs]
    totals = [series for series, _ in runs if series.sum_of and set(series.sum_of) <= set(names)]
    if totals:
        constraints = np.array([[(name == total.name) - (name in total.sum_of) for name in names] for total in totals])
        errors = np.column_stack([_past_errors(connection, series, run.model, issued_at) for series, run in runs])
        make_add_up(values, constraints, errors, DAY // group[0].interval)

    reconciled = []
    for (series, run), one in zip(runs, values, strict=True):
        notes = [Note(Cause(cause), Severity(severity), detail) for cause, severity, detail in run.notes]
        if why := _why_unreconciled(series, group, stored.keys(), names):
            notes.append(Note.of(Cause.MODEL, why, act=True))
        load, bands, parts = np.split(one, [1, 1 + len(QUANTILES)], axis=1)
        causes = dict(zip(CAUSES, parts.T, strict=True))
        prediction = Prediction(load[:, 0], bands, causes=causes, metadata=run.facts)
        horizon = Grid(run.starts_at, series.interval).index(0, len(one))
        weather = WeatherSource(run.weather)
        issue = ForecastRun(
            run.model, issued_at, series.interval, horizon, prediction, weather, 0, run.load_until, notes=notes
        )
        reconciled.append(NewRun(series, issue, Purpose.LIVE, published=True))
    return reconciled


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
    load = (
        History(SharedReads(connection), series, Horizon(series.interval), issued_at).inputs(issued_at, ERROR_SPAN).load
    )
    scope = {"series_id": series.id, "model": model, "timezone": series.timezone}
    rows = read_numbers(
        connection, "store/reconcile.past_forecasts", first_time=grid.start, end_time=grid.time(length), **scope
    )
    return grid.spread(rows, length)[:, 0] - load.reindex(grid.index(0, length)).to_numpy()
