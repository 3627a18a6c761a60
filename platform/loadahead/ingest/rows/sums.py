"""Adding up the columns, names, channels or sheets that --map gives to one series.

Each part keeps its own unit. A part without a unit is refused beside a part in a unit other than MW. With --cumulative,
each register's differences are added. The sum depends on how the parts relate:

- Parts that cover the same times are added. A time at which one has no value is left empty.
- If one part starts later or ends sooner by up to a day, those times are left empty. If the difference is longer, the
  other parts are stored, with a warning.
- Parts that alternate, such as tariffs or a meter and its successor, give whichever has a value. Between two registers,
  the handover is left empty.
- Parts that are equal where they overlap, and each have other values too, are one renamed meter. Each reading counts
  once.
- Parts that follow each other but differ in a short overlap are refused.
- A part that is always empty is left out, with a warning. For registers, standard formats and files with bad quality
  marks, the whole sum is left empty instead.
- Parts with different steps are refused.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from loadahead.errors import InputError
from loadahead.ingest import header_words as words
from loadahead.ingest.bad_rows import BadRows
from loadahead.ingest.readings import Readings, as_datetime, joined
from loadahead.ingest.request import Request, Target
from loadahead.ingest.rows.registers import register_differences
from loadahead.ingest.rows.sum_parts import Part
from loadahead.ingest.rows.table_reader import TableReader
from loadahead.support.logs import log

# A part needs this many gaps between readings before its step is trusted.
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
        self._units: set[tuple[int, str, bool]] = set()
        # An empty cell may mean a tariff that is not in force. In some files it means a failed or unread meter instead.
        self._blanks_are_gaps = request.cumulative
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
        """Hold the readings that belong to a sum, and return the rest."""
        for id, held in self._held.items():
            if (is_own := readings.target == id).any():
                held.append(readings[is_own])
                readings, self._file = readings[~is_own], self._file or file
        return readings

    def whole_of(self, id: int) -> int:
        """The id of the sum that a part is in. Any other id stays as it is."""
        return next((target.id for target, parts in self._parts.items() if id in parts), id)

    def note(self, reader: TableReader) -> None:
        self._units |= reader.target_units
        self._blanks_are_gaps |= bool(reader.layout.table.standard or reader.quality.count)

    def finish(self, tallies: Counter[str]) -> Iterator[tuple[str, Readings]]:
        for target, sources in self._parts.items():
            self._check_units(sources)
            parts = {
                source: self._once_each(source, self._held[id]) for id, source in sources.items() if self._held[id]
            }
            for source, part in parts.items():
                if self.request.cumulative and not part.empty.all():
                    parts[source] = joined([register_differences(part, self._file, tallies), part[part.empty]])
            if parts:
                yield self._file, self._sum(target, parts, tallies)

    def _check_units(self, sources: dict[int, str]) -> None:
        units = sorted(unit for unit in self._units if unit[0] in sources)
        for (one, assumed, is_assumed), (other, stated, is_also_assumed) in permutations(units, 2):
            if is_assumed and not is_also_assumed and one != other and assumed != stated:
                raise InputError(
                    f"{self._file}: {sources[other]!r} is in {stated}, but {sources[one]!r} states no unit. "
                    f"Write it in its header, or if all parts have the same pass --unit {stated.replace(' ', '')}."
                )

    def _once_each(self, source: str, held: list[Readings]) -> Readings:
        """Sort a part by time and drop repeated rows, which must not be added twice."""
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

    def _sum(self, target: Target, parts: dict[str, Readings], tallies: Counter[str]) -> Readings:
        readings = joined(list(parts.values()))
        keys, first, which = np.unique(_keys(readings), axis=0, return_index=True, return_inverse=True)
        positions = np.split(which.ravel(), np.cumsum([len(part) for part in parts.values()]))
        aligned = [
            Part(source, part, keys, rows) for (source, part), rows in zip(parts.items(), positions, strict=False)
        ]
        for one, other in combinations(aligned, 2):
            if (one.in_span & other.in_span).any():
                _check_same_times(self._file, target, {part.source: parts[part.source] for part in (one, other)})
        for one, other in combinations(sorted(aligned, key=lambda part: part.has_value.argmax()), 2):
            if one in aligned and other in aligned and self._are_one_meter(target, one, other):
                tallies["Readings that two parts repeat, counted once"] += int((one.has_value & other.has_value).sum())
                one.extend(other)
                aligned.remove(other)
        if 0 < len(fed_in := list(filter(words.is_fed_in, parts))) < len(parts):
            log.warning(f"{self._file}: {fed_in[0]!r} looks like export, but is added to the load of {target.name}.")

        load, has_value = np.zeros(len(keys)), np.zeros(len(keys), bool)
        for part in aligned:
            load += np.nan_to_num(part.load)
            has_value |= part.has_value
        is_short = has_value & self._lacking(target, aligned) if has_value.any() else has_value
        if is_short.any() and is_short[has_value].all() and all(part.has_value.any() for part in aligned):
            log.warning(
                f"{self._file}: {target.name} is left empty, since one of its parts has no value at each time. "
                "Where a part draws nothing, write 0."
            )
        load[is_short | ~has_value] = np.nan
        wording = f"Readings of {target.name} that are the sum of {' + '.join(map(repr, parts))}"
        tallies[wording] += int((has_value & ~is_short).sum())
        tallies["Sums left empty, because a part has no value"] += int(is_short.sum())
        return replace(readings[first], target=np.full(len(keys), target.id, np.int32), values={"load": load})

    def _are_one_meter(self, target: Target, one: Part, other: Part) -> bool:
        """Whether two parts are the same meter, such as under an old and a new name, or in two overlapping sheets."""
        if not (shared := one.has_value & other.has_value).any():
            return False
        names, pairs = f"{self._file}: {one.source!r} and {other.source!r}", ((one, other), (other, one))
        if np.allclose(one.load[shared], other.load[shared], rtol=1e-9, atol=0):
            if all((part.has_value & ~shared).any() for part, _ in pairs):
                return True
            if np.ptp(one.load[shared]):
                log.warning(f"{names} have the same values, and are added. If they are one meter, map only one.")
        elif all((a.has_value & ~b.span_of(b.has_value)).sum() > shared.sum() for a, b in pairs):
            raise InputError(
                f"{names} follow each other, but both have values {_period(one.keys[shared])}, and these differ. "
                f"Delete them from one. If both count, store each as a series, and give {target.name} their sum_of."
            )
        return False

    def _lacking(self, target: Target, parts: list[Part]) -> np.ndarray:
        """The times at which a part should have a value and has none.

        Parts that mostly have values at the same times are both required while both have rows. Other parts alternate,
        like day and night tariffs or a meter and its replacement.
        """
        lacking, warnings = np.zeros(len(parts[0].keys), bool), {}
        for one, other in permutations(parts, 2):
            both, shared = one.in_span & other.in_span, (one.has_value & other.has_value).sum()
            if not one.has_value.any() and self._blanks_are_gaps:
                lacking |= one.in_span
                warnings[one] = f"has no value, so {target.name} is left empty. If it is out of use, drop its --map."
            elif not one.has_value.any():
                warnings[one] = (
                    f"has no value, so {target.name} is stored without it. If its meter failed, undo this import."
                )
            elif shared and shared >= min((part.has_value & both).sum() for part in (one, other)) / 2:
                is_due = one.due_beside(other)
                lacking |= is_due & ~one.has_value & other.has_value
                if (other.has_value & ~is_due).any():
                    warnings[one] = (
                        f"has rows only {_period(one.keys[one.has_row])}. "
                        f"Outside that span {target.name} is stored without it."
                    )
        for part, warning in warnings.items():
            log.warning(f"{self._file}: {part.source!r} {warning}")
        return lacking


def _period(keys: np.ndarray) -> str:
    times = keys[:, -1].astype("M8[us]")
    return f"from {as_datetime(times.min()):%Y-%m-%d %H:%M} to {as_datetime(times.max()):%Y-%m-%d %H:%M} UTC"


def _keys(readings: Readings) -> np.ndarray:
    """A row for each reading: its issue time, if it has one, and its time."""
    return np.column_stack([times.view(np.int64) for times in (readings.issued_at, readings.time) if times is not None])


def _check_same_times(file: str, target: Target, parts: dict[str, Readings]) -> None:
    """Refuse parts on different grids. A half hour's mean cannot be added to a quarter hour's mean."""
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
