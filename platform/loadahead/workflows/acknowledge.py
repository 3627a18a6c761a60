"""Acknowledging a finding. The rules are in sql/functions/acknowledge.sql, which writers may also call."""

from datetime import datetime
from zoneinfo import ZoneInfo

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, refusals_as_input_errors
from loadahead.workflows.attention import open_findings


def acknowledge(connection: Connection, finding_id: int, until: datetime, note: str) -> str:
    """Returns what was done. A time without an offset is on the clock that `attention` shows for the finding."""
    zone = ZoneInfo(next((found.timezone for found in open_findings(connection) if found.id == finding_id), "UTC"))
    until = until.astimezone(zone) if until.tzinfo else until.replace(tzinfo=zone)
    with refusals_as_input_errors():
        execute(connection, "workflows/attention.acknowledge", id=finding_id, until=until, note=note)
    return f"Finding {finding_id} is acknowledged until {until:%F %H:%M} ({zone.key}), or until it gets worse."
