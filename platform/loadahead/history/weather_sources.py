"""An area's weather forecasts where it has several sources: each one corrected, and all mixed as known at an issue.

`features.source_mix` gives the weights. Without calibration (`--weather forecast`), the raw values are mixed, and the
weights come from their raw errors.

The spread is a standard deviation in °C. Its square is the sum of two variances: the weighted mean of the ensembles'
own variances, and the variance among the sources. In the second, each source is weighted by its inverse error variance.
The spread is NaN in hours that have neither an ensemble nor two sources.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.features.source_mix import ABSENT, Record, disagreement, weighted_mean, without_steps
from loadahead.features.weather_curves import (
    APPARENT_PER_DEGREE,
    bridge_gaps,
    shows_through,
    spread_over_hours,
)
from loadahead.history.grid import Grid
from loadahead.models.inputs import WEATHER_COLUMNS
from loadahead.support.durations import DAY, HOUR

# The days and the leads of the bias table.
RECORD_DAYS, LEADS = 28, 15
# A vintage is used from this many days before its issue's date, to fill missing observations, to this many after.
DAYS_BACK, DAYS_AHEAD = 9, 18
# The columns of a curve that follow WEATHER_COLUMNS. A mix ends with SPREAD.
ADDED, SPREAD, HAS_BIAS, ISSUED_AT, LEAD = range(len(WEATHER_COLUMNS), len(WEATHER_COLUMNS) + 5)
_TEMPERATURE, _APPARENT, _HUMIDITY, _WIND = range(4)
_DAYS_READ = max(RECORD_DAYS + LEADS, DAYS_BACK + DAYS_AHEAD)


class Source(NamedTuple):
    id: int
    name: str
    first_issue: datetime


@dataclass(frozen=True)
class AreaClock:
    area_id: int
    timezone: str
    issue_time: time

    def date_of(self, moment: datetime) -> date:
        return moment.astimezone(ZoneInfo(self.timezone)).date()

    def at(self, day: date, clock: time = time(0)) -> datetime:
        return datetime.combine(day, clock, ZoneInfo(self.timezone)).astimezone(UTC)

    def issue(self, day: date) -> datetime:
        return self.at(day, self.issue_time)

    def first_issue_date(self, moment: datetime) -> date:
        day = self.date_of(moment)
        return day + DAY * (moment > self.issue(day))


class Curves(NamedTuple):
    """Hourly values [source, hour, column] from a time on, NaN where a source has none."""

    start: datetime
    values: np.ndarray

    def between(self, start: datetime, end: datetime) -> np.ndarray:
        """A view of the values in this span, as far as the curves cover it."""
        return self.values[:, max((start - self.start) // HOUR, 0) : max((end - self.start) // HOUR, 0)]

    @property
    def end(self) -> datetime:
        return self.start + self.values.shape[1] * HOUR


@dataclass(frozen=True)
class Outlook:
    """Each source's newest forecast at an issue, and their record until then."""

    curves: Curves
    record: Record

    def leads(self, given: np.ndarray) -> np.ndarray:
        """The lead of each source and hour, or ABSENT where `given` is False."""
        leads = self.curves.values[..., LEAD]
        return np.where(given & ~np.isnan(leads), leads, ABSENT).astype(int)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The weighted mean of values [source, hour], over the sources that have them."""
        missing = np.isnan(values)
        return values[0] if missing.all() else weighted_mean(values, self.record.weights(self.leads(~missing)).shares)

    def mixed(self) -> np.ndarray:
        """[hour, column]: WEATHER_COLUMNS, what calibration added to the temperature, and the spread."""
        columns = self.curves.values.transpose(2, 0, 1)
        temperatures = columns[_TEMPERATURE]
        shares, votes = self.record.weights(self.leads(~np.isnan(temperatures)))
        temperature = without_steps(temperatures, shares)
        # The effect of humidity and wind comes only from the sources that forecast them, if any do.
        told = np.isfinite(columns[[_HUMIDITY, _WIND]]).sum(axis=0)
        felt = np.where(told == told.max(axis=0), columns[_APPARENT] - APPARENT_PER_DEGREE * temperatures, np.nan)
        apparent = APPARENT_PER_DEGREE * temperature
        apparent += without_steps(felt, self.record.weights(self.leads(~np.isnan(felt))).shares)
        variances = np.array([self.mean(columns[SPREAD] ** 2), disagreement(temperatures, votes)])
        spread = np.where(np.isnan(variances).all(axis=0), np.nan, np.sqrt(np.nansum(variances, axis=0)))
        others = map(self.mean, columns[_HUMIDITY:ADDED])
        return np.column_stack([temperature, apparent, *others, weighted_mean(columns[ADDED], shares), spread])


def read_sources(connection: Connection, area_id: int) -> list[Source]:
    """The sources of the area's forecasts, the earliest first. Empty unless there are several."""
    return [Source(*row) for row in execute(connection, "history/weather_sources.several", area_id=area_id)]


class SourceHistory:
    """Reads the sources' vintages a day at a time, and keeps the weeks around the issue that was last asked for.

    A day's bulletin is what arrived between two scheduled issues, corrected by the bias known at the second. For a
    source that is missing from a bulletin, its earlier bulletins are used at their longer leads.
    """

    def __init__(self, connection: Connection, clock: AreaClock, sources: Sequence[Source], calibrated: bool) -> None:
        self._connection, self._clock, self._calibrated = connection, clock, calibrated
        self._ids, self._first_day = [s.id for s in sources], clock.first_issue_date(sources[0].first_issue)
        # Hours count from the area's midnight, which a clock change moves by whole hours nearly everywhere.
        [area] = execute(connection, "refresh/area_hours.area", area_id=clock.area_id)
        self._hours = Grid(area.origin.astimezone(UTC), HOUR)
        self._bulletins: dict[date, tuple[Curves, np.ndarray]] = {}
        self._records: dict[date, Record] = {}
        self._archives: dict[tuple[date, int], np.ndarray] = {}

    def outlook(self, issued_at: datetime, days_back: int = DAYS_BACK, days_ahead: int = DAYS_AHEAD) -> Outlook:
        today, next_day = self._clock.date_of(issued_at), self._clock.first_issue_date(issued_at)
        start, end = self._midnight(today - days_back * DAY), self._midnight(today + days_ahead * DAY)
        newest = Curves(start, np.full((len(self._ids), (end - start) // HOUR, LEAD + 1), np.nan))
        bulletins = [self._bulletin(next_day - age * DAY)[0] for age in range(days_back + DAYS_AHEAD, 0, -1)]
        is_scheduled = issued_at == self._clock.issue(next_day)
        bulletins.append(self._bulletin(next_day)[0] if is_scheduled else self._read(next_day, issued_at)[0])
        for bulletin in bulletins:
            values = bulletin.between(start, end)
            np.copyto(newest.between(bulletin.start, bulletin.end), values, where=~np.isnan(values[..., :1]))
        return Outlook(newest, self._record(today))

    def errors(self, today: date) -> np.ndarray:
        """Observed minus forecast temperature in the days before: [source, lead, hour]."""
        start, end = self._midnight(today - RECORD_DAYS * DAY), self._midnight(today)
        scope = {"area_id": self._clock.area_id, "first_time": start, "last_time": end - HOUR}
        rows = read_numbers(self._connection, "history/weather_sources.observed", **scope)
        observed = Grid(start, HOUR).spread(rows, (end - start) // HOUR)[:, 0]
        expected = np.full((len(self._ids), LEADS, len(observed)), np.nan)
        for age in range(1, RECORD_DAYS + LEADS):
            curves, judged = self._bulletin(today - age * DAY)
            source, hour, lead = judged
            at = hour + (curves.start - start) // HOUR
            kept = (at >= 0) & (at < len(observed))
            expected[source[kept], lead[kept], at[kept]] = curves.values[source[kept], hour[kept], _TEMPERATURE]
        return observed - expected

    def archive(self, issued_at: datetime, start: datetime, leads: int) -> np.ndarray:
        """The mix for the hours from `start` to the issue, as forecast at each lead in days: [lead, hour, column]."""
        archive = Curves(start, np.full((leads, (issued_at - start) // HOUR + 1, SPREAD + 1), np.nan))
        today = self._clock.date_of(issued_at)
        first_day = max(self._clock.date_of(start) - leads * DAY, self._first_day)
        for day in (first_day + number * DAY for number in range((today - first_day).days + 1)):
            midnights = [self._midnight(day + lead * DAY) for lead in range(-1, leads + 1)]
            if self._clock.issue(day) > issued_at:
                mixed = self.outlook(issued_at, 1, leads).mixed()
            elif (known := self._archives.get((day, leads))) is None:
                mixed = self._archives[day, leads] = self.outlook(self._clock.issue(day), 1, leads).mixed()
            else:
                mixed = known
            for lead in range(leads):
                first, end = max(midnights[lead + 1], start), min(midnights[lead + 2], archive.end)
                archive.between(first, end)[lead] = Curves(midnights[0], mixed[None]).between(first, end)[0]
        return archive.values

    def station_offsets(self, outlook: Outlook, issued_at: datetime, stations: Sequence[int]) -> np.ndarray:
        """Each station's temperature minus the system's, mixed with the same weights: [hour, station]."""
        curves = outlook.curves
        span = {"first_time": curves.start, "last_time": curves.end - HOUR, "issued_at": issued_at}
        rows = self._numbers("station_offsets", station_ids=list(stations), **span)
        offsets = np.full((*curves.values.shape[:2], len(stations)), np.nan)
        source, station = rows[:, 1:3].T.astype(int)
        offsets[source, Grid(curves.start, HOUR).positions(rows[:, 0]), station] = rows[:, 3]
        bridged = np.array([bridge_gaps(own) for own in offsets])
        return np.column_stack([outlook.mean(one) for one in bridged.transpose(2, 0, 1)])

    def _record(self, today: date) -> Record:
        if today not in self._records:
            # A backtest moves on by a day at a time, and each issue also asks for the day before.
            recent = {today + days * DAY for days in range(-_DAYS_READ - 2, 3)}
            self._bulletins = {day: self._bulletins[day] for day in recent & self._bulletins.keys()}
            self._records = {day: self._records[day] for day in recent & self._records.keys()}
            self._records[today] = Record(self.errors(today))
        return self._records[today]

    def _bulletin(self, day: date) -> tuple[Curves, np.ndarray]:
        if day not in self._bulletins:
            self._bulletins[day] = self._read(day, self._clock.issue(day))
        return self._bulletins[day]

    def _read(self, day: date, until: datetime) -> tuple[Curves, np.ndarray]:
        """A day's bulletin as known at `until`, and the source, hour and lead of the values that enter the record."""
        first_time, last_time = self._midnight(day - (DAYS_BACK + 1) * DAY), self._midnight(day + DAYS_AHEAD * DAY)
        scope = {"after": self._clock.issue(day - DAY), "issued_at": until, "today": self._clock.date_of(until)}
        span = {"first_time": first_time, "last_time": last_time}
        rows = self._numbers("bulletin", **scope, **span) if day >= self._first_day else np.empty(0)
        if not len(rows):
            return Curves(first_time, np.empty((len(self._ids), 0, LEAD + 1))), np.empty((3, 0), int)
        grid = Grid(datetime.fromtimestamp(rows[:, 0].min(), UTC), HOUR)
        positions, sources = grid.positions(rows[:, 0]), rows[:, 1].astype(int)
        values = np.full((len(self._ids), positions.max() + 1, LEAD + 1), np.nan)
        leads = self._leads(day, grid.epochs(0, values.shape[1]))
        biases = self._biases(scope["today"], sources, *rows[:, 2:4].T.astype(int))
        for source in np.unique(sources):
            own = sources == source
            values[source] = _corrected(positions[own], rows[own, 4:], biases[own], np.maximum(leads, 0))
        is_judged = (values[..., ISSUED_AT] <= grid.epochs(0, len(leads))) & (leads >= 0) & (leads < LEADS)
        # Errors from before a source's bias was known are not typical of its corrected forecasts.
        source, hour = np.nonzero(is_judged & (values[..., HAS_BIAS] == self._calibrated))
        return Curves(grid.start, values), np.array([source, hour, leads[hour]])

    def _biases(self, today: date, sources: np.ndarray, leads: np.ndarray, hours: np.ndarray) -> np.ndarray:
        table = np.full((len(self._ids), LEADS + 1, 24, 2), np.nan)
        if self._calibrated:
            rows = self._numbers("bias", today=today)
            table[*rows[:, :3].T.astype(int)] = rows[:, 3:]
        return table[sources, np.clip(leads, 0, LEADS), hours]

    def _leads(self, day: date, epochs: np.ndarray) -> np.ndarray:
        midnights = [self._clock.at(day + lead * DAY).timestamp() for lead in range(DAYS_AHEAD + 1)]
        return np.searchsorted(midnights, epochs, "right") - 1

    def _midnight(self, day: date) -> datetime:
        return self._hours.time(self._hours.position_after(self._clock.at(day)))

    def _numbers(self, query: str, **more: object) -> np.ndarray:
        scope = {"area_id": self._clock.area_id, "timezone": self._clock.timezone, "source_ids": self._ids}
        return read_numbers(self._connection, f"history/weather_sources.{query}", **scope, **more)


def _corrected(positions: np.ndarray, rows: np.ndarray, biases: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """One source's unbroken curve, from rows of an issue time, WEATHER_COLUMNS and a spread, and their biases."""
    kept = ~shows_through(positions, rows[:, 0])
    points, bias = np.full((len(leads), LEAD + 1), np.nan), np.full((len(leads), 2), np.nan)
    positions, rows, bias[positions[kept]] = positions[kept], rows[kept], biases[kept]
    points[positions, :ADDED], points[positions, SPREAD] = rows[:, 1:-1], rows[:, -1]
    added = spread_over_hours(bias)
    points[:, :2] += added
    curve = bridge_gaps(points)
    before = np.maximum(np.searchsorted(positions, np.arange(len(leads)), "right") - 1, 0)
    curve[:, ADDED], curve[:, LEAD] = added[:, 0], leads
    curve[:, HAS_BIAS], curve[:, ISSUED_AT] = ~np.isnan(bias[positions[before], 0]), rows[before, 0]
    return np.where(np.isnan(curve[:, :1]), np.nan, curve)
