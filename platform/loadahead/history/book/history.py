"""What was known of a book: the load of the members that it had, or of those that it has at one time."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from loadahead.domain.series import Series
from loadahead.features.stand_ins import SIZE_DAYS
from loadahead.history.book.members import Basis, MemberLoads, Members
from loadahead.history.grid import Grid
from loadahead.history.known import History, Horizon, SharedReads
from loadahead.history.levels import IssuedForecast
from loadahead.quality.episodes import START_OF_TIME, Episode, State
from loadahead.support.durations import DAY

# Shorter spans are cut from this one, so that their estimates agree and are made once.
LEAST_SPAN = 45 * DAY
# A past forecast counts as made for other members if the members that differ have this share of the book's load. It
# then counts toward neither the bands nor misses.
OTHER_MEMBERS = 0.01
# Past errors are not comparable if this share of the load has joined or left since.
OTHER_BOOK = 0.25
# The uncertainty of a member without readings, as a share of its size. It fades to zero over this many days of
# readings.
UNREAD_DOUBT, FAMILIAR_AFTER_DAYS = 0.4, 28
# A smaller uncertainty, as a share of the book's load, is ignored. It is lost in the book's usual errors.
LEAST_DOUBT = 0.01


def history_of(shared: SharedReads, series: Series, horizon: Horizon, last_issue: datetime) -> History:
    return (BookHistory if series.is_book else History)(shared, series, horizon, last_issue)


@dataclass(frozen=True)
class _Loads:
    members: MemberLoads
    own_excess: np.ndarray  # what the book's own meter reads beyond its parts, such as losses
    excess: np.ndarray  # the same, including that of the books below it
    is_metered: np.ndarray
    is_left_out: np.ndarray  # in an outage, rejected, or not yet due

    def of(self, epoch: float | None) -> np.ndarray:
        """The load of the members at `epoch`. With None, the load of the members at each time."""
        members = self.members
        load, is_usable = (members.actual, members.actual_is_usable) if epoch is None else members.sum_as_at(epoch)
        return np.where(self.is_metered | is_usable & ~self.is_left_out, load + self.excess, np.nan)


class BookHistory(History):
    """By default its load is that of the members at each time. `with_members_at` gives what a model learns from."""

    def __init__(self, shared: SharedReads, series: Series, horizon: Horizon, last_issue: datetime) -> None:
        super().__init__(shared, series, horizon, last_issue)
        self.whole, self.members = self, Members(shared, self)
        # The ratio of this load to the load that the fit was trained on. The model gets the load divided by it.
        self.gain = 1.0
        self._members_at: float | None = None
        self._loads: dict[tuple[datetime, timedelta], _Loads] = {}
        books = (self.members.series[one] for one in self.members.book_stays.ids.tolist())
        self._below = {
            book.id: BookHistory(shared, book, self.members.horizon, last_issue) for book in books if book.has_meter
        }

    def with_members_at(self, moment: datetime) -> Self:
        view = copy(self)
        view._members_at, view._counter = moment.timestamp(), {}
        return view

    def changes(self, issued_at: datetime) -> list[datetime]:
        """The times after the issue at which its members change, or the level of one does."""
        episodes = self._loads_at(issued_at).members.episodes
        shifts = (one for each in episodes for one in each if one.state == State.SHIFTED)
        edges = [edge.timestamp() for shift in shifts for edge in (shift.starts_at, shift.end)]
        times = {datetime.fromtimestamp(epoch, UTC) for epoch in (*self.members.stays.changes, *edges)}
        return sorted(moment for moment in times if issued_at < moment < self._end(issued_at))

    def is_empty(self, issued_at: datetime) -> bool:
        """Whether these members are known to have no load. False if there are no readings at all."""
        loads = self._loads_at(issued_at)
        assert self._members_at is not None
        counts = loads.members.counts_at(self._members_at)
        size = counts @ loads.members.sizes[loads.members.rows]
        return not size and not loads.excess.any() and bool(loads.members.known.any() or not counts.any())

    def unread_size(self, issued_at: datetime) -> float | None:
        """The mean load of these members if only their `size` or `like` is known, and otherwise None."""
        loads = self._loads_at(issued_at)
        assert self._members_at is not None
        members = loads.members
        bases = set(members.bases[members.counts_at(self._members_at) > 0]) - {Basis.NOTHING}
        if bases != {Basis.CONFIGURATION} or not np.isnan(loads.of(self._members_at)).all():
            return None
        return float(members.sum_as_at(self._members_at)[0][-SIZE_DAYS * (DAY // self.horizon.step) :].mean())

    def lacking(self, issued_at: datetime, until: datetime) -> list[str]:
        """The members up to `until` that are missing from the load, since nothing is known of them."""
        loads, stays = self._loads_at(issued_at), self.members.stays
        are_in = stays.are_in(issued_at.timestamp(), until.timestamp())
        if loads.is_metered.any():
            # The book's own meter already covers the series that have been members throughout.
            are_in = stays.are_in(loads.members.epochs[0], until.timestamp())
            first, last = stays.periods(np.array([loads.members.epochs[0], until.timestamp() - 1]))
            are_in &= np.ptp(stays.counts[:, first : last + 1], axis=1) > 0
        rows = loads.members.rows[loads.members.bases == Basis.NOTHING]
        return self.members.names(stays.ids[rows[are_in[rows]]])

    def newcomers(self, issued_at: datetime) -> dict[str, float]:
        """The members that have few readings, each with the uncertainty of its estimate in MW."""
        loads = self._loads_at(issued_at)
        assert self._members_at is not None
        members, counts = loads.members, loads.members.counts_at(self._members_at)
        if loads.is_metered.any():
            # The book's own meter already covers the series that have been members throughout.
            counts = counts * (members.stays.at(members.epochs[0])[members.rows] == 0)
        days = members.days_read
        shares = UNREAD_DOUBT / np.sqrt(1 + 2 * days) * np.maximum(1 - days / FAMILIAR_AFTER_DAYS, 0)
        doubts, ids = counts * members.sizes[members.rows] * shares, members.stays.ids[members.rows]
        size = members.counts_at(self._members_at) @ members.sizes[members.rows]
        is_felt = doubts > LEAST_DOUBT * size
        return {self.members.series[one].name: doubt for one, doubt in zip(ids[is_felt], doubts[is_felt], strict=True)}

    def parts_in_doubt(self, issued_at: datetime, span: timedelta) -> list[str]:
        loads = self._loads_at(issued_at)
        members, due = loads.members, (issued_at - self.series.longest_delay - self.horizon.step / 2).timestamp()
        newest = (members.epochs > due - span.total_seconds()) & (members.epochs <= due) & ~loads.is_metered
        now = issued_at.timestamp()
        counts = sum(members.counts_at(at) for at in (now, *(one.timestamp() for one in self.changes(issued_at))))
        has_gap = (np.logical_or.accumulate(members.known, axis=1) & ~members.known)[:, newest].any(axis=1)
        has_gap[members.bases == Basis.OLD_READINGS] = newest.any()
        return self.members.names(members.stays.ids[members.rows[(counts > 0) & has_gap]])

    def episodes(self, issued_at: datetime) -> list[Episode]:
        scale = Episode(State.SHIFTED, START_OF_TIME, START_OF_TIME, factor=self.gain, declaration=-1)
        return [scale] * (self.gain != 1) + super().episodes(issued_at)

    def has_been_negative(self, issued_at: datetime) -> bool:
        views = (self.with_members_at(moment) for moment in (issued_at, *self.changes(issued_at)))
        return any(History.has_been_negative(view, issued_at) for view in views)

    def was_for_others(self, record: np.ndarray, epochs: np.ndarray, issued_at: datetime) -> np.ndarray:
        """Where a forecast with this `Stays.record` was not for the members that are listed now."""
        return self._as_forecast(record, epochs, issued_at)[1]

    def record_of(self, stored: ArrayLike | None, starts_at: datetime) -> np.ndarray:
        """A forecast's `Stays.record`.

        A forecast from before the total had dates has none, so its members are assumed.
        """
        start = starts_at.timestamp()
        return self.members.stays.record(start, start + 1) if stored is None else np.asarray(stored)

    def day_ahead(self, issued_at: datetime, span: timedelta) -> Sequence[IssuedForecast]:
        forecasts = History.day_ahead(self.whole, issued_at, span)
        if self._members_at is None:
            return forecasts
        return [self._with_gain(one) for one, _ in self._restated(forecasts, issued_at, span)]

    def comparable(self, forecasts: Sequence[IssuedForecast], issued_at: datetime) -> Sequence[IssuedForecast]:
        def masked(values: np.ndarray | None, alike: np.ndarray) -> np.ndarray | None:
            return None if values is None else np.where(alike[: len(values)], values, np.nan)

        return [
            replace(one, values=np.where(alike, one.values, np.nan), adjusted=masked(one.adjusted, alike))
            for one, alike in self._restated(forecasts, issued_at, LEAST_SPAN)
        ]

    def _restated(
        self, forecasts: Sequence[IssuedForecast], issued_at: datetime, span: timedelta
    ) -> list[tuple[IssuedForecast, np.ndarray]]:
        """Each forecast converted to these members with its error kept, and where its members were similar."""
        assert self._members_at is not None
        loads, stays = self._loads_at(issued_at, span), self.members.stays
        sizes, counts = np.nan_to_num(self._loads_at(issued_at).members.sizes), stays.at(self._members_at)
        size, epochs, seconds = sizes @ counts, loads.members.epochs, self.horizon.step.total_seconds()
        turnover = sizes @ np.abs(stays.counts - counts[:, None])
        beyond = loads.of(self._members_at) - loads.of(None) * _ratio(size, sizes @ stays.counts)[stays.periods(epochs)]
        edges, summed = np.append(epochs - seconds / 2, epochs[-1] + seconds / 2), np.nancumsum([0, *beyond]) * seconds

        restated = []
        for one in forecasts:
            bounds = Grid(one.starts_at, one.step).epochs(0, len(one.values) + 1)
            record = self.record_of(one.members, one.starts_at)
            size_then, was_for_others = self._as_forecast(record, bounds[:-1], issued_at)
            ratio, added = _ratio(size, size_then), np.diff(np.interp(bounds, edges, summed)) / one.step.total_seconds()
            adjusted = None if one.adjusted is None else one.adjusted * ratio + added
            is_alike = ~was_for_others & (turnover[stays.periods(bounds[:-1])] <= OTHER_BOOK * size)
            restated.append((replace(one, values=one.values * ratio + added, adjusted=adjusted), is_alike))
        return restated

    def _as_forecast(
        self, record: np.ndarray, epochs: np.ndarray, issued_at: datetime
    ) -> tuple[np.ndarray, np.ndarray]:
        """The size of the members that a forecast was made for, and where they differ from those listed now."""
        stays, sizes = self.members.stays, self._loads_at(issued_at).members.sizes
        known_sizes, periods = np.nan_to_num(sizes), stays.periods(epochs)
        size = (known_sizes @ stays.counts)[periods]
        if stays.agree_with(record) and epochs.max(initial=0) < record[0, 2]:
            return size, np.zeros(len(epochs), bool)
        counts, has_strangers = stays.counts_by(record, epochs)
        differing = np.abs(counts - stays.counts[:, periods])
        is_large = (known_sizes @ differing > OTHER_MEMBERS * size) | differing[np.isnan(sizes)].any(axis=0)
        return known_sizes @ counts, has_strangers | is_large

    def _with_gain(self, forecast: IssuedForecast) -> IssuedForecast:
        changes = {0: (1.0, 0.0)} | {int(at): (gain, offset) for at, gain, offset in forecast.level_changes}
        return replace(forecast, level_changes=[(at, gain * self.gain, add) for at, (gain, add) in changes.items()])

    def _known(self, issued_at: datetime, span: timedelta) -> np.ndarray:
        count = self._origin.position(issued_at) - self._origin.position(issued_at - span - self._lag)
        return self._loads_at(issued_at, span).of(self._members_at)[-count:]

    def _loads_at(self, issued_at: datetime, span: timedelta = LEAST_SPAN) -> _Loads:
        whole, key = self.whole, (issued_at, max(span, LEAST_SPAN))
        if key not in whole._loads:
            whole._loads = {other: loads for other, loads in whole._loads.items() if other[0] == issued_at}
            whole._loads[key] = whole._read(*key)
        return whole._loads[key]

    def _read(self, issued_at: datetime, span: timedelta) -> _Loads:
        own, stored = super()._known(issued_at, span), self._read_back_to(issued_at - span)
        grid, now = stored.grid, stored.grid.position(issued_at)
        first = now - len(own)
        epochs = grid.epochs(first, now) + grid.step.total_seconds() / 2
        clock = self._index[first:now].tz_convert(self.series.timezone).tz_localize(None)
        days = stored.calendar.reindex(clock.normalize())
        is_rest = days["rest"].to_numpy(bool)
        members = self.members.loads(issued_at, span + self._lag, epochs, clock.hour.to_numpy() + 24 * is_rest)

        below, stays = np.zeros(len(own)), self.members.book_stays
        for book_id, book in self._below.items():
            counts = stays.counts[np.searchsorted(stays.ids, book_id), stays.periods(epochs)]
            below += counts * book._loads_at(issued_at, span + self._lag).own_excess[-len(own) :]
        is_summed = stored.summed[first:now]
        is_metered = ~np.isnan(own) & ~is_summed
        is_rejected = is_summed & np.isin(np.arange(first, now), stored.corrections[:, 0])
        is_due = np.arange(first, now) < grid.position(issued_at - self.series.longest_delay)
        is_left_out = days["outage"].to_numpy(bool) | is_rejected | ~is_due
        own_excess = np.where(is_metered, own - members.actual - below, 0)
        return _Loads(members, own_excess, own_excess + below, is_metered, is_left_out)


def _ratio(size: float, sizes: np.ndarray) -> np.ndarray:
    return np.asarray(np.divide(size, sizes, out=np.ones(len(sizes)), where=sizes > 0))
