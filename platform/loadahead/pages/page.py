"""All that the report shows of one series."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from loadahead.domain.runs import Kind
from loadahead.pages import wording
from loadahead.pages.accuracy import Accuracy, read_accuracy
from loadahead.pages.morning import Morning, read_morning
from loadahead.pages.notices import (
    Notice,
    input_notices,
    intervention_notices,
    level_notices,
    limit_notices,
    replay_notices,
)
from loadahead.pages.outlook import LastWeek, Nowcast, Outlook, read_nowcast, read_outlook
from loadahead.pages.source import Source
from loadahead.support.durations import DAY

SPARKLINE_WIDTH, SPARKLINE_HEIGHT = 96, 24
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
        """Of a live forecast whose day ahead is already over."""
        if not self.outlook or self.source.backtest or self.days_until >= 0:
            return None
        return self.now - self.outlook.issued_at

    @property
    def days_until(self) -> int:
        return (self.outlook.day.date - self.source.local(self.now).date()).days if self.outlook else 0

    def day_name(self, day: date, offset: int = 0) -> str:
        """Its weekday, unless it is within a day of the report."""
        day += offset * DAY
        return NEAR_DAYS.get((day - self.source.local(self.now).date()).days, f"{day:%A}")

    @property
    def limit_notices(self) -> list[Notice]:
        said = any(finding.cause == "limit" for finding in self.findings)
        return limit_notices(self.outlook) if self.outlook and not (said or self.source.backtest) else []

    @property
    def limit_chance(self) -> int:
        """The highest of any limit and day, as it reads."""
        days = self.outlook.days if self.outlook else []
        chances = (chance or 0 for day in days for chance in (day.limit_chance, day.low_limit_chance))
        return wording.rounded_chance(max(chances, default=0))

    @property
    def size(self) -> float:
        run = self.outlook or self.nowcast
        rows = run.intervals if run else self.recent.readings if self.recent else []
        return max((abs(row.load) for row in rows), default=100)

    @property
    def decimals(self) -> int:
        return wording.decimals_for(self.size)

    @property
    def change_decimals(self) -> int:
        """A difference is about a tenth of the load."""
        return wording.decimals_for(self.size / 10)

    @property
    def sparkline(self) -> str:
        """The day ahead as the points of an SVG polyline."""
        loads = [row.load for row in self.outlook.curve] if self.outlook else [0]
        low, spread = min(loads), max(loads) - min(loads) or 1
        across = SPARKLINE_WIDTH / max(len(loads) - 1, 1)
        points = ((n * across, SPARKLINE_HEIGHT * (1 - (load - low) / spread)) for n, load in enumerate(loads))
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)

    def charted(self) -> dict[str, Any]:
        shown = self.outlook or self.recent
        return (shown.charted(self.source) if shown else {}) | {
            "decimals": self.decimals,
            "miss": self.morning and self.morning.miss and self.morning.miss.curve,
            "nowcast": self.nowcast and self.nowcast.charted(),
            "accuracy": self.accuracy and self.accuracy.charted(self.source),
        }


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
    accuracy = recent = None
    if run := outlook or nowcast:
        accuracy = read_accuracy(source, run.run.model, Kind.DAY_AHEAD if outlook else Kind.NOWCAST)
    elif last := source.rows("last_reading"):
        recent = LastWeek.around(source, last[0].time, last[0].time + DAY)
    topics = (input_notices, level_notices, replay_notices if source.backtest else intervention_notices)
    notices = [notice for topic in topics for notice in topic(source, outlook)] if outlook else []
    morning = read_morning(source, outlook) if outlook and source.backtest is None else None
    return Page(source, now, outlook, morning, nowcast, accuracy, recent, notices, findings)
