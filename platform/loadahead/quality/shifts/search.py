"""Going through the readings in order of time: each new step gets a verdict, and each shift its reviews."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

import numpy as np

from loadahead.quality.episodes import END_OF_TIME, Episode, State, as_declared, believed_at, unusable
from loadahead.quality.readings import HOURS, Compensated, Readings, hourly_means
from loadahead.quality.shifts.beliefs import LEAST_SIZE, Beliefs
from loadahead.quality.shifts.review import REVIEW_HOURS, is_due, review
from loadahead.quality.shifts.steps import leaps
from loadahead.quality.shifts.verdict import LEAST_SHARE_AT_ONCE, verdict

# A step is tested only at these ages, in hours. A step across a gap must be a day old.
AGES = (3, 6, 12, 18, 24, 32, 48)


def find_shifts(
    readings: Readings, log: Sequence[Episode], since: datetime, compensated: Compensated, unsized: Collection[int] = ()
) -> list[Episode]:
    """The entries that become known after `since`. `log` holds the faults, and the shifts up to then.

    `unsized` names the declared changes whose size is to be estimated.
    """
    log, known = list(log), len(log)
    steps = _candidates(readings, log, since)
    due: dict[int, list[int]] = {}
    for hour in sorted(steps):
        ages = [age for age in AGES if age >= HOURS or not np.isnan(steps[hour] or 0)]
        for now in set(readings.last_of_hour(hour + np.array(ages)).tolist()):
            due.setdefault(now, []).append(hour)
    reviews = set(readings.last_of_hour(np.arange(REVIEW_HOURS - 1, readings.hours[-1] + 1, REVIEW_HOURS)).tolist())
    first = readings.position(since - readings.step + timedelta(microseconds=1))
    shifts = {entry.key: entry for entry in believed_at(log, since) if not entry.fault}
    for now in sorted(n for n in {*due, *reviews} if first <= n < len(readings)):
        count = len(log)
        if now in reviews and any(is_due(shift, readings, now) for shift in shifts.values()):
            log += review(Beliefs(readings, log, now), unsized)
        for hour in due.get(now, ()):
            log += verdict(Beliefs(readings, log, now), hour, steps[hour], compensated)
        shifts |= {entry.key: entry for entry in log[count:] if entry.state == State.SHIFTED or entry.key in shifts}
    # If an episode has two entries of the same moment, the later one is kept.
    return list({(entry.key, entry.known_at): entry for entry in log[known:]}.values())


def _candidates(readings: Readings, log: Sequence[Episode], since: datetime) -> dict[int, float | None]:
    """The `leaps` by hour.

    The start or end of a change or an adjustment is a candidate without a leap, and has None.
    """
    faults = [e for e in believed_at(log, END_OF_TIME) if e.state == State.FAULTY]
    hidden = unusable(readings.epochs, faults) | readings.special[readings.hours // HOURS]
    hourly = hourly_means(readings.hours, np.where(hidden, np.nan, readings.load), readings.hours[-1] + 4)
    first = max(int(readings.hours[max(readings.position(since) - 2, 0)]) - AGES[-1] - 1, 0)
    told = (*as_declared(log), *(adjustment.as_shift() for adjustment in readings.adjustments))
    edges = (readings.hour_of_step(edge) for one in told for edge in (one.starts_at, one.ends_at) if edge)
    return leaps(hourly, first, LEAST_SHARE_AT_ONCE * LEAST_SIZE) | dict.fromkeys(filter(None, edges))
