"""A model together with those that it may call on, as members of its blend or as fallbacks."""

import weakref
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from loadahead.workflows.engine.forecaster import Forecaster
from loadahead.workflows.engine.past_states import PastStates, States
from loadahead.workflows.engine.trainer import Trainer


class Team:
    """Forecasters that share one history and one kind of weather. Each is made when it is first needed."""

    def __init__(
        self,
        trainer: Trainer,
        find_states: Callable[[Trainer, datetime], States],
        least_refit: timedelta = timedelta(0),
    ) -> None:
        self._find_states, self._least_refit = find_states, least_refit
        self.forecasters: dict[str, Forecaster] = {}
        self.lead = self._add(trainer)

    def forecaster(self, name: str) -> Forecaster:
        if name not in self.forecasters:
            lead = self.lead.trainer
            self._add(Trainer(lead.history, name, lead.weather, stored=lead.stored, hurried=lead.hurried))
        return self.forecasters[name]

    def _add(self, trainer: Trainer) -> Forecaster:
        trainer.refit_at_most_every(self._least_refit)
        states = PastStates(trainer.model.state_span, partial(self._find_states, trainer))
        # In a reference cycle, a batch's fits and states would stay in memory until a rare full garbage collection.
        team = weakref.proxy(self)
        self.forecasters[trainer.name] = Forecaster(trainer, states, lambda name: team.forecaster(name))
        return self.forecasters[trainer.name]
