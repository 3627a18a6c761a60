"""The top of a series' page: yesterday's miss, and tomorrow against today. Days count from the issue shown."""

from dataclasses import dataclass
from datetime import date, datetime

from loadahead.pages.explanation import Against, Explanation
from loadahead.pages.outlook import Outlook
from loadahead.pages.published import Errors, Miss, read_explanation, read_miss
from loadahead.pages.source import Source
from loadahead.support.durations import DAY

# A miss is compared with the mean error of the days before it, if enough of them are scored.
USUAL_SPAN, FEWEST_USUAL_DAYS = 28 * DAY, 7


@dataclass(frozen=True)
class Morning:
    yesterday: date
    miss: Miss | None  # of yesterday, or where readings come late, of the last day that is scored
    usual: Errors
    change: Explanation | None
    against: Against

    @property
    def change_size(self) -> float:
        return abs(self.change.peak_change) if self.change else 0

    @property
    def change_percent(self) -> float | None:
        """The change at the peak. None if the load is too near zero for a meaningful percentage."""
        if not self.change or (before := abs(self.change.peak - self.change.peak_change)) <= self.change_size:
            return None
        return 100 * self.change.peak_change / before


def read_morning(source: Source, outlook: Outlook, now: datetime, against: Against = Against.DAY_BEFORE) -> Morning:
    """For an earlier issue, the miss is that of its day in focus. Only the newest issue's change can be explained."""
    issued, today = outlook.issued_at.date(), source.local(now).date()
    # Until today's issue, the newest one is of yesterday.
    yesterday = issued if issued == today - DAY else issued - DAY
    if not outlook.is_newest:
        yesterday = min(outlook.day.date, today - DAY)
    days = source.rows("published", first_date=yesterday - USUAL_SPAN, last_date=yesterday)
    usual = Errors(days[:-1]).sound
    return Morning(
        yesterday=yesterday,
        miss=read_miss(source, days[-1]) if days else None,
        usual=usual if len(usual.days) >= FEWEST_USUAL_DAYS else Errors([]),
        change=read_explanation(source, outlook.day.date, against) if outlook.is_newest else None,
        against=against,
    )
