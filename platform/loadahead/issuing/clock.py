"""A note when the load's daily shape has moved by whole hours, as it does when a feed's timestamps are wrong.

There is no note if a driver or an event changed along with the shape, or if a driver explains the new timing. A load
that follows a new shift plan or price really does move. After a clock change the note is only `watch`, since solar
power then really does move by an hour on the clock.
"""

from datetime import date, datetime, time, timedelta

import numpy as np

from loadahead.domain.notes import Cause, Note
from loadahead.domain.series import Series
from loadahead.history.known import History
from loadahead.quality.readings import HOURS, hourly_means
from loadahead.quality.slips import RECENT_DAYS, REFERENCE_DAYS, Slip, find_slip
from loadahead.quality.switched import keeps_time_with
from loadahead.support.durations import DAY, HOUR

DAYS = RECENT_DAYS + REFERENCE_DAYS
# The note has the severity `act` until the slip is this many days old, and `watch` afterwards.
NEWS_FOR_DAYS = 5


def slipped_clock(history: History, issued_at: datetime) -> Note | None:
    if history.unsettled(issued_at):
        return None  # A coarse counter's daily shape shows its ticks more than the load.
    inputs, series = history.inputs(issued_at, (DAYS + 1) * DAY), history.series
    today = series.local_date(issued_at - series.longest_delay.days * DAY)
    first_day = np.datetime64(today - DAYS * DAY)
    hours = (inputs.local(inputs.load.index).values.astype("M8[h]") - first_day).astype(int)

    def by_day(values: np.ndarray) -> np.ndarray:
        return hourly_means(hours, values[: len(hours)], DAYS * HOURS).reshape(-1, HOURS)

    rows = (first_day - inputs.calendar.index.values[0].astype("M8[D]")).astype(int) + np.arange(DAYS)
    rest, *special = (inputs.calendar[name].to_numpy()[rows] for name in ("rest", "holiday", "bridge", "brief"))
    kinds = np.where(np.any(special, axis=0), np.nan, rest.astype(float))
    if not (slip := find_slip(load := by_day(inputs.load.to_numpy()), kinds)):
        return None
    events = inputs.calendar["event"].to_numpy()[rows]
    drivers = [by_day(values) for values in history.drivers(inputs).values()]
    if events[-slip.days - 2] != events[-slip.days + 1] or any(_has_changed(one, slip.days) for one in drivers):
        return None
    if drivers and keeps_time_with(drivers, load, slip.days, slip.hours):
        return None
    return _note(series, slip, today - slip.days * DAY)


def _note(series: Series, slip: Slip, since: date) -> Note:
    size = abs(slip.hours)
    moved = f"{size} hour{'s' * (size > 1)} {'later' if slip.hours > 0 else 'earlier'}"
    detail = f"since {since} the load's daily shape has come {moved} than before"
    if _clock_change(series, since) == slip.hours * HOUR:
        detail += ". Either the load follows the sun, or its timestamps have missed the clock change"
        return Note.of(Cause.LOAD, detail, act=False)
    detail += (
        ". If the timestamps are wrong, import those days again with the right time zone (`--timezone`) "
        "and the right choice of interval start or end (`--stamps`)"
    )
    return Note.of(Cause.LOAD, detail, act=slip.days <= NEWS_FOR_DAYS)


def _has_changed(driver: np.ndarray, days: int) -> bool:
    """Whether the driver's last days differ from its earlier days much more than the earlier days from each other."""
    before, since = (part[~np.isnan(part).any(axis=1)] for part in (driver[:-days], driver[-days:]))
    if len(before) < 2 or not len(since):
        return False
    nearest = np.abs(since[:, None] - before).mean(axis=2).min(axis=1)
    among_earlier = np.sort(np.abs(before[:, None] - before).mean(axis=2))[:, 1]
    return bool(np.median(nearest) > 2 * np.median(among_earlier))


def _clock_change(series: Series, day: date) -> timedelta:
    """By how much the clock was put forward within a few days of this one."""
    before, after = (datetime.combine(day + days * DAY, time(12), series.zone).utcoffset() for days in (-5, 3))
    return (after or timedelta(0)) - (before or timedelta(0))
