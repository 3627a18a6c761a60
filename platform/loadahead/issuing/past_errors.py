"""The recent day-ahead errors of a hierarchy's series, which give their weights in reconciliation."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.series import Series
from loadahead.history.book.history import BookHistory, history_of
from loadahead.history.grid import Grid
from loadahead.history.known import Horizon, SharedReads
from loadahead.support.durations import DAY

ERROR_SPAN = 56 * DAY

# Maps each series' name to the names of its parts.
Parts = Mapping[str, Sequence[str]]


class PastErrors:
    """An error is the forecast minus the load, and NaN where either is unknown."""

    def __init__(self, connection: Connection, models: Sequence[tuple[Series, str]], issued_at: datetime) -> None:
        clock = models[0][0]
        self._grid = Grid(clock.floor(issued_at - ERROR_SPAN, clock.interval), clock.interval)
        self._index = self._grid.index(0, self._grid.position(issued_at))
        self._dates = self._index.tz_convert(clock.timezone).tz_localize(None).to_numpy("M8[D]")
        read = {series.name: self._read(connection, series, model, issued_at) for series, model in models}
        self._errors = {name: errors for name, (errors, _) in read.items()}
        self._gaps = {s.name: np.where(read[s.name][1], 0, self._gap(s)) for s, _ in models if s.is_book}

    def of(self, names: Sequence[str], parts: Parts) -> np.ndarray:
        """One column for each name. A book gets the errors that it would have had with these parts."""

        @cache
        def errors(name: str) -> np.ndarray:
            if name not in self._gaps:
                return self._errors[name]
            of_parts = (np.nan_to_num(errors(part)) for part in parts[name] if part in self._errors)
            return np.asarray(self._gaps[name] + sum(of_parts))

        return np.column_stack([errors(name) for name in names])

    def _gap(self, book: Series) -> np.ndarray:
        """The book's errors minus the summed errors of its members at each time."""
        gap = self._errors[book.name].copy()
        for stay in (stay for stay in book.stays if stay.part in self._errors):
            is_in = (self._dates >= np.datetime64(stay.first)) & (self._dates <= np.datetime64(stay.last))
            gap -= is_in * np.nan_to_num(self._errors[stay.part])
        return gap

    def _read(
        self, connection: Connection, series: Series, model: str, issued_at: datetime
    ) -> tuple[np.ndarray, np.ndarray]:
        """The series' errors, and a mask of the times at which a book's members were changed after its forecast."""
        grid, length = self._grid, len(self._index)
        history = history_of(SharedReads(connection), series, Horizon(series.interval), issued_at)
        scope = {"series_id": series.id, "model": model, "timezone": series.timezone}
        scope |= {"first_time": grid.start, "end_time": grid.time(length)}
        forecasts = grid.spread(read_numbers(connection, "store/reconcile.past_forecasts", **scope), length)[:, 0]
        was_for_others = np.zeros(length, bool)
        if isinstance(history, BookHistory):
            for run in execute(connection, "store/reconcile.past_members", **scope).fetchall():
                day, record = self._dates == np.datetime64(run.date), history.record_of(run.members, run.starts_at)
                was_for_others[day] = history.was_for_others(record, grid.epochs(0, length)[day], issued_at)
        return forecasts - history.inputs(issued_at, ERROR_SPAN).load.reindex(self._index).to_numpy(), was_for_others
