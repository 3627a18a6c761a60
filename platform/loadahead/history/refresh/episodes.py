"""Keeping each series' log of faults, times off and shifts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import groupby
from typing import Any

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.series import Series
from loadahead.history.grid import Grid
from loadahead.history.load import Calendars, LoadSpan, StoredLoad, as_episode, read_adjustments, read_logs
from loadahead.history.refresh.detection import LEAD_IN, detected, lift_flags, readings_of
from loadahead.history.refresh.flags import LoadChange, utc_midnight
from loadahead.history.refresh.outdating import SeenLoad, notice_new_loads
from loadahead.quality.announced import announced
from loadahead.quality.episodes import END_OF_TIME, START_OF_TIME, Adjustment, Episode, Levels, State, believed_at
from loadahead.quality.readings import hourly_means
from loadahead.quality.shifts.beliefs import REVIEWED_FOR, is_reviewed
from loadahead.support.durations import DAY, HOUR

READINGS_AT_ONCE = 500_000
# Earlier releases stored changes of any size. Beyond this they would overflow.
LARGEST_SIZE = 1e30


@dataclass
class _Search:
    """The search for one series' episodes in its readings from `since` on."""

    series: Series
    extent: Any
    since: datetime
    changed_from: datetime
    flags_from: datetime
    taken: list[Episode] = field(default_factory=list)  # the entries that it redoes
    entries: list[Episode] = field(default_factory=list)  # what takes their place
    unsized: set[int] = field(default_factory=set)

    def judged_from(self, log: list[Episode]) -> datetime:
        """The first reading that is judged, or the start of a shift that may end among those."""
        since = min(self.since, self.flags_from, self.extent.last_reading)
        reviewed = (e for e in believed_at(log + self.entries, since) if is_reviewed(e, since) and not e.fault)
        return max(min([since, *(e.starts_at for e in reviewed)]), since - REVIEWED_FOR)

    def span(self, first: datetime, log: list[Episode]) -> LoadSpan:
        series, last = self.series, self.extent.last_reading
        first = utc_midnight(min(max(first, self.extent.first_reading), last))
        grid = Grid(series.floor(first, series.measured_every), series.measured_every)
        return LoadSpan(series, grid, grid.position(last) + 1, last, log)

    def conclude(self) -> datetime:
        """Returns from when the models' view of the load may have changed, but not before its first reading."""
        self.changed_from = min([self.changed_from, *(one.starts_at for one in set(self.taken) ^ set(self.entries))])
        earliest = min(filter(None, (self.extent.first_reading, self.extent.first_seen)), default=END_OF_TIME)
        return max(min(self.changed_from, self.flags_from), earliest)


def refresh_episodes(
    connection: Connection, changes: Sequence[LoadChange], flags_from: Sequence[datetime]
) -> list[datetime]:
    """Redoes the entries that rest on the changed readings. Returns the start of each series' first changed episode."""
    searches = _begin(connection, changes, flags_from)
    seen = [
        SeenLoad(one.series.id, utc_midnight(one.conclude()), np.empty((0, 24)))
        for one in searches
        if not one.extent.last_reading
    ]
    with_load = [search for search in searches if search.extent.last_reading]
    logs = read_logs(connection, [search.series for search in with_load])
    spans = [one.span(one.judged_from(log) - LEAD_IN, log) for one, log in zip(with_load, logs, strict=True)]
    scopes = [{"series_id": span.series.id, "first_time": span.grid.start} for span in spans]
    contexts = execute_each(connection, "refresh/episodes.context", scopes)
    adjustments = read_adjustments(connection, [(span.series, span.grid.start) for span in spans])
    for search, span, stored, [context], told in zip(
        with_load, spans, _read(connection, spans), contexts, adjustments, strict=True
    ):
        stored = _judge(connection, search, span, stored, context, told)
        compared_from, log = search.conclude(), stored.log + search.entries
        if stored.grid.start > max(utc_midnight(compared_from), search.extent.first_reading):
            [stored] = _read(connection, [search.span(compared_from, log)])
        seen.append(_as_models_see_it(replace(stored, log=log), compared_from))
    entries = [{"series_id": search.series.id} | vars(entry) for search in searches for entry in search.entries]
    execute_each(connection, "refresh/episodes.add", entries)
    notice_new_loads(connection, seen)
    return [search.changed_from for search in searches]


def _judge(
    connection: Connection,
    search: _Search,
    span: LoadSpan,
    stored: StoredLoad,
    context: Any,
    adjustments: Sequence[Adjustment],
) -> StoredLoad:
    """Adds what it finds to the search. Returns the load without flags on what the user has announced."""
    if not (readings := readings_of(connection, stored, context, adjustments)):
        return stored
    log = stored.log + search.entries
    real = announced(readings, log)
    if lift_flags(connection, stored, readings.epochs[real & (readings.epochs >= search.flags_from.timestamp())]):
        [stored] = _read(connection, [span])
        readings = readings_of(connection, stored, context, adjustments) or readings
    found = (readings, real, context.earlier_peak, search.since, search.unsized)
    search.entries += detected(connection, replace(stored, log=log), *found)
    return stored


def _begin(connection: Connection, changes: Sequence[LoadChange], flags_from: Sequence[datetime]) -> list[_Search]:
    """Takes out the entries to redo, and starts each series' new ones with what the user has declared."""
    extents = execute_each(connection, "refresh/episodes.extent", [change.scope() for change in changes])
    searches = [
        _Search(
            one.series,
            extent,
            max(one.first, START_OF_TIME) if extent.episodes_found else START_OF_TIME,
            one.first,
            flags,
        )
        for one, [extent], flags in zip(changes, extents, flags_from, strict=True)
    ]
    scopes = [{"series_id": one.series.id, "since": one.since, "start_of_time": START_OF_TIME} for one in searches]
    for search, rows in zip(searches, execute_each(connection, "refresh/episodes.take", scopes), strict=True):
        declared, search.unsized = _declared(search.series, search.extent.changes)
        search.taken = [as_episode(row) for row in rows]
        search.entries = declared + _inherited(connection, search.series, declared)
        if not search.extent.episodes_found:
            execute(connection, "refresh/episodes.mark_found", series_id=search.series.id)
    return searches


def _read(connection: Connection, spans: Sequence[LoadSpan]) -> Iterator[StoredLoad]:
    """Reads the spans together, in groups that bound the number of readings in memory."""
    calendars: Calendars = {}
    size = max(READINGS_AT_ONCE // max((span.length for span in spans), default=1), 1)
    for start in range(0, len(spans), size):
        yield from StoredLoad.read(connection, spans[start : start + size], calendars)


def _declared(series: Series, changes: list[dict[str, Any]]) -> tuple[list[Episode], set[int]]:
    """The configuration's changes, and the numbers of those that have no size."""

    def moment(text: str) -> date | datetime:
        return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)

    episodes = [
        Episode(
            State.SHIFTED,
            series.start_of(moment(change["from"])),
            START_OF_TIME,
            change["to"] and series.end_of(moment(change["to"])),
            float(np.clip(change["factor"] or 1, 1 / LARGEST_SIZE, LARGEST_SIZE)),
            float(np.clip(change["add"] or 0, -LARGEST_SIZE, LARGEST_SIZE)),
            declaration=number,
            name=change["name"],
        )
        for number, change in enumerate(changes, 1)
    ]
    return episodes, {n for n, change in enumerate(changes, 1) if change["factor"] is None and change["add"] is None}


def _inherited(connection: Connection, series: Series, own: Sequence[Episode]) -> list[Episode]:
    """The effect on a total of the changes declared for its parts. Load that moves between two parts cancels out.

    A change of the total's own within a day is taken to be the same change. A book inherits nothing, since it follows
    its members' own logs.
    """
    if not series.sum_of or series.is_book:
        return []
    scope = {"series_id": series.id, "start_of_time": START_OF_TIME, "week": 7 * DAY // series.measured_every}
    rows = execute(connection, "refresh/episodes.parts_changes", **scope)
    episodes: list[Episode] = []
    for (starts_at, ends_at), group in groupby(rows, key=lambda row: (row.starts_at, row.ends_at)):
        parts = list(group)
        factor = 1 + sum((part.factor - 1) * part.part_load / part.total_load for part in parts)
        added, name = sum(part.added for part in parts), f"in {', '.join(part.name for part in parts)}"
        if factor > 0 and not any(abs(change.starts_at - starts_at) < DAY for change in own):
            number = len(own) + len(episodes) + 1
            episodes.append(
                Episode(State.SHIFTED, starts_at, START_OF_TIME, ends_at, factor, added, declaration=number, name=name)
            )
    return episodes


def _as_models_see_it(stored: StoredLoad, since: datetime) -> SeenLoad:
    first_day, grid = utc_midnight(since), stored.grid
    epochs = grid.epochs(0, len(stored.means))
    levels = Levels.at(epochs, believed_at(stored.log, END_OF_TIME))
    load = levels.unshifted(stored.known(0, len(epochs), END_OF_TIME))
    hours = ((epochs - first_day.timestamp()) // HOUR.total_seconds()).astype(int)
    table = hourly_means(hours, load, 24 * (max(hours[-1], 0) // 24 + 1)).reshape(-1, 24)
    return SeenLoad(stored.series.id, first_day, table)
