"""When a model is refitted, and on what. Live runs and backtests follow the same schedule."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import psycopg

from loadahead.errors import LoadaheadError, NotEnoughData
from loadahead.models.base import Fit, Model
from loadahead.models.known import Known
from loadahead.models.registry import create_model
from loadahead.workflows.archive import Trained, read_fit
from loadahead.workflows.history import History
from loadahead.workflows.weather_history import GivenWeather


class Trainer:
    def __init__(
        self,
        history: History,
        name: str,
        weather: str = "calibrated",
        settings: Mapping[str, Any] | None = None,
        refit: timedelta | None = None,
        stored: bool = False,
    ) -> None:
        """With `stored`, it starts from the fits in the database. It never writes there: see `new`."""
        self.history, self.name, self.weather, self.stored = history, name, weather, stored
        self.settings = history.series.settings.get(name, {}) | dict(settings or {})
        self.model: Model = create_model(name, self.settings)
        self.refit, self._own_schedule = refit or self.model.refit_every, refit is None
        self.new: list[Trained] = []
        # Looks up a fit that another process made in advance, by its own and its predecessor's time.
        self.prepared: Callable[[datetime, datetime | None], Fit | None] = lambda *_: None
        self._current: dict[str, Trained | None] = {}

    def known(
        self, issued_at: datetime, span: timedelta, weather: str | None = None, shift: float = 0
    ) -> tuple[Known, GivenWeather]:
        known = self.history.known(issued_at, span)
        if known.load.isna().all():
            raise NotEnoughData(f"no usable load is stored for the {span.days or 1} days before the issue")
        given = self.history.weather(known, (weather or self.weather) if self.model.uses_weather else "none", shift)
        day_ahead = self.history.day_ahead(issued_at, span) if self.model.uses_day_ahead else ()
        if day_ahead:
            given = replace(given, label=day_ahead[-1].weather)
        if self.model.uses_raw_weather and given.label == "calibrated":
            known = replace(known, raw_weather=self.history.weather(known, "forecast", shift).weather)
        return replace(known, weather=given.weather, day_ahead=day_ahead), given

    def fit_for(self, issued_at: datetime, force: bool = False) -> tuple[Fit, str | None]:
        """The fit to use at this issue, trained now if that is due, and what went wrong on the way."""
        setup, trouble = self._setup(issued_at), None
        if setup not in self._current:
            self._current[setup], trouble = self._read(setup, issued_at)
        current = self._current[setup]
        if current and not force and self._age(current.trained_at, issued_at) < self._good_for(current.fit):
            return current.fit, None
        keeps = current and not force and self._age(current.rebuilt_at, issued_at) < self.model.rebuild_every
        previous = current if keeps else None
        try:
            fit = self.prepared(issued_at, previous.trained_at if previous else None) or self.train(
                issued_at, previous.fit if previous else None
            )
        except psycopg.Error:
            raise
        except Exception as error:
            if current is None or force:
                raise
            return current.fit, f"training failed ({reason(error)}), so the fit of {current.trained_at:%F} was used"
        self._current[setup] = trained = Trained(fit, setup, issued_at, previous.rebuilt_at if previous else issued_at)
        if self.stored:
            self.new.append(trained)
        return fit, trouble

    def train(self, issued_at: datetime, previous: Fit | None) -> Fit:
        if not self.model.learns:
            return Fit()
        known, _ = self.known(issued_at, self.model.fit_span)
        return self.model.fit(self.history.with_archive(known, self.weather), previous)

    def forget(self, issued_at: datetime) -> bool:
        """Drop a stored fit that does not work, so that the next use trains anew. False if it is new itself."""
        setup = self._setup(issued_at)
        if not self.stored or any(trained is self._current.get(setup) for trained in self.new):
            return False
        self._current[setup] = None
        return True

    def lineages(self, issues: Sequence[datetime]) -> list[list[datetime]]:
        """The issues at which a replay will refit, in runs that each start from scratch and so are independent."""
        runs: list[list[datetime]] = []
        latest: dict[str, list[datetime]] = {}
        for issued_at in issues:
            run = latest.get(setup := self._setup(issued_at))
            if run and self._age(run[-1], issued_at) < self.refit:
                continue
            if not run or self._age(run[0], issued_at) >= self.model.rebuild_every:
                runs.append([])
                latest[setup] = runs[-1]
            latest[setup].append(issued_at)
        return runs

    def _good_for(self, fit: Fit) -> timedelta:
        return self.refit * self.model.shelf_life(fit) if self._own_schedule else self.refit

    def _read(self, setup: str, issued_at: datetime) -> tuple[Trained | None, str | None]:
        if not self.stored:
            return None, None
        try:
            return read_fit(self.history.connection, self.history.series, self.name, self.model, setup, issued_at), None
        except psycopg.Error:
            raise
        except Exception as error:
            return None, f"the stored model could not be read ({reason(error)}), so it was trained again"

    def _setup(self, issued_at: datetime) -> str:
        """Fits are interchangeable if they agree in all of this."""
        series, horizon = self.history.series, self.history.horizon
        key = self.model.fit_key(issued_at.astimezone(series.zone), horizon.reach)
        weather = [self.weather, series.area_id] if self.model.uses_weather and series.area_id else None
        setup = [self.settings, series.timezone, horizon.step.seconds, series.load_delay.total_seconds(), weather, key]
        setup.append(series.calendar)
        return hashlib.sha256(json.dumps(setup, sort_keys=True, default=str).encode()).hexdigest()[:16]

    def _age(self, then: datetime, now: datetime) -> timedelta:
        """By the local clock, on which the day of a clock change is a day like any other."""
        zone = self.history.series.zone
        return now.astimezone(zone).replace(tzinfo=None) - then.astimezone(zone).replace(tzinfo=None)


def reason(error: Exception) -> str:
    text = " ".join(str(error).split())[:200].rstrip(".")
    return text if isinstance(error, LoadaheadError) else f"{type(error).__name__}: {text}"
