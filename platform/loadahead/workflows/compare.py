"""Two backtests on the intervals that they share: how much their errors differ, and whether that could be chance."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.runs import Kind
from loadahead.errors import InputError, suggest
from loadahead.features.mean_interval import margin_of_mean
from loadahead.workflows.score import update_scores

USUAL_LEAD = {Kind.DAY_AHEAD: 1, Kind.NOWCAST: 60}


@dataclass(frozen=True)
class Difference:
    """Mean absolute errors in MW. `margin` is half the width of the confidence interval of their difference."""

    days: int
    samples: int
    first_mae: float
    second_mae: float
    margin: float | None

    @classmethod
    def over(cls, days: list[Any]) -> "Difference":
        counts, first, second = np.array([(day.samples, day.first_error, day.second_error) for day in days]).T
        samples = int(counts.sum())
        margin = margin_of_mean(second - first, counts)
        return cls(len(days), samples, float(first.sum() / samples), float(second.sum() / samples), margin)

    @property
    def change(self) -> float:
        return self.second_mae - self.first_mae


@dataclass(frozen=True)
class SeriesComparison:
    series: str
    by_lead: dict[int, Difference]
    lead: int  # the one that `by_month` is about
    by_month: dict[date, Difference]
    caveats: list[str]


@dataclass(frozen=True)
class Comparison:
    kind: Kind
    models: tuple[str, str]
    series: list[SeriesComparison]
    unshared: list[str]  # series that either backtest replayed, but with no interval in common


def compare(
    connection: Connection, names: tuple[str, str], series_names: Sequence[str] = (), lead: int | None = None
) -> Comparison:
    first, second = _find_backtests(connection, names)
    kind, compared, unshared = Kind(first.kind), [], []
    stored = execute(connection, "database/series.all").fetchall()
    replayed = [row.name for row in stored if row.id in {*first.series_ids, *second.series_ids}]
    for series in find_series(connection, series_names or replayed):
        # A correction of the load may have come between the two replays.
        update_scores(connection, [(series, None)])
        days = execute(connection, "workflows/compare.days", series_id=series.id, first=first.id, second=second.id)
        by_lead = defaultdict(list)
        for day in days:
            by_lead[day.lead].append(day)
        if not by_lead:
            unshared.append(series.name)
        elif lead is None or lead in by_lead:
            compared.append(_compare_series(series.name, names, by_lead, USUAL_LEAD[kind] if lead is None else lead))
        else:
            shared = ", ".join(map(str, by_lead))
            raise InputError(f"On {series.name} the backtests do not share lead {lead}. Set --lead to one of {shared}.")
    if not compared:
        raise InputError(
            f"The backtests {names[0]!r} and {names[1]!r} share no scored interval. Replay both on the same series and "
            f"dates{', at the same --step' if kind == Kind.NOWCAST else ''}, for which load is stored."
        )
    return Comparison(kind, (first.model, second.model), compared, unshared)


def _find_backtests(connection: Connection, names: tuple[str, str]) -> tuple[Any, Any]:
    known = {row.name: row for row in execute(connection, "workflows/compare.backtests")}
    for name in names:
        if name not in known:
            hint = suggest(name, list(known)) or "Run `loadahead backtest` first."
            raise InputError(
                f"There is no backtest {name!r}. {hint} The view `leaderboard` compares imported and live forecasts."
            )
    first, second = (known[name] for name in names)
    if first is second:
        raise InputError(f"Both names are {first.name!r}. Name two different backtests.")
    if first.kind != second.kind:
        raise InputError(
            f"{first.name!r} replayed a {first.kind} model and {second.name!r} a {second.kind} model. "
            "Name two backtests of one kind."
        )
    return first, second


def _compare_series(
    series: str, names: tuple[str, str], by_lead: dict[int, list[Any]], wanted: int
) -> SeriesComparison:
    lead = min(by_lead, key=lambda lead: abs(lead - wanted))
    months = defaultdict(list)
    for day in by_lead[lead]:
        months[day.date.replace(day=1)].append(day)
    return SeriesComparison(
        series,
        {lead: Difference.over(days) for lead, days in by_lead.items()},
        lead,
        {month: Difference.over(days) for month, days in months.items()},
        _caveats(names, by_lead[lead]),
    )


def _caveats(names: tuple[str, str], days: list[Any]) -> list[str]:
    """Anything other than the models that may explain a difference."""
    caveats = []
    observed = [name for side, name in enumerate(names) if any(day.observed[side] for day in days)]
    if len(observed) == 1:
        caveats.append(f"Only {observed[0]!r} was given observed weather, which gives it an advantage.")
    elif observed:
        caveats.append("Both were given observed weather, so live errors will be larger.")
    for side, name in enumerate(names):
        if count := sum(day.fell_back[side] for day in days):
            caveats.append(f"In {name!r} a fallback model was used on {count} of {len(days)} days.")
    if any(day.issued_apart for day in days):
        caveats.append("They were issued at different times of the day, so the later one had newer data.")
    return caveats
