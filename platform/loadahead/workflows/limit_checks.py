"""Checks of a series' limits. They run after the limits are stored, because SQL works out each day's limit."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import Any

from loadahead.config.schema import SeriesConfig
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError
from loadahead.support.durations import DAY

# A dated limit may be meant for a season of lower load. So warn only if it is below this share of the recent minimum.
FAR_BELOW = 0.5


def refuse_crossed_limits(connection: Connection, name: str, series_id: int, series: SeriesConfig) -> None:
    highs, lows = ([load for _, load in _stated(series, side)] for side in ("high", "low"))
    if not highs or not lows or max(lows) < min(highs):
        return
    for day in execute(connection, "workflows/apply.crossed_limits", series_id=series_id, days=_turning_days(series)):
        raise InputError(
            f"series.{name}: on {day.date} the low limit, {day.low:.10g} MW, is not below the high one, "
            f"{day.high:.10g} MW. Correct one, or give both `high` and `low` in the entry of `limits` for that day."
        )


def doubts_about_limits(connection: Connection, name: str, series: SeriesConfig) -> Iterator[str]:
    """Warn of limits that the load would exceed every day, such as a lower limit entered as an upper limit."""
    if not series.has_limits:
        return
    [load] = execute(connection, "workflows/apply.recent_load", name=name)
    seen = "" if load.lowest is None else f", where the load has lately been {load.lowest:.4g} to {load.highest:.4g} MW"
    lows = _stated(series, "low")
    for key, high in _stated(series, "high"):
        if _looks_low(series, key, high, load):
            low_key = "limit_low" if key == "limit" else "low"
            way_out = f"For a lower limit, such as for reverse flow, write `{low_key} = {high:.10g}` in its place"
            if any(low < high for _, low in lows):
                way_out = "Check its sign, and that it is in MW"
            yield f"`{key} = {high:.10g}` is the most that the load may be{seen}. {way_out}."
    for key, low in lows if seen else ():
        if load.usual_nadir < 0 < low:
            way_out = f"Reverse flow is negative, so for that write `{key} = {-low:.10g}`"
        elif low > load.highest + (key == "low") * abs(load.highest) * (1 / FAR_BELOW - 1):
            way_out = "Check that it is in MW, and that it is not an upper limit"
        else:
            continue
        yield f"`{key} = {low:.10g}` is the least that the load may be{seen}. {way_out}."
    if series.alert_days is not None and series.alert_chance is None:
        yield "`alert_days` is set, but no limit raises an alert. Add an `alert_chance`, such as 50."


def _looks_low(series: SeriesConfig, key: str, high: float, load: Any) -> bool:
    if high >= 0:
        return load.lowest is not None and high < load.lowest * (1 if key == "limit" else FAR_BELOW)
    if load.usual_peak is not None:
        # A plant that always exports may well have to stay under a negative limit.
        return bool(load.usual_peak > high)
    return (series.size or 0) > high and not any(low < high for _, low in _stated(series, "low"))


def _stated(series: SeriesConfig, side: str) -> list[tuple[str, float]]:
    """Each distinct limit of a side, with its key."""
    plain = "limit" if side == "high" else "limit_low"
    given = [(plain, getattr(series, plain)), *((side, getattr(entry, side)) for entry in series.limits)]
    return [(key, load) for key, load in dict.fromkeys(given) if load is not None]


def _turning_days(series: SeriesConfig) -> list[date]:
    """The days around each `from` and `to`. Every combination of limits that ever applies occurs on one of them."""
    bounds = {(bound, entry.is_season) for entry in series.limits for bound in (entry.first, entry.last) if bound}
    edges = {date.fromisoformat(bound) for bound, is_season in bounds if not is_season}
    # Four years hold a 29 February.
    years = {day.year + n for day in (datetime.now(UTC).date(), *edges) for n in range(-1, 4)}
    for bound in (bound for bound, is_season in bounds if is_season):
        for year in years:
            with suppress(ValueError):
                edges.add(date.fromisoformat(f"{year}-{bound}"))
    return sorted({edge + n * DAY for edge in edges for n in (-1, 0, 1, 2)})
