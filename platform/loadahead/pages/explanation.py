"""Summarises `forecast_change` in words: why a day's forecast differs from another, or from the actual load.

It reads only public views, so that the command, the report and the reader's role all get the same sentences.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from enum import StrEnum
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from loadahead.database.connection import Connection
from loadahead.database.public_session import check_series
from loadahead.database.statements import execute
from loadahead.domain.notes import listed, some_of
from loadahead.errors import InputError
from loadahead.pages.scale import Scale
from loadahead.pages.wording import NOTHING, clock, count, decimals_for, full_day, number, short_day, stamp
from loadahead.support.durations import DAY, HOUR, MINUTE


class Against(StrEnum):
    DAY_BEFORE = "day-before"
    PREVIOUS_ISSUE = "previous-issue"
    ACTUAL = "actual"


LABELS = {
    "calendar": "the calendar",
    "holiday": "holidays and marked days",
    "temperature": "temperature",
    "humidity": "humidity",
    "wind": "wind",
    "sun": "sun and cloud",
    "drivers": "drivers",
    "recent_load": "recent load",
    "level_change": "a change in level",
    "reconciliation": "reconciliation",
    "weather_forecast": "the weather forecast",
    "model": "the model",
    "adjustment": "adjustments",
    "rest": "the rest",
}
# A sentence names at most this many causes, and none that is below this share of the largest.
MOST_NAMED, LEAST_NAMED = 3, 0.1
# Flagged readings are mentioned once they hold this percentage of a day's error.
FAULTY_SHARE = 10


class NothingToExplain(InputError):
    """One of the two things to compare is missing. The message says which."""


class Share(NamedTuple):
    """What one cause adds. None if it cannot be separated from another cause, as `Explanation.remarks` explains."""

    cause: str
    at_peak: float | None  # in MW
    energy: float | None  # in MWh


@dataclass(frozen=True)
class Explanation:
    series: str
    date: date
    against: Against
    peak_time: datetime  # local time of the forecast's peak, or of the actual peak if against the actual load
    peak: float  # the forecast at that time, in MW
    energy: float  # the forecast's energy over the intervals compared, in MWh
    size: float  # the largest load on either side, in MW, which sets the unit and the digits
    shares: Sequence[Share]  # the largest first
    remarks: Sequence[str]
    span: str = "the day"  # the period that the energy covers, in words
    warning: str | None = None  # that the readings look faulty; show it above the sentences

    @property
    def peak_change(self) -> float:
        return sum(share.at_peak or 0 for share in self.shares)

    @property
    def energy_change(self) -> float:
        return sum(share.energy or 0 for share in self.shares)

    @property
    def unit(self) -> str:
        return Scale(self.size).unit

    @property
    def title(self) -> str:
        return f"The forecast for {full_day(self.date)}, against {self._other}"

    def sentences(self) -> list[str]:
        """One sentence on the peak and one on the day's energy, each with its main causes. Show `remarks` with them."""
        peak = f"At {'the actual' if self.against == Against.ACTUAL else 'its'} peak, at {clock(self.peak_time)},"
        verb = "was" if self.against == Against.ACTUAL else "is"
        return [
            f"{peak} the forecast {verb} {self._compared(self.peak, self.peak_change, False)}."
            + self._reasons({share.cause: share.at_peak for share in self.shares}, False),
            f"Over {self.span} it {verb} {self._compared(self.energy, self.energy_change, True)}."
            + self._reasons({share.cause: share.energy for share in self.shares}, True),
        ]

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Headers, and rows of text that end with the total. Causes that round to nothing are left out."""
        rows = [
            [share.cause, self._figure(share.at_peak, False, True), self._figure(share.energy, True, True)]
            for share in self.shares
            if self.against == Against.ACTUAL or self._shows(share.at_peak, False) or self._shows(share.energy, True)
        ]
        total = ["total", self._figure(self.peak_change, False, True), self._figure(self.energy_change, True, True)]
        return ["cause", f"{self.unit} at {clock(self.peak_time)}", f"{self.unit}h in {self.span}"], [*rows, total]

    def text(self) -> str:
        """The whole explanation as text for a terminal."""
        headers, rows = self.table()
        widths = [max(map(len, column)) for column in zip(headers, *rows, strict=True)]
        table = [
            f"{cause:<{widths[0]}}  {at_peak:>{widths[1]}}  {energy:>{widths[2]}}"
            for cause, at_peak, energy in (headers, ["-" * width for width in widths], *rows)
        ]
        warnings = [[self.warning]] if self.warning else []
        paragraphs = [f"{self.series}: {self.title}"], *warnings, self.sentences(), table, self.remarks
        # A narrow code page, as of a Windows console, has no minus sign.
        return "\n\n".join("\n".join(lines) for lines in paragraphs).replace("−", "-").replace(NOTHING, "?")

    @property
    def _other(self) -> str:
        others = {Against.PREVIOUS_ISSUE: "the previous issue", Against.ACTUAL: "the actual load"}
        return others.get(self.against, f"that for {short_day(self.date - DAY)}")

    def _compared(self, value: float, change: float, is_energy: bool) -> str:
        own = self._amount(value, is_energy)
        if not self._shows(change, is_energy):
            return f"{own}, the same as {self._other}"
        other = abs(value - change)
        # A percentage is meaningless for a net load near zero.
        share = f" ({number(100 * abs(change) / other, 1)}%)" if other > abs(change) else ""
        return (
            f"{own}, {self._amount(abs(change), is_energy)}{share} {'above' if change > 0 else 'below'} {self._other}"
        )

    def _reasons(self, by_cause: Mapping[str, float | None], is_energy: bool) -> str:
        shown = [(cause, mw) for cause, mw in by_cause.items() if mw and self._shows(mw, is_energy)]
        shown.sort(key=lambda pair: -abs(pair[1]))
        within = ["the weather forecast"] * (by_cause.get("weather_forecast", 0) is None)
        within += ["faulty readings"] * bool(self.warning)
        labels = LABELS | ({"model": f"{listed(['the model', *within])} together"} if within else {})
        named = [
            f"{self._amount(mw, is_energy, True)} from {labels[cause]}"
            for cause, mw in shown[:MOST_NAMED]
            if abs(mw) >= LEAST_NAMED * abs(shown[0][1])
        ]
        if not named:
            return ""
        return f" That is {'mainly ' * (len(named) < len(shown))}{listed(named)}."

    def _amount(self, value: float, is_energy: bool, signed: bool = False) -> str:
        return f"{self._figure(value, is_energy, signed)} {self.unit}{'h' * is_energy}"

    def _figure(self, value: float | None, is_energy: bool, signed: bool = False) -> str:
        factor = Scale(self.size).factor
        # A difference is about a tenth of the load, and an energy about ten times.
        decimals = decimals_for(factor * self.size * (1 if is_energy else 0.1))
        return number(value and value * factor, decimals, signed and self._shows(value, is_energy))

    def _shows(self, value: float | None, is_energy: bool) -> bool:
        return any(digit in "123456789" for digit in self._figure(value, is_energy))


def explain(
    connection: Connection, series: str | None, day: date | None = None, against: str | None = None
) -> Explanation:
    """`connection` is a public session. Raises `NothingToExplain` if the two sides share no interval.

    The default `day` is the day after the newest issue, or the day before it if `against` is the actual load. By
    default, a day before the newest issue is compared with the actual load, and any other day with the day before.
    """
    series, zone = _chosen(connection, series)
    if day is None or against is None:
        today = _day_of_newest_issue(connection, series, zone)
        day = day or (today - DAY if against == Against.ACTUAL else today + DAY)
        against = against or (Against.ACTUAL if day < today else Against.DAY_BEFORE)
    against = Against(against)

    forecast = _forecast(connection, "day_ahead", series, day, zone) if against == Against.ACTUAL else []
    if not (forecast := forecast or _forecast(connection, "latest", series, day, zone)):
        raise NothingToExplain(f"{series} has no published forecast for {day}. The view forecast_latest has its days.")
    causes: dict[str, dict[datetime, float | None]] = defaultdict(dict)
    for row in execute(connection, "workflows/explain.causes", series=series, date=day, against=against.value):
        causes[row.cause][row.time.astimezone(UTC)] = row.mw
    if not (compared := [row for row in forecast if row.time.astimezone(UTC) in causes["adjustment"]]):
        raise NothingToExplain(_why_nothing(series, day, against))

    peak = max(compared, key=lambda row: row.actual if against == Against.ACTUAL else row.load)
    hours = {row.time.astimezone(UTC): row.interval_minutes * MINUTE / HOUR for row in compared}
    shares = [_share(cause, values, peak.time.astimezone(UTC), hours) for cause, values in causes.items()]
    shares.sort(key=lambda share: -abs(share.energy or 0) - sum(hours.values()) * abs(share.at_peak or 0))
    others = (row.load - sum(one[row.time.astimezone(UTC)] or 0 for one in causes.values()) for row in compared)
    size = max(map(abs, (*others, *(row.load for row in compared))))
    energy = sum(row.load * length for row, length in zip(compared, hours.values(), strict=True))
    remarks = [_on_issues(connection, series, against, zone, compared)]
    is_day_ahead = all(row.issued_at >= _midnight(day - DAY, zone) for row in compared)
    remarks += [*_on_span(day, against, zone, sum(hours.values())), *_on_causes(against, causes, shares, is_day_ahead)]
    is_whole = sum(hours.values()) > _hours_in(day, zone) - 1e-6
    span = "the day" if is_whole else f"the {sum(hours.values()):.3g} hours compared"
    warning = on_faults(connection, series, day, zone) if against == Against.ACTUAL else None
    return Explanation(series, day, against, peak.local_time, peak.load, energy, size, shares, remarks, span, warning)


def on_faults(connection: Connection, series: str, day: date, zone: ZoneInfo) -> str | None:
    """A warning if flagged readings cause much of the day's error. They still count, so the figures do not change."""
    span = {"first_time": _midnight(day, zone), "end_time": _midnight(day + DAY, zone)}
    [(share, flags)] = execute(connection, "workflows/explain.faults", series=series, date=day, **span)
    if not (flags if share is None else share >= FAULTY_SHARE):
        return None
    readings = (
        f"Readings look faulty ({', '.join(flags)})"
        if flags
        else "Readings of its parts look faulty or lie in an outage"
    )
    held = "" if share is None else f", and hold {share:.0f}% of the error"
    return f"{readings}{held}. They count as error until you correct them, or use `overrule_load` to reject them."


def _chosen(connection: Connection, name: str | None) -> tuple[str, ZoneInfo]:
    """Without a name, the only active series."""
    found = execute(connection, "workflows/explain.series", series=name).fetchall()
    if name is not None and not found:
        check_series(connection, [name])
    if not found:
        raise InputError("There is no series yet. Configure one with `loadahead apply`.")
    if len(found) > 1:
        raise InputError(f"Choose one series with --series: {some_of([row.series for row in found])}.")
    return found[0].series, ZoneInfo(found[0].timezone)


def _day_of_newest_issue(connection: Connection, series: str, zone: ZoneInfo) -> date:
    newest = execute(connection, "workflows/explain.newest_issue", series=series, before=None, reaching=None).fetchone()
    if newest is None:
        raise NothingToExplain(f"{series} has no published forecast yet. Run `loadahead run`.")
    issued_at: datetime = newest.issued_at
    return issued_at.astimezone(zone).date()


def _forecast(connection: Connection, role: str, series: str, day: date, zone: ZoneInfo) -> list[Any]:
    span = {"first_time": _midnight(day, zone), "end_time": _midnight(day + DAY, zone)}
    return execute(connection, f"workflows/explain.{role}", series=series, **span).fetchall()


def _share(
    cause: str, values: Mapping[datetime, float | None], peak: datetime, hours: Mapping[datetime, float]
) -> Share:
    known = [mw * length for moment, length in hours.items() if (mw := values[moment]) is not None]
    return Share(cause, values[peak], sum(known) if known else None)


def _why_nothing(series: str, day: date, against: Against) -> str:
    if against == Against.ACTUAL:
        return f"{series} has no readings for the hours forecast on {day}. Import them, or compare with day-before."
    if against == Against.PREVIOUS_ISSUE:
        return f"Only one issue of {series} has forecast {day}, so there is no previous one to compare with."
    return f"{series} has no published forecast for those hours of {day - DAY}, the day before. Choose a later date."


def _on_issues(connection: Connection, series: str, against: Against, zone: ZoneInfo, compared: Sequence[Any]) -> str:
    issues = sorted({row.issued_at for row in compared})
    newest = stamp(issues[-1].astimezone(zone))
    if len(issues) > 1:
        since = next(row.local_time for row in compared if row.issued_at == issues[-1])
        return (
            f"From {clock(since)} on it is the forecast issued on {newest}. The hours before are from earlier issues."
        )
    if against != Against.PREVIOUS_ISSUE:
        return f"It was issued on {newest}."
    scope = {"series": series, "before": issues[0], "reaching": compared[0].time}
    [previous] = execute(connection, "workflows/explain.newest_issue", **scope)
    return f"It was issued on {newest}, and the previous one on {stamp(previous.issued_at.astimezone(zone))}."


def _on_span(day: date, against: Against, zone: ZoneInfo, hours: float) -> Iterator[str]:
    length = _hours_in(day, zone)
    if hours < length - 1e-6:
        both = "both a forecast and a reading" if against == Against.ACTUAL else "both forecasts"
        yield f"Only {hours:.3g} of the day's {length:g} hours have {both}, and the figures are for those."
    if against == Against.DAY_BEFORE and length != (before := _hours_in(day - DAY, zone)):
        yield (
            f"The day has {length:g} hours and the day before has {before:g}. Each interval is compared with the same "
            "time on the clock, so the difference in energy leaves out the difference in length."
        )


def _on_causes(
    against: Against, causes: Mapping[str, Mapping[datetime, float | None]], shares: Sequence[Share], is_day_ahead: bool
) -> Iterator[str]:
    unknown = {cause: missing for cause, values in causes.items() if (missing := list(values.values()).count(None))}
    if missing := unknown.get("weather_forecast", 0):
        where = f" for {count(missing, 'interval')}" if missing < len(causes["model"]) else ""
        yield (
            f"The weather forecast's part is not known{where}, and is counted with the model's. "
            + (
                "It needs a rerun, which `loadahead score` makes within two weeks, once the observed weather is stored."
                if is_day_ahead
                else "It needs a rerun, and reruns reach only to the day after the issue."
            )
        )
    elif unknown:
        yield (
            "A forecast from before release 0.3.0 is involved, so the calendar includes holidays, and temperature "
            "includes humidity and wind. The rest may hold much of what `blend` added."
        )
    if against != Against.ACTUAL and shares[0].cause == "rest" and shares[0].energy:
        yield (
            "The rest has no known cause. It comes from a model that gives none, such as a fallback, or from other "
            "people's forecasts that were blended in."
        )


def _hours_in(day: date, zone: ZoneInfo) -> float:
    return (_midnight(day + DAY, zone) - _midnight(day, zone)) / HOUR


def _midnight(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day, time(0), zone).astimezone(UTC)
