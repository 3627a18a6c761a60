"""The blend's track record: its forecasts at earlier issues, beside the observed load."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from loadahead.models.dayahead.blend.days import Days
from loadahead.models.inputs import Arrays

MEMBERS = ("corrected", "joint", "nimble", "kernel", "trees")
# The tables [lead, hour] of an entry, in MW. Entries are stored, so this order is fixed.
_TABLES = (*MEMBERS, "own", "final", "spread", "p10", "p90")
# Further members have an array each, since an entry may lack them.
_MEMBER, _OTHER = "member: ", "other: "
# Nudges are learned for today and tomorrow. An entry has the forecast before them, and each one in full.
NUDGED_LEADS, NUDGES = 2, 7


def record_entry(
    days: Days, tables: dict[str, np.ndarray], others: dict[str, np.ndarray], widening: np.ndarray, nudges: np.ndarray
) -> Arrays:
    missing = np.full_like(tables["own"], np.nan)
    stacked = np.array([tables.get(name, missing) for name in _TABLES])
    # The hours of today that were already read are no part of the record.
    stacked[:, 0, : max(days.known_hours, 0)] = np.nan
    entry = {
        "day": np.array([days.first + days.today]),
        "tables": stacked,
        "widening": widening,
        "nudges": nudges,
    }
    entry |= {_MEMBER + name: table for name, table in tables.items() if name not in _TABLES}
    entry |= {_OTHER + name: table for name, table in others.items()}
    return {name: array if name == "day" else array.astype(np.float32) for name, array in entry.items()}


@dataclass(frozen=True)
class TrackRecord:
    """Tables [issue, lead, hour] in MW, NaN where nothing was forecast or nothing is observed yet."""

    forecasts: dict[str, np.ndarray]
    others: dict[str, np.ndarray]
    observed: np.ndarray
    age: np.ndarray  # days from each issue to today
    widening: np.ndarray  # [lead, hour], as the last issue before today left it
    nudges: np.ndarray  # [issue, table, lead, hour]

    @classmethod
    def of(cls, days: Days, load: np.ndarray, members: Iterable[str]) -> "TrackRecord":
        """`load` is the table of `days`."""
        leads, entries = days.count - days.today, [entry for _, entry in days.inputs.track_record]
        age = days.first + days.today - np.array([entry["day"][0] for entry in entries], dtype=int)
        forecasts = dict(
            zip(_TABLES, _stacked(entries, "tables", (len(_TABLES), leads, 24)).swapaxes(0, 1), strict=True)
        )
        forecasts |= {name: _stacked(entries, _MEMBER + name, (leads, 24)) for name in members if name not in _TABLES}
        others = {name: _stacked(entries, _OTHER + name, (leads, 24)) for name in days.inputs.others}
        widening = np.zeros((leads, 24))
        filled = 0
        for entry in (entries[position] for position in np.flatnonzero(age > 0)[::-1]):
            # Release 0.1.0 kept one number for each lead.
            if len(kept := entry["widening"][:leads]) > filled:
                widening[filled : len(kept)], filled = kept.reshape(len(kept), -1)[filled:], len(kept)
            if filled == leads:
                break
        rows = days.today - age[:, None] + np.arange(leads)
        observed = np.where(rows[..., None] >= 0, load[np.maximum(rows, 0)], np.nan)
        nudges = _stacked(entries, "nudges", (1 + NUDGES, min(leads, NUDGED_LEADS), 24))
        return cls(forecasts, others, observed, age, widening, nudges)

    def errors(self, forecast: np.ndarray) -> np.ndarray:
        """Observed minus forecast, in units of the spread that was expected at the time."""
        return (self.observed - forecast) / self.forecasts["spread"]

    def recency(self, half_life: float) -> np.ndarray:
        return np.broadcast_to(0.5 ** (self.age / half_life)[:, None], (len(self.age), 24))


def _stacked(entries: list[Arrays], key: str, shape: tuple[int, ...]) -> np.ndarray:
    """One array of each entry, cut or padded to the leads of `shape`, which are its last axis but one."""
    arrays = [entry.get(key) for entry in entries]
    if arrays and all(array is not None and array.shape == shape for array in arrays):
        return np.array(arrays)
    stacked = np.full((len(entries), *shape), np.nan, np.float32)
    for row, array in zip(stacked, arrays, strict=True):
        if array is not None:
            row[..., : array.shape[-2], :] = array[..., : shape[-2], :]
    return stacked
