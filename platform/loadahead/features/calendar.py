"""What kind of day each local date is."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

SATURDAY_AND_SUNDAY = (5, 6)
# In days. A longer event, such as a school term, is a season, and unusual readings in it are still flagged.
LONGEST_BRIEF_EVENT = 16


class MarkedDay(NamedTuple):
    date: date
    name: str
    kind: str  # holiday, workday (a weekend day that is worked), event or outage


def calendar_frame(
    first: date, last: date, marked: Iterable[MarkedDay] = (), weekend: Collection[int] = SATURDAY_AND_SUNDAY
) -> pd.DataFrame:
    """One row per date, indexed by naive midnight.

    weekday: 0 is Monday. weekend: a day of the country's weekend. make_up: a weekend day that is worked.
    holiday, event: tuples of names, empty on other days. outage: left out of training. rest: not a working day.
    bridge: a lone working day between a holiday and another rest day. special: a holiday or a day the user marked.
    brief: part of an event of at most LONGEST_BRIEF_EVENT days.
    """
    days = pd.date_range(first, last, unit="us")
    names: dict[str, list[tuple[str, ...]]] = {k: [()] * len(days) for k in ("holiday", "workday", "event", "outage")}
    for day in marked:
        if first <= day.date <= last:
            names[day.kind][(day.date - first).days] += (day.name,)
    holiday, make_up, event, outage = (np.array([bool(n) for n in of_kind], dtype=bool) for of_kind in names.values())
    is_weekend = np.isin(days.day_of_week, list(weekend))
    holiday &= ~make_up
    rest = (is_weekend & ~make_up) | holiday
    bridge = np.zeros(len(days), dtype=bool)
    bridge[1:-1] = ~rest[1:-1] & rest[:-2] & rest[2:] & (holiday[:-2] | holiday[2:])
    columns = {
        "weekday": days.day_of_week,
        "weekend": is_weekend,
        "make_up": make_up,
        "holiday": [n if counts else () for n, counts in zip(names["holiday"], holiday, strict=True)],
        "event": names["event"],
        "outage": outage,
        "rest": rest,
        "bridge": bridge,
        "special": holiday | make_up | event | outage,
        "brief": _brief(names["event"]),
    }
    return pd.DataFrame(columns, index=days)


def _brief(events: list[tuple[str, ...]]) -> np.ndarray:
    brief = np.zeros(len(events), dtype=bool)
    for name in {name for names in events for name in names}:
        rows = np.flatnonzero([name in names for names in events])
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            brief[run] |= len(run) <= LONGEST_BRIEF_EVENT
    return brief
