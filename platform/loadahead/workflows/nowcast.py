"""The nowcast job, over all the series asked for."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.statements import execute_each
from loadahead.domain.series import Series
from loadahead.history.book.history import history_of
from loadahead.history.known import Horizon, SharedReads
from loadahead.history.levels import without_level_shifts
from loadahead.history.refresh.queue import refresh_features
from loadahead.issuing.check import LAST_WEEK, last_reading_end, screened
from loadahead.issuing.pipeline import issue
from loadahead.issuing.request import Request
from loadahead.issuing.schedule import given_time
from loadahead.parallel.results import Outcome, run_job
from loadahead.parallel.workers import Workers
from loadahead.support.durations import MINUTE


def nowcast(workers: Workers, names: Sequence[str], as_of: datetime | None, steps: int | None) -> None:
    now = datetime.now(UTC)
    chosen = [series for series in find_series(workers.connection, names) if series.nowcast_models]
    work = [(series, (series, given_time(series, as_of) if as_of else now)) for series in chosen]
    run_job(workers, partial(_nowcast_batch, steps=steps), work)


def _nowcast_batch(
    connection: Connection, work: Sequence[tuple[Series, datetime]], steps: int | None
) -> list[Outcome | Exception]:
    # The issue time depends on which readings are usable.
    refresh_features(connection, [series for series, _ in work], with_weather=False)
    scopes = [{"series_id": s.id, "first": _due(s, now), "last": s.floor(now, MINUTE)} for s, now in work]
    queues = []
    for (series, now), latest in zip(work, execute_each(connection, "store/nowcast.latest", scopes), strict=True):
        issued_at = (
            _issue_time(connection, series, latest[0], series.floor(now, MINUTE)) if latest else _due(series, now)
        )
        horizon = Horizon.of_nowcast(series, steps)
        queues.append([Request(series, model, issued_at, horizon) for model in series.nowcast_models])
    return issue(connection, queues, refreshed=True)


def _due(series: Series, now: datetime) -> datetime:
    """The start of the meter's interval, or the moment in it at which a reading is due."""
    start = series.floor(now, series.measured_every)
    due = start + series.load_delay % series.measured_every
    return due if due <= series.floor(now, MINUTE) else start


def _issue_time(connection: Connection, series: Series, latest: Any, now: datetime) -> datetime:
    """The latest issue's time, or this minute if a usable reading has arrived since that issue was made."""
    expected = min(series.floor(now - series.load_delay, series.measured_every), latest.read_until or now)
    if latest.load_until and latest.load_until < expected:
        history = history_of(SharedReads(connection), series, Horizon.of_nowcast(series), now).with_members_at(now)
        week = screened(history, without_level_shifts(history.inputs(now, LAST_WEEK), history.episodes(now)))
        if (last_reading_end(week) or latest.load_until) > latest.load_until:
            return now
    return latest.issued_at
