"""One load to forecast, and its local clock."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from loadahead.support.durations import DAY, HOUR


@dataclass(frozen=True)
class Stay:
    """An entry of `sum_of`. Both local dates are included."""

    part: str
    first: date = date.min
    last: date = date.max


@dataclass(frozen=True)
class Series:
    """A series as `apply` stored it. Every datetime that its methods return is in UTC."""

    name: str
    timezone: str = "UTC"
    interval: timedelta = HOUR
    measured_every: timedelta = HOUR
    issue_time: time = time(9)
    updates: tuple[time, ...] = ()
    load_delay: timedelta = timedelta(0)
    sum_delay: timedelta = timedelta(0)  # how late the sums of its parts are complete
    models: tuple[str, ...] = ("blend",)
    nowcast_models: tuple[str, ...] = ("adaptive",)
    blend_with: tuple[str, ...] = ()
    sum_of: tuple[str, ...] = ()  # every series that is one of its parts at some time
    stays: tuple[Stay, ...] = field(default=(), repr=False)
    is_book: bool = field(default=False, repr=False)  # as the SQL function of that name decides
    has_meter: bool = field(default=True, repr=False)  # False for a total without readings of its own
    drivers: tuple[str, ...] = ()
    starts: date | None = None
    ends: date | None = None
    like: str | None = None  # the series to borrow from while this one is young
    size: float | None = None  # the mean load that is expected of it, in MW
    holidays: str | None = None
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    calendar: str = ""  # its holidays and special days as configured; a fit is tied to them
    latitude: float | None = None  # the mean over its stations that have one
    longitude: float | None = None
    id: int = 0
    area_id: int | None = None  # None for a series without weather

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def needs_no_readings(self) -> bool:
        """Whether `size` or `like` allows a forecast before the first reading."""
        return self.size is not None or self.like not in (None, self.name)

    @property
    def longest_delay(self) -> timedelta:
        """How late a reading may be and still be on time: the series' own, or the sum of its parts."""
        return max(self.load_delay, self.sum_delay)

    @property
    def grid_origin(self) -> datetime:
        """Intervals count from a local midnight, so that they start on the hour in zones such as India's too."""
        return self.midnight(date(2024, 1, 1))

    def parts_on(self, day: date) -> tuple[str, ...]:
        return tuple(stay.part for stay in self.stays if stay.first <= day <= stay.last)

    def local_date(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def at(self, day: date, clock: time) -> datetime:
        """A repeated clock time means its first occurrence; a skipped one moves forward with the clock."""
        return datetime.combine(day, clock, self.zone).astimezone(UTC)

    def midnight(self, day: date) -> datetime:
        return self.at(day, time(0))

    def start_of(self, moment: date | datetime) -> datetime:
        """A date's first moment, or a time as it is. One without an offset is on the series' clock."""
        if not isinstance(moment, datetime):
            return self.midnight(moment)
        return moment.astimezone(UTC) if moment.tzinfo else self.at(moment.date(), moment.time())

    def end_of(self, moment: date | datetime) -> datetime:
        return self.start_of(moment if isinstance(moment, datetime) else moment + DAY)

    def in_service(self) -> tuple[datetime, datetime]:
        """From `starts` to `ends`."""
        first, last = self.starts or date(1900, 1, 1), self.ends or date(2200, 1, 1)
        return self.start_of(first), self.end_of(last)

    def floor(self, moment: datetime, step: timedelta) -> datetime:
        moment = moment.astimezone(UTC)
        return moment - (moment - self.grid_origin) % step

    def latest_issue(self, now: datetime) -> datetime:
        today = self.local_date(now)
        issue = self.at(today, self.issue_time)
        return issue if issue <= now else self.at(today - DAY, self.issue_time)
