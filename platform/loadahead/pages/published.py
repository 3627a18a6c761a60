"""The published forecast's errors: pooled rows of `accuracy_published`, and a day's miss with its causes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from loadahead.pages.curves import Curve, curve
from loadahead.pages.explanation import FAULTY_SHARE, Against, Explanation, NothingToExplain, explain
from loadahead.pages.source import Source
from loadahead.support.durations import DAY


def is_faulty(row: Any) -> bool:
    return bool(row.flagged_share >= FAULTY_SHARE)


@dataclass(frozen=True)
class Errors:
    """The errors of one or more days and series. Percentages are WAPE, which also works for load near zero."""

    days: Sequence[Any]

    def __bool__(self) -> bool:
        return bool(self.days)

    def mean(self, column: str) -> float | None:
        rows = self.having(column).days
        return sum(row.hours * getattr(row, column) for row in rows) / sum(row.hours for row in rows) if rows else None

    def percent(self, column: str = "mae") -> float | None:
        load, error = self.having(column).mean("mean_load"), self.mean(column)
        return 100 * error / load if load and error is not None else None

    def saved(self, column: str) -> float | None:
        """The percentage of another forecast's error that the published one avoided, on the days that have both."""
        own, other = self.having(column).mean("mae"), self.mean(column)
        return 100 * (1 - own / other) if other and own is not None else None

    @property
    def energy(self) -> float:
        """The absolute errors added up, in MWh."""
        return sum(row.mae * row.hours for row in self.days)

    @property
    def peak_error(self) -> float | None:
        errors = [abs(row.peak_error) for row in self.having("peak_error").days]
        return sum(errors) / len(errors) if errors else None

    @property
    def adjusted(self) -> "Errors":
        return Errors([row for row in self.days if row.adjusted])

    @property
    def sound(self) -> "Errors":
        """Without the days on which flagged readings cause much of the error."""
        return Errors([row for row in self.days if not is_faulty(row)])

    def having(self, column: str) -> "Errors":
        return Errors([row for row in self.days if getattr(row, column) is not None])

    def by_date(self) -> dict[date, "Errors"]:
        rows: dict[date, list[Any]] = {}
        for row in self.days:
            rows.setdefault(row.date, []).append(row)
        return {day: Errors(rows[day]) for day in sorted(rows)}


def pooled(parts: Iterable[Errors]) -> Errors:
    return Errors([row for part in parts for row in part.days])


@dataclass(frozen=True)
class Miss:
    row: Any  # of `accuracy_published`
    why: Explanation | None
    curve: Curve | None

    @property
    def errors(self) -> Errors:
        return Errors([self.row])

    @property
    def is_faulty(self) -> bool:
        return is_faulty(self.row)


def read_miss(source: Source, row: Any) -> Miss:
    intervals = source.rows("went_out", first=source.midnight(row.date), end=source.midnight(row.date + DAY))
    columns = ("load", "p10", "p90", "actual", *["model_load"] * row.adjusted)
    return Miss(row, read_explanation(source, row.date, Against.ACTUAL), curve(intervals, source.step, *columns))


def read_explanation(source: Source, day: date, against: Against) -> Explanation | None:
    if not source.may_call("forecast_change"):
        return None
    try:
        return explain(source.connection, source.series.series, day, against)
    except NothingToExplain:
        return None
