"""Which issue times a job works on."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.series import Series
from loadahead.errors import InputError
from loadahead.support.durations import DAY, MINUTE

# Missed issues are made up for this many days. An older one would forecast only days that have passed.
CATCH_UP_DAYS = 7
# How far --as-of may lie in the future. An issue made earlier would block the real one, which has more data.
CLOCK_SKEW = 5 * MINUTE


def given_time(series: Series, as_of: datetime) -> datetime:
    """--as-of in UTC. Without an offset it is on the series' own clock."""
    moment = as_of.astimezone(UTC) if as_of.tzinfo else series.at(as_of.date(), as_of.time())
    if moment > datetime.now(UTC) + CLOCK_SKEW:
        raise InputError(f"--as-of {as_of:%F %H:%M} lies in the future. Give a past time, or leave it out.")
    return moment


def issue_time(series: Series, as_of: datetime | None) -> datetime:
    """--as-of, or else the latest issue at the series' `issue_time`."""
    return given_time(series, as_of) if as_of else series.latest_issue(datetime.now(UTC))


def scheduled_issues(series: Series, until: datetime) -> list[datetime]:
    """The day-ahead issues and updates of the last week, in order, up to and including `until`."""
    first = series.latest_issue(until)
    days = [series.local_date(first) + days * DAY for days in range(-CATCH_UP_DAYS, 2)]
    moments = {series.at(day, clock) for day in days for clock in (series.issue_time, *series.updates)}
    return sorted(moment for moment in moments if moment <= until)


def missed_issues(
    connection: Connection, fleet: Sequence[Series], until: Mapping[str, datetime]
) -> list[list[datetime]]:
    """Each series' scheduled issues up to its `until` that are not published. An issue by hand does not replace one.

    The latest day-ahead issue and the latest update are always due. Earlier ones are due only if they follow both
    the series' first published forecast and the last change of its schedule.
    """
    ids, ends = [series.id for series in fleet], [until[series.name] for series in fleet]
    records = execute(connection, "store/runs.published", ids=ids, ends=ends, days=CATCH_UP_DAYS + 2)
    missed = []
    for series, end, record in zip(fleet, ends, records, strict=True):
        scheduled = scheduled_issues(series, end)
        newest = (series.latest_issue(end), scheduled[-1])
        owed = (moment for moment in scheduled if moment in newest or moment > (record.owed_since or end))
        missed.append([moment for moment in owed if moment not in record.published])
    return missed


def local_text(series: Series, moment: datetime) -> str:
    return f"{moment.astimezone(series.zone):%F %H:%M %Z}"


def as_of_text(series: Series, moment: datetime) -> str:
    """The shortest --as-of that means this moment."""
    local = moment.astimezone(series.zone)
    shown = local if local.fold else local.replace(tzinfo=None)
    return shown.isoformat(timespec="auto" if local.second or local.microsecond else "minutes")
