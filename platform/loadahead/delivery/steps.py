"""Converts intervals to a receiver's step, time stamps and unit."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import chain, groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from loadahead.domain.exports import LOAD_COLUMNS, UNITS, Shape
from loadahead.support.durations import DAY, HOUR, MINUTE

Row = dict[str, Any]
Span = tuple[datetime, datetime]


class Clock(NamedTuple):
    zone: ZoneInfo
    span: Span  # what is wanted of the series


class _Piece(NamedTuple):
    row: Row
    length: timedelta


class Reshaping:
    """Rows have `series`, `time` and `interval_minutes`, and come by `keys` and then by time."""

    def __init__(self, shape: Shape, clocks: Mapping[str, Clock], keys: Sequence[str] = ("series",)) -> None:
        self._shape, self._clocks, self._keys = shape, clocks, keys
        self.partial_steps = Counter[str]()
        self.with_gaps: set[str] = set()

    def __call__(self, rows: Iterable[Row]) -> Iterator[Row]:
        for _, run in groupby(rows, itemgetter(*self._keys)):
            first = next(run)
            clock, reach = self._clocks[first["series"]], None
            for (start, end), pieces in groupby(self._cut(chain([first], run), clock), itemgetter(0)):
                if clock.span[0] <= start < clock.span[1]:
                    if reach and start > reach:
                        self.with_gaps.add(first["series"])
                    reach = end
                    yield self._step(start, end, [piece for _, piece in pieces], clock.zone)

    def _cut(self, rows: Iterable[Row], clock: Clock) -> Iterator[tuple[Span, _Piece]]:
        """Cut the rows at the edges of the steps. A row ends where the next begins, so that no minute counts twice."""
        step = (datetime.max.replace(tzinfo=UTC),) * 2
        for row, following in pairwise(chain(rows, [{}])):
            start = row["time"]
            end = start + row["interval_minutes"] * MINUTE
            end = min(end, following["time"]) if following else end
            while start < end:
                if self._shape.step is None:
                    step = (start, end)
                elif not step[0] <= start < step[1]:
                    edges = _edges(clock.zone, start.astimezone(clock.zone).date(), self._shape.step)
                    after = bisect_right(edges, start)
                    step = (edges[after - 1], edges[after])
                yield step, _Piece(row, min(end, step[1]) - start)
                start = step[1]

    def _step(self, start: datetime, end: datetime, pieces: list[_Piece], zone: ZoneInfo) -> Row:
        length, row = end - start, dict(pieces[0].row)
        is_whole = sum((piece.length for piece in pieces), timedelta()) == length
        self.partial_steps[row["series"]] += not is_whole
        scale = UNITS[self._shape.unit] * (length / HOUR if self._shape.is_energy else 1)
        for name in row:
            if name in LOAD_COLUMNS:
                mean = _mean(pieces, name, length) if is_whole else None
                is_as_stored = scale == 1 and len(pieces) == 1
                row[name] = mean if mean is None or is_as_stored else _without_noise(mean * scale)
            elif len(pieces) > 1:
                row[name] = _summary([piece.row[name] for piece in pieces])
        stamp = end if self._shape.stamps == "end" else start
        row |= {"time": stamp, "interval_minutes": length // MINUTE}
        if "local_time" in row:
            row["local_time"] = stamp.astimezone(zone).replace(tzinfo=None)
        if "lead_hours" in row:
            row["lead_hours"] = (end - row["issued_at"]) / HOUR
        return row


@lru_cache(maxsize=256)
def _edges(zone: ZoneInfo, day: date, step: timedelta) -> list[datetime]:
    """Steps up to an hour count from midnight. Longer steps follow the clock, so a clock change alters one's length."""
    midnight = datetime.combine(day, datetime.min.time(), zone)
    start, end = midnight.astimezone(UTC), (midnight + DAY).astimezone(UTC)
    if step <= HOUR:
        return [*(start + number * step for number in range(math.ceil((end - start) / step))), end]
    return sorted({(midnight + number * step).astimezone(UTC) for number in range(DAY // step + 1)})


def _mean(pieces: Sequence[_Piece], name: str, length: timedelta) -> float | None:
    if len(pieces) == 1:
        value: float | None = pieces[0].row[name]
        return value
    if any(piece.row[name] is None for piece in pieces):
        return None
    return math.fsum(piece.row[name] * (piece.length / length) for piece in pieces)


def _without_noise(value: float) -> float:
    """2396.17, and not 2396.1699999999996."""
    return float(f"{value:.14g}")


def _summary(values: Sequence[Any]) -> Any:
    """A step's value where its intervals differ: all texts joined, true if any is, or the smallest time or number."""
    distinct = [value for value in dict.fromkeys(values) if value is not None]
    if len(distinct) < 2:
        return distinct[0] if distinct else None
    if isinstance(distinct[0], str):
        return "; ".join(distinct)
    return True if isinstance(distinct[0], bool) else min(distinct)
