"""The blend's track record: its forecasts at earlier issues, beside the observed load.

An entry holds the forecast and its spread in MW. The other tables are stored as differences from that forecast, in
16-bit steps of a small share of the spread, which halves their size.
"""

from dataclasses import dataclass
from datetime import date, time
from functools import cached_property

import numpy as np

from loadahead.domain.series import Series
from loadahead.models.base import EntryArray
from loadahead.models.dayahead.blend.days import HOURS, Days
from loadahead.models.inputs import Arrays
from loadahead.support.durations import DAY

# Entries are stored, so this order is fixed.
_BESIDE = (
    "corrected",
    "nimble",
    "kernel",
    "trees",
    "direct",
    "direct_trees",
    "learned",
    "last_day",
    "final",
    "p10",
    "p90",
    "last_error",
    "unswitched",
)
_OTHER = "other: "
# Only a young series has these: the member `young`, and the mix of the other members.
_OF_THE_YOUNG = ("young", "fitted")
# Nudges are learned for today and tomorrow.
NUDGED_LEADS, NUDGES = 2, 6
STEPS_PER_SPREAD = 256
_LARGEST, _MISSING = np.iinfo(np.int16).max, np.iinfo(np.int16).min


def record_entry(
    days: Days, tables: dict[str, np.ndarray], others: dict[str, np.ndarray], widening: np.ndarray, nudges: np.ndarray
) -> Arrays:
    """`tables` and `others` are [lead, hour] in MW, and `nudges` are as `Mixed.nudges`."""
    entry = _entry(days.first + days.today, tables, widening, nudges)
    # The hours of today that were already read are no part of the record.
    entry["own"][:, 0, : max(days.known_hours, 0)] = np.nan
    if "young" in tables:
        entry["young"] = _steps((np.array([tables[name] for name in _OF_THE_YOUNG]) - tables["own"]) / tables["spread"])
    return entry | {_OTHER + name: table.astype(np.float32) for name, table in others.items()}


def entry_without_bands(entry: Arrays) -> Arrays:
    beside = entry["beside"].copy()
    beside[[_BESIDE.index("p10"), _BESIDE.index("p90")]] = _MISSING
    return entry | {"beside": beside}


def entry_layout(entry: Arrays, series: Series) -> dict[str, EntryArray]:
    """The time of each lead is its local noon."""
    if "own" not in entry:
        return {}
    days = (date(1970, 1, 1) + int(day) * DAY for day in entry["day"][0] + np.arange(entry["own"].shape[1]))
    noons = np.array([[series.at(day, time(12)).timestamp()] for day in days])
    loads = ["own", *(name for name in entry if name.startswith(_OTHER))]
    names = (*loads, "beside", "nudges", "widening", *({"young"} & set(entry)))
    return {name: EntryArray(noons[: entry[name].shape[-2]], name in loads) for name in names}


@dataclass(frozen=True)
class TrackRecord:
    """Tables [issue, lead, hour], NaN where nothing was forecast or nothing is observed yet."""

    observed: np.ndarray  # in MW, as are the next three
    own: np.ndarray
    spread: np.ndarray
    others: dict[str, np.ndarray]
    beside: dict[str, np.ndarray]  # how many spreads each further table lay from `own`
    nudges: np.ndarray  # [issue, table, lead, hour]
    age: np.ndarray  # days from each issue to today
    widening: np.ndarray  # [lead, hour], as the last issue before today left it

    @classmethod
    def of(cls, days: Days, load: np.ndarray) -> "TrackRecord":
        """`load` is the table of `days`."""
        if (recorded := days.inputs.recorded_load) is not None:
            load = np.where(np.isnan(load), np.nan, days.table(days.cells(recorded.index), recorded.to_numpy()))
        leads = days.count - days.today
        entries = [_upgraded(entry) if "tables" in entry else entry for _, entry in days.inputs.track_record]
        age = days.first + days.today - np.array([entry["day"][0] for entry in entries], dtype=int)
        own, spread = _stacked(entries, "own", (2, leads, HOURS)).swapaxes(0, 1)
        beside = _spreads(_stacked(entries, "beside", (len(_BESIDE), leads, HOURS), _MISSING)).swapaxes(0, 1)
        nudges = _spreads(_stacked(entries, "nudges", (1 + NUDGES, min(leads, NUDGED_LEADS), HOURS), _MISSING))
        named = dict(zip(_BESIDE, beside, strict=True))
        if any("young" in entry for entry in entries):
            young = _spreads(_stacked(entries, "young", (2, leads, HOURS), _MISSING)).swapaxes(0, 1)
            named |= zip(_OF_THE_YOUNG, young, strict=True)
        others = {name: _stacked(entries, _OTHER + name, (leads, HOURS)) for name in days.inputs.others}
        widening, filled = np.zeros((leads, HOURS)), 0
        for entry in (entries[position] for position in np.flatnonzero(age > 0)[::-1]):
            # Release 0.1.0 kept one number for each lead.
            if len(kept := entry["widening"][:leads]) > filled:
                widening[filled : len(kept)], filled = kept.reshape(len(kept), -1)[filled:], len(kept)
            if filled == leads:
                break
        rows = days.today - age[:, None] + np.arange(leads)
        observed = np.where(rows[..., None] >= 0, load[np.maximum(rows, 0)], np.nan)
        return cls(observed, own, spread, others, named, nudges, age, widening)

    @property
    def day_ahead(self) -> int:
        """The lead to judge by: tomorrow, or today if the record has no further lead."""
        return min(1, self.own.shape[1] - 1)

    def errors(self, name: str) -> np.ndarray:
        """Observed minus one of our tables, in units of the spread that was expected at the time."""
        return self._own_errors if name == "own" else self._own_errors - self.beside[name]

    def errors_of_other(self, name: str) -> np.ndarray:
        return (self.observed - self.others[name]) / self.spread

    def recency(self, half_life: float) -> np.ndarray:
        return np.broadcast_to(0.5 ** (self.age / half_life)[:, None], (len(self.age), HOURS))

    @cached_property
    def _own_errors(self) -> np.ndarray:
        return ((self.observed - self.own) / self.spread).astype(np.float32)


def _entry(day: int, tables: dict[str, np.ndarray], widening: np.ndarray, nudges: np.ndarray) -> Arrays:
    own, spread = tables["own"], tables["spread"]
    missing = np.full_like(own, np.nan)
    return {
        "day": np.array([day]),
        "own": np.array([own, spread], np.float32),
        "beside": _steps((np.array([tables.get(name, missing) for name in _BESIDE]) - own) / spread),
        "nudges": _steps(nudges),
        "widening": widening.astype(np.float32),
    }


def _upgraded(entry: Arrays) -> Arrays:
    """Releases before 0.3.0 kept all tables in MW, and 0.2.1 seven nudges."""
    names = ("corrected", "joint", "nimble", "kernel", "trees", "own", "final", "spread", "p10", "p90")
    tables = dict(zip(names, entry["tables"], strict=True))
    tables |= {key.removeprefix("member: "): table for key, table in entry.items() if key.startswith("member: ")}
    nudges = np.full((1 + NUDGES, 1, HOURS), np.nan)
    if "nudges" in entry:
        nudges = np.delete(entry["nudges"], 4, axis=0)
        nudges[0] = (nudges[0] - tables["own"][:NUDGED_LEADS]) / tables["spread"][:NUDGED_LEADS]
    return entry | _entry(entry["day"][0], tables, entry["widening"], nudges)


def _steps(spreads: np.ndarray) -> np.ndarray:
    steps = np.rint(np.clip(STEPS_PER_SPREAD * spreads, -_LARGEST, _LARGEST))
    return np.where(np.isnan(steps), _MISSING, steps).astype(np.int16)


def _spreads(steps: np.ndarray) -> np.ndarray:
    spreads = steps * np.float32(1 / STEPS_PER_SPREAD)
    spreads[steps == _MISSING] = np.nan
    return spreads


def _stacked(entries: list[Arrays], key: str, shape: tuple[int, ...], missing: float = np.nan) -> np.ndarray:
    """One array of each entry, cut or padded to the leads of `shape`, which are its last axis but one."""
    arrays = [entry.get(key) for entry in entries]
    if arrays and all(array is not None and array.shape == shape for array in arrays):
        return np.array(arrays)
    stacked = np.full((len(entries), *shape), missing, np.int16 if missing == _MISSING else np.float32)
    for row, array in zip(stacked, arrays, strict=True):
        if array is not None:
            row[..., : array.shape[-2], :] = array[..., : shape[-2], :]
    return stacked
