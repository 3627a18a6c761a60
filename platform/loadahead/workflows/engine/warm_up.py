"""Giving a model a track record from its first issue on."""

from contextlib import suppress
from datetime import datetime

from loadahead.durations import DAY
from loadahead.errors import LoadaheadError
from loadahead.workflows.engine.past_states import States
from loadahead.workflows.engine.stored_runs import ForecastRun
from loadahead.workflows.engine.stored_states import StoredStates, read_states
from loadahead.workflows.engine.team import Team
from loadahead.workflows.engine.trainer import Trainer

# A first run replays weeks of issues, and should not take as many trainings.
WARM_UP_REFIT = 14 * DAY


class WarmUp:
    def __init__(self) -> None:
        self.runs: dict[str, list[ForecastRun]] = {}  # by model, for the caller to store
        self.read_ahead: dict[Trainer, StoredStates] = {}

    def find_states(self, trainer: Trainer, issued_at: datetime) -> States:
        """The stored states. Outdated ones are made again, and without any the weeks before are replayed."""
        stored = self._stored_states(trainer, issued_at)
        states = [(then, state) for then, state in stored if state is not None]
        if issues := issues_to_replay(trainer, issued_at, stored):
            runs = self.runs[trainer.name] = _replay(trainer, issues, states)
            states += [(run.issued_at, run.prediction.state) for run in runs if run.prediction.state]
        return sorted(states, key=lambda dated: dated[0])

    def _stored_states(self, trainer: Trainer, issued_at: datetime) -> StoredStates:
        if trainer in self.read_ahead:
            return self.read_ahead.pop(trainer)
        return read_states([(trainer, issued_at)])[0] if trainer.stored else []


def issues_to_replay(trainer: Trainer, issued_at: datetime, stored: StoredStates) -> list[datetime]:
    if any(state is not None for _, state in stored):
        return [then for then, state in stored if state is None and then >= issued_at - trainer.model.warm_up]
    series = trainer.history.series
    local = issued_at.astimezone(series.zone)
    return [series.at(local.date() - days * DAY, local.time()) for days in range(trainer.model.warm_up.days, 0, -1)]


def _replay(trainer: Trainer, issues: list[datetime], states: States) -> list[ForecastRun]:
    def earlier_states(of: Trainer, first_issue: datetime) -> States:
        return [dated for dated in states if dated[0] < first_issue] if of.name == trainer.name else []

    team = Team(
        Trainer(trainer.history, trainer.name, trainer.weather, trainer.settings), earlier_states, WARM_UP_REFIT
    )
    runs = []
    for issued_at in issues:
        with suppress(LoadaheadError):
            runs.append(team.lead.forecast(issued_at))
    return runs
