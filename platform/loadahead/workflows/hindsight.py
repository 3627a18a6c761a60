"""Repeating forecasts with observed weather, to tell the weather forecast's error from the model's."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute_each
from loadahead.durations import DAY
from loadahead.runs import Kind, Purpose, WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.fallback import FallbackChain
from loadahead.workflows.engine.history import History, Horizon
from loadahead.workflows.engine.reruns import rerun_stored
from loadahead.workflows.engine.stored_runs import ForecastRun, save_runs
from loadahead.workflows.engine.trainer import Trainer
from loadahead.workflows.issue import lock_issue


def awaiting_hindsight(connection: Connection, fleet: Sequence[Series]) -> list[list[Any]]:
    """Each series' recent published forecasts whose day-ahead weather has been observed since."""
    return execute_each(connection, "queries/hindsight.awaiting", [{"series_id": series.id} for series in fleet])


def rerun_with_hindsight(connection: Connection, series: Series, awaiting: Sequence[Any]) -> None:
    """Repeat them with that weather."""
    for run in awaiting:
        history = History(connection, series, Horizon(series.interval, run.days_ahead), run.issued_at)
        with connection.transaction():
            if not any(
                (r.model, r.purpose) == (run.model, Purpose.HINDSIGHT) for r in lock_issue(history, Kind.DAY_AHEAD)
            ):
                chain = FallbackChain(Trainer(history, run.model, stored=True))
                rerun = rerun_stored(chain, run.issued_at, WeatherSource(run.weather))
                save_runs(connection, series, [_to_end_of_next_day(series, rerun)], Purpose.HINDSIGHT)


def hindsight(chain: FallbackChain, issued_at: datetime) -> ForecastRun:
    """For a replay, whose issue has just seen the same fit and the same load."""
    return _to_end_of_next_day(chain.series, chain.issue(issued_at, weather=WeatherSource.OBSERVED))


def _to_end_of_next_day(series: Series, run: ForecastRun) -> ForecastRun:
    kept = run.horizon < series.midnight(series.local_date(run.issued_at) + 2 * DAY)
    prediction = replace(run.prediction, load=run.prediction.load[kept], bands=None, parts=None, state=None)
    return replace(run, horizon=run.horizon[kept], prediction=prediction)
