"""Publishing the forecasts of a hierarchy together, so that they add up."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from typing import Any

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.notes import Cause, Note, Severity, some_of
from loadahead.domain.quantities import QUANTILES
from loadahead.domain.runs import Kind, Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.history.grid import Grid
from loadahead.issuing.past_errors import Parts, PastErrors
from loadahead.issuing.schedule import local_text
from loadahead.models.base import CAUSES, Prediction
from loadahead.models.reconciliation import make_add_up
from loadahead.parallel.results import Outcome
from loadahead.store.runs import ForecastRun, NewRun, lock_series, save_runs
from loadahead.support.durations import DAY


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
    """The series by which messages name a hierarchy."""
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


def added_up(
    connection: Connection, group: Sequence[Series], runs: Sequence[tuple[Series, ForecastRun]]
) -> list[tuple[Series, ForecastRun]]:
    """Reconciles runs of one issue in memory, without storing or publishing them."""
    if len(runs) == 1:
        return list(runs)
    values = [_load_and_bands(run.prediction) for _, run in runs]
    first = runs[0][1]
    spans = _spans(group, Grid(first.span[0], first.step), min(map(len, values)))
    _make_add_up(connection, runs, values, spans, first.issued_at)
    return [
        (series, replace(run, prediction=replace(run.prediction, load=one[:, 0], bands=one[:, 1:])))
        for (series, run), one in zip(runs, values, strict=True)
    ]


def _load_and_bands(prediction: Prediction) -> np.ndarray:
    missing = np.full((len(prediction.load), len(QUANTILES)), np.nan)
    return np.column_stack([prediction.load, missing if prediction.bands is None else prediction.bands])


def _reconciled(connection: Connection, group: Sequence[Series], issued_at: datetime) -> list[NewRun]:
    """Published runs are never changed, so a total is reconciled only if it and all its parts are still unpublished."""
    found = (
        (s, execute(connection, "store/reconcile.run", series_id=s.id, issued_at=issued_at).fetchone()) for s in group
    )
    stored = {series.name: (series, run) for series, run in found if run}
    runs = [(series, run) for series, run in stored.values() if not run.published]
    values = [read_numbers(connection, "store/reconcile.values", run_id=r.id, starts_at=r.starts_at) for _, r in runs]

    names = [series.name for series, _ in runs]
    spans = _spans(group, Grid(runs[0][1].starts_at, group[0].interval), min(map(len, values)))
    _make_add_up(connection, runs, values, spans, issued_at)
    members = {s.name: list(dict.fromkeys(one for _, parts in spans for one in parts[s.name])) for s in group}

    reconciled = []
    for (series, run), one in zip(runs, values, strict=True):
        notes = [Note(Cause(cause), Severity(severity), *rest) for cause, severity, *rest in run.notes]
        if why := _why_unreconciled(series.name, members, stored.keys(), names):
            notes.append(Note.of(Cause.MODEL, why, act=True))
        load, bands, parts, temperature = np.split(one, [1, 1 + len(QUANTILES), -1], axis=1)
        causes = {name: one for name, one in zip(CAUSES, parts.T, strict=True) if not np.isnan(one).all()}
        prediction = Prediction(load[:, 0], bands, causes=causes, metadata=run.facts, temperature=temperature[:, 0])
        horizon = Grid(run.starts_at, series.interval).index(0, len(one))
        weather = WeatherSource(run.weather)
        issue = ForecastRun(
            run.model, issued_at, series.interval, horizon, prediction, weather, 0, run.load_until, notes=notes
        )
        reconciled.append(NewRun(series, issue, Purpose.LIVE, published=True))
    return reconciled


def _spans(group: Sequence[Series], grid: Grid, length: int) -> Sequence[tuple[slice, Parts]]:
    """The stretches of a horizon in which no total's members change."""
    clock, spans = group[0], []
    first, last = clock.local_date(grid.start), clock.local_date(grid.time(length - 1))
    days = [first + number * DAY for number in range((last - first).days + 1)]
    for parts, same in groupby(days, key=lambda day: {series.name: series.parts_on(day) for series in group}):
        dates = list(same)
        start, end = (grid.position_after(edge) for edge in (clock.start_of(dates[0]), clock.end_of(dates[-1])))
        spans.append((slice(max(start, 0), min(end, length)), parts))
    return spans


def _make_add_up(
    connection: Connection,
    runs: Sequence[tuple[Series, Any]],
    values: Sequence[np.ndarray],
    spans: Sequence[tuple[slice, Parts]],
    issued_at: datetime,
) -> None:
    """Changes `values` in place. In each span, a series that belongs to no total keeps its own forecast."""
    by_name = {series.name: one for (series, _), one in zip(runs, values, strict=True)}
    errors: PastErrors | None = None
    for intervals, parts in spans:
        if totals := [s.name for s, _ in runs if s.sum_of and set(parts[s.name]) <= by_name.keys()]:
            errors = errors or PastErrors(connection, [(series, run.model) for series, run in runs], issued_at)
            tied = {*totals, *(part for total in totals for part in parts[total])}
            names = [name for name in by_name if name in tied]
            constraints = np.array([(np.array(names) == total) * 1 - np.isin(names, parts[total]) for total in totals])
            table, per_day = errors.of(names, parts), DAY // runs[0][0].interval
            make_add_up([by_name[name][intervals] for name in names], constraints, table, per_day)


def _why_unreconciled(name: str, parts: Parts, stored: Collection[str], waiting: Collection[str]) -> str | None:
    """`parts` are those that each total has at any time of the horizon."""
    if missing := [part for part in parts[name] if part not in stored]:
        return f"total and parts were not reconciled, since {some_of(missing)} has no forecast"
    related = [*parts[name], *(total for total in parts if name in parts[total])]
    earlier = [other for other in related if other in stored and other not in waiting]
    return f"total and parts were not reconciled, since {some_of(earlier)} was published earlier" if earlier else None
