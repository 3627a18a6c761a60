"""Issuing and storing one series' live forecasts, day-ahead and nowcast."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.errors import InputError
from loadahead.models.registry import DAY_AHEAD, NOWCAST
from loadahead.series import Series
from loadahead.workflows.archive import Issue, save_issues
from loadahead.workflows.features import refresh_features
from loadahead.workflows.forecaster import Forecaster
from loadahead.workflows.history import History, Horizon
from loadahead.workflows.outcome import Outcome
from loadahead.workflows.schedule import local_text
from loadahead.workflows.train import save_new_fits
from loadahead.workflows.training import Trainer


def forecast_series(
    connection: Connection, series: Series, issues: Sequence[datetime], days_ahead: int, weather: str, reconciled: bool
) -> Outcome:
    """With `reconciled`, the first model's forecast is kept back until the whole hierarchy has one."""
    refresh_features(connection, series)
    outcome = Outcome()
    for issued_at in issues:
        history = History(connection, series, Horizon(series.interval, days_ahead), issued_at)
        _issue_all(history, DAY_AHEAD, series.models, weather, reconciled, outcome)
    return outcome


def nowcast_series(connection: Connection, series: Series, issued_at: datetime, steps: int | None) -> Outcome:
    refresh_features(connection, series, with_weather=False)
    outcome = Outcome()
    history = History(connection, series, Horizon.of_nowcast(series, steps), issued_at)
    _issue_all(history, NOWCAST, series.nowcast_models, "calibrated", False, outcome)
    return outcome


def what_if(
    connection: Connection, series: Series, issued_at: datetime, days_ahead: int, weather: str, shift: float
) -> Outcome:
    """The published model's forecast with every hour to come warmer by `shift`, stored apart."""
    history = History(connection, series, Horizon(series.interval, days_ahead), issued_at)
    forecaster = Forecaster(Trainer(history, series.models[0], weather, stored=True))
    if series.area_id is None or weather == "none" or not forecaster.model.uses_weather:
        raise InputError("its published forecast uses no weather, so --temperature-shift would change nothing.")
    refresh_features(connection, series)
    what = f"what-if of {shift:+g} °C at {local_text(series, issued_at)}"
    with connection.transaction():
        stored = _lock_issue(history, DAY_AHEAD)
        for run in stored:
            if (run.model, run.purpose, run.temperature_shift) == (series.models[0], "what_if", shift):
                return Outcome([f"the {what} is already stored"], _if_shorter(history, run))
        save_issues(connection, series, [forecaster.issue(issued_at, shift=shift)], "what_if")
        _save_learning(connection, forecaster)
    return Outcome([f"{what} stored in loadahead.forecast_what_if"])


def rerun_with_hindsight(connection: Connection, series: Series) -> None:
    """Repeat recent published forecasts with the weather that came, once their day-ahead weather is in."""
    for run in execute(connection, "queries/runs.awaiting_hindsight", series_id=series.id).fetchall():
        history = History(connection, series, Horizon(series.interval, run.days_ahead), run.issued_at)
        with connection.transaction():
            if not any((r.model, r.purpose) == (run.model, "hindsight") for r in _lock_issue(history, DAY_AHEAD)):
                forecaster = Forecaster(Trainer(history, run.model, stored=True))
                save_issues(connection, series, [hindsight(forecaster, run.issued_at)], "hindsight")


def hindsight(forecaster: Forecaster, issued_at: datetime) -> Issue:
    """The same fit and the same load, with observed weather, to the end of the next day."""
    issue, series = forecaster.issue(issued_at, weather="observed"), forecaster.series
    kept = issue.horizon < series.midnight(series.local_date(issued_at) + 2 * DAY)
    prediction = replace(issue.prediction, load=issue.prediction.load[kept], bands=None, parts=None, memo=None)
    return replace(issue, horizon=issue.horizon[kept], prediction=prediction)


def _issue_all(
    history: History, kind: str, models: Sequence[str], weather: str, reconciled: bool, outcome: Outcome
) -> None:
    connection, series, issued_at = history.connection, history.series, history.last_issue
    when = local_text(series, issued_at)
    # A transaction for each model: the published forecast does not wait for the others, or fall with them.
    for name in models:
        with connection.transaction():
            stored = _lock_issue(history, kind)
            issued = [run for run in stored if run.purpose in ("live", "unreconciled")]
            earlier = next((run for run in issued if run.model == name), None)
            leads = name == models[0] and not any(run.published or run.purpose == "unreconciled" for run in issued)
            purpose = "unreconciled" if leads and reconciled else "live"
            if earlier:
                rerun = any((run.model, run.purpose) == (name, "hindsight") for run in stored)
                if weather != "observed" or earlier.weather in ("observed", "none") or rerun:
                    outcome.done.append(f"{name} was already issued at {when}")
                    outcome.warnings += _if_shorter(history, earlier)
                    continue
                purpose = "hindsight"
            forecaster = Forecaster(Trainer(history, name, "calibrated" if earlier else weather, stored=True))
            issue = forecaster.issue(issued_at, weather if earlier else None)
            _save_learning(connection, forecaster)
            save_issues(connection, series, [issue], purpose, published=leads and purpose == "live")
        stored_as = " as a rerun, in loadahead.forecast_hindsight" if earlier else ""
        outcome.done.append(
            f"{name} issued at {when}{stored_as}: {len(issue.horizon)} intervals, weather {issue.weather}"
        )
        if issue.prediction.fallback:
            outcome.warnings.append(f"{name} at {when}: {issue.prediction.fallback}")


def _if_shorter(history: History, stored: Any) -> list[str]:
    series = history.series
    if stored.ends_at >= history.horizon.end(series, history.last_issue):
        return []
    return [
        f"the stored run of {stored.model} ends at {local_text(series, stored.ends_at)}, and is never overwritten. "
        "For a longer one, pass a later --as-of."
    ]


def _lock_issue(history: History, kind: str) -> list:
    """Wait for any other job of this kind on the series, then list the runs stored for the issue."""
    scope = {"series_id": history.series.id, "kind": kind}
    execute(history.connection, "queries/runs.lock", **scope)
    return execute(history.connection, "queries/runs.stored", issued_at=history.last_issue, **scope).fetchall()


def _save_learning(connection: Connection, forecaster: Forecaster) -> None:
    for one in (forecaster, *forecaster.helpers.values()):
        save_new_fits(connection, one.trainer)
        save_issues(connection, one.series, one.warm_ups, "warm_up")
