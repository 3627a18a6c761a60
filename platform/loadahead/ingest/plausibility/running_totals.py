"""Refusing load that only ever rises, which is a meter's register."""

import numpy as np

from loadahead.errors import InputError
from loadahead.ingest.readings import Readings
from loadahead.ingest.request import Target
from loadahead.support.logs import log

# Load can rise from before dawn until the evening, but not around the clock.
_LONGEST_RISE = np.timedelta64(20, "h")
_FEWEST_READINGS = 20
# A register is flat while nothing is used, and falls when the meter is changed. So require only this share of rising
# steps, and this many rises for each fall.
_FEWEST_RISES, _RISES_PER_FALL = 0.2, 40
_DAY = np.timedelta64(1, "D")


def check_is_no_running_total(file: str, target: Target, readings: Readings) -> None:
    times, first = np.unique(readings.time, return_index=True)
    load = readings.values["load"][first]
    changes = np.diff(load)
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    # A few scattered readings, such as each year's peak, may well rise.
    if len(times) < _FEWEST_READINGS or np.median(np.diff(times)) > np.timedelta64(1, "h"):
        return
    if rises < _FEWEST_RISES * len(changes) or rises < _RISES_PER_FALL * falls or _falls_back_daily(times, load):
        return
    problem = f"{file}: the load of {target.name} only ever rises, as a meter's running total does."
    if times[-1] - times[0] >= _LONGEST_RISE:
        raise InputError(f"{problem} Pass --cumulative to store its differences, or --force if it is load.")
    if times[-1] - times[0] >= _LONGEST_RISE / 2:
        log.warning(f"{problem} If it is one, pass --cumulative.")


def _falls_back_daily(times: np.ndarray, load: np.ndarray) -> bool:
    """Whether most days end near their starting value. A fall to zero is excluded, since a register may reset daily."""
    after = np.flatnonzero(np.diff(load) < 0) + 1
    before, day_before = load[after - 1], load[np.searchsorted(times, times[after] - _DAY)]
    is_back = np.abs(load[after] - day_before) < (before - load[after]) / 2
    count = (is_back & (load[after] > before / 10)).sum()
    return bool(count >= max(1, (times[-1] - times[0]) // _DAY / 2))
