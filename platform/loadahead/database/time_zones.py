"""Keeping a job, its workers and the server on the same time zone rules, or saying that they are not."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.support import zone_rules
from loadahead.support.durations import DAY

# From the first of the month, so that a record changes seldom and still covers the coming year.
RECORDED_DAYS = 400


def record_offsets(connection: Connection) -> None:
    """Tell the database the offsets of the zones in use, which `health` compares with the server's as they are then.

    They are by the newest rules at hand, also where Python has had to take on an embedded server's older ones.
    """
    stored = {row.timezone: row for row in execute(connection, "database/time_zones.in_use")}
    folders = zone_rules.newest_first(*zone_rules.folders_in_use())
    now = datetime.now(UTC)
    start = now.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    for zone, rules in zone_rules.zone_files(stored, folders).items():
        starts, offsets = zip(*zone_rules.offsets(rules, start, RECORDED_DAYS), strict=True)
        record = {
            "release": zone_rules.release(folders[0]),
            "bounds": [*starts, start + RECORDED_DAYS * DAY],
            "offsets": list(offsets),
        }
        if any(getattr(stored[zone], column) != value for column, value in record.items()):
            if _former_offset(stored[zone], now) not in (None, _offset_at(now, starts, offsets)):
                execute(connection, "database/time_zones.reschedule", timezone=zone)
            execute(connection, "database/time_zones.record", timezone=zone, **record)


def _former_offset(stored: Any, now: datetime) -> int | None:
    """Releases up to 0.2.1 kept no record, and went by the system's rules."""
    if stored.offsets:
        return _offset_at(now, stored.bounds, stored.offsets)
    rules = zone_rules.zone_files([stored.timezone], list(zone_rules.SYSTEM_FOLDERS)).get(stored.timezone)
    return zone_rules.offsets(rules, now, 0)[0][1] if rules else None


def _offset_at(moment: datetime, bounds: Sequence[datetime], offsets: Sequence[int]) -> int | None:
    span = bisect_right(bounds, moment) - 1
    return offsets[span] if 0 <= span < len(offsets) else None


def disagreements(connection: Connection) -> list[str]:
    record_offsets(connection)
    return [row.detail for row in execute(connection, "database/time_zones.disagreements")]


@dataclass(frozen=True)
class JobZones:
    """The job's rules for the zones in use. A worker's own machine and packages may have others."""

    files: dict[str, bytes]

    @classmethod
    def of(cls, connection: Connection) -> Self:
        zones = [row.timezone for row in execute(connection, "database/time_zones.in_use")]
        return cls(zone_rules.zone_files(zones, zone_rules.folders_in_use()))

    def call(self, task: Callable[..., Any], *arguments: Any) -> Any:
        zone_rules.adopt(self.files)
        return task(*arguments)
