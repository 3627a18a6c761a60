"""One series as the report reads it, live or in a backtest."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.support.durations import MINUTE


@dataclass(frozen=True)
class Source:
    connection: Connection
    series: Any  # a row of the view `series`
    backtest: str | None

    def rows(self, query: str, **parameters: Any) -> list[Any]:
        """A statement of sql/workflows/report.sql."""
        scope = self.series._asdict() | {"backtest": self.backtest}
        return execute(self.connection, f"workflows/report.{query}", **scope | parameters).fetchall()

    def may_call(self, function: str) -> bool:
        """A role that was granted only the views gets a report without the parts that need a function."""
        return bool(self.rows("may_call", function=function))

    @property
    def step(self) -> timedelta:
        return self.series.interval_minutes * MINUTE

    @cached_property
    def special_days(self) -> dict[date, str]:
        return dict(self.rows("special_days"))

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.series.timezone))

    def midnight(self, day: date) -> datetime:
        return datetime.combine(day, time(0), ZoneInfo(self.series.timezone)).astimezone(UTC)
