"""Training one series' models and storing them."""

from collections.abc import Iterable, Sequence
from datetime import datetime

import psycopg

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import LoadaheadError, NotEnoughData
from loadahead.models.registry import model_names
from loadahead.runs import Kind, WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.history import History, Horizon
from loadahead.workflows.engine.stored_fits import save_fit
from loadahead.workflows.engine.trainer import Trainer, reason
from loadahead.workflows.outcome import Outcome


def train_day_ahead(
    connection: Connection,
    series: Series,
    issued_at: datetime,
    days_ahead: int,
    weather: WeatherSource,
    force: bool = False,
) -> Outcome:
    members = [name for name in series.blend_with if name in model_names() and "blend" in series.models]
    history = History(connection, series, Horizon(series.interval, days_ahead), issued_at)
    return _train(history, Kind.DAY_AHEAD, dict.fromkeys([*series.models, *members]), weather, force)


def train_nowcasts(connection: Connection, series: Series, issued_at: datetime, force: bool = False) -> Outcome:
    history = _nowcast_history(connection, series, issued_at)
    # A lock of its own, because a nowcast cannot wait for a network to train.
    return _train(history, f"{Kind.NOWCAST} training", series.nowcast_models, WeatherSource.CALIBRATED, force)


def nowcasts_up_to_date(connection: Connection, issues: Sequence[tuple[Series, datetime]]) -> dict[int, Outcome]:
    """By series id, what `train_nowcasts` would say where it has nothing to train."""
    histories = [_nowcast_history(connection, series, issued_at) for series, issued_at in issues]
    trainers = [Trainer(one, name, stored=True) for one in histories for name in one.series.nowcast_models]
    History.read_logs(histories)
    Trainer.read_fits(trainers)
    due = {trainer.history for trainer in trainers if not trainer.is_current(trainer.history.last_issue)}
    fleet = [history.series for history in histories if history not in due]
    return {series.id: Outcome([f"{name} is up to date" for name in series.nowcast_models]) for series in fleet}


def _nowcast_history(connection: Connection, series: Series, issued_at: datetime) -> History:
    return History(connection, series, Horizon.of_nowcast(series), series.floor(issued_at, series.measured_every))


def save_new_fits(connection: Connection, trainer: Trainer) -> None:
    for trained in trainer.new:
        save_fit(connection, trainer.history.series, trainer.name, trainer.model, trained)
    trainer.new.clear()


def _train(history: History, lock: str, names: Iterable[str], weather: WeatherSource, force: bool) -> Outcome:
    connection, outcome, errors = history.connection, Outcome(), []
    with connection.transaction():
        execute(connection, "queries/runs.lock", kind=lock, series_id=history.series.id)
        for name in names:
            trainer = Trainer(history, name, weather, stored=True)
            try:
                _, trouble = trainer.fit_for(history.last_issue, force)
            except psycopg.Error:
                raise
            except NotEnoughData as error:
                trouble = f"not trained: {reason(error)}"
            except Exception as error:
                errors.append(f"training {name} failed: {reason(error)}.")
                continue
            if trouble:
                outcome.warnings.append(f"{name}: {trouble}")
            else:
                outcome.done.append(f"{name} {'trained' if trainer.new else 'is up to date'}")
            save_new_fits(connection, trainer)
    if errors:
        raise LoadaheadError(" ".join(errors))
    return outcome
