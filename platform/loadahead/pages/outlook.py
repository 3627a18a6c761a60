"""A forecast and a nowcast of a series, with the load and weather around them."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any

from loadahead.domain.quantities import QUANTILE_COLUMNS
from loadahead.domain.runs import Kind
from loadahead.pages import wording
from loadahead.pages.curves import clock_minutes, curve
from loadahead.pages.similar_days import SimilarDay, read_similar_days
from loadahead.pages.source import Source
from loadahead.support.durations import DAY, HOUR, MINUTE

WEEK = 7 * DAY
NOWCAST_CONTEXT = 12 * HOUR
EXPLANATION_PARTS = ("calendar", "weather", "drivers", "recent_load", "rest", "solar")


@dataclass(frozen=True)
class LastWeek:
    """The readings of the week before a moment, and of any days after it."""

    first: datetime
    readings: list[Any]
    flagged: list[Any]

    @classmethod
    def around(cls, source: Source, moment: datetime, end: datetime) -> "LastWeek":
        first = source.midnight(source.local(moment).date() - WEEK)
        span = {"first": first, "end": end}
        return cls(first, source.rows("readings", step=source.step, **span), source.rows("flagged", **span))

    def charted(self, source: Source) -> dict[str, Any]:
        return {
            "readings": curve(self.readings, source.step, "load"),
            "flagged": curve(self.flagged, timedelta.max, "load"),
        }


@dataclass(frozen=True)
class Outlook:
    issued_at: datetime  # on the local clock
    intervals: list[Any]
    days: list[Any]  # rows of `peak_risk`
    day: Any  # the one that the page leads with
    recent: LastWeek
    earlier: list[Any]  # the day-ahead forecasts of the week before
    temperature: list[Any]
    explanation: list[Any]
    members: list[Any]
    adjustments: list[Any]
    similar: list[SimilarDay]
    is_newest: bool  # False for an earlier issue, and in a backtest

    @property
    def run(self) -> Any:
        """Its model, weather and fallback, which every interval repeats."""
        return self.intervals[0]

    @property
    def curve(self) -> list[Any]:
        return _on(self.day.date, self.intervals)

    @property
    def begins_at(self) -> datetime | None:
        """On the day of the issue, the forecast covers only the hours from this local time."""
        return self.curve[0].local_time if self.day.lead_days == 0 and self.issued_at.time() > time(0) else None

    @property
    def nadir(self) -> Any:
        return min(self.curve, key=lambda row: row.load)

    @property
    def energy(self) -> float:
        return sum(row.load * row.interval_minutes / 60 for row in self.curve)

    @property
    def week_before(self) -> list[Any]:
        return _on(self.day.date - WEEK, self.recent.readings)

    @property
    def peak_change(self) -> float | None:
        """The peak's change from a week earlier, in percent. That day must be nearly complete, with no flags."""
        is_measured = len(self.week_before) > 0.9 * len(self.curve) and not self.begins_at
        is_sound = not _on(self.day.date - WEEK, self.recent.flagged)
        before = max(row.load for row in self.week_before) if is_measured and is_sound else 0
        return 100 * (self.day.peak / before - 1) if before > 0 else None

    @property
    def explanation_at_peak(self) -> Any:
        return max(self.explanation, key=lambda row: row.load)

    @property
    def adjusted(self) -> list[Any]:
        """The intervals that an adjustment moved, including an adjustment of a total or a part."""
        return [row for row in self.intervals if row.load != row.model_load]

    def is_adjusted(self, day: date) -> bool:
        return bool(_on(day, self.adjusted))

    @property
    def at_peak(self) -> Any:
        return max(self.curve, key=lambda row: row.load)

    @property
    def at_model_peak(self) -> Any:
        return max(self.curve, key=lambda row: (row.model_load, row.load))

    @property
    def limit_chances(self) -> list[str]:
        """The columns of `peak_risk` that hold a chance for some day."""
        return [column for column in ("limit_chance", "low_limit_chance") if self.riskiest(column)]

    def riskiest(self, chance: str) -> Any:
        """The day with the highest chance in that column of `peak_risk`. If rounded chances tie, the page's own day."""
        days = [day for day in self.days if getattr(day, chance) is not None]
        return max(days, key=lambda day: (wording.rounded_chance(getattr(day, chance)), day is self.day), default=None)

    def actual_peak(self, day: date) -> float | None:
        """Null until the day is over."""
        rows = _on(day, self.intervals)
        if rows[-1].actual is None:
            return None
        return max(row.actual for row in rows if row.actual is not None)

    def temperature_range(self, day: date) -> tuple[float, float] | None:
        """The low and high of the weather that the run was given, if that spans most of the day."""
        name = {"observed": "observed", "forecast": "raw", "calibrated": "calibrated"}.get(self.run.weather, "")
        values = [value for row in _on(day, self.temperature) if (value := getattr(row, name, None)) is not None]
        return (min(values), max(values)) if len(values) >= 20 else None

    def charted(self, source: Source) -> dict[str, Any]:
        step = self.run.interval_minutes * MINUTE
        unadjusted = ["model_load"] if self.adjusted else []
        return self.recent.charted(source) | {
            "issued": clock_minutes(self.issued_at),
            "day": self.day.date.isoformat(),
            "forecast": curve(self.intervals, step, "load", "actual", *QUANTILE_COLUMNS, *unadjusted),
            "earlier": curve(self.earlier, step, "load", "actual"),
            "temperature": curve(self.temperature, HOUR, "raw", "calibrated", "observed"),
            "explanation": curve(self.explanation, step, "load", *EXPLANATION_PARTS),
            "similar": [day.charted(source) for day in self.similar],
            "limits": charted_limits(self.days, self.intervals[0].local_time),
        }


def charted_limits(days: list[Any], since: datetime) -> dict[str, list[dict[str, float]]]:
    """Each stretch of days of `peak_risk` that share a limit, in clock minutes."""
    spans: dict[str, list[dict[str, float]]] = {"high": [], "low": []}
    for side, column in (("high", "load_limit"), ("low", "low_limit")):
        for load, same in groupby(days, attrgetter(column)):
            midnights = [datetime.combine(day.date, time()) for day in same]
            if load is not None:
                first, end = max(midnights[0], since), midnights[-1] + DAY
                spans[side].append({"load": load, "first": clock_minutes(first), "end": clock_minutes(end)})
    return spans


@dataclass(frozen=True)
class Nowcast:
    issued_at: datetime  # on the local clock
    intervals: list[Any]
    readings: list[Any]

    @property
    def run(self) -> Any:
        return self.intervals[0]

    def charted(self) -> dict[str, Any]:
        step = self.run.interval_minutes * MINUTE
        return {
            "issued": clock_minutes(self.issued_at),
            "forecast": curve(self.intervals, step, "load", *QUANTILE_COLUMNS),
            "readings": curve(self.readings, step, "load"),
        }


def read_outlook(source: Source, issued_at: datetime | None = None, focus: date | None = None) -> Outlook | None:
    """The newest issue with adjustments, or the issue of `issued_at` without them. `focus` is the day to show first."""
    days = source.rows("issue_days", issued_at=issued_at) if issued_at else source.rows("live_days")
    if not days:
        return None
    if issued_at:
        intervals = source.rows("run", kind=Kind.DAY_AHEAD, issued_at=issued_at)
        days = [_unadjusted(day, _on(day.date, intervals)) for day in days]
    else:
        intervals = source.rows("published_run", issued_at=days[0].issued_at)
    day = max(days, key=lambda day: (day.date == focus, day.lead_days == 1))
    issue = {"issued_at": day.issued_at, "model": day.model}
    end = source.midnight(days[-1].date + DAY)
    recent = LastWeek.around(source, day.issued_at, end)
    last_week = {"first": recent.first, "end": day.issued_at}
    if source.backtest:
        earlier = source.rows("day_ahead", model=day.model, lead_days=1, **last_week)
    else:
        earlier = source.rows("published_day_ahead", **last_week)
    return Outlook(
        issued_at=source.local(day.issued_at),
        intervals=intervals,
        days=days,
        day=day,
        recent=recent,
        earlier=earlier,
        temperature=source.rows("temperature", first=recent.first, end=end, **issue),
        explanation=source.rows("explanation", lead_days=day.lead_days, **issue),
        members=source.rows("members", lead_days=day.lead_days, **issue),
        adjustments=[] if issued_at else source.rows("adjustments", first=recent.first),
        similar=[] if issued_at else read_similar_days(source, day.date),
        is_newest=issued_at is None,
    )


def _unadjusted(day: Any, intervals: list[Any]) -> Any:
    """Remove today's adjustments from a day of `peak_risk_history`. If they moved the peak, its chances are dropped."""
    own = max(intervals, key=attrgetter("load"))
    if own.load == day.peak:
        return day
    peak = {"peak": own.load, "peak_local_time": own.local_time, "peak_p10": own.p10, "peak_p90": own.p90}
    return day._replace(**peak, month_peak_chance=None, limit_chance=None, low_limit_chance=None)


def read_nowcast(source: Source, replayed_at: datetime | None = None) -> Nowcast | None:
    issued_at = replayed_at or source.rows("last_nowcast")[0].issued_at
    intervals = source.rows("run", kind=Kind.NOWCAST, issued_at=issued_at) if issued_at else []
    if not intervals:
        return None
    step = intervals[0].interval_minutes * MINUTE
    first = intervals[0].time - max(NOWCAST_CONTEXT // step, 1) * step
    readings = source.rows("readings", step=step, first=first, end=intervals[-1].time + step)
    return Nowcast(source.local(issued_at), intervals, readings)


def _on(day: date, rows: list[Any]) -> list[Any]:
    return [row for row in rows if row.local_time.date() == day]
