"""The blend's track record: what it said at earlier issues, beside the load that came."""

from dataclasses import dataclass

import numpy as np

from loadahead.models.dayahead.blend.days import Days
from loadahead.models.known import Arrays

MEMBERS = ("corrected", "joint", "nimble", "kernel", "trees")
# The tables [lead, hour] of a memo, in MW. Memos are stored, so this order is fixed.
_TABLES = (*MEMBERS, "own", "final", "spread", "p10", "p90")
_OTHER = "other: "


def write_memo(
    days: Days, tables: dict[str, np.ndarray], others: dict[str, np.ndarray], widening: np.ndarray
) -> Arrays:
    missing = np.full_like(tables["own"], np.nan)
    memo = {
        "day": np.array([days.first + days.today]),
        "tables": np.array([tables.get(name, missing) for name in _TABLES]),
        "widening": widening,
    }
    memo |= {_OTHER + name: table for name, table in others.items()}
    return {name: array if name == "day" else array.astype(np.float32) for name, array in memo.items()}


@dataclass(frozen=True)
class Record:
    """Tables [issue, lead, hour] in MW, NaN where nothing was said or nothing has come yet."""

    said: dict[str, np.ndarray]
    others: dict[str, np.ndarray]
    actual: np.ndarray
    age: np.ndarray  # days from each issue to today
    widening: np.ndarray  # by lead, as the last issue before today left it

    @classmethod
    def of(cls, days: Days, load: np.ndarray) -> "Record":
        """`load` is the table of `days`."""
        leads, memos = days.count - days.today, [memo for _, memo in days.known.memos]
        said = np.full((len(memos), len(_TABLES), leads, 24), np.nan)
        others = {name: np.full((len(memos), leads, 24), np.nan) for name in days.known.others}
        age = days.first + days.today - np.array([memo["day"][0] for memo in memos], dtype=int)
        widening = np.zeros(leads)
        for row, memo in enumerate(memos):
            shared = min(leads, len(memo["widening"]))
            said[row, :, :shared] = memo["tables"][:, :shared]
            if age[row] > 0:
                widening[:shared] = memo["widening"][:shared]
            for name, table in others.items():
                if _OTHER + name in memo:
                    table[row, :shared] = memo[_OTHER + name][:shared]
        rows = days.today - age[:, None] + np.arange(leads)
        actual = np.where(rows[..., None] >= 0, load[np.maximum(rows, 0)], np.nan)
        return cls(dict(zip(_TABLES, said.swapaxes(0, 1), strict=True)), others, actual, age, widening)

    def errors(self, forecast: np.ndarray) -> np.ndarray:
        """Actual minus forecast, in units of the spread that was expected at the time."""
        return (self.actual - forecast) / self.said["spread"]

    def recency(self, half_life: float) -> np.ndarray:
        return np.broadcast_to(0.5 ** (self.age / half_life)[:, None], (len(self.age), 24))
