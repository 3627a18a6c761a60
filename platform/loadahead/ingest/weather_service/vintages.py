"""Past forecasts, put together from the service's archive so that none holds what was not yet published.

The archive has no vintages. For each hour t and each lead of N days, it has the newest run that started by t - N days.
"""

from collections.abc import Iterable, Sequence
from datetime import date, datetime

import numpy as np

from loadahead.domain.series import Series
from loadahead.ingest.readings import Readings, joined
from loadahead.ingest.weather_service.replies import Hours
from loadahead.support.durations import HOUR

LEADS = tuple(range(1, 8))
# Global models come out four to six hours after their run starts.
PUBLICATION_DELAY = np.timedelta64(8, "h")
# Models run at most this often, so a closer vintage would mostly repeat the one before.
LEAST_SPACING = 3 * HOUR


def issue_times(users: Sequence[Series], day: date) -> list[datetime]:
    """When the series that use a station are issued on that date of their own clocks."""
    moments = {series.at(day, clock) for series in users for clock in (series.issue_time, *series.updates)}
    spaced: list[datetime] = []
    for moment in sorted(moments or {Series("").midnight(day)}):
        if not spaced or moment - spaced[-1] >= LEAST_SPACING:
            spaced.append(moment)
    return spaced


def with_older_runs(archive: Hours) -> Hours:
    """Where a run is missing, the one before it was the newest to be had."""
    values = archive.values.copy()
    for lead in reversed(range(values.shape[1] - 1)):
        values[:, lead] = np.where(np.isnan(values[:, lead]), values[:, lead + 1], values[:, lead])
    return Hours(archive.time, values)


def vintage_at(archive: Hours, issued_at: np.datetime64) -> Hours:
    """From the hour under way, each hour at the shortest lead whose run had been published by then."""
    lead = np.ceil((archive.time - issued_at + PUBLICATION_DELAY) / np.timedelta64(1, "D")).astype(int)
    rows = np.flatnonzero((archive.time > issued_at - np.timedelta64(1, "h")) & (lead <= LEADS[-1]))
    vintage = Hours(archive.time[rows], archive.values[rows, lead[rows] - LEADS[0]][:, None])
    return vintage[vintage.has_temperature]


def vintages_of(archive: Hours, issues: Iterable[datetime], station_id: int) -> Readings | None:
    parts = []
    for issued_at in map(as_time, issues):
        vintage = vintage_at(archive, issued_at)
        # Where the archive begins, the far hours alone would pass for a forecast of tomorrow.
        if len(vintage.time) and vintage.time[0] - issued_at < np.timedelta64(1, "D"):
            parts.append(vintage.readings(station_id, np.full(len(vintage.time), issued_at)))
    return joined(parts) if parts else None


def as_time(moment_in_utc: datetime) -> np.datetime64:
    return np.datetime64(moment_in_utc.replace(tzinfo=None), "us")
