"""When a model is refitted, and on what. Live runs and backtests follow the same schedule."""

import hashlib
import json
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import psycopg

from loadahead.database.connection import Connection
from loadahead.domain.notes import Cause, Note
from loadahead.domain.runs import WeatherSource
from loadahead.domain.series import Series
from loadahead.errors import NotEnoughData, reason
from loadahead.history.known import History
from loadahead.history.levels import without_level_shifts
from loadahead.history.weather import GivenWeather
from loadahead.issuing.request import Request
from loadahead.models.base import Fit, Model
from loadahead.models.inputs import Inputs
from loadahead.models.registry import Missing, model_or_missing
from loadahead.store.fits import NewFit, TrainedFit, WantedFit, read_fits, unpacked_fit
from loadahead.support.durations import DAY, MINUTE

# An issue this close to a scheduled one uses its fit, since both know nearly the same hours of the day.
SHARES_A_FIT = 90 * MINUTE
# A fit that has reached this many times its usual age shows that no daily job is renewing it.
OVERDUE = 2


class Trainer:
    """One model's fits on one series. It never writes to the database: `new` holds what is to be stored."""

    def __init__(self, history: History, request: Request, stored: bool, warming_up: bool) -> None:
        """With `stored`, it starts from the fits in the database. Fits made during a warm-up are not stored."""
        self.history, self.name, self.weather = history, request.model, request.weather
        self.is_live = stored and not warming_up
        self.settings = history.series.settings.get(self.name, {}) | dict(request.settings)
        self.model: Model = model_or_missing(self.name, self.settings)
        self.refit, self._own_schedule = request.refit or self.model.refit_every, request.refit is None
        if warming_up:
            # One fit serves all the weeks that a first run replays.
            self.refit = max(self.refit, self.model.warm_up)
        self._reads_fits = stored and not request.retrain
        self._original = request.original.origin if request.original else None
        self.new: list[NewFit] = []
        # Looks up a fit that another process made in advance, by its own and its predecessor's time.
        self.prepared: Callable[[datetime, datetime | None], Fit | None] = lambda *_: None
        self._current: dict[str, TrainedFit | None] = {}
        self._setups: dict[datetime, str] = {}
        self._trained_here: TrainedFit | None = None
        self._outgrown: TrainedFit | None = None
        self._reading_trouble: Note | None = None

    def is_due(self, issued_at: datetime, patience: float = 1) -> bool:
        """Whether the model must be trained for this issue. `patience` multiplies the age that a fit may reach."""
        if (current := self.fit_at_hand(issued_at)) is None:
            return True
        if self.has_the_originals_fit(issued_at):
            return False
        is_old = self._age(current.trained_at, issued_at) >= patience * self._good_for(current.fit)
        is_stale = current is self._outgrown or self.history.is_misled(current.trained_at, issued_at)
        return is_old or (is_stale and patience == 1)

    def notice_news(self, inputs: Inputs) -> bool:
        """Whether the readings now show something that the fit could not learn. Training is then due."""
        current = self.fit_at_hand(inputs.issued_at)
        if not current or not self._own_schedule or self._age(current.trained_at, inputs.issued_at) < DAY:
            return False
        self._outgrown = current if self.model.has_outgrown(current.fit, inputs) else None
        return self._outgrown is not None

    def inputs(
        self,
        issued_at: datetime,
        span: timedelta,
        weather: WeatherSource | None = None,
        shift: float = 0,
        until: datetime | None = None,
    ) -> tuple[Inputs, GivenWeather]:
        inputs = self.history.inputs(issued_at, span, until)
        if np.isnan(inputs.load.to_numpy()).all() and not (self.model.uses_lenders and inputs.series.needs_no_readings):
            raise NotEnoughData(f"no usable load is stored for the {span.days or 1} days before the issue")
        given = self.history.weather(
            inputs, (weather or self.weather) if self.model.uses_weather else WeatherSource.NONE, shift
        )
        day_ahead = self.history.day_ahead(issued_at, span) if self.model.uses_day_ahead else ()
        if day_ahead:
            given = replace(given, label=day_ahead[-1].weather)
        if self.model.uses_raw_weather and given.label == WeatherSource.CALIBRATED:
            inputs = replace(inputs, raw_weather=self.history.weather(inputs, WeatherSource.FORECAST, shift).weather)
        if self.model.uses_drivers:
            inputs = replace(inputs, drivers=self.history.drivers(inputs))
        inputs = replace(inputs, weather=given.weather, day_ahead=[vintage.unshifted() for vintage in day_ahead])
        # A nowcast starts from the newest readings, however odd the day.
        steady = self.history.horizon.steps is None
        return without_level_shifts(inputs, self.history.episodes(issued_at), steady), given

    def fit_for(self, issued_at: datetime, force: bool = False, urgent: bool = False) -> tuple[Fit, Note | None]:
        """The fit to use at this issue, trained now if that is due, and what went wrong on the way.

        With `urgent`, it leaves training to another job wherever it can.
        """
        if isinstance(self.model, Missing):
            raise NotEnoughData(self.model.cause)
        read_stored_fits(self.history.connection, [(self, issued_at)])
        setup, current = self._setup(issued_at), self.fit_at_hand(issued_at)
        trouble, self._reading_trouble = self._reading_trouble, None
        if current and not force and not self.is_due(issued_at, OVERDUE if urgent else 1):
            return current.fit, None
        if urgent and self.model.learns and not self.model.trains_quickly:
            command = f"`loadahead train --series {shlex.quote(self.history.series.name)}"
            if current is None:
                raise NotEnoughData(f"it has no usable trained model. Train one with {command} --force`")
            overdue = f"training is overdue: the model was last trained on {current.trained_at:%F}. Run {command}`"
            return current.fit, Note.of(Cause.MODEL, overdue, act=True)
        keeps = current and not force and self._age(current.rebuilt_at, issued_at) < self.model.rebuild_every
        previous = current if keeps and current and not self.history.is_misled(current.rebuilt_at, issued_at) else None
        try:
            fit = self.prepared(issued_at, previous.trained_at if previous else None) or self.train(
                issued_at, previous.fit if previous else None
            )
        except psycopg.Error:
            raise
        except Exception as error:
            if current is None or force:
                raise
            failed = f"training failed ({reason(error)}), so the fit of {current.trained_at:%F} was used"
            return current.fit, Note.of(Cause.MODEL, failed, act=self.is_due(issued_at, OVERDUE))
        self._current[setup] = trained = TrainedFit(
            fit, setup, issued_at, previous.rebuilt_at if previous else issued_at
        )
        self._trained_here = trained
        if self.is_live:
            self.new.append(NewFit(self.history.series, self.name, self.model, trained))
        return fit, trouble

    def train(self, issued_at: datetime, previous: Fit | None) -> Fit:
        if not self.model.learns:
            return Fit()
        inputs, _ = self.inputs(issued_at, self.model.fit_span)
        inputs = self.history.with_archive(inputs, self.weather) if self.model.uses_past_forecasts else inputs
        return self.model.fit(inputs, previous)

    def forget(self, issued_at: datetime) -> bool:
        """Drop a stored fit that does not work, so that it is trained again. False if the fit was just trained."""
        setup = self._setup(issued_at)
        if self._current.get(setup) is self._trained_here:
            return False
        self._current[setup] = None
        return True

    def refit_chains(self, issues: Sequence[datetime]) -> list[list[datetime]]:
        """The issues at which a replay will refit, in chains that each start from scratch and so are independent."""
        chains: list[list[datetime]] = []
        latest: dict[str, list[datetime]] = {}
        for issued_at in issues:
            chain = latest.get(setup := self._setup(issued_at))
            if chain and self._age(chain[-1], issued_at) < self.refit:
                continue
            if not chain or self._age(chain[0], issued_at) >= self.model.rebuild_every:
                chains.append([])
                latest[setup] = chains[-1]
            latest[setup].append(issued_at)
        return chains

    def _good_for(self, fit: Fit) -> timedelta:
        return self.refit * self.model.shelf_life(fit) if self._own_schedule else self.refit

    def fit_at_hand(self, issued_at: datetime) -> TrainedFit | None:
        current = self._current.get(self._setup(issued_at))
        return current if current and current.trained_at >= self.history.first_load_at(issued_at) else None

    def has_the_originals_fit(self, issued_at: datetime) -> bool:
        """Whether a rerun has its original's fit. That fit is deleted when its training readings are corrected."""
        origin, trained = self._original, self.fit_at_hand(issued_at)
        if origin is None or trained is None or trained is self._trained_here:
            return False
        return (origin.fit_setup, origin.fit_trained_at) == (trained.setup, trained.trained_at)

    def _fits_wanted(self, issued_at: datetime) -> list[WantedFit]:
        """In order of preference. A rerun prefers its original's fit, even if the configuration has changed since."""
        choices = [(self._original.fit_setup, self._original.fit_trained_at)] if self._original else []
        return [
            WantedFit(self.history.series, self.name, *one) for one in (*choices, (self._setup(issued_at), issued_at))
        ]

    def _take(self, row: Any, setup: str) -> None:
        self._current[setup] = None
        try:
            self._current[setup] = row and unpacked_fit(row, self.model)
        except Exception as error:
            unread = f"the stored model could not be read ({reason(error)}), so it was trained again"
            self._reading_trouble = Note.of(Cause.MODEL, unread, act=False)

    def _setup(self, issued_at: datetime) -> str:
        """Fits are interchangeable if they agree in all of this."""
        if issued_at not in self._setups:
            self._setups = {issued_at: self._digest_of_setup(issued_at)}
        return self._setups[issued_at]

    def _digest_of_setup(self, issued_at: datetime) -> str:
        series, horizon = self.history.series, self.history.horizon
        key = self.model.fit_key(_fit_clock(series, issued_at), horizon.reach)
        weather = [self.weather, series.area_id] if self.model.uses_weather and series.area_id else None
        setup = [self.settings, series.timezone, horizon.step.seconds, series.load_delay.total_seconds(), weather, key]
        setup.append(series.calendar)
        if series.drivers and self.model.uses_drivers:
            setup.append(series.drivers)
        return hashlib.sha256(json.dumps(setup, sort_keys=True, default=str).encode()).hexdigest()[:16]

    def _age(self, then: datetime, now: datetime) -> timedelta:
        """Measured on the local clock, so that the day of a clock change counts as 24 hours."""
        zone = self.history.series.zone
        return now.astimezone(zone).replace(tzinfo=None) - then.astimezone(zone).replace(tzinfo=None)


def read_stored_fits(connection: Connection, issues: Sequence[tuple[Trainer, datetime]]) -> None:
    """Reads the stored fit for each trainer's issue, unless the trainer has it already."""
    setups = [(trainer, at, trainer._setup(at)) for trainer, at in issues if trainer._reads_fits]
    unread = [
        (trainer, setup, trainer._fits_wanted(at)) for trainer, at, setup in setups if setup not in trainer._current
    ]
    while unread:
        rows, further = read_fits(connection, [wanted[0] for *_, wanted in unread]), []
        for (trainer, setup, wanted), row in zip(unread, rows, strict=True):
            trainer._take(row, setup)
            further += [(trainer, setup, wanted[1:])] if row is None and wanted[1:] else []
        unread = further


def _fit_clock(series: Series, issued_at: datetime) -> datetime:
    """The local time whose fit an issue uses: a scheduled one nearby, or else its full hour."""
    local = issued_at.astimezone(series.zone).replace(tzinfo=None)
    scheduled = (datetime.combine(local.date(), clock) for clock in (series.issue_time, *series.updates))
    nearest = min(scheduled, key=lambda moment: abs(moment - local))
    return nearest if abs(nearest - local) <= SHARES_A_FIT else local.replace(minute=0, second=0, microsecond=0)
