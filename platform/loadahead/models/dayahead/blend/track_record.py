"""The blend's track record: its forecasts at earlier issues, beside the observed load."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from loadahead.models.dayahead.blend.days import Days
from loadahead.models.inputs import Arrays

MEMBERS = ("corrected", "joint", "nimble", "kernel", "trees")
# The tables [lead, hour] of a state, in MW. States are stored, so this order is fixed.
_TABLES = (*MEMBERS, "own", "final", "spread", "p10", "p90")
# Further members have an array each, since a state may lack them.
_MEMBER, _OTHER = "member: ", "other: "
# Nudges are learned for today and tomorrow. A state has the forecast before them, and each one in full.
NUDGED_LEADS, NUDGES = 2, 7


def write_state(
    days: Days, tables: dict[str, np.ndarray], others: dict[str, np.ndarray], widening: np.ndarray, nudges: np.ndarray
) -> Arrays:
    missing = np.full_like(tables["own"], np.nan)
    stacked = np.array([tables.get(name, missing) for name in _TABLES])
    # The hours of today that were already read are no part of the record.
    stacked[:, 0, : max(days.known_hours, 0)] = np.nan
    state = {
        "day": np.array([days.first + days.today]),
        "tables": stacked,
        "widening": widening,
        "nudges": nudges,
    }
    state |= {_MEMBER + name: table for name, table in tables.items() if name not in _TABLES}
    state |= {_OTHER + name: table for name, table in others.items()}
    return {name: array if name == "day" else array.astype(np.float32) for name, array in state.items()}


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
        leads, states = days.count - days.today, [state for _, state in days.inputs.states]
        age = days.first + days.today - np.array([state["day"][0] for state in states], dtype=int)
        forecasts = dict(
            zip(_TABLES, _stacked(states, "tables", (len(_TABLES), leads, 24)).swapaxes(0, 1), strict=True)
        )
        forecasts |= {name: _stacked(states, _MEMBER + name, (leads, 24)) for name in members if name not in _TABLES}
        others = {name: _stacked(states, _OTHER + name, (leads, 24)) for name in days.inputs.others}
        widening = np.zeros((leads, 24))
        filled = 0
        for state in (states[position] for position in np.flatnonzero(age > 0)[::-1]):
            # Release 0.1.0 kept one number for each lead.
            if len(kept := state["widening"][:leads]) > filled:
                widening[filled : len(kept)], filled = kept.reshape(len(kept), -1)[filled:], len(kept)
            if filled == leads:
                break
        rows = days.today - age[:, None] + np.arange(leads)
        observed = np.where(rows[..., None] >= 0, load[np.maximum(rows, 0)], np.nan)
        nudges = _stacked(states, "nudges", (1 + NUDGES, min(leads, NUDGED_LEADS), 24))
        return cls(forecasts, others, observed, age, widening, nudges)

    def errors(self, forecast: np.ndarray) -> np.ndarray:
        """Observed minus forecast, in units of the spread that was expected at the time."""
        return (self.observed - forecast) / self.forecasts["spread"]

    def recency(self, half_life: float) -> np.ndarray:
        return np.broadcast_to(0.5 ** (self.age / half_life)[:, None], (len(self.age), 24))


def _stacked(states: list[Arrays], key: str, shape: tuple[int, ...]) -> np.ndarray:
    """One array of each state, cut or padded to the leads of `shape`, which are its last axis but one."""
    arrays = [state.get(key) for state in states]
    if arrays and all(array is not None and array.shape == shape for array in arrays):
        return np.array(arrays)
    stacked = np.full((len(states), *shape), np.nan, np.float32)
    for row, array in zip(stacked, arrays, strict=True):
        if array is not None:
            row[..., : array.shape[-2], :] = array[..., : shape[-2], :]
    return stacked
