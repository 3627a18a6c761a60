"""Giving readings their times in UTC."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from loadahead.ingest import evidence
from loadahead.ingest.bad_rows import BadRows
from loadahead.ingest.layout.detection import Layout
from loadahead.ingest.layout.stated_zone import StatedZone
from loadahead.ingest.layout.time_columns import HOUR_SECONDS
from loadahead.ingest.layout.wall_times import WallTimes
from loadahead.ingest.readings import Readings, joined, runs
from loadahead.ingest.request import Request, Target
from loadahead.ingest.times.clock_changes import ChangeDay, as_naive, offsets, steady_offsets
from loadahead.ingest.times.stamps import DAY_SECONDS
from loadahead.ingest.times.zones import find_zone, offset_label


@dataclass
class _Held:
    readings: Readings
    day: np.ndarray
    local: np.ndarray
    again: np.ndarray
    step: np.ndarray


class Localizer:
    """Converts local times to UTC.

    Rows on the day of a clock change are held until the table ends, because they can only be interpreted together.
    """

    def __init__(self, layout: Layout, request: Request, targets: dict[int, Target], bad_rows: BadRows) -> None:
        self.layout, self.request, self.targets, self.bad_rows = layout, request, targets, bad_rows
        self.zones: dict[str, None] = {}  # those used, with their evidence
        self.assumed_zones: set[str] = set()
        self.warnings: dict[str, None] = {}
        self._held: dict[tzinfo, list[_Held]] = defaultdict(list)
        self._direction = 0

    def localize(self, readings: Readings, wall: WallTimes, step: np.ndarray) -> Readings:
        """The readings that can be given their times now."""
        times = self.layout.times
        if self.layout.daily:
            readings.time = as_times(wall.day * DAY_SECONDS)
            return readings
        local = wall.local
        starts = local - step if times.ending else local
        day = wall.day if times.slot_seconds else starts // DAY_SECONDS
        same_target = readings.target[1:] == readings.target[:-1]
        self._direction += int(np.sign(np.diff(local))[same_target].sum() or np.sign(np.diff(local)).sum())
        utc = np.full(len(local), np.nan)
        for zone, rows in self._by_zone(readings, wall, times.zone, local):
            offset = steady_offsets(zone, day[rows])
            utc[rows] = starts[rows] - offset
            if len(held := rows[np.isnan(offset)]):
                self._held[zone].append(_Held(readings[held], day[held], local[held], wall.again[held], step[held]))
            if times.slot_seconds and len(late := rows[~np.isnan(offset) & (wall.seconds[rows] >= DAY_SECONDS)]):
                utc[late] = np.nan
                if len(late := late[self._filled(readings)[late]]):
                    problem = f"{as_naive(local[late[0]] - DAY_SECONDS):%Y-%m-%d} has only 24 hours in {zone}."
                    self.bad_rows.add(readings.place[late[0]], f"{problem} Check --timezone.", len(late))
        if times.at_end:
            utc += step
        if self.layout.table.melted:
            # The spare columns for a repeated hour hold zeros, or nothing, on all other days.
            utc[wall.again & ~self._filled(readings)] = np.nan
        readings.time = as_times(utc)
        return readings[~np.isnan(utc)] if np.isnan(utc).any() else readings

    def moments(
        self, readings: Readings, wall: WallTimes, stated: StatedZone | None = None, is_told: bool = True
    ) -> np.ndarray:
        """Convert instants such as issue times to UTC.

        A time in a repeated hour is read as the later one, so that no backtest sees a forecast too soon. `is_told` says
        whether the times come from the file, in which case their zone is shown in the summary.
        """
        local, told = wall.local, (dict(self.zones), set(self.assumed_zones))
        utc = np.full(len(local), np.nan)
        for zone, rows in self._by_zone(readings, wall, stated or StatedZone(), local):
            different, which = np.unique(local[rows], return_inverse=True)
            utc[rows] = np.array([moment - min(offsets(zone, moment)) for moment in different.tolist()])[which]
        if not is_told:
            self.zones, self.assumed_zones = told
        return utc

    def finish(self) -> Iterator[Readings]:
        for zone, parts in self._held.items():
            for variables in {tuple(part.readings.values) for part in parts}:
                yield self._localize_held(zone, [part for part in parts if tuple(part.readings.values) == variables])

    def _filled(self, readings: Readings) -> np.ndarray:
        """Which rows hold a real value. With one day per row, a zero may only pad an hour that does not exist."""
        is_filler = readings.values["load"] == 0 if self.layout.table.melted and "load" in readings.values else False
        return np.asarray(~(readings.empty | is_filler))

    def _present(self, day: Readings, seconds: np.ndarray) -> np.ndarray:
        """Zeros that cover more than two hours of a day are real readings, not padding."""
        filled = self._filled(day)
        return filled if seconds[~filled & ~day.empty].sum() <= 2 * HOUR_SECONDS else ~day.empty

    def _localize_held(self, zone: tzinfo, parts: list[_Held]) -> Readings:
        times = self.layout.times
        readings = joined([part.readings for part in parts])
        day, local, again, step = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("day", "local", "again", "step")
        )
        keys = np.column_stack([readings.target, readings.forecast, day])
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        # A day in each row runs forward even where the days run backward.
        backward = self._direction < 0 and not self.layout.table.melted
        order = np.lexsort((np.arange(len(day)) * (-1 if backward else 1), group))
        filled, utc = self._filled(readings), np.empty(len(day))
        values = np.column_stack(list(readings.values.values()))
        for stretch in runs(group[order]):
            rows = order[stretch]
            is_present = self._present(readings[rows], step[rows] * ~again[rows])
            change = ChangeDay(zone, day[rows[0]], local[rows], again[rows], is_present, values[rows])
            if times.slot_seconds:
                utc[rows] = change.from_numbers("hour" not in times.parts)
            else:
                utc[rows] = change.from_ends(step[rows]) if times.ending else change.from_starts()
            if change.is_short:
                utc[rows[again[rows] & ~filled[rows]]] = np.nan
            if change.guessed:
                date = f"{as_naive(day[rows[0]] * DAY_SECONDS):%Y-%m-%d}"
                self.warnings[f"The hour that {zone} repeats on {date} appears once, and is read as the first."] = None
        if len(skipped := np.flatnonzero(np.isnan(utc) & filled)):
            moment = local[skipped[0]] - step[skipped[0]] * times.ending
            winter = offset_label(int(offsets(zone, day[skipped[0]] * DAY_SECONDS - 1)[0])).removeprefix("UTC")
            problem = (
                f"{as_naive(moment):%Y-%m-%d %H:%M} does not exist in {zone}. If the file keeps one offset all year, "
                f"pass it, such as --timezone UTC or --timezone {winter}. If the row only pads its day, delete it."
            )
            self.bad_rows.add(readings.place[skipped[0]], problem, len(skipped))
        readings.time = as_times(utc + step if times.at_end else utc)
        return readings[~np.isnan(utc)]

    def _by_zone(
        self, readings: Readings, wall: WallTimes, stated: StatedZone, local: np.ndarray
    ) -> Iterator[tuple[tzinfo, np.ndarray]]:
        homes = list({target.timezone for target in self.targets.values()})
        home_of = np.zeros(max(self.targets) + 1, int)
        home_of[list(self.targets)] = [homes.index(target.timezone) for target in self.targets.values()]
        keys = wall.zone * len(homes) + home_of[readings.target]
        for key in np.flatnonzero(np.bincount(keys)):
            rows = np.flatnonzero(keys == key)
            label, home = wall.zones[key // len(homes)], homes[key % len(homes)]
            if self.request.timezone:
                yield self._overridden(label, stated, home, local[rows]), rows
            elif stated.problem and not label:
                raise self.layout.table.error(stated.problem)
            elif zone := find_zone(label or stated.label or home or "", home):
                self._note_zone(label, stated, home or "")
                yield zone, rows
            elif label:
                problem = f"{label!r} is not a known time zone. Pass --timezone."
                self.bad_rows.add(readings.place[rows[0]], problem, len(rows))
            else:
                name = self.targets[readings.target[rows[0]]].name
                problem = (
                    f"{stated.label} is ambiguous"
                    if stated.label
                    else f"it names no time zone, and {name} has no single configured zone"
                )
                raise self.layout.table.error(f"{problem}. Pass --timezone, such as --timezone UTC.")

    def _note_zone(self, label: str, stated: StatedZone, home: str) -> None:
        if label:
            column = self.layout.times.parts.get("zone")
            self.zones[evidence.read(f"the stamps or {column}" if column else "the stamps")] = None
        elif stated.label:
            self.zones[f"{stated.label} ({stated.evidence})"] = None
        else:
            self.zones[f"{home} ({evidence.assumed('the configured zone')})"] = None
            self.assumed_zones.add(home)

    def _overridden(self, label: str, stated: StatedZone, home: str | None, local: np.ndarray) -> tzinfo:
        """The zone of --timezone. A stamp's own offset is kept if it agrees, since it identifies a repeated hour."""
        given = find_zone(self.request.timezone or "")
        assert given is not None
        own = find_zone(label or stated.label or "", getattr(given, "key", home))
        self.zones[f"{self.request.timezone} ({evidence.given('--timezone')})"] = None
        if own is None:
            return given
        some = local[:: len(local) // 200 + 1].tolist()
        if all(offsets(own, moment)[0] in offsets(given, moment) for moment in some):
            return own if label else given
        zone = f"in the stamps, {label}" if label else f"that the file states, {stated.label}"
        self.warnings[f"--timezone {self.request.timezone} overrides the zone {zone}."] = None
        return given


def as_times(seconds: np.ndarray) -> np.ndarray:
    """NaN becomes 1970, in rows that are about to be dropped."""
    return np.asarray((np.round(np.nan_to_num(seconds) * 1e3).astype(np.int64) * 1000).view("M8[us]"))
