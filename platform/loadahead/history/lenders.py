"""The series that a young one borrows from, as they were known at its issue time.

A `like` with a week of load lends alone, even if it has ended. Otherwise, as when the `like` was deleted, the series'
totals and the most similar series lend. Before the first reading there is nothing to compare. Then only the totals
lend, or without a total the first MOST_LENDERS candidates, with equal weights.

Only the lenders' load, calendar and weather are read, never their fits or forecasts, and nothing borrowed is stored. So
`--workers` and `--series` change neither the lenders nor the result, and the next issue follows a lender's correction.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from loadahead.database.catalog import series_by_id
from loadahead.database.connection import Connection
from loadahead.database.statements import execute_each
from loadahead.domain.runs import WeatherSource
from loadahead.domain.series import Series
from loadahead.features.likeness import likeness
from loadahead.history.book.history import history_of
from loadahead.history.known import History, Horizon, SharedReads
from loadahead.history.levels import middles, without_level_shifts
from loadahead.history.refresh.queue import refresh_features
from loadahead.models.inputs import Inputs, Lender
from loadahead.quality.episodes import Levels
from loadahead.quality.readings import HOURS, hourly_means
from loadahead.support.durations import DAY, HOUR

# Lenders other than `like` are chosen until YOUNG_FOR after the first reading that is not zero. A warm-up replays
# issues up to REPLAYED earlier.
YOUNG_FOR, REPLAYED = 180 * DAY, 35 * DAY
# Bounded, so that the cost of a fleet grows in step with its size.
POOL, MOST_CANDIDATES, MOST_LENDERS = 300, 100, 8
# The spans of load that are compared to find similar series, that a lender provides, and that it needs at least.
COMPARED, LENT, FEWEST_LENT = 28 * DAY, 380 * DAY, 7 * DAY
# A lender with this much history is read as of last Monday, so that a replay fits its profile only once a week.
SETTLED = 56 * DAY


def refresh_lenders(connection: Connection, issues: Sequence[tuple[Series, datetime, datetime]]) -> None:
    """Refreshes the possible lenders of these series, each given with its first and last issue time.

    What a series borrows must not depend on whether a job has already run for its lenders.
    """
    spans = [(series, first - REPLAYED, at) for series, first, last in issues for at in {first, last}]
    ids = {row.id for rows in _candidates(connection, spans) for row in rows} - {series.id for series, *_ in issues}
    if ids:
        refresh_features(connection, list(series_by_id(connection, ids).values()))


class Lenders:
    """Finds the lenders for one batch of series, and reads each candidate only once."""

    def __init__(self, connection: Connection, borrowers: Sequence[History]) -> None:
        self._connection, self._borrowers, self._shared = connection, borrowers, SharedReads(connection)
        self._histories: dict[int, History] = {}
        self._recent: dict[int, tuple[datetime, np.ndarray]] = {}
        self._lent: dict[int, tuple[tuple[datetime, timedelta], Lender]] = {}

    def of(self, borrowers: Sequence[Inputs]) -> list[list[Lender]]:
        """Each borrower's lenders, the best first: its `like` alone, or else its totals and the most similar series."""
        found = _candidates(self._connection, [(one.series, one.issued_at, one.issued_at) for one in borrowers])
        self._open({row.id for rows in found for row in rows})
        return [self._chosen(inputs, rows) for inputs, rows in zip(borrowers, found, strict=True)]

    def _open(self, ids: set[int]) -> None:
        if new := ids - set(self._histories):
            last = max(one.last_issue for one in self._borrowers)
            horizon = Horizon(HOUR, max(one.horizon.days_ahead for one in self._borrowers))
            for series in series_by_id(self._connection, new).values():
                self._histories[series.id] = history_of(self._shared, series, horizon, last)

    def _chosen(self, inputs: Inputs, rows: Sequence[Any]) -> list[Lender]:
        at, rows = inputs.issued_at, [row for row in rows if row.id in self._histories]
        if named := next((self._named(row.id, at) for row in rows if row.is_named), None):
            return [named]
        if not (rows := [row for row in rows if not row.is_named]):
            return []
        History.read_loads([(self._histories[row.id], at - COMPARED) for row in rows])
        weights = likeness(_hourly(inputs), np.array([self._recent_load(row.id, at) for row in rows]))
        is_total = np.array([row.is_total for row in rows])
        if np.isnan(inputs.load.to_numpy()).all() and (weights * is_total).any():
            weights *= is_total
        weights[is_total & (weights > 0)] = weights.max()
        best = [n for n in np.lexsort((~is_total, -weights))[:MOST_LENDERS] if weights[n] > weights.max() / 100]
        lenders = ((self._lender(rows[n].id, at), weights[n]) for n in best)
        return [replace(lender, weight=float(weight)) for lender, weight in lenders if lender]

    def _named(self, series_id: int, at: datetime) -> Lender | None:
        """The lender that `like` names.

        Its size is that of its present level and members, if it has recent readings.
        """
        if not (lender := self._lender(series_id, at)):
            return None
        recent, size = self._recent_load(series_id, at), lender.size
        if np.count_nonzero(~np.isnan(recent)) >= FEWEST_LENT / HOUR:
            levels = Levels.at(np.array([at.timestamp()]), self._histories[series_id].episodes(at))
            size = float(np.nanmean(levels.shifted(recent)))
        return replace(lender, is_named=True, size=size)

    def _recent_load(self, series_id: int, at: datetime) -> np.ndarray:
        if series_id not in self._recent or self._recent[series_id][0] != at:
            self._recent[series_id] = at, _hourly(_steady(self._histories[series_id], at, COMPARED))
        return self._recent[series_id][1]

    def _lender(self, series_id: int, at: datetime) -> Lender | None:
        history = self._histories[series_id]
        today = history.series.local_date(at)
        for moment, fewest in ((history.series.midnight(today - today.weekday() * DAY), SETTLED), (at, FEWEST_LENT)):
            if series_id in self._lent and self._lent[series_id][0] == (moment, fewest):
                return self._lent[series_id][1]
            if lender := _as_lender(history, moment, fewest):
                self._lent[series_id] = (moment, fewest), lender
                return lender
        return None


def _candidates(connection: Connection, spans: Sequence[tuple[Series, datetime, datetime]]) -> list[list[Any]]:
    scopes = [
        {"series_id": series.id, "starts_at": series.in_service()[0], "born_after": first - YOUNG_FOR}
        | {"last_issue": last - series.load_delay, "older_by": FEWEST_LENT, "pool": POOL, "most": MOST_CANDIDATES}
        for series, first, last in spans
    ]
    return execute_each(connection, "history/lenders.candidates", scopes)


def _steady(history: History, at: datetime, span: timedelta) -> Inputs:
    history = history.with_members_at(at)
    return without_level_shifts(history.inputs(at, span, until=at + HOUR), history.episodes(at), steady=True)


def _as_lender(history: History, at: datetime, fewest: timedelta) -> Lender | None:
    inputs = _steady(history, at, LENT)
    if np.count_nonzero(inputs.load.dropna()) < fewest / HOUR / 2 or inputs.load.count() < fewest / HOUR:
        return None
    weather, as_read = history.weather(inputs, WeatherSource.NORMAL).weather, history.inputs(at, LENT).load.dropna()
    return Lender(history.series.name, replace(inputs, weather=weather), float(as_read[-(COMPARED // HOUR) :].mean()))


def _hourly(inputs: Inputs) -> np.ndarray:
    """The means of the hours before the issue."""
    count = COMPARED.days * HOURS
    hours = (middles(inputs.load.index, inputs.step) - inputs.issued_at.timestamp()) // 3600 + count
    return hourly_means(hours.astype(int), inputs.load.to_numpy(), count)
