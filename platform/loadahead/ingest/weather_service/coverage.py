"""Reporting gaps in the archive of past forecasts."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime

import numpy as np

from loadahead.ingest.weather_service.replies import Hours
from loadahead.ingest.weather_service.vintages import FULL_REACH, LEADS, as_time


def missing_leads(reply: Hours) -> str | None:
    """Describe the leads that one model lacks. The service keeps only the whole days within a model's horizon.

    For example, meteofrance_seamless then reaches about 50 hours, and ncep_hrrr_conus at most 6.
    """
    kept = [lead for row, lead in enumerate(LEADS) if not np.isnan(reply.values[:, row, 0]).all()]
    if not kept:
        return "has none"
    return f"has only {kept[-1]} of the {LEADS[-1]} days ahead" if kept[-1] < LEADS[-1] else None


class Coverage:
    """A station's issues that got no vintage, or a short one."""

    def __init__(self) -> None:
        self._days_without: set[date] = set()
        self._reaches: list[np.timedelta64] = []

    def add(self, issues: Iterable[datetime], vintages: Mapping[datetime, Hours]) -> None:
        self._days_without |= {issue.date() for issue in issues if issue not in vintages}
        self._reaches += [vintage.time[-1] - as_time(issue) for issue, vintage in vintages.items()]

    def warnings(self) -> Iterator[str]:
        if days := self._days_without:
            yield (
                f"the service has no past forecasts for {len(days):,} of the days from {min(days)} to {max(days)}, so "
                "a backtest has none there. Most models begin in January 2024. For earlier days, add to weather_models "
                "ncep_gfs_seamless, which has temperatures from March 2021, or jma_seamless, which goes back to 2018."
            )
        if short := [round(reach / np.timedelta64(1, "h")) for reach in self._reaches if reach < FULL_REACH]:
            hours = " to ".join(map(str, sorted({min(short), max(short)})))
            yield (
                f"{len(short):,} of {len(self._reaches):,} past forecasts reach only {hours} h ahead, not six days, "
                "as the service keeps no more of their runs. A backtest fills in the later hours. To get forecasts "
                "for them, add a model that reaches further to weather_models, such as ncep_gfs_seamless."
            )
