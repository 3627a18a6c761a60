"""From a meter's running register to load."""

from collections import Counter

import numpy as np

from loadahead.errors import InputError
from loadahead.ingest.readings import Readings, runs

_HOUR = np.timedelta64(1, "h")
# Readings further apart than this many steps have one missing between them.
_LONGEST_STEPS = 1.5
# A register falls when it rolls over or the meter is changed. Load falls about as often as it rises.
_MOST_FALLS = 0.2


def register_differences(readings: Readings, file: str, tallies: Counter[str]) -> Readings:
    """The mean load from each reading, in MWh, to the next. Where that is not known, the interval is empty."""
    readings = readings[~readings.empty]
    readings = readings[np.lexsort((readings.time, readings.target))]
    energy = readings.values["load"]
    is_repeat = (np.diff(readings.target) == 0) & (readings.time[1:] == readings.time[:-1]) & (np.diff(energy) == 0)
    readings = readings[np.r_[True, ~is_repeat][: len(readings)]]
    load, has_next = np.full(len(readings), np.nan), np.ones(len(readings), bool)
    for rows in runs(readings.target):
        load[rows][:-1] = _mean_load(readings.time[rows], readings.values["load"][rows], file, tallies)
        has_next[rows.stop - 1] = False
    readings.values["load"] = load
    return readings[has_next]


def _mean_load(times: np.ndarray, energy: np.ndarray, file: str, tallies: Counter[str]) -> np.ndarray:
    hours, rise = np.diff(times) / _HOUR, np.diff(energy)
    if not len(hours):
        raise InputError(f"{file}: --cumulative needs two readings of a register. Import it with the one before.")
    if not hours.all():
        raise InputError(
            f"{file}: the register has two values at {times[hours.argmin()].astype('M8[m]')} UTC. If these are two "
            "registers, choose one with --map; if the clock was put back, pass its --timezone."
        )
    falls = rise < 0
    if falls.sum() > max(1, _MOST_FALLS * len(rise)):
        raise InputError(f"{file}: the values often fall, so they are not a running total. Drop --cumulative.")
    step = np.quantile(hours, 0.5, method="lower")
    if step > 1.1:
        raise InputError(f"{file}: the register is read every {step:.3g} hours, and load needs a reading every hour.")
    # One false reading causes a fall and a jump. The jump comes first if the reading was too high, and second if too
    # low.
    highest = np.maximum.accumulate(energy)[:-1]
    leaps = np.r_[falls[1:], False] | ((energy[:-1] < highest) & (energy[1:] >= highest))
    gaps = hours > _LONGEST_STEPS * step
    tallies["Intervals left empty where the register falls or leaps"] += int(((falls | leaps) & ~gaps).sum())
    tallies["Gaps between the register's readings, left empty"] += int(gaps.sum())
    return np.asarray(np.where(falls | leaps | gaps, np.nan, rise / hours))
