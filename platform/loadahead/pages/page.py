"""All that the report and the desk show of one series."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

from loadahead.domain.runs import Kind
from loadahead.pages import wording
from loadahead.pages.accuracy import Accuracy, read_accuracy
from loadahead.pages.curves import sparkline
from loadahead.pages.morning import Morning, read_morning
from loadahead.pages.notices import (
    Notice,
    input_notices,
    intervention_notices,
    issue_notices,
    level_notices,
    limit_notices,
)
from loadahead.pages.outlook import LastWeek, Nowcast, Outlook, read_nowcast, read_outlook
from loadahead.pages.scale import Scale
from loadahead.pages.source import Source
from loadahead.support.durations import DAY

NEAR_DAYS = {-1: "yesterday", 0: "today", 1: "tomorrow"}


@dataclass(frozen=True)
class Page:
    source: Source
    now: datetime
    outlook: Outlook | None
    morning: Morning | None
    nowcast: Nowcast | None
    accuracy: Accuracy | None
    recent: LastWeek | None  # for a series that has load but no forecast yet
    notices: list[Notice]
    findings: list[Any]  # what needs attention now

    @property
    def name(self) -> str:
        return self.source.series.series

    @property
    def age(self) -> timedelta | None:
        if not self.outlook or not self.outlook.is_newest:
            return None
        return age_if_old(self.source, self.outlook.issued_at, self.now)

    def day_name(self, day: date, offset: int = 0) -> str:
        """Its weekday, unless it is within a day of now."""
        day += offset * DAY
        return NEAR_DAYS.get((day - self.source.local(self.now).date()).days, f"{day:%A}")

    @property
    def limit_notices(self) -> list[Notice]:
        said = any(finding.cause == "limit" for finding in self.findings)
        return limit_notices(self.outlook) if self.outlook and self.outlook.is_newest and not said else []

    @property
    def limit_chance(self) -> int:
        """The highest chance of passing any limit on any day, rounded as it is shown."""
        days = self.outlook.days if self.outlook else []
        chances = (chance or 0 for day in days for chance in (day.limit_chance, day.low_limit_chance))
        return wording.rounded_chance(max(chances, default=0))

    @cached_property
    def scale(self) -> Scale:
        run = self.outlook or self.nowcast
        return Scale.of(run.intervals if run else self.recent.readings if self.recent else [])

    @property
    def sparkline(self) -> str:
        return sparkline([row.load for row in self.outlook.curve] if self.outlook else [0])

    def charted(self) -> dict[str, Any]:
        shown = self.outlook or self.recent
        return (shown.charted(self.source) if shown else {}) | {
            "scale": self.scale.charted(),
            "miss": self.morning and self.morning.miss and self.morning.miss.curve,
            "nowcast": self.nowcast and self.nowcast.charted(),
            "accuracy": self.accuracy and self.accuracy.charted(self.source),
        }


def age_if_old(source: Source, issued_at: datetime, now: datetime) -> timedelta | None:
    """The age of a forecast whose day ahead is already over."""
    return now - issued_at if source.local(issued_at).date() + DAY < source.local(now).date() else None


def read_page(source: Source, now: datetime, findings: list[Any]) -> Page | None:
    """None for a series that the backtest did not replay."""
    if source.backtest is None:
        outlook, nowcast = read_outlook(source), read_nowcast(source)
    elif replayed := source.rows("last_replayed"):
        _, kind, issued_at = replayed[0]
        outlook = read_outlook(source, issued_at) if kind == Kind.DAY_AHEAD else None
        nowcast = read_nowcast(source, issued_at) if kind == Kind.NOWCAST else None
    else:
        return None
    run = outlook or nowcast
    accuracy = read_accuracy(source, run.run.model, Kind.DAY_AHEAD if outlook else Kind.NOWCAST) if run else None
    morning = read_morning(source, outlook, now) if outlook and source.backtest is None else None
    return page_around(source, now, findings, outlook, morning, nowcast, accuracy)


def page_around(
    source: Source,
    now: datetime,
    findings: list[Any],
    outlook: Outlook | None,
    morning: Morning | None = None,
    nowcast: Nowcast | None = None,
    accuracy: Accuracy | None = None,
) -> Page:
    """Adds the notices to what has been read, or the last week of load where there is no forecast."""
    recent = None
    if not (outlook or nowcast) and (last := source.rows("last_reading")):
        recent = LastWeek.around(source, last[0].time, last[0].time + DAY)
    topics = (input_notices, level_notices, intervention_notices if outlook and outlook.is_newest else issue_notices)
    notices = [notice for topic in topics for notice in topic(source, outlook)] if outlook else []
    return Page(source, now, outlook, morning, nowcast, accuracy, recent, notices, findings)
