"""Giving readings their times in UTC."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from loadahead.ingest.clock_changes import ChangeDay, as_naive, offsets, steady_offsets
from loadahead.ingest.faults import Faults
from loadahead.ingest.layout import Layout
from loadahead.ingest.readings import Readings, joined, runs
from loadahead.ingest.request import Owner, Request
from loadahead.ingest.stamps import DAY_SECONDS
from loadahead.ingest.wall_times import WallTimes
from loadahead.ingest.zones import find_zone

_ZONE_HINT = "If the file keeps one offset all year, pass it, such as --timezone UTC or --timezone +01:00."


@dataclass
class _Held:
    readings: Readings
    day: np.ndarray
    local: np.ndarray
    again: np.ndarray
    step: np.ndarray


class Placer:
    """Rows on the day of a clock change are held until the table ends, since only together do they show their times."""

    def __init__(self, layout: Layout, request: Request, owners: dict[int, Owner], faults: Faults) -> None:
        self.layout, self.request, self.owners, self.faults = layout, request, owners, faults
        self.zones: dict[str, None] = {}  # those used, in words
        self.warnings: dict[str, None] = {}
        self._held: dict[tzinfo, list[_Held]] = defaultdict(list)
        self._direction = 0

    def place(self, readings: Readings, wall: WallTimes, step: np.ndarray) -> Readings:
        """The readings that can be placed now."""
        times = self.layout.times
        if self.layout.daily:
            readings.time = as_times(wall.day * DAY_SECONDS)
            return readings
        local = wall.local
        starts = local - step if times.ending else local
        day = wall.day if times.slot_seconds else starts // DAY_SECONDS
        same_owner = readings.owner[1:] == readings.owner[:-1]
        self._direction += int(np.sign(np.diff(local))[same_owner].sum() or np.sign(np.diff(local)).sum())
        utc = np.full(len(local), np.nan)
        for zone, rows in self._by_zone(readings, wall, times.zone, local):
            offset = steady_offsets(zone, day[rows])
            utc[rows] = starts[rows] - offset
            if len(held := rows[np.isnan(offset)]):
                self._held[zone].append(_Held(readings[held], day[held], local[held], wall.again[held], step[held]))
            if times.slot_seconds and len(late := rows[~np.isnan(offset) & (wall.seconds[rows] >= DAY_SECONDS)]):
                utc[late] = np.nan
                if len(late := late[~readings.empty[late]]):
                    problem = f"{as_naive(local[late[0]] - DAY_SECONDS):%Y-%m-%d} has only 24 hours in {zone}."
                    self.faults.add(readings.place[late[0]], f"{problem} Check --timezone.", len(late))
        readings.time = as_times(utc)
        return readings[~np.isnan(utc)] if np.isnan(utc).any() else readings

    def issue_times(self, readings: Readings, wall: WallTimes, stated: str | None) -> np.ndarray:
        """An issue time in a repeated hour is taken for the later one, so that no backtest sees it too soon."""
        local = wall.local
        utc = np.full(len(local), np.nan)
        for zone, rows in self._by_zone(readings, wall, stated, local):
            different, which = np.unique(local[rows], return_inverse=True)
            utc[rows] = np.array([moment - min(offsets(zone, moment)) for moment in different.tolist()])[which]
        return utc

    def finish(self) -> Iterator[Readings]:
        for zone, parts in self._held.items():
            for variables in {tuple(part.readings.values) for part in parts}:
                yield self._place_held(zone, [part for part in parts if tuple(part.readings.values) == variables])

    def _place_held(self, zone: tzinfo, parts: list[_Held]) -> Readings:
        times = self.layout.times
        readings = joined([part.readings for part in parts])
        day, local, again, step = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("day", "local", "again", "step")
        )
        issue = np.zeros(len(day)) if readings.issued_at is None else readings.issued_at.astype(float)
        group = np.unique(np.column_stack([readings.owner, issue, day]), axis=0, return_inverse=True)[1].ravel()
        # A day in each row runs forward even where the days run backward.
        backward = self._direction < 0 and not self.layout.table.melted
        order = np.lexsort((np.arange(len(day)) * (-1 if backward else 1), group))
        filled, utc = ~readings.empty, np.empty(len(day))
        for stretch in runs(group[order]):
            rows = order[stretch]
            change = ChangeDay(zone, day[rows[0]], local[rows], again[rows], filled[rows])
            if times.slot_seconds:
                utc[rows] = change.from_numbers("hour" not in times.parts)
            else:
                utc[rows] = change.from_ends(step[rows]) if times.ending else change.from_starts()
            if change.guessed:
                date = f"{as_naive(day[rows[0]] * DAY_SECONDS):%Y-%m-%d}"
                self.warnings[f"The hour that {zone} repeats on {date} appears once, and is read as the first."] = None
        if len(skipped := np.flatnonzero(np.isnan(utc) & filled)):
            problem = f"{as_naive(local[skipped[0]]):%Y-%m-%d %H:%M} does not exist in {zone}. {_ZONE_HINT}"
            self.faults.add(readings.place[skipped[0]], problem, len(skipped))
        readings.time = as_times(utc)
        return readings[~np.isnan(utc)]

    def _by_zone(
        self, readings: Readings, wall: WallTimes, stated: str | None, local: np.ndarray
    ) -> Iterator[tuple[tzinfo, np.ndarray]]:
        homes = list({owner.timezone for owner in self.owners.values()})
        home_of = np.zeros(max(self.owners) + 1, int)
        home_of[list(self.owners)] = [homes.index(owner.timezone) for owner in self.owners.values()]
        keys = wall.zone * len(homes) + home_of[readings.owner]
        for key in np.flatnonzero(np.bincount(keys)):
            rows = np.flatnonzero(keys == key)
            label, home = wall.zones[key // len(homes)], homes[key % len(homes)]
            if self.request.timezone:
                yield self._overridden(label, home, local[rows]), rows
            elif zone := find_zone(label or stated or home or "", home):
                origin = (
                    "zones in the stamps" if label else f"{stated}, as it says" if stated else f"{home}, as configured"
                )
                self.zones[origin] = None
                yield zone, rows
            elif label:
                problem = f"{label!r} is not a known time zone. Pass --timezone."
                self.faults.add(readings.place[rows[0]], problem, len(rows))
            else:
                name = self.owners[readings.owner[rows[0]]].name
                problem = f"{stated} is ambiguous" if stated else f"it names no time zone, and {name} has no single one"
                raise self.layout.table.error(f"{problem}. Pass --timezone, such as --timezone UTC.")

    def _overridden(self, label: str, home: str | None, local: np.ndarray) -> tzinfo:
        """The user's zone. A stamp's own offset is kept where it agrees, since it also tells a repeated hour apart."""
        given = find_zone(self.request.timezone or "")
        assert given is not None
        own = find_zone(label, getattr(given, "key", home)) if label else None
        self.zones[f"{self.request.timezone}, as passed"] = None
        if own is None:
            return given
        some = local[:: len(local) // 200 + 1].tolist()
        if all(offsets(own, moment)[0] in offsets(given, moment) for moment in some):
            return own
        self.warnings[f"--timezone {self.request.timezone} overrides the zone in the stamps, {label}."] = None
        return given


def as_times(seconds: np.ndarray) -> np.ndarray:
    """NaN becomes 1970, in rows that are about to be dropped."""
    return np.asarray((np.round(np.nan_to_num(seconds) * 1e3).astype(np.int64) * 1000).view("M8[us]"))
