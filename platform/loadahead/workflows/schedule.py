"""Which issue times a job works on."""

from datetime import UTC, datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY, MINUTE
from loadahead.errors import InputError
from loadahead.series import Series

# An older missed issue has nothing left to say about the days to come.
CATCH_UP_DAYS = 7
# An issue published any earlier would take the place of the real one, which has more to go on.
CLOCK_SKEW = 5 * MINUTE


def given_time(series: Series, as_of: datetime) -> datetime:
    """--as-of in UTC. Without an offset it is on the series' own clock."""
    moment = as_of.astimezone(UTC) if as_of.tzinfo else series.at(as_of.date(), as_of.time())
    if moment > datetime.now(UTC) + CLOCK_SKEW:
        raise InputError(f"--as-of {as_of:%F %H:%M} lies in the future. Give a past time, or leave it out.")
    return moment


def issue_time(series: Series, as_of: datetime | None) -> datetime:
    return given_time(series, as_of) if as_of else series.latest_issue(datetime.now(UTC))


def missed_issues(connection: Connection, series: Series, latest: datetime) -> list[datetime]:
    """The scheduled issues after the last published one, up to and including `latest`."""
    [last] = execute(connection, "queries/runs.last_published", series_id=series.id, issued_at=latest)
    if last.issued_at is None:
        return [latest]
    today = series.local_date(latest)
    scheduled = (series.at(today - days * DAY, series.issue_time) for days in range(CATCH_UP_DAYS, -1, -1))
    return [issued_at for issued_at in scheduled if issued_at > last.issued_at]


def local_text(series: Series, moment: datetime) -> str:
    return f"{moment.astimezone(series.zone):%F %H:%M %Z}"
