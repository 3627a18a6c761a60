"""The notes on weather forecasts that are late, too short or set aside."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from loadahead.domain.notes import Cause, Note
from loadahead.features.weather_curves import LONGEST_BRIDGE
from loadahead.support.durations import DAY, HOUR

# A daily feed is at most a day old. `health` uses the same ages for a late source and for one that has ended.
LATE_FORECAST, STALE_FORECAST, ENDED_SOURCE = 26 * HOUR, 36 * HOUR, 7 * DAY
_IF_RIGHT = "(if the values are right, accept them; SQL: `overrule_weather`)"


class Feed(NamedTuple):
    """The forecasts that one source had provided by an issue."""

    source: str
    issued_at: datetime  # of its newest forecast
    last_time: datetime
    is_overdue: bool = False


@dataclass(frozen=True)
class Feeds:
    """The sources that an issue has, and the rows of `vintage_finding` that were the newest then."""

    issued_at: datetime
    end_of_tomorrow: datetime
    until: datetime
    feeds: Sequence[Feed]
    findings: Sequence[Any]

    @property
    def reach_past_issue(self) -> bool:
        return bool(self._ahead)

    def notes(self) -> list[Note]:
        findings = [row for row in self.findings if row.blanks is None or row.blanks[-1] >= self.issued_at]
        doubted = {row.source for row in findings}
        others = [feed for feed in self.feeds if feed.source not in doubted]
        sound = [feed for feed in others if self._age(feed) <= LATE_FORECAST and feed in self._ahead]
        late = [feed for feed in others if sound and feed.is_overdue]
        troubles = [
            f"the weather source {feed.source} is late (its newest forecast is {self._age(feed) // HOUR} hours old)"
            for feed in late
        ]
        if stand_ins := [feed.source for feed in sound if self._covers_tomorrow(feed)]:
            for source in sorted(doubted):
                own = [row for row in findings if row.source == source]
                troubles.append(f"{_finding(own, named=True)}, and was set aside {_IF_RIGHT}")
            outcome = f"the forecasts of {' and '.join(stand_ins)} were used"
            return [_note(f"{', and '.join(troubles)}, so {outcome}", act=False)] if troubles else []
        notes = list(self._set_aside(findings, named=len(doubted | {feed.source for feed in self.feeds}) > 1))
        if troubles:
            is_stale = all(self._age(feed) > STALE_FORECAST for feed in self.feeds if self._covers_tomorrow(feed))
            notes.append(_note(f"{', and '.join(troubles)}, and no other source covers tomorrow", act=is_stale))
        return notes + [_note(lack, act=True) for lack in [self._lack()] if lack]

    @property
    def _ahead(self) -> list[Feed]:
        return [feed for feed in self.feeds if feed.last_time > self.issued_at]

    def _age(self, feed: Feed) -> timedelta:
        return self.issued_at - feed.issued_at

    def _covers_tomorrow(self, feed: Feed) -> bool:
        return feed.last_time >= min(self.until, self.end_of_tomorrow) - LONGEST_BRIDGE * HOUR

    def _lack(self) -> str | None:
        if not self._ahead:
            return "no weather forecast reaches past the issue, so the seasonal normal was used"
        if (age := min(map(self._age, self._ahead))) > STALE_FORECAST:
            return f"the newest weather forecast is stale: {age // HOUR} hours old"
        if not any(map(self._covers_tomorrow, self._ahead)):
            return "the weather forecast does not cover all of tomorrow, so it was extended toward the seasonal normal"
        return None

    def _set_aside(self, findings: Sequence[Any], named: bool) -> Iterator[Note]:
        """A source's stations with the same trouble share a note."""
        # A day's low and high are stamped at noon UTC, which in New Zealand is just after that day's end.
        urgent_until = self.end_of_tomorrow + 2 * HOUR
        for source in sorted({row.source for row in findings}):
            own = [row for row in findings if row.source == source]
            if whole := [row for row in own if row.blanks is None]:
                outcome = "so it was set aside, and earlier ones were used as far as they go"
                yield _note(f"{_finding(whole, named)}, {outcome} {_IF_RIGHT}", act=True)
            if partly := [row for row in own if row.blanks]:
                is_urgent = any(self.issued_at <= time < urgent_until for row in partly for time in row.blanks)
                yield _note(f"{_finding(partly, named)}, so those were left out {_IF_RIGHT}", act=is_urgent)


def _finding(rows: Sequence[Any], named: bool) -> str:
    first, *others = dict.fromkeys(row.station for row in rows)
    where = f"{first} (and for {', '.join(others)})" if others else first
    return f"the newest weather forecast {f'of {rows[0].source} ' if named else ''}for {where} {rows[0].reason}"


def _note(detail: str, act: bool) -> Note:
    return Note.of(Cause.WEATHER, detail, act=act)
