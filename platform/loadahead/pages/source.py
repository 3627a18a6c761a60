"""One series as the pages read it, live or in a backtest."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from loadahead.database.connection import Connection
from loadahead.database.public_session import may_call
from loadahead.database.statements import execute
from loadahead.support.durations import MINUTE


@dataclass(frozen=True)
class Source:
    connection: Connection
    series: Any  # a row of the view `series`
    backtest: str | None

    def rows(self, query: str, **parameters: Any) -> list[Any]:
        """Run a statement of sql/workflows/report.sql, or of another file if `query` has the form `file.name`."""
        scope = self.series._asdict() | {"backtest": self.backtest}
        name = query if "." in query else f"workflows/report.{query}"
        return execute(self.connection, name, **scope | parameters).fetchall()

    def may_call(self, function: str) -> bool:
        """A role that was granted only the views gets a page without the parts that need a function."""
        return may_call(self.connection, function)

    @property
    def step(self) -> timedelta:
        return self.series.interval_minutes * MINUTE

    @cached_property
    def special_days(self) -> dict[date, str]:
        return dict(self.rows("special_days"))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.series.timezone)

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(self.zone)

    def midnight(self, day: date) -> datetime:
        return datetime.combine(day, time(0), self.zone).astimezone(UTC)
