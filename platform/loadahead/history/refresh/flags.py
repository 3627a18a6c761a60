"""Flags the readings that the models should not learn from. The rules are in sql/refresh/*_flags.sql.

A spike or a dropout is a jump away from the load of that time on earlier days, followed by a jump back. The jump must
exceed all three limits `jump_factor`, `least_share_of_range` and `least_share_of_level`. A single reading between two
that agree has the lower `lone_` limits. What also happened a week earlier is not flagged, and nor is a series that is
always constant. Each flag records when it became known, and backtests apply it only from then on.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from math import ceil
from typing import Any, NamedTuple

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, execute_each
from loadahead.domain.series import Series
from loadahead.support.durations import DAY, HOUR

# "Usual" is the median over this many earlier days, so a new level is usual after half of them.
MEMORY = 14 * DAY
# A jump that has not returned within LONGEST_SPIKE is a real change. One to far outside the usual range has a day.
LONGEST_SPIKE = 3 * HOUR
LONGEST_FAULT = DAY
# After this a constant value is accepted as real. It also bounds how far a refresh reads.
LONGEST_RUN = 60 * DAY
# Fewer repeats, or for a shorter time, happen by chance at a day's peak or trough.
LEAST_REPEATS = 3
SHORTEST_STUCK = HOUR
# A coarse meter repeats one value for hours wherever the load is flat.
SHORTEST_STUCK_IF_COARSE = 6 * HOUR

LOAD_RULES = {
    "memory": MEMORY,
    "longest_spike": LONGEST_SPIKE,
    "longest_fault": LONGEST_FAULT,
    "longest_run": LONGEST_RUN,
    "least_days": 3,  # with three days, one faulty day does not move the median
    "jump_factor": 3,  # times a usual day's largest jump
    "least_share_of_range": 0.5,  # of a usual day's range, so that small swings of finely metered load pass
    "least_share_of_level": 0.1,  # of the usual level, so that small swings of very steady load pass
    "lone_jump_factor": 2,  # replaces jump_factor for a single reading between two that agree
    "lone_mean_jumps": 8,  # or this many mean jumps if less, since the largest jump may be a lunch break
    "lone_share_of_level": 0.15,  # of a usual day's high, which such a reading must also leap by
    "clear_of_zero": 0.15,  # a usual low above this share of the high means that zero is no natural value
    "missed_resolutions": 20,  # the movement, in units of the meter's last digit, that a stuck meter has missed
    "coarse_share": 0.05,  # of readings that equal the one before, which makes a meter coarse
    "chance_of_a_run": 1e-4,  # a run of repeats is stuck if it is this unlikely for the meter
}

WEATHER_RULES = {
    "lately": 2 * HOUR,
    "day_before": 26 * HOUR,
    "temperature_leap": 15,  # °C; the sharpest cold fronts come near it
    "margin": 8,  # °C beyond the range of the day before
    "stuck_after": 9 * HOUR,
    "stuck_after_if_coarse": 24 * HOUR,  # under low cloud, whole degrees can hold for most of a day
    "least_repeats": 3,
    "coarse_share": 0.1,  # of readings that equal the one before
    "wind_leap": 25,  # m/s; even a typhoon's mean wind builds up more slowly
}


class LoadChange(NamedTuple):
    series: Series
    first: datetime
    last: datetime

    def scope(self) -> dict[str, Any]:
        series = {"series_id": self.series.id, "timezone": self.series.timezone, "step": self.series.measured_every}
        return series | {"first_time": self.first, "last_time": self.last}


def refresh_load_flags(connection: Connection, changes: Sequence[LoadChange]) -> list[LoadChange]:
    """Bring `load_flag` up to date after these readings changed. Returns the spans redone."""
    # A reading also decides the jump of the next one, up to a day later.
    days = [
        one.scope() | {"first_day": utc_midnight(one.first), "end_day": utc_midnight(one.last) + 2 * DAY}
        for one in changes
    ]
    # A reading can decide a spike or run that began before it, and it changes what is usual for later readings.
    spans = [
        LoadChange(change.series, first, change.last + 2 * DAY + MEMORY + LONGEST_RUN)
        for change, first in zip(changes, _episodes_from(connection, changes), strict=True)
    ]
    scopes = [_fill_scope(span, start) for span, start in zip(spans, _episodes_from(connection, spans), strict=True)]
    execute_each(connection, "refresh/load_flags.clear_days", days)
    execute_each(connection, "refresh/load_flags.clear", scopes)
    are_routine = len(changes) > 1 and all(change.last - change.first < MEMORY for change in changes)
    execute_each(connection, "refresh/load_flags.fill_days", days)
    execute(
        connection,
        "refresh/load_flags.guide_planner",
        on=True,
        plans=f"force_{'generic' if are_routine else 'custom'}_plan",
    )
    execute_each(connection, "refresh/load_flags.fill", scopes)
    execute(connection, "refresh/load_flags.guide_planner", on=False, plans="auto")
    execute_each(connection, "refresh/load_flags.spare_sums", [span.scope() for span in spans if span.series.is_book])
    return spans


def _fill_scope(span: LoadChange, episodes_from: datetime) -> dict[str, Any]:
    step = span.series.measured_every
    reach = {"episodes_from": episodes_from, "read_from": episodes_from - DAY, "read_to": span.last + LONGEST_RUN}
    repeats = {
        "least_repeats": max(LEAST_REPEATS, ceil(SHORTEST_STUCK / step)),
        "least_coarse_repeats": ceil(SHORTEST_STUCK_IF_COARSE / step),
    }
    return span.scope() | reach | repeats | LOAD_RULES


def refresh_weather_flags(connection: Connection, station_id: int, first: datetime, last: datetime) -> datetime:
    """Updates `weather_flag` after the readings from `first` to `last` changed. Returns the last time redone."""
    span = {"station_id": station_id, "first_time": first, "last_time": last + 8 * DAY}
    [runs] = execute(connection, "refresh/weather_flags.equal_runs", **span)
    span["last_time"] = last = max(last, runs.runs_to)
    execute(connection, "refresh/weather_flags.clear", **span)
    execute(connection, "refresh/weather_flags.fill", read_from=runs.read_from, **span, **WEATHER_RULES)
    return last


def _episodes_from(connection: Connection, spans: Sequence[LoadChange]) -> list[datetime]:
    """The earliest start of a spike or a run that may be under way at the start of each span."""
    scopes = [{"series_id": span.series.id, "moment": span.first, "longest_run": LONGEST_RUN} for span in spans]
    runs = execute_each(connection, "refresh/load_flags.run_start", scopes)
    return [min(run.start or span.first, span.first - LONGEST_FAULT) for span, [run] in zip(spans, runs, strict=True)]


def utc_midnight(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
