"""A month's accuracy of the published forecast, for one series and for several."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from loadahead.pages.accuracy import INFLATED_MAPE
from loadahead.pages.curves import compact
from loadahead.pages.published import Errors, Miss, is_faulty, pooled, read_miss
from loadahead.pages.scale import Scale
from loadahead.pages.source import Source
from loadahead.support.durations import DAY

WORST_DAYS = 3
# Reasons to doubt a day's figure: a label for the table, a sentence for the list of caveats, and the test.
CAVEATS = (
    ("faulty readings", "Readings look faulty, and count as error until they are corrected or rejected", is_faulty),
    ("partly scored", "Only part of the day has both a forecast and readings", lambda row: not row.complete),
    ("older issue", "The previous day's issue is missing, so an older one was used", lambda row: row.lead_days > 1),
    (
        "made afterwards",
        "The forecast was caught up or replaced once the day had begun, so readers did not have it in time",
        lambda row: row.after_the_fact,
    ),
    (
        "observed weather",
        "The forecast was given the observed weather, so its error is smaller than a live one would be",
        lambda row: row.weather == "observed",
    ),
)
MISSING = "Not scored, for lack of a day-ahead forecast or of readings"
PROVISIONAL = "Some readings are estimates, so the errors may yet change"


@dataclass(frozen=True)
class WorstDay:
    page: "SeriesMonth"
    miss: Miss


@dataclass(frozen=True)
class SeriesMonth:
    source: Source
    dates: list[date]  # those that are over, and on which it was in service
    errors: Errors
    before: Errors  # the month before
    provisional: list[date]

    @property
    def name(self) -> str:
        return self.source.series.series

    @property
    def scale(self) -> Scale:
        return Scale(self.errors.mean("mean_load") or 100)

    @property
    def mape(self) -> float | None:
        """None where load near zero inflates it."""
        mape = self.errors.mean("mape")
        return mape if mape is not None and mape <= INFLATED_MAPE * (self.errors.percent() or 0) else None

    @cached_property
    def caveats(self) -> dict[str, list[date]]:
        scored = {row.date for row in self.errors.days}
        found = {MISSING: [day for day in self.dates if day not in scored]}
        found |= {text: [row.date for row in self.errors.days if holds(row)] for _, text, holds in CAVEATS}
        found[PROVISIONAL] = [day for day in self.provisional if day in scored]
        return {text: days for text, days in found.items() if days}

    def remarks(self, row: Any) -> list[str]:
        marks = {"adjusted": row.adjusted, "estimated readings": row.date in self.provisional}
        marks |= {label: holds(row) for label, _, holds in CAVEATS}
        return [label for label, holds in marks.items() if holds]

    @cached_property
    def worst(self) -> list[WorstDay]:
        rows = sorted(self.errors.days, key=lambda row: -row.mae * row.hours)[:WORST_DAYS]
        return [WorstDay(self, read_miss(self.source, row)) for row in rows]

    def charted(self) -> dict[str, Any]:
        return _charted(self.errors, self.dates, self.worst)


@dataclass(frozen=True)
class FleetMonth:
    pages: Sequence[SeriesMonth]

    @cached_property
    def counted(self) -> list[SeriesMonth]:
        """The series whose errors are added up. Totals are left out, since their parts would count twice."""
        scored = [page for page in self.pages if page.errors]
        return [page for page in scored if not page.source.series.is_total] or scored

    @cached_property
    def errors(self) -> Errors:
        return pooled(page.errors for page in self.counted)

    @cached_property
    def before(self) -> Errors:
        return pooled(page.before for page in self.counted)

    @property
    def scale(self) -> Scale:
        return Scale(self.errors.mean("mean_load") or 100)

    @property
    def dates(self) -> list[date]:
        return sorted({day for page in self.pages for day in page.dates})

    @cached_property
    def caveats(self) -> dict[str, list[tuple[tuple[date, ...], list[str]]]]:
        """For each caveat, the days and the series that share just those days. The most series come first."""
        found: dict[str, dict[tuple[date, ...], list[str]]] = {}
        for page in self.pages:
            for text, days in page.caveats.items():
                found.setdefault(text, {}).setdefault(tuple(days), []).append(page.name)
        return {text: sorted(groups.items(), key=lambda group: -len(group[1])) for text, groups in found.items()}

    @cached_property
    def worst(self) -> list[WorstDay]:
        days = (day for page in self.counted for day in page.worst)
        return sorted(days, key=lambda day: -day.miss.errors.energy)[:WORST_DAYS]

    def charted(self) -> dict[str, Any]:
        return _charted(self.errors, self.dates, self.worst)


def last_day(month: date) -> date:
    return (month + 31 * DAY).replace(day=1) - DAY


def read_month(source: Source, month: date, now: datetime) -> SeriesMonth:
    """`month` is its first day. Today is left out, since its readings are not all in."""
    last = min(last_day(month), source.local(now).date() - DAY, source.series.ends or date.max)
    return read_days(source, month, last, (month - DAY).replace(day=1))


def read_days(source: Source, first: date, last: date, compared_from: date) -> SeriesMonth:
    """The errors of any span of days, and of the days from `compared_from` up to that span."""
    rows = source.rows("published", first_date=compared_from, last_date=last)
    # Faulty readings are not used as last week's load, since any forecast would look good against them.
    faulty = {row.date for row in rows if is_faulty(row)}
    rows = [row._replace(naive_mae=None) if row.date - 7 * DAY in faulty else row for row in rows]
    estimates = source.rows("provisional_days", first=source.midnight(first), end=source.midnight(last + DAY))
    return SeriesMonth(
        source=source,
        dates=[first + n * DAY for n in range((last - first).days + 1)],
        errors=Errors([row for row in rows if row.date >= first]),
        before=Errors([row for row in rows if row.date < first]),
        provisional=[row.date for row in estimates],
    )


def _charted(errors: Errors, dates: Sequence[date], worst: Sequence[WorstDay]) -> dict[str, Any]:
    by_date = errors.by_date()
    days = [by_date.get(day, Errors([])) for day in dates]
    return {
        "days": {
            "x": [day.isoformat() for day in dates],
            "published": [compact(day.percent()) for day in days],
            "model": [compact(day.percent("model_mae")) if day.adjusted else None for day in days],
            "naive": [compact(day.percent("naive_mae")) for day in days],
        },
        "worst": [{"curve": day.miss.curve, "scale": day.page.scale.charted()} for day in worst],
    }
