"""Flagging readings that the models should not learn from. The rules are in sql/refresh/*_flags.sql."""

from datetime import UTC, datetime
from math import ceil

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.series import Series
from loadahead.features.calendar import LONGEST_BRIEF_EVENT
from loadahead.quality.screening import LARGEST_EVENT
from loadahead.support.durations import DAY, HOUR

# "Usual" is the median over this many earlier days, so a new level is usual after half of them.
MEMORY = 14 * DAY
# A leap that has not come back by then is a change in the load; one to far outside the usual range gets longer.
LONGEST_SPIKE = 3 * HOUR
LONGEST_FAULT = DAY
# After this a constant value is believed. It also bounds how far a refresh reads.
LONGEST_RUN = 60 * DAY
# Fewer repeats, or for a shorter time, happen by chance at a day's peak or trough.
LEAST_REPEATS = 3
SHORTEST_STUCK = HOUR
# A coarse meter rests for hours wherever the load is level.
SHORTEST_STUCK_IF_COARSE = 6 * HOUR

LOAD_RULES = {
    "memory": MEMORY,
    "longest_spike": LONGEST_SPIKE,
    "longest_fault": LONGEST_FAULT,
    "longest_run": LONGEST_RUN,
    "least_days": 3,  # the fewest of which one may be faulty without moving the median
    "jump_factor": 3,  # times a usual day's largest jump
    "least_share_of_range": 0.5,  # of a usual day's, so that finely metered load may still wiggle
    "least_share_of_level": 0.1,  # so that very steady load may too
    "longest_brief_event": LONGEST_BRIEF_EVENT,
    "largest_event": LARGEST_EVENT,
    "clear_of_zero": 0.15,  # a usual low above this share of the high means that zero is no natural value
    "missed_resolutions": 20,  # the movement, in units of the meter's last digit, that a stuck meter has missed
    "coarse_share": 0.05,  # of readings that equal the one before, which makes a meter coarse
    "chance_of_a_run": 1e-4,  # given how often the meter repeats itself anyway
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


def refresh_load_flags(
    connection: Connection, series: Series, first: datetime, last: datetime
) -> tuple[datetime, datetime]:
    """Bring `load_flag` up to date after the readings from `first` to `last` changed. Returns the span redone."""
    step = series.measured_every
    # A reading also decides the jump of the next one, up to a day later.
    days = {"series_id": series.id, "first_day": utc_midnight(first), "end_day": utc_midnight(last) + 2 * DAY}
    execute(connection, "refresh/load_flags.clear_days", **days)
    execute(connection, "refresh/load_flags.fill_days", step=step, **days)

    # A reading can settle an episode that began before it, and it shapes what is usual for those after it.
    first_time = _episodes_from(connection, series, first)
    last_time = last + 2 * DAY + MEMORY + LONGEST_RUN
    span = {"series_id": series.id, "first_time": first_time, "last_time": last_time}
    episodes_from = _episodes_from(connection, series, first_time)
    execute(connection, "refresh/load_flags.clear", **span)
    execute(connection, "refresh/load_flags.prefer_hash_joins", on=True)
    execute(
        connection,
        "refresh/load_flags.fill",
        episodes_from=episodes_from,
        read_from=episodes_from - DAY,
        read_to=last_time + LONGEST_RUN,
        step=step,
        least_repeats=max(LEAST_REPEATS, ceil(SHORTEST_STUCK / step)),
        least_coarse_repeats=ceil(SHORTEST_STUCK_IF_COARSE / step),
        timezone=series.timezone,
        **span,
        **LOAD_RULES,
    )
    execute(connection, "refresh/load_flags.prefer_hash_joins", on=False)
    return first_time, last_time


def refresh_weather_flags(connection: Connection, station_id: int, first: datetime, last: datetime) -> datetime:
    """Bring `weather_flag` up to date after the readings from `first` to `last` changed, and say how far."""
    span = {"station_id": station_id, "first_time": first, "last_time": last + 8 * DAY}
    [runs] = execute(connection, "refresh/weather_flags.equal_runs", **span)
    span["last_time"] = last = max(last, runs.runs_to)
    execute(connection, "refresh/weather_flags.clear", **span)
    execute(connection, "refresh/weather_flags.fill", read_from=runs.read_from, **span, **WEATHER_RULES)
    return last


def _episodes_from(connection: Connection, series: Series, moment: datetime) -> datetime:
    """The earliest start of a spike or a run that may be under way at this moment."""
    [run] = execute(
        connection, "refresh/load_flags.run_start", series_id=series.id, moment=moment, longest_run=LONGEST_RUN
    )
    return min(run.start or moment, moment - LONGEST_FAULT)


def utc_midnight(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
