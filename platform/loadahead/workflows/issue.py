"""Issuing and storing one series' live forecasts, day-ahead and nowcast."""

import shlex
from collections.abc import Sequence
from contextlib import nullcontext
from datetime import datetime
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, NotEnoughData
from loadahead.models.registry import model_names, name_clashes, why_unusable
from loadahead.runs import Kind, Purpose, WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.fallback import FallbackChain
from loadahead.workflows.engine.history import History, Horizon
from loadahead.workflows.engine.reruns import rerun_stored
from loadahead.workflows.engine.schedule import as_of_text, local_text
from loadahead.workflows.engine.stored_runs import ForecastRun, keeping_adjustments, save_runs
from loadahead.workflows.engine.trainer import Trainer
from loadahead.workflows.outcome import Outcome
from loadahead.workflows.refresh.queue import refresh_features
from loadahead.workflows.train import save_new_fits


def forecast_series(
    connection: Connection,
    series: Series,
    issues: Sequence[datetime],
    latest: datetime,
    days_ahead: int,
    weather: WeatherSource,
    reconciled: bool,
) -> Outcome:
    """With `reconciled`, the first model's forecast is kept back until the whole hierarchy has one."""
    refresh_features(connection, series)
    outcome = Outcome(warnings=unusable_models(series))
    for issued_at in issues:
        history = History(connection, series, Horizon(series.interval, days_ahead), issued_at)
        try:
            issue_models(history, Kind.DAY_AHEAD, series.models, weather, reconciled, outcome)
        except NotEnoughData as error:
            if issued_at == latest:
                raise
            # A missed issue that cannot be made must not hold back the newer ones.
            outcome.done.append(f"a missed issue is left out: {error}")
    return outcome


def unusable_models(series: Series) -> list[str]:
    clashes = name_clashes([*series.models, *series.nowcast_models, *series.blend_with])
    return clashes + why_unusable(series.blend_with, series.settings)


def what_if(
    connection: Connection, series: Series, issued_at: datetime, days_ahead: int, weather: WeatherSource, shift: float
) -> Outcome:
    """The published model's forecast with every hour to come warmer by `shift`, stored apart."""
    history = History(connection, series, Horizon(series.interval, days_ahead), issued_at)
    chain = FallbackChain(Trainer(history, series.models[0], weather, stored=True))
    if series.area_id is None or weather == WeatherSource.NONE or not chain.team.lead.model.uses_weather:
        raise InputError("its published forecast uses no weather, so --temperature-shift would change nothing.")
    refresh_features(connection, series)
    what = f"what-if of {shift:+g} °C at {local_text(series, issued_at)}"
    with connection.transaction():
        stored = lock_issue(history, Kind.DAY_AHEAD)
        for run in stored:
            if (run.model, run.purpose, run.temperature_shift) == (series.models[0], Purpose.WHAT_IF, shift):
                return Outcome([f"the {what} is already stored"], _if_shorter(history, run))
        save_runs(connection, series, [chain.issue(issued_at, shift=shift)], Purpose.WHAT_IF)
        save_learning(connection, chain)
    return Outcome([f"{what} stored in loadahead.forecast_what_if"])


def issue_models(
    history: History,
    kind: Kind,
    models: Sequence[str],
    weather: WeatherSource,
    reconciled: bool,
    outcome: Outcome,
    retrain: bool = False,
) -> None:
    connection, series, issued_at = history.connection, history.series, history.last_issue
    first = (series.nowcast_models if kind == Kind.NOWCAST else series.models)[0]
    # A transaction for each model: the published forecast does not wait for the others, or fall with them.
    for name in models:
        with connection.transaction():
            stored = lock_issue(history, kind)
            issued = [run for run in stored if run.purpose in (Purpose.LIVE, Purpose.UNRECONCILED)]
            # In a hierarchy the first model has two runs, of which the published one counts.
            earlier = max((run for run in issued if run.model == name), key=lambda run: run.published, default=None)
            leads = name == first and not any(run.published or run.purpose == Purpose.UNRECONCILED for run in issued)
            purpose = Purpose.UNRECONCILED if leads and reconciled else Purpose.LIVE
            if earlier:
                rerun = any((run.model, run.purpose) == (name, Purpose.HINDSIGHT) for run in stored)
                if weather != WeatherSource.OBSERVED or not WeatherSource(earlier.weather).can_be_wrong or rerun:
                    lines = outcome.warnings if earlier.published and earlier.outdated_at else outcome.done
                    lines.append(_already_issued(history, kind, earlier))
                    outcome.warnings += _if_shorter(history, earlier)
                    continue
                purpose = Purpose.HINDSIGHT
            source = WeatherSource.CALIBRATED if earlier else weather
            chain = FallbackChain(Trainer(history, name, source, stored=True, hurried=kind == Kind.NOWCAST))
            if retrain:
                _forget_fits(chain, issued_at)
            issue = (
                rerun_stored(chain, issued_at, WeatherSource(earlier.weather)) if earlier else chain.issue(issued_at)
            )
            save_learning(connection, chain)
            published = leads and purpose == Purpose.LIVE
            adjustable = published and kind == Kind.DAY_AHEAD
            with keeping_adjustments(connection, [(series, issued_at)]) if adjustable else nullcontext():
                save_runs(connection, series, [issue], purpose, published)
        note_issued(outcome, series, issue, " as a rerun, in loadahead.forecast_hindsight" if earlier else "")


def note_issued(outcome: Outcome, series: Series, run: ForecastRun, stored_as: str = "") -> None:
    when = local_text(series, run.issued_at)
    outcome.done.append(f"{run.model} issued at {when}{stored_as}: {len(run.horizon)} intervals, weather {run.weather}")
    if run.prediction.fallback:
        outcome.warnings.append(f"{run.model} at {when}: {run.prediction.fallback}")


def replace_command(series: Series, issued_at: datetime) -> str:
    issue = f"--series {shlex.quote(series.name)} --as-of {as_of_text(series, issued_at)}"
    return f"loadahead forecast {issue} --replace --note TEXT"


def _already_issued(history: History, kind: Kind, stored: Any) -> str:
    series, issued_at = history.series, history.last_issue
    line = f"{stored.model} was already issued at {local_text(series, issued_at)}"
    if kind == Kind.NOWCAST:
        return line
    outdated = ", from readings that have since been corrected" if stored.outdated_at else ""
    return f"{line}{outdated}. To make it again: {replace_command(series, issued_at)}"


def _if_shorter(history: History, stored: Any) -> list[str]:
    series = history.series
    if stored.ends_at >= history.horizon.end(series, history.last_issue):
        return []
    return [
        f"the stored run of {stored.model} ends at {local_text(series, stored.ends_at)}. "
        "For a longer one, pass a later --as-of, or --replace it."
    ]


def lock_issue(history: History, kind: Kind) -> list:
    """Wait for any other job of this kind on the series, then list the runs stored for the issue."""
    scope = {"series_id": history.series.id, "kind": kind}
    execute(history.connection, "queries/runs.lock", **scope)
    return execute(history.connection, "queries/runs.stored", issued_at=history.last_issue, **scope).fetchall()


def _forget_fits(chain: FallbackChain, issued_at: datetime) -> None:
    members = chain.series.blend_with if chain.team.lead.model.uses_others else ()
    for name in (chain.name, *(member for member in members if member in model_names())):
        chain.team.forecaster(name).trainer.forget(issued_at)


def save_learning(connection: Connection, chain: FallbackChain) -> None:
    for forecaster in chain.team.forecasters.values():
        save_new_fits(connection, forecaster.trainer)
    for runs in chain.warm_up.runs.values():
        save_runs(connection, chain.series, runs, Purpose.WARM_UP)
