"""A forecast always goes out: when a model fails, a sturdier one answers in its name."""

from dataclasses import replace
from datetime import datetime

import psycopg

from loadahead.errors import NotEnoughData
from loadahead.logs import log
from loadahead.models.registry import kind_of
from loadahead.runs import Kind, WeatherSource
from loadahead.workflows.engine.forecaster import noted
from loadahead.workflows.engine.levels import turns_of
from loadahead.workflows.engine.stored_runs import ForecastRun
from loadahead.workflows.engine.team import Team
from loadahead.workflows.engine.trainer import Trainer, reason
from loadahead.workflows.engine.warm_up import WarmUp

# From the best to the sturdiest. The last needs nothing but one reading.
FALLBACK_MODELS = {
    Kind.DAY_AHEAD: ("blend", "vanilla", "seasonal_naive"),
    Kind.NOWCAST: ("adaptive", "persistence", "seasonal_naive"),
}


class FallbackChain:
    def __init__(self, trainer: Trainer) -> None:
        self.series, self.name = trainer.history.series, trainer.name
        self.warm_up = WarmUp()
        self.team = Team(trainer, self.warm_up.find_states)
        fallbacks = FALLBACK_MODELS[kind_of(self.name, self.series)]
        self._order = (self.name, *fallbacks[fallbacks.index(self.name) + 1 if self.name in fallbacks else 0 :])

    def issue(self, issued_at: datetime, weather: WeatherSource | None = None, shift: float = 0) -> ForecastRun:
        """The model's forecast, or else that of the first fallback model that works."""
        failures = []
        for candidate in self._order:
            try:
                run = self.team.forecaster(candidate).forecast(issued_at, weather, shift)
            except psycopg.Error:
                raise
            except Exception as error:
                log.debug("%s failed for %s at %s", candidate, self.series.name, issued_at, exc_info=True)
                failures.append(f"{candidate} failed: {reason(error)}")
                continue
            if not failures:
                return run
            prediction = noted(run.prediction, f"{candidate} stood in", *failures)
            metadata = {"levels": turns} if (turns := turns_of(prediction)) else None
            return replace(run, model=self.name, prediction=replace(prediction, state=None, metadata=metadata))
        raise NotEnoughData(f"no forecast can be made at {issued_at:%F %H:%M} UTC: {failures[-1]}. Import load first.")
