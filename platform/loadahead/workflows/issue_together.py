"""A batch's routine day-ahead forecasts, read at once and stored in one transaction.

A series that has to train, to catch up or to say that it was already issued is left to `issue.py`, which does the same
for one series. So is every series of a batch that meets an error or would have to wait.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.errors import NotEnoughData
from loadahead.models.registry import model_names
from loadahead.runs import Kind, Purpose, WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.batches import impatient_transaction
from loadahead.workflows.engine.fallback import FallbackChain
from loadahead.workflows.engine.history import History, Horizon
from loadahead.workflows.engine.stored_runs import ForecastRun, keeping_adjustments, save_runs_of
from loadahead.workflows.engine.stored_states import read_states
from loadahead.workflows.engine.trainer import Trainer
from loadahead.workflows.engine.warm_up import issues_to_replay
from loadahead.workflows.issue import issue_models, note_issued, save_learning, unusable_models
from loadahead.workflows.outcome import Outcome
from loadahead.workflows.refresh.queue import refresh_each

# The arguments of `forecast_series`.
Call = tuple[Series, Sequence[datetime], datetime, int, WeatherSource, bool]


def forecast_together(connection: Connection, calls: Sequence[Call]) -> dict[int, Callable[[], Outcome]]:
    """Issues each series' first model. Returns, by series id, what goes on with its other models."""
    trainers = [
        Trainer(
            History(connection, series, Horizon(series.interval, days), latest), series.models[0], weather, stored=True
        )
        for series, issues, latest, days, weather, _ in sorted(calls, key=lambda call: call[0].id)
        if list(issues) == [latest] and not set(series.blend_with) & set(model_names())
    ]
    reconciled = {call[0].id for call in calls if call[-1]}
    refresh_each(connection, [trainer.history.series for trainer in trainers])
    made: list[tuple[FallbackChain, ForecastRun]] = []
    with impatient_transaction(connection):
        for chain in _routine(_locked_and_unissued(connection, trainers)):
            with suppress(NotEnoughData):
                made.append((chain, chain.issue(chain.team.lead.history.last_issue)))
                save_learning(connection, chain)
        _save(connection, [(chain.series, run) for chain, run in made], reconciled)
    return {
        chain.series.id: partial(_go_on, chain.team.lead.trainer, run, chain.series.id in reconciled)
        for chain, run in made
    }


def _locked_and_unissued(connection: Connection, trainers: Sequence[Trainer]) -> list[Trainer]:
    ids = [trainer.history.series.id for trainer in trainers]
    execute(connection, "queries/runs.lock_each", kind=Kind.DAY_AHEAD, series_ids=ids)
    scopes = [
        {"series_id": series_id, "kind": Kind.DAY_AHEAD, "issued_at": trainer.history.last_issue}
        for series_id, trainer in zip(ids, trainers, strict=True)
    ]
    stored = execute_each(connection, "queries/runs.stored", scopes)
    return [trainer for trainer, runs in zip(trainers, stored, strict=True) if not runs]


def _routine(trainers: Sequence[Trainer]) -> list[FallbackChain]:
    """Those that need neither training nor a warm-up, with what they will read."""
    History.read_logs([trainer.history for trainer in trainers])
    Trainer.read_fits(trainers)
    trainers = [one for one in trainers if one.is_current(one.history.last_issue) or not one.model.learns]
    remembering = [trainer for trainer in trainers if trainer.model.state_span]
    states = dict(zip(remembering, read_states([(one, one.history.last_issue) for one in remembering]), strict=True))
    chains = []
    for trainer in trainers:
        chain = FallbackChain(trainer)
        if trainer in states:
            if issues_to_replay(trainer, trainer.history.last_issue, states[trainer]):
                continue
            chain.warm_up.read_ahead[trainer] = states[trainer]
        chains.append(chain)
    leads = [chain.team.lead for chain in chains]
    History.read_loads([lead.history for lead in leads], [lead.history.last_issue - lead.load_span for lead in leads])
    return chains


def _save(connection: Connection, made: Sequence[tuple[Series, ForecastRun]], reconciled: set[int]) -> None:
    kept_back = [(series, run) for series, run in made if series.id in reconciled]
    save_runs_of(connection, kept_back, Purpose.UNRECONCILED)
    if published := [(series, run) for series, run in made if series.id not in reconciled]:
        with keeping_adjustments(connection, [(series, run.issued_at) for series, run in published]):
            save_runs_of(connection, published, Purpose.LIVE, published=True)


def _go_on(trainer: Trainer, run: ForecastRun, reconciled: bool) -> Outcome:
    series = trainer.history.series
    outcome = Outcome(warnings=unusable_models(series))
    note_issued(outcome, series, run)
    # The series' turn has passed, so its other models read afresh.
    history = History(trainer.history.connection, series, trainer.history.horizon, run.issued_at)
    issue_models(history, Kind.DAY_AHEAD, series.models[1:], trainer.weather, reconciled, outcome)
    return outcome
