"""Forecasts on their way into the database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loadahead.database.bulk import copy_in
from loadahead.database.connection import Connection
from loadahead.database.forecast_rows import delete_values
from loadahead.database.statements import execute, execute_each, statement
from loadahead.durations import DAY, HOUR, MINUTE
from loadahead.models.base import Prediction
from loadahead.models.registry import kind_of
from loadahead.quantities import QUANTILE_COLUMNS, QUANTILES
from loadahead.runs import Kind, Purpose, WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.grid import start_of
from loadahead.workflows.engine.stored_fits import packed, strict_json

# How long after its issue time a run still counts as on time.
GRACE = {Kind.DAY_AHEAD: HOUR, Kind.NOWCAST: 15 * MINUTE}
PART_COLUMNS = ("calendar", "weather", "recent_load", "drivers", "solar")
VALUE_COLUMNS = ("load", *QUANTILE_COLUMNS, *PART_COLUMNS)


@dataclass(frozen=True)
class ForecastRun:
    """One model's forecast at one issue time."""

    model: str
    issued_at: datetime
    step: timedelta
    horizon: pd.DatetimeIndex
    prediction: Prediction
    weather: WeatherSource
    temperature_shift: float = 0.0
    load_until: datetime | None = None  # the end of the newest reading that it used

    @cached_property
    def span(self) -> tuple[datetime, datetime]:
        start = start_of(self.horizon)
        return start, start + len(self.horizon) * self.step


def save_runs(
    connection: Connection,
    series: Series,
    runs: Sequence[ForecastRun],
    purpose: Purpose,
    published: bool = False,
    backtest_id: int | None = None,
) -> None:
    """Call it inside a transaction, so that no reader sees a run without its values."""
    if runs and purpose == Purpose.WARM_UP:
        scope = {"series_id": series.id, "model": runs[0].model, "issues": [run.issued_at for run in runs]}
        delete_values(connection, execute(connection, "queries/runs.drop_warm_ups", **scope))
    save_runs_of(connection, [(series, run) for run in runs], purpose, published, backtest_id)


def save_runs_of(
    connection: Connection,
    owned: Sequence[tuple[Series, ForecastRun]],
    purpose: Purpose,
    published: bool = False,
    backtest_id: int | None = None,
) -> None:
    """The same for runs of several series."""
    if not (runs := [run for _, run in owned]):
        return
    ids = [row.id for row in execute(connection, "queries/runs.new_ids", count=len(runs))]
    now = datetime.now(UTC)
    with connection.cursor().copy(statement("queries/runs.copy")) as copy:
        for run_id, (series, run) in zip(ids, owned, strict=True):
            kind, prediction = kind_of(run.model, series), run.prediction
            late = purpose == Purpose.LIVE and now - run.issued_at > GRACE[kind]
            metadata = None if prediction.metadata is None else strict_json(prediction.metadata)
            state = packed(prediction.state) if prediction.state and backtest_id is None else None
            copy.write_row(
                (
                    run_id, series.id, run.model, kind, purpose, backtest_id, run.issued_at, *run.span,
                    run.step // MINUTE, run.weather, run.temperature_shift, published, late,
                    prediction.fallback, metadata, state, run.load_until,
                )
            )  # fmt: skip
    keys = {
        "run_id": np.repeat(np.array(ids, dtype=np.int64), [len(run.horizon) for run in runs]),
        "time": np.concatenate([run.horizon.to_numpy("M8[us]") for run in runs]),
    }
    values = np.vstack([_values(run.prediction) for run in runs])
    filled = {name: column for name, column in zip(VALUE_COLUMNS, values.T, strict=True) if not np.isnan(column).all()}
    copy_in(connection, "forecast", keys | filled)
    if purpose == Purpose.LIVE:
        changes = [
            {"topic": "score", "source_id": series.id, "first_time": run.span[0], "last_time": run.span[1]}
            for series, run in owned
        ]
        execute_each(connection, "queries/series.note_change", changes)
    if published:
        scopes = [_standing(series, run, run_id) for run_id, (series, run) in zip(ids, owned, strict=True)]
        execute_each(connection, "queries/runs.stand", scopes)


@contextmanager
def keeping_adjustments(connection: Connection, issues: Sequence[tuple[Series, datetime]]) -> Iterator[None]:
    """Adjustments in force carry over to these day-ahead issues, published inside, for each series' hierarchy."""
    locks = execute(connection, "queries/adjustments.lock", series_ids=[series.id for series, _ in issues]).fetchall()
    yield
    scope = {"series_ids": [series.id for series, _ in issues], "since": min(at for _, at in issues) - DAY}
    adjusted = {row.series_id for row in execute(connection, "queries/adjustments.adjusted", **scope)}
    for (series, issued_at), (hierarchy, moment) in zip(issues, locks, strict=True):
        if len(hierarchy) > 1 or series.id in adjusted:
            execute(
                connection, "queries/adjustments.carry_over", hierarchy=hierarchy, moment=moment, issued_at=issued_at
            )


def _standing(series: Series, run: ForecastRun, run_id: int) -> dict[str, Any]:
    scheduled = series.latest_issue(run.issued_at)
    # The first day whose eve's issue time has not passed.
    day_ahead = series.local_date(scheduled) + (2 * DAY if scheduled < run.issued_at else DAY)
    keys = {"run_id": run_id, "series_id": series.id, "kind": kind_of(run.model, series), "issued_at": run.issued_at}
    span = {"starts_at": run.span[0], "ends_at": run.span[1], "step": run.step}
    return keys | span | {"day_ahead_from": series.midnight(day_ahead)}


def _values(prediction: Prediction) -> np.ndarray:
    rows = len(prediction.load)
    bands = np.full((rows, len(QUANTILES)), np.nan) if prediction.bands is None else prediction.bands
    parts = np.full((rows, len(PART_COLUMNS)), np.nan)
    if prediction.parts is not None:
        parts[:, : prediction.parts.shape[1]] = prediction.parts
    return np.column_stack([prediction.load, bands, parts]).astype(float)
