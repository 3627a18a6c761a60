"""What `weather_sources` shows for an area with several sources: each one's weight, and what the mix gains by it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.features.source_mix import ABSENT, Record, weighted_mean
from loadahead.history.weather_sources import LEADS, AreaClock, Source, SourceHistory, read_sources
from loadahead.support.durations import DAY


def refresh_source_weights(connection: Connection, area_id: int) -> None:
    """Recomputes the weights if the area's weather has changed. Call it once the bias is up to date."""
    if not execute(connection, "refresh/area_sources.outdated", area_id=area_id).rowcount:
        return
    with connection.transaction():
        execute(connection, "refresh/changes.lock", topic="area", source_ids=[area_id])
        if not (area := execute(connection, "refresh/area_sources.outdated", area_id=area_id).fetchone()):
            return
        execute(connection, "refresh/area_sources.clear", area_id=area_id)
        if not (sources := read_sources(connection, area_id)):
            return
        clock = AreaClock(area_id, area.timezone, area.issue_time)
        history = SourceHistory(connection, clock, sources, calibrated=True)
        [newest] = execute(connection, "refresh/area_sources.newest", area_id=area_id)
        last_day = clock.first_issue_date(newest.issued_at)
        # The coming issue is stored in advance, since the view switches to it at its time without another refresh.
        for day in [last_day] if clock.issue(last_day) <= newest.now else [last_day - DAY, last_day]:
            issue = {"area_id": area_id, "date": day, "issued_at": clock.issue(day)}
            execute(connection, "refresh/area_sources.fill", **issue, **_judged(history, clock, sources, day))


def _judged(history: SourceHistory, clock: AreaClock, sources: Sequence[Source], day: date) -> dict[str, list[Any]]:
    """Columns with a row for each source and lead."""
    outlook, errors = history.outlook(clock.issue(day), days_back=0), history.errors(day)
    curves = outlook.curves
    leads = outlook.leads(~np.isnan(curves.values[..., 0]))
    shares = curves._replace(values=outlook.record.weights(leads).shares)
    rows = []
    for lead in range(LEADS):
        weights = shares.between(max(clock.at(day + lead * DAY), clock.issue(day)), clock.at(day + (lead + 1) * DAY))
        weights = weights[:, weights.any(axis=0)]
        mix = _mixed(outlook.record, errors[:, lead], lead)
        for position, source in enumerate(sources):
            others = errors[:, lead].copy()
            others[position] = np.nan
            without = _mixed(outlook.record, others, lead)
            shared = ~np.isnan(errors[position, lead] + without)
            rows.append((source.id, lead, *map(_mean, (weights[position], abs(mix[shared]), abs(without[shared])))))
    names = ("source_ids", "leads", "weights", "mix_maes", "maes_without")
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def _mixed(record: Record, errors: np.ndarray, lead: int) -> np.ndarray:
    return weighted_mean(errors, record.weights(np.where(np.isnan(errors), ABSENT, lead)).shares)


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None
