"""Past forecasts, assembled from the service's archive so that they use only runs that were already published.

The archive has no vintages. For each hour t and each lead of N days, it has the newest run that started by t - N days.
Some models are kept only every three or six hours. The service interpolates the hours between from points up to 14
hours later, which may belong to a later run. A reply does not show which hours were interpolated, and a mix of models
changes its step along the horizon. So every hour is treated as interpolated:

1. Each hour comes from the shortest lead at which those later points had been published too.
2. Temperatures at 00, 06, 12 and 18 UTC are never interpolated, so they come from the newest published run. The
   temperatures between them are shifted by the same difference.

On average, temperatures are then half a day older than in a live forecast, and the other variables a day older. A
vintage reaches 145 to 150 hours ahead.
"""

from collections.abc import Iterable, Sequence
from datetime import date, datetime

import numpy as np

from loadahead.domain.series import Series
from loadahead.ingest.weather_service.replies import Hours
from loadahead.support.durations import HOUR

LEADS = tuple(range(1, 8))
# Most global models come out four to six hours after their run starts. ecmwf_ifs025 took 8 h 40 min until October 2025.
PUBLICATION_DELAY = np.timedelta64(9, "h")
# Every model is kept at 00, 06, 12 and 18 UTC: the main hours. A temperature there is of one run alone.
MAIN_STEP = np.timedelta64(6, "h")
# What a vintage covers at least, if the archive has all the leads.
FULL_REACH = np.timedelta64(6, "D")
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
    """Fill a missing run from the previous run, which was then the newest available."""
    values = archive.values.copy()
    for lead in reversed(range(values.shape[1] - 1)):
        values[:, lead] = np.where(np.isnan(values[:, lead]), values[:, lead + 1], values[:, lead])
    return Hours(archive.time, values)


def vintage_at(archive: Hours, issued_at: np.datetime64) -> Hours:
    """The forecast that was available at `issued_at`, from the current hour on. See the module's two steps."""
    times = archive.time[archive.time > issued_at - np.timedelta64(1, "h")]
    leads = _shortest_lead(_last_point_used(times), issued_at)
    times, leads = times[leads <= LEADS[-1]], leads[leads <= LEADS[-1]]
    values, before = _values_at(archive, times, leads), _main_hour(times)
    for main_hours in (before, before + MAIN_STEP):
        newer = _values_at(archive, main_hours, _shortest_lead(main_hours, issued_at))
        change = (newer - _values_at(archive, main_hours, leads))[:, 0]
        values[:, 0] += (1 - np.abs(times - main_hours) / MAIN_STEP) * np.nan_to_num(change)
    vintage = Hours(times, values[:, None])
    return vintage[vintage.has_temperature]


def vintages_of(archive: Hours, issues: Iterable[datetime]) -> dict[datetime, Hours]:
    vintages = {}
    for issue in issues:
        vintage = vintage_at(archive, as_time(issue))
        # Where the archive begins, the far hours alone would pass for a forecast of tomorrow.
        if len(vintage.time) and vintage.time[0] - as_time(issue) < np.timedelta64(1, "D"):
            vintages[issue] = vintage
    return vintages


def as_time(moment_in_utc: datetime) -> np.datetime64:
    return np.datetime64(moment_in_utc.replace(tzinfo=None), "us")


def _main_hour(times: np.ndarray) -> np.ndarray:
    """The main hour at or before each time."""
    return times - (times - np.datetime64(0, "h")) % MAIN_STEP


def _last_point_used(times: np.ndarray) -> np.ndarray:
    """The service's cubic interpolation uses two later points. For radiation, an average, it starts 2.5 h later."""
    return _main_hour(times + np.timedelta64(150, "m")) + 2 * MAIN_STEP


def _shortest_lead(points: np.ndarray, issued_at: np.datetime64) -> np.ndarray:
    """The shortest lead in days at which the archive's run for each point had been published."""
    return np.asarray(np.ceil((points - issued_at + PUBLICATION_DELAY) / np.timedelta64(1, "D")), int)


def _values_at(archive: Hours, times: np.ndarray, leads: np.ndarray) -> np.ndarray:
    rows = np.minimum(np.searchsorted(archive.time, times), len(archive.time) - 1)
    return np.where((archive.time[rows] == times)[:, None], archive.values[rows, leads - LEADS[0]], np.nan)
