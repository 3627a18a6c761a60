"""Writes forecasts to the database."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loadahead.database.bulk import copy_in
from loadahead.database.connection import Connection
from loadahead.database.forecast_rows import delete_values
from loadahead.database.statements import execute, execute_each, statement
from loadahead.domain.notes import Note, joined
from loadahead.domain.quantities import QUANTILE_COLUMNS, QUANTILES
from loadahead.domain.runs import Kind, Purpose, WeatherSource
from loadahead.domain.series import Series
from loadahead.history.grid import start_of
from loadahead.history.levels import IssuedForecast, level_changes_of
from loadahead.models.base import Prediction
from loadahead.models.registry import kind_of
from loadahead.store.fits import packed, strict_json
from loadahead.support.durations import DAY, HOUR, MINUTE

# How long after its issue time a run still counts as on time.
GRACE = {Kind.DAY_AHEAD: HOUR, Kind.NOWCAST: 15 * MINUTE}
_LARGEST_REAL = np.finfo(np.float32).max
# The table holds the columns of `forecast_explanation`, and beside them the finer causes that are shares of those.
_SUMS = {
    "calendar_real": ("calendar", "holiday"),
    "weather_real": ("temperature", "humidity", "wind", "sun", "cloud"),
    "recent_load_real": ("recent_load",),
}
_SHARES = ("holiday", "humidity", "wind", "cloud")
_CAUSE_COLUMNS = (*_SUMS, "drivers_real", "solar_real", *_SHARES)


@dataclass(frozen=True)
class Origin:
    """What a rerun needs in order to repeat a run.

    A rerun with observed weather uses the same fit. `input_checksum` covers all of the model's inputs but the weather.
    If it has changed, as after late readings, the issue is also repeated with its original weather, and only the
    difference between the two reruns counts.
    """

    asked_weather: WeatherSource
    fit_setup: str
    fit_trained_at: datetime
    input_checksum: int
    stand_in: str | None = None  # the fallback model that made the forecast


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
    origin: Origin | None = None
    notes: Sequence[Note] = ()

    @property
    def fallback(self) -> str | None:
        return joined(self.notes)

    def as_issued(self) -> IssuedForecast:
        load, levels = self.prediction.load, level_changes_of(self.prediction)
        members = (self.prediction.metadata or {}).get("members")
        return IssuedForecast(self.issued_at, self.span[0], self.step, load, self.weather, levels, members=members)

    @cached_property
    def span(self) -> tuple[datetime, datetime]:
        start = start_of(self.horizon)
        return start, start + len(self.horizon) * self.step


@dataclass(frozen=True)
class NewRun:
    series: Series
    run: ForecastRun
    purpose: Purpose
    published: bool = False
    backtest_id: int | None = None

    @property
    def kind(self) -> Kind:
        return kind_of(self.run.model, self.series)


def lock_series(connection: Connection, kind: str, fleet: Sequence[Series]) -> None:
    """Wait for any other job of this kind on these series. The locks last for the transaction."""
    execute(connection, "store/runs.lock", kind=kind, series_ids=sorted(series.id for series in fleet))


def save_runs(connection: Connection, runs: Sequence[NewRun]) -> None:
    """Call it inside a transaction, so that no reader sees a run without its values."""
    if not runs:
        return
    _drop_earlier_warm_ups(connection, [new for new in runs if new.purpose == Purpose.WARM_UP])
    with _keeping_adjustments(connection, [new for new in runs if new.published and new.kind == Kind.DAY_AHEAD]):
        ids = insert_runs(connection, runs)
        changes = [
            {"topic": "score", "source_id": new.series.id, "first_time": new.run.span[0], "last_time": new.run.span[1]}
            for new in runs
            if new.purpose == Purpose.LIVE
        ]
        execute_each(connection, "database/series.note_change", changes)
        for kind, name in ((Kind.DAY_AHEAD, "make_current"), (Kind.NOWCAST, "make_nowcast_current")):
            scopes = [_claim(new, n) for n, new in zip(ids, runs, strict=True) if new.published and new.kind == kind]
            execute_each(connection, f"store/runs.{name}", scopes)
            if scopes and kind == Kind.DAY_AHEAD:
                execute(connection, "store/runs.announce", run_ids=[scope["run_id"] for scope in scopes])


def insert_runs(connection: Connection, runs: Sequence[NewRun]) -> list[int]:
    """Inserts only the runs and their values, without the bookkeeping of `save_runs`. Returns their ids."""
    ids = [row.id for row in execute(connection, "store/runs.new_ids", count=len(runs))]
    now = datetime.now(UTC)
    with connection.cursor().copy(statement("store/runs.copy")) as copy:
        for run_id, new in zip(ids, runs, strict=True):
            run, prediction = new.run, new.run.prediction
            late = new.purpose == Purpose.LIVE and now - run.issued_at > GRACE[new.kind]
            metadata = None if prediction.metadata is None else strict_json(prediction.metadata)
            record = packed(prediction.track_record) if prediction.track_record and new.backtest_id is None else None
            copy.write_row(
                (
                    run_id, new.series.id, run.model, new.kind, new.purpose, new.backtest_id, run.issued_at, *run.span,
                    run.step // MINUTE, run.weather, run.temperature_shift, new.published, late,
                    run.fallback, strict_json(run.notes) if run.notes else None, metadata, record, run.load_until,
                    *(vars(run.origin).values() if run.origin else [None] * len(fields(Origin))),
                )
            )  # fmt: skip
    keys = {
        "run_id": np.repeat(np.array(ids, dtype=np.int64), [len(new.run.horizon) for new in runs]),
        "time": np.concatenate([new.run.horizon.to_numpy("M8[us]") for new in runs]),
    }
    copy_in(connection, "forecast", keys | _values([new.run.prediction for new in runs]))
    return ids


def _drop_earlier_warm_ups(connection: Connection, runs: Sequence[NewRun]) -> None:
    issues: dict[tuple[int, str], list[datetime]] = {}
    for new in runs:
        issues.setdefault((new.series.id, new.run.model), []).append(new.run.issued_at)
    for (series_id, model), times in issues.items():
        scope = {"series_id": series_id, "model": model, "issues": times}
        delete_values(connection, execute(connection, "store/runs.drop_warm_ups", **scope))


@contextmanager
def _keeping_adjustments(connection: Connection, runs: Sequence[NewRun]) -> Iterator[None]:
    """Carries the adjustments in force over to these day-ahead runs, which the caller publishes inside the block."""
    if not runs:
        yield
        return
    ids, issues = [new.series.id for new in runs], [new.run.issued_at for new in runs]
    since = min(issues) - DAY
    execute(connection, "store/adjustments.wait_for_adjusters", series_ids=ids, issues=issues, since=since)
    locks = execute(connection, "store/adjustments.lock", series_ids=ids).fetchall()
    yield
    adjusted = {row.series_id for row in execute(connection, "store/adjustments.adjusted", series_ids=ids, since=since)}
    moments: dict[tuple[tuple[int, ...], datetime], datetime] = {}
    for new, (hierarchy, moment) in zip(runs, locks, strict=True):
        if len(hierarchy) > 1 or new.series.id in adjusted:
            moments.setdefault((tuple(hierarchy), new.run.issued_at), moment)
    for (hierarchy, issued_at), moment in moments.items():
        scope = {"hierarchy": list(hierarchy), "moment": moment, "issued_at": issued_at}
        execute(connection, "store/adjustments.carry_over", **scope)


def _claim(new: NewRun, run_id: int) -> dict[str, Any]:
    series, run = new.series, new.run
    scheduled = series.latest_issue(run.issued_at)
    # The first day whose day-ahead issue time has not yet passed.
    day_ahead = series.local_date(scheduled) + (2 * DAY if scheduled < run.issued_at else DAY)
    keys = {"run_id": run_id, "series_id": series.id, "issued_at": run.issued_at}
    span = {"starts_at": run.span[0], "ends_at": run.span[1], "step": run.step}
    return keys | span | {"day_ahead_from": series.midnight(day_ahead)}


def _values(predictions: Sequence[Prediction]) -> dict[str, np.ndarray]:
    """The values by column. Columns that no prediction fills are left out."""
    load = np.concatenate([prediction.load for prediction in predictions]).astype(float)
    exact = np.vstack([_quantiles_and_causes(prediction) for prediction in predictions])
    single = np.clip(exact, -_LARGEST_REAL, _LARGEST_REAL).astype(np.float32)
    # Rounding must not carry a quantile across the load.
    bands, sides = single[:, : len(QUANTILES)], np.sign(np.array(QUANTILES) - 0.5)
    crossed = ((exact[:, : len(QUANTILES)] - load[:, None]) * sides >= 0) & ((bands - load[:, None]) * sides < 0)
    np.copyto(bands, np.nextafter(bands, (sides * np.inf).astype(np.float32)), where=crossed)
    optional = dict(zip((*(f"{name}_real" for name in QUANTILE_COLUMNS), *_CAUSE_COLUMNS), single.T, strict=True))
    optional["temperature"] = np.concatenate([_temperature(prediction) for prediction in predictions], dtype=np.float32)
    return {"load": load} | {name: column for name, column in optional.items() if not np.isnan(column).all()}


def _temperature(prediction: Prediction) -> np.ndarray:
    return np.full(len(prediction.load), np.nan) if prediction.temperature is None else prediction.temperature


def _quantiles_and_causes(prediction: Prediction) -> np.ndarray:
    missing = np.full(len(prediction.load), np.nan)
    bands = [missing] * len(QUANTILES) if prediction.bands is None else prediction.bands.T
    return np.column_stack([*bands, *_stored_causes(prediction.causes or {}, missing)])


def _stored_causes(causes: Mapping[str, np.ndarray], missing: np.ndarray) -> list[np.ndarray]:
    """In the order of `_CAUSE_COLUMNS`. NaN is stored as null, which takes no room."""
    if not causes:
        return [missing] * len(_CAUSE_COLUMNS)
    nothing = np.zeros(len(missing))
    sums = [sum((causes.get(name, nothing) for name in names), nothing) for names in _SUMS.values()]
    shares = [np.where(causes.get(name, nothing) == 0, np.nan, causes.get(name, nothing)) for name in _SHARES]
    return [*sums, causes.get("drivers", missing), causes.get("sun", missing), *shares]
