"""Checking a file's clock against the stored history, by the shape of the day."""

from datetime import UTC, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError
from loadahead.ingest.readings import Readings, as_datetime
from loadahead.ingest.request import Target
from loadahead.ingest.times.clock_changes import offsets
from loadahead.support.durations import DAY
from loadahead.support.logs import log

# The shape changes with the seasons, so only the weeks around the file's start are compared.
_WEEKS = 3
_FEWEST_STORED_DAYS = 7


class Shift(NamedTuple):
    hours: int  # by which the file's day comes later than the history's
    days: int  # the file's whole days that were compared
    likeness: float  # the correlation of the two shapes, once the shift is taken out
    gain: float  # the factor by which removing the shift reduces 1 - correlation


# Each entry gives the minimum hours, days, likeness and gain at which a shift is refused or warned of. Holidays move
# real load by an hour or two, and rooftop solar by more. Temperature needs more days, because any two daily waves match
# at some shift, and a passing front moves the wave by hours.
_REFUSED = {"load": (Shift(3, 5, 0.95, 10), Shift(5, 2, 0.95, 20)), "temperature": (Shift(3, 14, 0.95, 10),)}
_DOUBTED = {
    "load": (Shift(1, 7, 0.98, 5), Shift(2, 3, 0.93, 4), Shift(4, 1, 0.93, 10)),
    "temperature": (Shift(3, 7, 0.93, 4),),
}


def check_daily_shape(connection: Connection, file: str, target: Target, readings: Readings) -> None:
    variable = next((name for name in ("load", "temperature") if name in readings.values), None)
    if not variable:
        return
    readings = readings[readings.time < readings.time.min() + np.timedelta64(_WEEKS, "W")]
    if np.ptp(readings.time) < np.timedelta64(23, "h"):
        return
    start, margin = as_datetime(readings.time.min()), 7 * _WEEKS * DAY
    [row] = execute(
        connection, f"ingest/plausibility.hourly_{variable}", id=target.id, first=start - margin, last=start + margin
    )
    if not row.hours:
        return
    zone = ZoneInfo(target.timezone) if target.timezone else UTC
    given = local_days(readings.time.astype("M8[s]").astype(np.int64), readings.values[variable], zone)
    shift = find_shift(given, local_days(np.array(row.hours, np.int64), np.array(row.means), zone), variable == "load")
    if not shift:
        return
    amount = f"{abs(shift.hours)} hour{'s' * (abs(shift.hours) > 1)} {'later' if shift.hours > 0 else 'earlier'}"
    problem = f"{file}: the daily shape of the {variable} of {target.name} comes {amount} than in its stored history."
    if reaches(shift, _REFUSED[variable]):
        raise InputError(f"{problem} Pass the file's own --timezone, or --force if its times are right.")
    if reaches(shift, _DOUBTED[variable]):
        log.warning(f"{problem} Check --timezone and --stamps.")


def reaches(shift: Shift, limits: tuple[Shift, ...]) -> bool:
    found = shift._replace(hours=abs(shift.hours))
    return any(all(value >= least for value, least in zip(found, limit, strict=True)) for limit in limits)


def local_days(seconds: np.ndarray, values: np.ndarray, zone: tzinfo) -> dict[int, np.ndarray]:
    """The 24 hourly means of each whole day on the local clock, by its number since 1970."""
    seconds, values = seconds[~np.isnan(values)], values[~np.isnan(values)]
    days, which = np.unique(seconds // 86_400, return_inverse=True)
    offset = np.array([offsets(zone, day * 86_400 + 43_200)[0] for day in days.tolist()])
    hours = ((seconds + offset[which]) // 3600).astype(np.int64)
    if not len(hours):
        return {}
    first, count = hours.min() // 24, hours.max() // 24 - hours.min() // 24 + 1
    sums, counts = (np.bincount(hours - 24 * first, w, 24 * count).reshape(-1, 24) for w in (values, None))
    return {int(first + day): sums[day] / counts[day] for day in np.flatnonzero(counts.all(axis=1))}


def find_shift(given: dict[int, np.ndarray], stored: dict[int, np.ndarray], by_weekday: bool) -> Shift | None:
    """The shift that best aligns the file's mean day with the stored mean day. None if the best shift is zero."""
    if len(stored) < _FEWEST_STORED_DAYS:
        return None
    period = 7 if by_weekday else 1
    alike = {day: [shape for other, shape in stored.items() if (other - day) % period == 0] for day in given}
    if not (days := [day for day in given if alike[day]]):
        return None
    shape = np.mean([given[day] for day in days], axis=0)
    usual = np.mean([np.mean(alike[day], axis=0) for day in days], axis=0)
    if min(np.ptp(shape), np.ptp(usual)) <= 1e-9 * np.abs(usual).max():
        return None
    likeness = {hours: float(np.corrcoef(shape, np.roll(usual, hours))[0, 1]) for hours in range(-11, 13)}
    best = max(likeness, key=lambda hours: likeness[hours])
    return Shift(best, len(days), likeness[best], (1 - likeness[0]) / max(1 - likeness[best], 1e-3)) if best else None
