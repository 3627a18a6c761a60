"""The states that a model left at its earlier issues, from which it reads its track record."""

from collections.abc import Callable
from datetime import datetime, timedelta

from loadahead.models.inputs import Arrays
from loadahead.workflows.engine.stored_runs import ForecastRun

States = list[tuple[datetime, Arrays]]


class PastStates:
    def __init__(self, span: timedelta, find_earlier: Callable[[datetime], States]) -> None:
        """`find_earlier` gives the states from before the first issue. It may be slow, so it is called only then."""
        self._span, self._find_earlier = span, find_earlier
        self._states: States = []
        self._started = False

    def before(self, issued_at: datetime) -> States:
        if self._span and not self._started:
            self._states, self._started = self._find_earlier(issued_at), True
        self._states = [(then, state) for then, state in self._states if then >= issued_at - self._span]
        return [(then, state) for then, state in self._states if then < issued_at]

    def add(self, run: ForecastRun) -> None:
        if run.prediction.state:
            self._states.append((run.issued_at, run.prediction.state))
