"""The nowcast job, over all the series asked for."""

from collections.abc import Sequence
from datetime import UTC, datetime

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import MINUTE
from loadahead.runs import Kind, WeatherSource
from loadahead.series import Series
from loadahead.workflows.engine.forecaster import LAST_WEEK, last_reading_end, screened
from loadahead.workflows.engine.history import History, Horizon
from loadahead.workflows.engine.levels import unshifted
from loadahead.workflows.engine.schedule import given_time
from loadahead.workflows.engine.workers import Workers
from loadahead.workflows.issue import issue_models
from loadahead.workflows.outcome import Outcome, Tally
from loadahead.workflows.refresh.queue import refresh_features


def nowcast(workers: Workers, names: Sequence[str], as_of: datetime | None, steps: int | None) -> None:
    now = datetime.now(UTC)
    chosen = [series for series in find_series(workers.connection, names) if series.nowcast_models]
    calls = [(s, given_time(s, as_of) if as_of else now, steps) for s in chosen]
    tally = Tally()
    tally.run(workers, nowcast_series, calls)
    tally.raise_failures()


def nowcast_series(connection: Connection, series: Series, now: datetime, steps: int | None) -> Outcome:
    refresh_features(connection, series, with_weather=False)
    outcome = Outcome()
    horizon = Horizon.of_nowcast(series, steps)
    history = History(connection, series, horizon, _issue_time(connection, series, horizon, now))
    issue_models(history, Kind.NOWCAST, series.nowcast_models, WeatherSource.CALIBRATED, False, outcome)
    return outcome


def _issue_time(connection: Connection, series: Series, horizon: Horizon, now: datetime) -> datetime:
    """The start of the meter's interval, or the moment in it at which a reading is due.

    If that issue went out without a reading that has landed since, it is this minute.
    """
    start, now = series.floor(now, horizon.step), series.floor(now, MINUTE)
    due = start + series.load_delay % horizon.step
    due = due if due <= now else start
    latest = execute(connection, "queries/nowcast.latest", series_id=series.id, first=due, last=now).fetchone()
    if latest is None:
        return due
    if latest.load_until and latest.load_until < min(
        series.floor(now - series.load_delay, horizon.step), latest.read_until
    ):
        history = History(connection, series, horizon, now)
        week = screened(unshifted(history.inputs(now, LAST_WEEK), history.episodes(now)))
        if (last_reading_end(week) or latest.load_until) > latest.load_until:
            return now
    return latest.issued_at
