"""An adjustment as it is typed, and what it would do."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from loadahead.database.statements import refusals_as_input_errors, server_warnings
from loadahead.desk import forms
from loadahead.desk.visit import Visit
from loadahead.domain.exports import UNITS
from loadahead.errors import InputError
from loadahead.pages.scale import Scale
from loadahead.pages.source import Source
from loadahead.support.durations import MINUTE

WAYS = {"percent": "Change by a percentage", "add": "Add or take off", "set": "Set to"}
# The most parts and totals that a preview shows. Calculating each one's chances takes about 50 ms.
RELATED_IN_A_PREVIEW = 8
POWER_UNITS = {unit: UNITS[unit] for unit in ("MW", "kW")}


@dataclass(frozen=True)
class Proposal:
    """Its fields are named as in the view `adjustments`."""

    starts_at: datetime
    ends_at: datetime
    factor: float | None = None
    added: float | None = None
    set_to: float | None = None

    @classmethod
    def typed(cls, given: Mapping[str, str], source: Source) -> "Proposal":
        """The form carries its own unit, since the page's may have changed since it was shown."""
        first, end = typed_span(given, source)
        way, amount = given.get("way", ""), forms.number(given.get("amount", ""), "Amount")
        forms.choice(way, "way", WAYS)
        if way != "percent":
            load = amount / forms.choice(given.get("unit", ""), "unit", POWER_UNITS)
            return cls(first, end, added=load) if way == "add" else cls(first, end, set_to=load)
        if amount != -100 and not -99 <= amount <= 9900:
            raise InputError("The percentage must be from −99 to 9,900, or −100 for no load at all.")
        return cls(first, end, factor=round(1 + amount / 100, 12))

    def carry_out(self, source: Source, note: str) -> int:
        """Returns the adjustment's ID."""
        sizes = {"factor": self.factor, "added": self.added, "set_to": self.set_to}
        [made] = source.rows("desk/series.adjust", first=self.starts_at, end=self.ends_at, note=note, **sizes)
        return int(made.id)


@dataclass(frozen=True)
class Forecast:
    """The newest issue, as readers get it."""

    days: list[Any]  # rows of `peak_risk`
    intervals: list[Any]

    @classmethod
    def read(cls, source: Source) -> "Forecast":
        days = source.rows("live_days")
        return cls(days, source.rows("published_run", issued_at=days[0].issued_at) if days else [])

    @property
    def scale(self) -> Scale:
        return Scale.of(self.intervals)

    def nadir(self, day: date) -> float:
        return float(min(row.load for row in self.intervals if row.local_time.date() == day))


@dataclass(frozen=True)
class Effect:
    """The effect of an adjustment on one series."""

    series: str
    before: Forecast
    after: Forecast

    @cached_property
    def changed(self) -> list[Any]:
        """The intervals that move."""
        before = {row.time: row.load for row in self.before.intervals}
        return [row for row in self.after.intervals if row.load != before.get(row.time)]

    @property
    def days(self) -> list[tuple[Any, Any]]:
        """Each day that moves, before and after."""
        dates, before = {row.local_time.date() for row in self.changed}, {day.date: day for day in self.before.days}
        return [(before[day.date], day) for day in self.after.days if day.date in dates and day.date in before]


@dataclass(frozen=True)
class Preview:
    proposal: Proposal
    own: Effect
    others: list[Effect]  # on parts and totals
    left_out: int  # how many more of those there are
    warnings: list[str]


@dataclass(frozen=True)
class Relatives:
    """A series' parts, and the totals that include the series or any of its parts."""

    source: Source
    rows: list[Any]

    @classmethod
    def read(cls, source: Source) -> "Relatives":
        return cls(source, source.rows("desk/series.related"))

    def during(self, adjustment: Any) -> list[str]:
        """The relatives during an adjustment or a proposal. A book's members change over time."""
        first, last = (
            self.source.local(moment).date() for moment in (adjustment.starts_at, adjustment.ends_at - MINUTE)
        )
        names = (
            row.name for row in self.rows if (row.first_date or last) <= last and (row.last_date or first) >= first
        )
        return list(dict.fromkeys(names))

    def adjustments_in_force(self, since: datetime) -> list[Any]:
        """The series' own, and those of its relatives that move it."""
        own = self.source.series.series
        rows = self.source.rows(
            "desk/series.adjustments_in_force", names=[own, *(row.name for row in self.rows)], since=since
        )
        return [row for row in rows if row.series == own or row.series in self.during(row)]


def typed_span(given: Mapping[str, str], source: Source) -> tuple[datetime, datetime]:
    first = forms.moment(given.get("from", ""), "From", source.zone)
    return first, forms.moment(given.get("until", ""), "Until", source.zone)


def preview(visit: Visit, source: Source, proposal: Proposal, before: Forecast, relatives: Relatives) -> Preview:
    """Make the adjustment and roll it back, so that the figures are exactly those that saving would give.

    This leaves gaps in the IDs of adjustments.
    """
    related = relatives.during(proposal)
    connection, span = visit.connection, {"first": proposal.starts_at, "end": proposal.ends_at}
    with (
        refusals_as_input_errors(),
        server_warnings(connection) as warnings,
        connection.transaction(force_rollback=True),
    ):
        source.rows("desk/session.impatient")
        proposal.carry_out(source, "preview")
        own = Effect(source.series.series, before, Forecast.read(source))
        nearest = source.rows("desk/series.nearest_limits", names=related, count=RELATED_IN_A_PREVIEW, **span)
        after = {row.series: Forecast.read(visit.source(row.series)) for row in nearest}
    others = (Effect(name, Forecast.read(visit.source(name)), forecast) for name, forecast in after.items())
    return Preview(proposal, own, [one for one in others if one.changed], len(related) - len(after), warnings)
