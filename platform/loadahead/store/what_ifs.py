"""Reading each day's figures for runs that are not published, as readers would get them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from math import nan
from typing import Any, NamedTuple, Self

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.runs import Purpose
from loadahead.domain.series import Series
from loadahead.store.runs import ForecastRun, NewRun, insert_runs

FIGURES = ("peak", "energy", "limit_chance", "low_limit_chance")


class DayChange(NamedTuple):
    """Each figure without the shift, and what the shift adds to it. Chances are None without their limit."""

    date: date
    local_start: datetime  # later than midnight on the day of the issue
    adjusted: bool
    peak: float
    peak_change: float
    energy: float
    energy_change: float
    limit_chance: float | None
    limit_chance_change: float | None
    low_limit_chance: float | None
    low_limit_chance_change: float | None

    @classmethod
    def between(cls, before: Any, after: Any) -> Self:
        figures: list[Any] = []
        for old, new in ((getattr(before, name), getattr(after, name)) for name in FIGURES):
            figures += [old, None if old is None or new is None else new - old]
        return cls(before.date, before.local_start, before.adjusted, *figures)


@dataclass(frozen=True)
class Trial:
    days: list[Any]  # rows with the FIGURES
    largest: float  # absolute value, in MW
    from_published: float  # the largest difference from the published run of its issue, in MW; 0 if there is none


def as_if_published(
    connection: Connection, runs: Sequence[tuple[Series, ForecastRun]], wanted: Sequence[str]
) -> dict[str, Trial]:
    """The daily figures of each wanted series, by name. The runs are those of one hierarchy and issue.

    Adjustments and chances are computed in SQL from stored runs. So these runs are stored, read, and rolled back.
    """
    # A shift of NaN cannot clash with a stored what-if.
    new = [NewRun(series, replace(run, temperature_shift=nan), Purpose.WHAT_IF) for series, run in runs]
    with connection.transaction(force_rollback=True):
        ids = insert_runs(connection, new)
        execute(connection, "store/what_ifs.adjust", run_ids=ids)
        scopes = {one.series.name: {"run_id": n} for one, n in zip(new, ids, strict=True) if one.series.name in wanted}
        found = execute_each(connection, "store/what_ifs.days", list(scopes.values()))
    return {name: _trial(days) for name, days in zip(scopes, found, strict=True)}


def _trial(days: Sequence[Any]) -> Trial:
    largest, apart = (max((getattr(day, name) for day in days), default=0) for name in ("largest", "from_published"))
    return Trial(list(days), largest, apart)


def stored_load(connection: Connection, series: Series, run: ForecastRun) -> np.ndarray:
    """The load of the what-if that was stored earlier for the same issue and shift."""
    scope = {"series_id": series.id, "model": run.model, "issued_at": run.issued_at, "shift": run.temperature_shift}
    return np.array([row.load for row in execute(connection, "store/what_ifs.stored_load", **scope)])
