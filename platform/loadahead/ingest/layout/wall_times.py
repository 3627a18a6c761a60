"""The time of each row of a block, as the file's own clock shows it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loadahead.ingest.files.sheet import Block, distinct
from loadahead.ingest.layout.time_columns import HOUR_SECONDS, SLOT_NUMBER, DateColumn, TimeColumns
from loadahead.ingest.times.stamps import DAY_SECONDS, YEARS, Clock, beyond_midnight, parse_clock, parse_date
from loadahead.ingest.times.zones import offset_in

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(?P<zone>Z|[-+]\d\d:?\d\d)?")
_FIRST_DAY, _END_DAY = (np.datetime64(f"{year}-01-01").astype(int) for year in (YEARS.start, YEARS.stop))
_MIDNIGHT = Clock(0)
_UNREADABLE = Clock(np.nan)


@dataclass
class WallTimes:
    day: np.ndarray  # since 1970, NaN if unreadable
    seconds: np.ndarray  # since that day's midnight, NaN if unreadable
    again: np.ndarray  # marked as the second pass of a repeated hour
    length: np.ndarray  # in seconds, of a range; otherwise 0
    zone: np.ndarray  # an index into `zones`
    zones: list[str]  # as the rows name them; "" for none

    def __getitem__(self, rows: np.ndarray) -> "WallTimes":
        arrays = {field.name: getattr(self, field.name)[rows] for field in fields(self) if field.name != "zones"}
        return WallTimes(**arrays, zones=self.zones)

    @property
    def unreadable(self) -> np.ndarray:
        return np.asarray(np.isnan(self.day + self.seconds))

    @property
    def local(self) -> np.ndarray:
        """Seconds since 1970 on the file's clock."""
        return np.asarray(self.day * DAY_SECONDS + self.seconds)


def read_wall_times(block: Block, columns: TimeColumns) -> WallTimes:
    parts = {role: block.cells(column.index) for role, column in columns.parts.items()}
    if columns.date:
        wall = read_stamps(block, columns.date)
    else:
        dates = pc.binary_join_element_wise(parts["year"], parts["month"], parts["day"], "-")
        wall = _from_clocks([_MIDNIGHT], np.zeros(len(block), int))
        wall.day = _each(dates, _date_of_parts)
    if "clock" in parts:
        texts, which = distinct(parts["clock"])
        clocks = [_clock(text, columns.slot_seconds) for text in texts]
        wall, wall.day = _from_clocks(clocks, which), wall.day
    elif parts.keys() & {"hour", "period"}:
        wall.seconds, wall.again = _counted(parts, columns.slot_seconds)
        wall.zone, wall.zones = np.zeros(len(block), int), [""]
    if columns.midnight_ends_day:
        wall.seconds = np.where(wall.seconds == 0, DAY_SECONDS, wall.seconds)
    if "zone" in parts and not any(wall.zones):
        labels, wall.zone = distinct(parts["zone"])
        wall.zones = [offset_in(label) or label for label in labels]
    if "length" in parts:
        wall.length = _each(parts["length"], float)
    if "again" in parts:
        wall.again = wall.again | (_each(parts["again"], lambda cell: cell.lower() in ("y", "yes", "true", "1")) > 0)
    return wall


def read_stamps(block: Block, date: DateColumn) -> WallTimes:
    cells = block.cells(date.column.index)
    if not date.dash_is_range and (wall := _read_iso(cells)):
        return wall
    texts, which = distinct(cells)
    stamps = [date.parse(text) for text in texts]
    wall = _from_clocks([(stamp.clock or _MIDNIGHT) if stamp else _UNREADABLE for stamp in stamps], which)
    wall.day = np.array([stamp.day if stamp else np.nan for stamp in stamps], float)[which]
    return wall


def _read_iso(cells: pa.Array) -> WallTimes | None:
    """Parse with Arrow, which is fast. Returns None unless every cell is in ISO 8601."""
    if not (match := _ISO.fullmatch(cells[0].as_py())):
        return None
    with suppress(pa.ArrowInvalid):
        zones, zone = [""], np.zeros(len(cells), int)
        if match["zone"]:
            # This cast fails unless each cell has an offset.
            cells.cast(pa.timestamp("us", "UTC"))
            size = len(match["zone"])
            zones, zone = distinct(pc.utf8_slice_codeunits(cells, -size))
            cells = pc.utf8_slice_codeunits(cells, 0, -size)
            if not all(re.fullmatch(r"Z|[-+]\d\d:?\d\d", text) for text in zones):
                return None
        day, microseconds = np.divmod(cells.cast(pa.timestamp("us")).cast(pa.int64()).to_numpy(), DAY_SECONDS * 10**6)
        day = np.where((day >= _FIRST_DAY) & (day < _END_DAY), day, np.nan)
        return WallTimes(day, microseconds / 1e6, np.zeros(len(day), bool), np.zeros(len(day)), zone, zones)
    return None


def _clock(text: str, slot_seconds: int) -> Clock:
    """Parse a time of day. With `slot_seconds`, the text is a period's end, up to 25:00, and its start is returned."""
    clock = parse_clock(text.zfill(4) if text.isdigit() else text) or _UNREADABLE
    if not slot_seconds:
        return clock
    return Clock((beyond_midnight(text) or clock.seconds or DAY_SECONDS) - slot_seconds)


def _from_clocks(clocks: list[Clock], which: np.ndarray) -> WallTimes:
    seconds, labels, again, length = zip(*clocks, strict=True)
    zones, zone = np.unique(labels, return_inverse=True)
    arrays = (np.array(seconds, float), np.array(again), np.array(length, float), zone)
    seconds_of, again_of, length_of, zone_of = (array[which] for array in arrays)
    return WallTimes(np.zeros(len(which)), seconds_of, again_of, length_of, zone_of, zones.tolist())


def _counted(parts: dict[str, pa.Array], slot_seconds: int) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since midnight from numbered hours, minutes and periods, and which are marked as a second pass."""

    def number(role: str, least: int, most: float) -> np.ndarray:
        values = _each(parts[role], lambda cell: int(match[1]) if (match := SLOT_NUMBER.fullmatch(cell)) else None)
        return np.where((values >= least) & (values <= most), values, np.nan)

    if not slot_seconds:
        seconds = number("hour", 0, 24) * HOUR_SECONDS + (number("minute", 0, 60) * 60 if "minute" in parts else 0)
    elif "period" not in parts:
        seconds = (number("hour", 1, 25) - 1) * HOUR_SECONDS
    elif "hour" not in parts:
        seconds = (number("period", 1, (DAY_SECONDS + HOUR_SECONDS) / slot_seconds) - 1) * slot_seconds
    else:
        within = (number("period", 1, HOUR_SECONDS / slot_seconds) - 1) * slot_seconds
        seconds = (number("hour", 1, 25) - 1) * HOUR_SECONDS + within
    marked = parts["hour" if "hour" in parts else "period"]
    return seconds, _each(marked, lambda cell: bool((match := SLOT_NUMBER.fullmatch(cell)) and match[2])) > 0


def _date_of_parts(text: str) -> int | None:
    text = re.sub(r"\.0+\b", "", text)
    return parse_date(text, "ymd") if re.fullmatch(r"\d{2,4}-(\d\d?|[^\W\d]{3,10})-\d\d?", text) else None


def _each(cells: pa.Array, parse: Callable[[str], float | None]) -> np.ndarray:
    texts, which = distinct(cells)
    return np.asarray(np.array([parse(text) for text in texts], float)[which])
