"""Whether a series' forecast covers a span, and comes from the issue that is due."""

from dataclasses import dataclass
from datetime import datetime

from loadahead.delivery.steps import Row
from loadahead.support.durations import MINUTE


@dataclass
class Coverage:
    reach: datetime  # the span's start, and then the end of the intervals that were added
    end: datetime
    due: datetime
    due_from: datetime  # the due issue does not forecast earlier intervals, so those are never stale
    has_gap: bool = False
    has_fresh: bool = False
    stale_issue: datetime | None = None  # the newest older issue found where the due issue is expected
    newest_issue: datetime | None = None

    def add(self, row: Row) -> None:
        """Rows come in the order of time."""
        start, issued_at = row["time"], row["issued_at"]
        self.newest_issue = max(issued_at, self.newest_issue or issued_at)
        if (end := start + row["interval_minutes"] * MINUTE) <= self.reach:
            return
        self.has_gap |= start > self.reach
        self.reach = end
        if issued_at >= self.due:
            self.has_fresh = True
        elif start >= self.due_from:
            self.stale_issue = max(issued_at, self.stale_issue or issued_at)

    @property
    def is_whole(self) -> bool:
        return not self.has_gap and self.reach >= self.end

    @property
    def is_fresh(self) -> bool:
        return self.has_fresh and self.stale_issue is None
