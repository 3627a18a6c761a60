"""A model's track record on one series."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from loadahead.domain.runs import Kind
from loadahead.pages.curves import compact, curve
from loadahead.pages.explanation import on_faults
from loadahead.pages.source import Source
from loadahead.support.durations import DAY

WORST_DAYS = 6
# Until this many live days are scored, a longer backtest of the same model is shown instead.
FEWEST_LIVE_DAYS = 14
NOWCAST_LEAD_MINUTES = 60
# Load near zero inflates MAPE. Beyond this multiple of WAPE, the page shows WAPE instead.
INFLATED_MAPE = 1.5


@dataclass(frozen=True)
class Measures:
    samples: int
    mae: float
    mape: float | None
    wape: float | None
    bias: float | None
    peak_ape: float | None
    coverage_80: float | None
    skill: float | None

    @classmethod
    def pooled(cls, rows: list[Any]) -> "Measures":
        """Pool the views' rows for separate months and kinds of weather. A ratio is weighted by its denominator."""

        def mean(name: str) -> float | None:
            return _ratio((row.samples * v, row.samples) for row in rows if (v := getattr(row, name)) is not None)

        errors = [(row, row.samples * row.mae) for row in rows]
        wape = _ratio((error, error / row.wape) for row, error in errors if row.wape)
        left = _ratio((error, error / (100 - row.skill)) for row, error in errors if row.skill not in (None, 100))
        mae = mean("mae") or 0
        return cls(
            samples=sum(row.samples for row in rows),
            mae=mae,
            mape=mean("mape"),
            wape=wape if mae else mean("wape"),
            bias=mean("bias"),
            peak_ape=mean("peak_ape"),
            coverage_80=mean("coverage_80"),
            skill=mean("skill") if left is None else 100 - left,
        )


@dataclass(frozen=True)
class BadDay:
    date: date
    measures: Measures
    weather_share: float | None
    intervals: list[Any]
    is_faulty: bool


@dataclass(frozen=True)
class Accuracy:
    model: str
    kind: str
    backtest: str | None
    observed: bool
    lead: int  # in days, or for a nowcast in minutes
    overall: Measures
    by_lead: dict[int, Measures]
    by_month: dict[date, Measures]
    by_hour: dict[int, Measures]
    by_day: dict[date, Measures]
    worst: list[BadDay]
    contests: list[list[Any]]  # rows of `leaderboard`

    @property
    def measure(self) -> str:
        mape, wape = self.overall.mape, self.overall.wape
        return "mape" if mape is not None and mape <= INFLATED_MAPE * (wape or 0) else "wape"

    @property
    def has_faults(self) -> bool:
        """Only the worst days are checked, since faulty readings that affect the record put their day among those."""
        return any(day.is_faulty for day in self.worst)

    def charted(self, source: Source) -> dict[str, Any]:
        def columns(table: dict[Any, Measures]) -> dict[str, list[Any]]:
            return {
                "x": [key.isoformat() if isinstance(key, date) else key for key in table],
                "samples": [row.samples for row in table.values()],
                "error": [compact(getattr(row, self.measure)) for row in table.values()],
                **{name: [compact(getattr(row, name)) for row in table.values()] for name in ("bias", "coverage_80")},
            }

        return {
            "measure": self.measure.upper(),
            "leadUnit": "days" if self.kind == Kind.DAY_AHEAD else "minutes",
            "lead": columns(self.by_lead),
            "month": columns(self.by_month),
            "hour": columns(self.by_hour),
            "day": columns(self.by_day),
            "worst": [curve(day.intervals, source.step, "load", "p10", "p90", "actual") for day in self.worst],
        }


def read_accuracy(source: Source, model: str, kind: str) -> Accuracy | None:
    months = source.rows("monthly", model=model)
    usual_lead = 1 if kind == Kind.DAY_AHEAD else NOWCAST_LEAD_MINUTES
    backtest = source.backtest or _best_record(source, [row for row in months if row.lead == usual_lead], kind)
    months = [row for row in months if row.backtest == backtest]
    if not months:
        return None
    # Observed weather makes errors look smaller, so those results are never pooled with the others.
    observed = all(row.observed for row in months)
    months = [row for row in months if row.observed == observed]
    by_lead = pooled_by(months, "lead")
    lead = min(by_lead, key=lambda lead: abs(lead - usual_lead))
    scope = {"model": model, "backtest": backtest, "observed": observed, "lead": lead}
    by_day = pooled_by(source.rows("daily", **scope), "date")
    worst = sorted(by_day, key=lambda day: -by_day[day].mae * by_day[day].samples)[:WORST_DAYS]
    return Accuracy(
        model=model,
        kind=kind,
        backtest=backtest,
        observed=observed,
        lead=lead,
        overall=by_lead[lead],
        by_lead=by_lead,
        by_month=pooled_by([row for row in months if row.lead == lead], "month"),
        by_hour=pooled_by(source.rows("hourly", **scope), "hour"),
        by_day=by_day,
        worst=[_bad_day(source, scope, day, by_day[day]) for day in worst] if kind == Kind.DAY_AHEAD else [],
        contests=_contests(source, model, kind, lead, backtest),
    )


def _best_record(source: Source, months: list[Any], kind: str) -> str | None:
    """None for the live record, or the name of the backtest that is shown instead."""
    samples: Counter[str | None] = Counter({None: 0})
    for row in months:
        samples[row.backtest] += row.samples
    enough = samples[None] * source.step >= FEWEST_LIVE_DAYS * DAY
    return None if enough or kind != Kind.DAY_AHEAD else samples.most_common(1)[0][0]


def _bad_day(source: Source, scope: dict[str, Any], day: date, measures: Measures) -> BadDay:
    span = {"first": source.midnight(day), "end": source.midnight(day + DAY)}
    shares = source.rows("weather_share", date=day, **span, **scope) if scope["lead"] == 1 else []
    intervals = source.rows("day_ahead", lead_days=scope["lead"], **span, **scope)
    faults = on_faults(source.connection, source.series.series, day, source.zone)
    return BadDay(day, measures, shares[0].weather_share if shares else None, intervals, bool(faults))


def _contests(source: Source, model: str, kind: str, lead: int, backtest: str | None) -> list[list[Any]]:
    """The contests that rank this model against another, live or in the backtest shown."""
    entries = {(model, backtest), (model, source.backtest)}
    contests = read_contests(source, kind, lead)
    return [rows for rows in contests if len(rows) > 1 and entries & {(row.model, row.backtest) for row in rows}]


def read_contests(source: Source, kind: str, lead: int) -> list[list[Any]]:
    """The rows of `leaderboard` that are ranked together, the latest first."""
    contests = defaultdict(list)
    for row in source.rows("leaderboard", kind=kind, lead=lead):
        contests[row.contest].append(row)
    return list(contests.values())


def pooled_by(rows: list[Any], name: str) -> dict[Any, Measures]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, name)].append(row)
    return {key: Measures.pooled(groups[key]) for key in sorted(groups)}


def _ratio(pairs: Iterable[tuple[float, float]]) -> float | None:
    above, below = (sum(column) for column in zip((0, 0), *pairs, strict=True))
    return above / below if below else None
