"""Adding up the columns, names, channels or sheets that --map gives to one series."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import permutations

import numpy as np

from loadahead.errors import InputError
from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import BadRows
from loadahead.ingest.readings import Readings, as_datetime, joined
from loadahead.ingest.request import Request, Target
from loadahead.support.logs import log

# Fewer distances between readings may be chance.
_FEWEST_STEPS = 8


class Sums:
    """Each part is read as a series of its own, with its own unit and clock changes, and held until all are read.

    `request` and `targets` are those to read the files with.
    """

    def __init__(self, request: Request, targets: Mapping[str, Target], bad_rows: BadRows) -> None:
        self.targets, self._bad_rows = dict(targets), bad_rows
        self._parts: dict[Target, dict[int, str]] = defaultdict(dict)  # of each sum, the source of each part's id
        self._held: dict[int, list[Readings]] = {}
        self._file = ""
        mapping, counts = dict(request.mapping), Counter(request.mapping.values())
        for source, name in request.mapping.items():
            if counts[name] > 1 and request.kind in ("load", "forecast"):
                part = replace(targets[name], id=max(target.id for target in self.targets.values()) + 1)
                # No series can have such a name.
                mapping[source] = f"{name}\0{source}"
                self.targets[mapping[source]], self._held[part.id] = part, []
                self._parts[targets[name]][part.id] = source
        self.request = replace(request, mapping=mapping)

    def set_aside(self, file: str, readings: Readings) -> Readings:
        """Returns the readings that are no part of a sum."""
        for id, held in self._held.items():
            if (is_own := readings.target == id).any():
                held.append(readings[is_own])
                readings, self._file = readings[~is_own], self._file or file
        return readings

    def whole_of(self, id: int) -> int:
        """The id of the sum that a part is in. Any other id stays as it is."""
        return next((target.id for target, parts in self._parts.items() if id in parts), id)

    def finish(self, tallies: Counter[str]) -> Iterator[tuple[str, Readings]]:
        for target, sources in self._parts.items():
            parts = {
                source: self._once_each(source, self._held[id]) for id, source in sources.items() if self._held[id]
            }
            if parts:
                total, incomplete = self._sum(target, parts)
                tallies[f"Readings of {target.name} that are the sum of {' + '.join(map(repr, parts))}"] += int(
                    (~total.empty).sum()
                )
                tallies["Sums left empty, because a part has no value"] += incomplete
                yield self._file, total

    def _once_each(self, source: str, held: list[Readings]) -> Readings:
        """In the order of time. A row that is given twice must not count twice."""
        readings = joined(held)
        readings = readings[np.lexsort((readings.place, readings.empty, *_keys(readings).T[::-1]))]
        keys, load = _keys(readings), readings.values["load"]
        is_first = np.r_[True, (keys[1:] != keys[:-1]).any(axis=1)]
        first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
        if len(clashes := np.flatnonzero((load != load[first]) & ~readings.empty)):
            row = clashes[0]
            self._bad_rows.add(
                readings.place[row],
                f"{source!r} at {as_datetime(readings.time[row]):%Y-%m-%d %H:%M} UTC already has another value in "
                f"{self._bad_rows.where(readings.place[first[row]])}. If the clock was put back, pass its --timezone.",
                len(clashes),
            )
        return readings[is_first]

    def _sum(self, target: Target, parts: dict[str, Readings]) -> tuple[Readings, int]:
        """With the number of times that lack a part.

        Two parts that run side by side need each other for as long as both have rows. Others take turns, as the
        tariffs of day and night do, or a meter and the one that replaces it.
        """
        readings = joined(list(parts.values()))
        keys, first, which = np.unique(_keys(readings), axis=0, return_index=True, return_inverse=True)
        has_value, in_span = {}, {}
        positions = np.split(which.ravel(), np.cumsum([len(part) for part in parts.values()]))
        for (source, part), rows in zip(parts.items(), positions, strict=False):
            has_value[source] = np.bincount(rows, ~part.empty, len(keys)) > 0
            in_span[source] = ((keys >= keys[rows].min(axis=0)) & (keys <= keys[rows].max(axis=0))).all(axis=1)

        is_short, ended = np.zeros(len(keys), bool), set()
        for one, other in permutations(parts, 2):
            both = in_span[one] & in_span[other]
            _check_same_times(self._file, target, {one: parts[one], other: parts[other]} if both.any() else {})
            fewest = min((has_value[source] & both).sum() for source in (one, other))
            # Rows that are all empty show nothing of how the two relate.
            if both.any() and (has_value[one] & has_value[other]).sum() >= fewest / 2:
                # A register that joined the sum later would look like a leap in the load.
                is_due = in_span[one] | self.request.cumulative
                is_short |= is_due & ~has_value[one] & has_value[other]
                ended |= {one} if (has_value[other] & ~is_due).any() else set()

        for source in sorted(ended):
            start, end = map(as_datetime, (parts[source].time.min(), parts[source].time.max()))
            log.warning(
                f"{self._file}: {source!r} has rows only from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} UTC. "
                f"Outside that span {target.name} is stored without it."
            )
        if 0 < len(fed_in := list(filter(words.is_fed_in, parts))) < len(parts):
            log.warning(f"{self._file}: {fed_in[0]!r} seems to be fed in, but is added to the load of {target.name}.")

        load = np.bincount(which.ravel(), np.nan_to_num(readings.values["load"]))
        load[is_short | ~np.any(list(has_value.values()), axis=0)] = np.nan
        total = replace(readings[first], target=np.full(len(keys), target.id, np.int32), values={"load": load})
        return total, int(is_short.sum())


def _keys(readings: Readings) -> np.ndarray:
    """A row for each reading: its issue time, if it has one, and its time."""
    return np.column_stack([times.view(np.int64) for times in (readings.issued_at, readings.time) if times is not None])


def _check_same_times(file: str, target: Target, parts: dict[str, Readings]) -> None:
    """The mean of a half hour and that of its first quarter make no sum."""
    grids = {}
    for source, part in parts.items():
        gaps = np.diff(times := np.unique(part.time))
        if len(gaps) >= _FEWEST_STEPS and (step := np.sort(gaps)[len(gaps) // 2]) <= np.timedelta64(1, "h"):
            grids[step, (times[(gaps == step).argmax()] - np.datetime64(0, "us")) % step] = source
    if len(grids) > 1:
        raise InputError(
            f"{file}: {' and '.join(map(repr, parts))} have their readings at different times, and cannot be added. "
            f"Store each as a series of its own, and give {target.name} their sum_of in the configuration."
        )
