"""Keeping a job, its workers and the server on the same time zone rules, and reporting when they differ.

Jobs use the newer of the `tzdata` package's rules and the operating system's, and pass them to their workers, also on
Dask. With the embedded server they use that server's rules. A program that calls `connect` gets the same rules in
`zoneinfo` and pandas. If new rules move the issue time, only the newest issue is published again.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.support import zone_rules
from loadahead.support.durations import DAY

# Counted from the first of the month, so that the record seldom changes and still covers the coming year.
RECORDED_DAYS = 400


def record_offsets(connection: Connection) -> None:
    """Record the UTC offsets of the zones in use. `health` compares them with the server's current rules.

    The offsets follow the newest rules available, even if Python has had to adopt an embedded server's older rules.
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
    """The offset by the previous rules. Releases up to 0.2.1 kept no record, and used the system's rules."""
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
