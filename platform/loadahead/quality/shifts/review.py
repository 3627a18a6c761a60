"""Tests the newest shift, detected or declared, against no shift. It is kept, resized or ended.

A detected shift's size is refined for a week. If the size keeps moving, as while customers return after a storm, it
follows the last 24 hours, and the days before those are left out.

A declared change is kept for its first day, since the work may be late. After that the readings overrule it if they
differ by half of LEAST_SIZE, and by more on a noisy load.
"""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

import numpy as np

from loadahead.features.running import zero_if_nan
from loadahead.quality.episodes import START_OF_TIME, Episode
from loadahead.quality.readings import HOURS, WEEK, Readings
from loadahead.quality.shifts.beliefs import CLEAR, DOUBTFUL, LEAST_SIZE, LEAST_TOLD_SIZE, Beliefs, is_reviewed
from loadahead.quality.shifts.expectation import STEP, Expectation
from loadahead.support.durations import DAY, HOUR

# The hours between reviews in a shift's first week. After that it is reviewed once a day.
REVIEW_HOURS = 3


def is_due(shift: Episode, readings: Readings, now: int) -> bool:
    moment, is_first_of_day = readings.end_of(now), readings.hours[now] % HOURS < REVIEW_HOURS
    is_young = moment - (shift.unsteady_until or shift.starts_at) <= 7 * DAY
    return is_reviewed(shift, moment) and bool(is_first_of_day or is_young)


def review(beliefs: Beliefs, unsized: Collection[int]) -> list[Episode]:
    """Returns the new entries for the log. `unsized` has the numbers of the changes declared without a size."""
    shift = beliefs.newest_shift(beliefs.known_at)
    if not shift or not is_due(shift, beliefs.readings, beliefs.now):
        return []
    start = beliefs.readings.hour_of_step(shift.starts_at) or 0
    age, is_unsized = beliefs.hour - start, shift.declaration in unsized
    expectation = beliefs.expectation(max(start, beliefs.hour - WEEK), without=shift)
    if not expectation or age < REVIEW_HOURS or ((shift.factor, shift.added) == (1, 0) and not is_unsized):
        return []
    is_newest = not any(shift.starts_at < e.starts_at < beliefs.known_at for e in beliefs.steps)
    may_resize = is_newest and (age <= WEEK or _is_moving(shift, beliefs.known_at))
    # The effects are worked out only where they could change the verdict.
    if not is_unsized and _contradiction(beliefs, shift, expectation, strictness=1 / 2):
        with_effects = expectation.with_effects()
        if means := _contradiction(beliefs, shift, with_effects):
            return _overruled(beliefs, shift, with_effects, *means, age, may_resize)
    if shift.is_doubted:
        return [replace(shift, known_at=beliefs.known_at, unsteady_until=None)]
    is_measured = is_unsized or not (shift.declaration or shift.name or shift.unsteady_until)
    if is_measured and may_resize and (age < HOURS or age % HOURS < REVIEW_HOURS):
        return _measured(beliefs, shift, expectation.with_effects())
    return []


def _is_moving(shift: Episode, moment: datetime) -> bool:
    """Whether its size had to be changed lately, as while customers come back after a storm."""
    return not shift.is_doubted and moment - (shift.unsteady_until or START_OF_TIME) <= 2 * DAY


def _contradiction(
    beliefs: Beliefs, shift: Episode, expectation: Expectation, strictness: float = 1
) -> tuple[float, float] | None:
    """The actual level and the level expected without the shift, over the shortest span that contradicts the shift."""
    came, expected = expectation.load[STEP + 1 :], expectation.after
    steady = (beliefs.known_at - (shift.unsteady_until or shift.starts_at)) // HOUR
    for hours in sorted({min(span, len(came), max(steady, HOURS)) for span in (HOURS, 3 * HOURS, WEEK)}):
        seen = ~np.isnan(came + expected)[-hours:]
        if seen.sum() <= hours / 2:
            continue
        usual = expected[-hours:][seen].mean()
        load = expectation.typical(came[-hours:][seen], expected[-hours:][seen])
        with_it, without = (expectation.distance(load, one) for one in (beliefs.applied(shift, usual), usual))
        error = strictness * expectation.error(hours)
        # In its first week, a shift is already contradicted if having no shift fits clearly better.
        is_beaten = len(came) < WEEK and with_it**2 - without**2 > (DOUBTFUL * error) ** 2
        if _is_moving(shift, beliefs.known_at) or (with_it > LEAST_SIZE / 2 and (is_beaten or with_it > CLEAR * error)):
            return load, usual
    return None


def _overruled(
    beliefs: Beliefs, shift: Episode, expectation: Expectation, load: float, usual: float, age: int, may_resize: bool
) -> list[Episode]:
    entry, held = replace(shift, known_at=beliefs.known_at), beliefs.applied(shift, usual)
    if shift.declaration and age < HOURS:
        # The work may just be late.
        return [] if shift.is_doubted else [replace(entry, unsteady_until=shift.starts_at + DAY + REVIEW_HOURS * HOUR)]
    if abs(load - usual) < max(abs(load - held), LEAST_SIZE / 2 * abs(usual)):
        return [beliefs.ended(shift, _last_favoured(beliefs, shift, expectation))]
    if not may_resize or expectation.distance(load, held) < LEAST_TOLD_SIZE:
        return []
    entry = replace(entry, unsteady_until=beliefs.known_at - DAY if age > HOURS + 2 * REVIEW_HOURS else None)
    if expectation.logarithmic and not shift.added:
        return [replace(entry, factor=load / usual)]
    return [replace(entry, factor=1.0, added=(load - usual) * beliefs.gain_before(shift))]


def _last_favoured(beliefs: Beliefs, shift: Episode, expectation: Expectation) -> datetime:
    """The moment after which the readings fit better without the shift."""
    came, expected = expectation.load[STEP + 1 :], expectation.after
    favour = zero_if_nan(np.abs(came - expected) - np.abs(came - beliefs.applied(shift, expected)))
    hour = expectation.first_hour + STEP + int(np.append(0, favour.cumsum()).argmax())
    if hour == beliefs.readings.hour_of_step(shift.starts_at):
        return shift.starts_at
    return beliefs.readings.start_of_leap(hour, -shift.effect(expectation.size))


def _measured(beliefs: Beliefs, shift: Episode, expectation: Expectation) -> list[Episode]:
    step, blunt = expectation.step(), expectation.step(sharp=False) if shift.declaration else None
    # Where the two disagree, the load did not move at the very hour that was declared.
    if step and blunt and abs(step.size - blunt.size) > 3 * blunt.error:
        step = blunt
    return [beliefs.sized(shift, expectation, step)] if step else []
