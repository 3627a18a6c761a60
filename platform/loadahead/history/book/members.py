"""A book's members, and their load as it was known at an issue."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import Enum, auto
from functools import cached_property

import numpy as np

from loadahead.database.catalog import series_by_id
from loadahead.database.statements import execute
from loadahead.features.stand_ins import SIZE_DAYS, Guide
from loadahead.history.book.stays import Stays
from loadahead.history.known import History, SharedReads
from loadahead.history.stretches import LONGEST_GAP
from loadahead.quality.episodes import Episode, Levels, State, as_declared, unsteady
from loadahead.support.durations import DAY

READ_AT_ONCE = 25
# A member's step this close to a change that is declared for the book is that change.
SAME_CHANGE_WITHIN = DAY
# A sum is left out where estimates for gaps exceed this share of it.
LARGEST_GAP = 0.5


class Basis(Enum):
    """What a member's estimates are based on."""

    READINGS = auto()
    OLD_READINGS = auto()  # from before the span, since it has fallen silent
    CONFIGURATION = auto()  # its `like` and `size`
    NOTHING = auto()


@dataclass
class MemberLoads:
    """Tables are [member, interval], for those of `Stays.ids` that are members at some time of the span or horizon."""

    stays: Stays
    rows: np.ndarray  # their places in `Stays.ids`
    epochs: np.ndarray  # the middle of each interval
    loads: np.ndarray  # without level shifts, and with estimates for all that is not known
    known: np.ndarray
    episodes: list[list[Episode]]
    sizes: np.ndarray  # the recent mean size of each of `Stays.ids` in MW, NaN for those without a row
    days_read: np.ndarray
    bases: np.ndarray  # a `Basis` for each
    actual: np.ndarray  # the sum of the members at each time
    actual_is_usable: np.ndarray
    _sums: dict[float, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def sum_as_at(self, epoch: float) -> tuple[np.ndarray, np.ndarray]:
        """The summed history of the members at `epoch`, each at its level then, and where that sum is usable."""
        if epoch not in self._sums:
            counts = self.counts_at(epoch)
            gains, offsets = np.ones(len(counts)), np.zeros(len(counts))
            for row in (row for row, episodes in enumerate(self.episodes) if episodes):
                levels = Levels.at(np.array([epoch]), self.episodes[row])
                gains[row], offsets[row] = levels.gain[0], levels.offset[0]
            read, expected = np.zeros((2, len(self.epochs)))
            for size, known in zip(counts * self.sizes[self.rows], self.known, strict=True):
                if size:
                    read += size * known
                    expected += size * _has_begun(known)
            load = (counts * gains) @ self.loads + counts @ offsets
            self._sums[epoch] = load, _is_usable(read, expected, self.known)
        return self._sums[epoch]

    def counts_at(self, epoch: float) -> np.ndarray:
        """How many times each row counts. A member that is switched off does not count."""
        is_on = [not any(one.state == State.OFF and not one.ends_at for one in each) for each in self.episodes]
        return np.asarray(self.stays.at(epoch)[self.rows] * np.array(is_on, dtype=bool))


class Members:
    """A book's members, including the members of any book below it."""

    def __init__(self, shared: SharedReads, book: History) -> None:
        series, self._shared, self._book = book.series, shared, book
        today = series.midnight(series.local_date(book.last_issue))
        rows = execute(shared.connection, "history/load.members", series_id=series.id, unread_from=today).fetchall()
        self.stays = Stays([(row.id, row.starts_at, row.ends_at) for row in rows if not row.is_book])
        self.book_stays = Stays([(row.id, row.starts_at, row.ends_at) for row in rows if row.is_book])
        self._likes = {row.id: row.like_id for row in rows if row.like_id}
        self.series = series_by_id(shared.connection, {*(row.id for row in rows), *self._likes.values()})
        self.horizon = replace(book.horizon, origin=book.horizon.origin or series.grid_origin)
        self._histories: dict[int, History] = {}

    def names(self, ids: Sequence[int] | np.ndarray) -> list[str]:
        return sorted(self.series[one].name for one in ids)

    def key(self, epoch: float) -> str:
        """A key that is equal for all times with the same members and the same declared changes."""
        counts = self.stays.at(epoch)
        members = dict(zip(self.stays.ids[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True))
        changes = [(one, start) for one, start, end in self._declared if one in members and start <= epoch < end]
        return f"{zlib.crc32(repr((members, changes)).encode()):08x}"

    def keys_between(self, first: float, last: float) -> list[str]:
        """The distinct keys of a span, the latest first."""
        changes = {*self.stays.changes.tolist(), *(edge for _, *edges in self._declared for edge in edges)}
        times = [last, *sorted((one - 1 for one in changes if first < one <= last), reverse=True)]
        return list(dict.fromkeys(map(self.key, times)))

    def loads(self, issued_at: datetime, span: timedelta, epochs: np.ndarray, slots: np.ndarray) -> MemberLoads:
        """The members' loads over the span that ends at the issue. `epochs` are the middles of its intervals."""
        book, per_day = self._book, DAY // self.horizon.step
        end = book.horizon.end(book.series, issued_at).timestamp()
        rows = np.flatnonzero(self.stays.are_in(epochs[0], end))
        members = [self._history(one) for one in self.stays.ids[rows].tolist()]
        for first in range(0, len(members), READ_AT_ONCE):
            History.read_loads([(member, issued_at - span) for member in members[first : first + READ_AT_ONCE]])
        episodes = [self._episodes(member, issued_at) for member in members]

        loads, as_read = np.empty((len(rows), len(epochs))), {}
        for row, member in enumerate(members):
            loads[row] = _known(member, issued_at, span, len(epochs))
            if episodes[row]:
                as_read[row] = loads[row].copy()
                loads[row] = Levels.at(epochs, episodes[row]).unshifted(loads[row])
                loads[row, unsteady(epochs, episodes[row]) & (book.horizon.steps is None)] = np.nan
        guide, known = Guide.of(loads, slots, per_day), ~np.isnan(loads)
        days_read, bases = known.sum(axis=1) / per_day, np.empty(len(rows), object)

        sizes, periods = np.full(len(self.stays.ids), np.nan), self.stays.periods(epochs)
        actual, read, expected = np.zeros((3, len(epochs)))
        for row, member in enumerate(members):
            bases[row], estimate, is_lent = self._estimate(member, loads[row], epochs, guide, issued_at, span)
            loads[row] = np.where(known[row], loads[row], estimate)
            known[row] |= is_lent
            load, counts, is_read = loads[row], self.stays.counts[rows[row], periods], known[row]
            if episodes[row]:
                is_read = is_read | ~np.isnan(as_read[row])
                load = np.where(np.isnan(as_read[row]), Levels.at(epochs, episodes[row]).shifted(load), as_read[row])
                for off in (one for one in episodes[row] if one.state == State.OFF):
                    counts = counts * ~off.covers(epochs)
            size = sizes[rows[row]] = np.abs(load[-SIZE_DAYS * per_day :]).mean()
            actual += counts * load
            read += size * counts * is_read
            expected += size * counts * _has_begun(is_read)
        is_usable = _is_usable(read, expected, known)
        return MemberLoads(self.stays, rows, epochs, loads, known, episodes, sizes, days_read, bases, actual, is_usable)

    def _estimate(
        self, member: History, load: np.ndarray, epochs: np.ndarray, guide: Guide, issued_at: datetime, span: timedelta
    ) -> tuple[Basis, np.ndarray, np.ndarray | bool]:
        """The basis, an estimate for each interval, and where that estimate is a reading of the member's `like`."""
        count, size = np.count_nonzero(~np.isnan(load)), member.series.size
        if count < guide.per_day:
            if len(older := _remembered(member, issued_at)) - count >= guide.per_day:
                return Basis.OLD_READINGS, guide.of_size(older[-SIZE_DAYS * guide.per_day :].mean()), False
            like = self._likes.get(member.series.id)
            if like and not np.isnan(lent := _at_present_level(self._history(like), issued_at, span, epochs)).all():
                shape = guide.completed(lent)
                # The time after its end is no gap.
                is_lent = ~np.isnan(lent) | (epochs > self.series[like].in_service()[1].timestamp())
                if size or not count:
                    return Basis.CONFIGURATION, guide.of_size(size, shape) if size else shape, is_lent
            if like and not size and not count and len(older := _remembered(self._history(like), issued_at)):
                size = older[-SIZE_DAYS * guide.per_day :].mean()
            if size:
                return Basis.CONFIGURATION, guide.of_size(size), False
        return (Basis.READINGS, guide.completed(load), False) if count else (Basis.NOTHING, np.zeros(len(load)), False)

    def _episodes(self, member: History, issued_at: datetime) -> list[Episode]:
        """Its shifts and its times off."""
        told = [change.starts_at for change in as_declared(self._book.log)]
        return [
            episode
            for episode in member.episodes(issued_at)
            if episode.state in (State.SHIFTED, State.WITHDRAWN, State.OFF)
            and (episode.state == State.OFF or all(abs(episode.starts_at - at) >= SAME_CHANGE_WITHIN for at in told))
        ]

    @cached_property
    def _declared(self) -> list[tuple[int, float, float]]:
        """The member, start and end of each declared change."""
        members = [self._history(one) for one in self.stays.ids.tolist()]
        History.read_episodes(members)
        changes = ((member.series.id, change) for member in members for change in as_declared(member.log))
        return sorted((one, change.starts_at.timestamp(), change.end.timestamp()) for one, change in changes)

    def _history(self, series_id: int) -> History:
        if series_id not in self._histories:
            series = self.series[series_id]
            self._histories[series_id] = History(self._shared, series, self.horizon, self._book.last_issue)
        return self._histories[series_id]


def _known(history: History, issued_at: datetime, span: timedelta, count: int) -> np.ndarray:
    """The load of the last `count` intervals before the issue."""
    load = history.inputs(issued_at, span).load.to_numpy()[-count:]
    return np.concatenate([np.full(count - len(load), np.nan), load])


def _at_present_level(history: History, issued_at: datetime, span: timedelta, epochs: np.ndarray) -> np.ndarray:
    episodes = history.episodes(issued_at)
    load = Levels.at(epochs, episodes).unshifted(_known(history, issued_at, span, len(epochs)))
    return Levels.at(epochs[-1:], episodes).shifted(load)


def _remembered(history: History, issued_at: datetime) -> np.ndarray:
    """The readings within LONGEST_GAP. A member that has been silent for longer counts as having no readings."""
    return history.inputs(issued_at, LONGEST_GAP).load.dropna().to_numpy()


def _has_begun(known: np.ndarray) -> np.ndarray:
    """The time before a member's first reading is no gap. Otherwise one new member would erase the book's history."""
    return np.asarray(np.logical_or.accumulate(known))


def _is_usable(read: np.ndarray, expected: np.ndarray, known: np.ndarray) -> np.ndarray:
    return np.asarray((read >= (1 - LARGEST_GAP) * expected) & known.any(axis=0))
