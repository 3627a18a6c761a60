"""Trained models and forecasts, on their way into and out of the database."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import safetensors.numpy
from psycopg.types.json import Jsonb

from loadahead.database.bulk import copy_in
from loadahead.database.connection import Connection
from loadahead.database.statements import execute, statement
from loadahead.durations import DAY, HOUR, MINUTE
from loadahead.models.base import EXPLANATION_PARTS, QUANTILES, Fit, Model, Prediction
from loadahead.models.known import Arrays
from loadahead.models.registry import DAY_AHEAD, NOWCAST, kind_of
from loadahead.series import Series

# How long after its issue time a run still counts as on time.
GRACE = {DAY_AHEAD: HOUR, NOWCAST: 15 * MINUTE}
VALUE_COLUMNS = ("load", *(f"p{round(100 * q):02}" for q in QUANTILES), *EXPLANATION_PARTS)


@dataclass(frozen=True)
class Trained:
    fit: Fit
    setup: str
    trained_at: datetime
    rebuilt_at: datetime


@dataclass(frozen=True)
class Issue:
    """One model's forecast at one issue time."""

    model: str
    issued_at: datetime
    step: timedelta
    horizon: pd.DatetimeIndex
    prediction: Prediction
    weather: str
    temperature_shift: float = 0.0


def save_fit(connection: Connection, series: Series, name: str, model: Model, trained: Trained) -> None:
    execute(
        connection,
        "queries/runs.save_fit",
        series_id=series.id,
        model=name,
        trained_at=trained.trained_at,
        rebuilt_at=trained.rebuilt_at,
        setup=trained.setup,
        format_version=model.format_version,
        facts=Jsonb(trained.fit.facts, dumps=_strict_json),
        arrays=_packed(trained.fit.arrays),
    )


def read_fit(
    connection: Connection, series: Series, name: str, model: Model, setup: str, issued_at: datetime
) -> Trained | None:
    """The newest fit that rests on nothing later than the issue."""
    scope = {"series_id": series.id, "model": name, "setup": setup, "issued_at": issued_at}
    row = connection.cursor(binary=True).execute(statement("queries/runs.latest_fit"), scope).fetchone()
    if row is None:
        return None
    fit = Fit(safetensors.numpy.load(row.arrays), row.facts)
    if row.format_version != model.format_version:
        fit = model.upgrade(fit, row.format_version)
    return Trained(fit, setup, row.trained_at, row.rebuilt_at)


def read_memos(
    connection: Connection, series: Series, name: str, issued_at: datetime, span: timedelta, observed: bool
) -> list[tuple[datetime, Arrays]]:
    scope = {"series_id": series.id, "model": name, "issued_at": issued_at, "since": issued_at - span}
    rows = connection.cursor(binary=True).execute(statement("queries/runs.memos"), scope | {"observed": observed})
    memos = []
    for row in rows:
        try:
            memos.append((row.issued_at, safetensors.numpy.load(row.memo)))
        except safetensors.SafetensorError:
            continue  # One damaged day makes no odds to a track record.
    return memos


def save_issues(
    connection: Connection,
    series: Series,
    issues: Sequence[Issue],
    purpose: str,
    published: bool = False,
    backtest_id: int | None = None,
) -> None:
    """Call it inside a transaction, so that no reader sees a run without its values."""
    if not issues:
        return
    if purpose == "warm_up":
        times = [issue.issued_at for issue in issues]
        execute(connection, "queries/runs.drop_warm_ups", series_id=series.id, model=issues[0].model, issues=times)
    ids = [row.id for row in execute(connection, "queries/runs.new_ids", count=len(issues))]
    now = datetime.now(UTC)
    with connection.cursor().copy(statement("queries/runs.copy")) as copy:
        for run_id, issue in zip(ids, issues, strict=True):
            kind, prediction = kind_of(issue.model), issue.prediction
            late = purpose == "live" and now - issue.issued_at > GRACE[kind]
            facts = None if prediction.facts is None else _strict_json(prediction.facts)
            memo = _packed(prediction.memo) if prediction.memo and backtest_id is None else None
            copy.write_row(
                (
                    run_id, series.id, issue.model, kind, purpose, backtest_id, issue.issued_at, *_span(issue),
                    issue.step // MINUTE, issue.weather, issue.temperature_shift, published, late,
                    prediction.fallback, facts, memo,
                )
            )  # fmt: skip
    keys = {
        "run_id": np.repeat(np.array(ids, dtype=np.int64), [len(issue.horizon) for issue in issues]),
        "time": np.concatenate([issue.horizon.tz_convert(None).values for issue in issues]),
    }
    values = np.vstack([_values(issue.prediction) for issue in issues])
    filled = {name: column for name, column in zip(VALUE_COLUMNS, values.T, strict=True) if not np.isnan(column).all()}
    copy_in(connection, "forecast", keys | filled)
    for run_id, issue in zip(ids, issues, strict=True):
        starts_at, ends_at = _span(issue)
        if purpose == "live":
            span = {"first_time": starts_at, "last_time": ends_at}
            execute(connection, "queries/series.note_change", topic="score", source_id=series.id, **span)
        if published:
            _stand(connection, series, issue, run_id)


def _stand(connection: Connection, series: Series, issue: Issue, run_id: int) -> None:
    starts_at, ends_at = _span(issue)
    scheduled = series.latest_issue(issue.issued_at)
    # The first day whose eve's issue time has not passed.
    day_ahead = series.local_date(scheduled) + (2 * DAY if scheduled < issue.issued_at else DAY)
    run = {"run_id": run_id, "series_id": series.id, "kind": kind_of(issue.model), "issued_at": issue.issued_at}
    span = {"starts_at": starts_at, "ends_at": ends_at, "step": issue.step}
    execute(connection, "queries/runs.stand", day_ahead_from=series.midnight(day_ahead), **run, **span)


def _span(issue: Issue) -> tuple[datetime, datetime]:
    start = issue.horizon[0].to_pydatetime()
    return start, start + len(issue.horizon) * issue.step


def _values(prediction: Prediction) -> np.ndarray:
    rows = len(prediction.load)
    bands = np.full((rows, len(QUANTILES)), np.nan) if prediction.bands is None else prediction.bands
    parts = np.full((rows, len(EXPLANATION_PARTS)), np.nan) if prediction.parts is None else prediction.parts
    return np.column_stack([prediction.load, bands, parts]).astype(float)


def _packed(arrays: Arrays) -> bytes:
    return safetensors.numpy.save({name: np.array(array, order="C") for name, array in arrays.items()})


def _strict_json(facts: object) -> str:
    return json.dumps(facts, allow_nan=False)
