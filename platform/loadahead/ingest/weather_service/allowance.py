"""Keeping within the free service's limits. The calls are counted in the database, since all jobs share them."""

import time
from datetime import UTC, datetime

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import LoadaheadError
from loadahead.support.logs import log

# The service's counters start afresh on the minute, on the hour and at midnight UTC.
LIMITS = {"minute": 600, "hour": 5000, "day": 10_000}
# The rest is left for live fetches.
SHARE_FOR_HISTORY = 0.9


class Stopped(LoadaheadError):
    """No further request of this job can succeed."""


def calls_for(variables: int, days: int) -> float:
    """What the service counts for one request."""
    return max(1, variables / 10 * max(1, days / 14))


def limit_reached(period: str) -> str:
    return f"Run the command again after {'the next full hour' if period == 'hour' else 'midnight UTC'}."


class Allowance:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def take(self, calls: float, for_history: bool, may_stop: bool) -> None:
        """Count the calls. If this minute's allowance is used up, first wait for the next minute."""
        share = SHARE_FOR_HISTORY if for_history else 1
        while True:
            now = datetime.now(UTC)
            [used] = execute(self._connection, "ingest/weather_service.calls_used", now=now)
            for period in ("day", "hour") if may_stop else ():
                if getattr(used, period) + calls > share * LIMITS[period]:
                    raise Stopped(
                        f"The free service allows {LIMITS[period]:,} calls {'an' if period == 'hour' else 'a'} "
                        f"{period}, and those that are left are kept for live fetches. {limit_reached(period)}"
                    )
            if not used.minute or used.minute + calls <= share * LIMITS["minute"]:
                break
            # A second more, in case the service's clock is behind.
            wait = 61 - now.second
            log.info(f"Waiting {wait} s, to keep within the service's {LIMITS['minute']} calls a minute.")
            time.sleep(wait)
        execute(self._connection, "ingest/weather_service.count_calls", now=now, calls=calls)
