"""The stretches of time in which a series has readings."""

from collections.abc import Sequence
from datetime import datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.series import Series
from loadahead.support.durations import DAY

# No model can forecast across a longer gap.
LONGEST_GAP = 400 * DAY
# Readings this long before all the others have the wrong year.
STRAY_GAP = 3650 * DAY

Stretch = tuple[datetime, datetime]  # its first and last reading


def read_stretches(connection: Connection, fleet: Sequence[Series]) -> dict[int, list[Stretch]]:
    """Each series' stretches in order, by its id. A total's sums count as far as they have been refreshed."""
    scopes = [{"series_id": series.id, "gap": LONGEST_GAP} for series in fleet]
    found = execute_each(connection, "history/stretches.of_load", scopes)
    return {series.id: [tuple(row) for row in rows] for series, rows in zip(fleet, found, strict=True)}


def without_strays(stretches: Sequence[Stretch], until: datetime) -> list[Stretch]:
    """The stretches that begin before `until`, without any before a STRAY_GAP.

    A replay holds everything from the first to the last stretch in memory, gaps included.
    """
    kept: list[Stretch] = []
    for first, last in stretches:
        if first < until:
            kept = [*kept, (first, last)] if kept and first - kept[-1][1] < STRAY_GAP else [(first, last)]
    return kept


def first_reading(connection: Connection, fleet: Sequence[Series]) -> datetime | None:
    """The earliest reading of any of these series."""
    [first] = execute(connection, "history/stretches.first_reading", ids=[series.id for series in fleet])
    return first.time


def stretches_text(series: Series, stretches: Sequence[Stretch]) -> str:
    return " and ".join(f"from {series.local_date(first)} to {series.local_date(last)}" for first, last in stretches)
