"""Forecasts on their way into the database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from loadahead.database.bulk import copy_in
from loadahead.database.connection import Connection
from loadahead.database.forecast_rows import delete_values
from loadahead.database.statements import execute, statement
from loadahead.durations import DAY, HOUR, MINUTE
from loadahead.models.base import Prediction
from loadahead.models.registry import kind_of
from loadahead.quantities import QUANTILE_COLUMNS, QUANTILES
from loadahead.runs import Kind, Purpose, WeatherSource
from loadahead.series import Series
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


def save_runs(
    connection: Connection,
    series: Series,
    runs: Sequence[ForecastRun],
    purpose: Purpose,
    published: bool = False,
    backtest_id: int | None = None,
) -> None:
    """Call it inside a transaction, so that no reader sees a run without its values."""
    if not runs:
        return
    if purpose == Purpose.WARM_UP:
        scope = {"series_id": series.id, "model": runs[0].model, "issues": [run.issued_at for run in runs]}
        delete_values(connection, execute(connection, "queries/runs.drop_warm_ups", **scope))
    ids = [row.id for row in execute(connection, "queries/runs.new_ids", count=len(runs))]
    now = datetime.now(UTC)
    with connection.cursor().copy(statement("queries/runs.copy")) as copy:
        for run_id, run in zip(ids, runs, strict=True):
            kind, prediction = kind_of(run.model, series), run.prediction
            late = purpose == Purpose.LIVE and now - run.issued_at > GRACE[kind]
            metadata = None if prediction.metadata is None else strict_json(prediction.metadata)
            state = packed(prediction.state) if prediction.state and backtest_id is None else None
            copy.write_row(
                (
                    run_id, series.id, run.model, kind, purpose, backtest_id, run.issued_at, *_span(run),
                    run.step // MINUTE, run.weather, run.temperature_shift, published, late,
                    prediction.fallback, metadata, state, run.load_until,
                )
            )  # fmt: skip
    keys = {
        "run_id": np.repeat(np.array(ids, dtype=np.int64), [len(run.horizon) for run in runs]),
        "time": np.concatenate([run.horizon.tz_convert(None).values for run in runs]),
    }
    values = np.vstack([_values(run.prediction) for run in runs])
    filled = {name: column for name, column in zip(VALUE_COLUMNS, values.T, strict=True) if not np.isnan(column).all()}
    copy_in(connection, "forecast", keys | filled)
    for run_id, run in zip(ids, runs, strict=True):
        starts_at, ends_at = _span(run)
        if purpose == Purpose.LIVE:
            span = {"first_time": starts_at, "last_time": ends_at}
            execute(connection, "queries/series.note_change", topic="score", source_id=series.id, **span)
        if published:
            _stand(connection, series, run, run_id)


@contextmanager
def keeping_adjustments(connection: Connection, series: Series, issued_at: datetime) -> Iterator[None]:
    """Adjustments in force carry over to the day-ahead runs that are published inside, for the series' hierarchy."""
    [locked] = execute(connection, "queries/adjustments.lock", series_id=series.id)
    yield
    scope = {"hierarchy": locked.hierarchy, "moment": locked.moment, "issued_at": issued_at}
    execute(connection, "queries/adjustments.carry_over", **scope)


def _stand(connection: Connection, series: Series, run: ForecastRun, run_id: int) -> None:
    starts_at, ends_at = _span(run)
    scheduled = series.latest_issue(run.issued_at)
    # The first day whose eve's issue time has not passed.
    day_ahead = series.local_date(scheduled) + (2 * DAY if scheduled < run.issued_at else DAY)
    keys = {"run_id": run_id, "series_id": series.id, "kind": kind_of(run.model, series), "issued_at": run.issued_at}
    span = {"starts_at": starts_at, "ends_at": ends_at, "step": run.step}
    execute(connection, "queries/runs.stand", day_ahead_from=series.midnight(day_ahead), **keys, **span)


def _span(run: ForecastRun) -> tuple[datetime, datetime]:
    start = run.horizon[0].to_pydatetime()
    return start, start + len(run.horizon) * run.step


def _values(prediction: Prediction) -> np.ndarray:
    rows = len(prediction.load)
    bands = np.full((rows, len(QUANTILES)), np.nan) if prediction.bands is None else prediction.bands
    parts = np.full((rows, len(PART_COLUMNS)), np.nan)
    if prediction.parts is not None:
        parts[:, : prediction.parts.shape[1]] = prediction.parts
    return np.column_stack([prediction.load, bands, parts]).astype(float)
