"""Decides whether a step is what the user announced, a new shift, the end of a shift, or nothing.

A shift comes within an hour or two, far exceeds the load's usual noise, and shows by night as well as by day. By
contrast, lockdowns and heat waves build up slowly, and holidays and clouds do not change the night. A step is no shift
if the load only looks like another day of the week.

An OVERWHELMING step is unsure from its third hour, and a shift from its 18th if it exceeds LARGE_SIZE. Any other step
becomes a shift after 24 hours. A transfer needs less evidence: if the other parts of a small total moved the opposite
way, a step of LEAST_SIZE that has lasted a day is a shift, even if it is uneven or within the noise.
"""

from dataclasses import replace

import numpy as np

from loadahead.quality.episodes import Episode, State
from loadahead.quality.readings import HOURS, WEEK, Compensated
from loadahead.quality.shifts.beliefs import CLEAR, DOUBTFUL, LEAST_SIZE, LEAST_TOLD_SIZE, Beliefs
from loadahead.quality.shifts.expectation import STEP, Expectation
from loadahead.quality.shifts.steps import Step
from loadahead.support.durations import DAY, HOUR

# In standard errors: what a step must exceed once it is a day old, and before that.
SIGNIFICANT, OVERWHELMING = 5, 9
# A step across a gap, or under a day old, must be overwhelming and exceed this size (in logarithms where the load is
# positive). Across a gap, the size grows by DRIFT_PER_WEEK for each of up to two weeks.
LARGE_SIZE, DRIFT_PER_WEEK = 0.25, 0.2
# The share of a step that must come at once, and the share by which each later six-hour block may differ from it.
LEAST_SHARE_AT_ONCE, UNEVENNESS = 0.7, 0.4
# In a transfer, each six-hour block need only show this share of the step.
LEAST_SHARE_OF_TRANSFER = 0.2
# A declared change may come this much earlier or later, and within this share of its size.
OFF_SCHEDULE, SIZE_TOLERANCE = 14 * DAY, 0.3
# A change without a size, or with a factor of 1, suppresses the detection of steps this near to it.
NEAR_DECLARED = 36 * HOUR


def verdict(beliefs: Beliefs, hour: int, leap: float | None, compensated: Compensated) -> list[Episode]:
    """The entries for the log. `leap` is NaN across a gap, and None where something was announced."""
    readings, position = beliefs.readings, beliefs.readings.position_of_hour
    opens, closes = readings.start_of(max(position(hour) - 1, 0)), readings.start_of(position(hour + 1))
    own = next((e for e in beliefs.steps if opens <= e.starts_at <= closes), None)
    vetoes = [edge for e in beliefs.declared if (e.factor, e.added) == (1, 0) for edge in (e.starts_at, e.end)]
    if (own and own.state == State.SHIFTED) or any(abs(edge - closes) <= NEAR_DECLARED for edge in vetoes):
        return []
    expectation, entries = beliefs.expectation(hour), []
    least = (LEAST_TOLD_SIZE, DOUBTFUL) if leap is None else (LEAST_SIZE / 2, CLEAR)
    # The effects are only roughly known, so a step must show without them too.
    if expectation and expectation.has_moved(*least):
        entries = _explained(beliefs, expectation.with_effects(), leap, own, compensated)
    stays = any(own and entry.key == own.key for entry in entries)
    return entries + ([replace(own, state=State.NORMAL, known_at=beliefs.known_at)] if own and not stays else [])


def _explained(
    beliefs: Beliefs, expectation: Expectation, leap: float | None, own: Episode | None, compensated: Compensated
) -> list[Episode]:
    if not (step := expectation.step()) or step.errors < DOUBTFUL:
        return []
    starts_at = own.starts_at if own else beliefs.readings.start_of_leap(expectation.first_hour + STEP, step.size)
    found = beliefs.sized(Episode(State.SHIFTED, starts_at, beliefs.known_at), expectation, step)
    if adjusted := _as_adjusted(beliefs, found, expectation.size, step.error):
        return [adjusted]
    has_lasted = step.errors >= CLEAR and _has_lasted(step, len(expectation.after))
    state = _state(expectation, step, leap) if has_lasted else State.NORMAL
    if state != State.SHIFTED and _may_be_a_transfer(step, len(expectation.after)):
        gained = found.effect(expectation.size * beliefs.gain_before(found))
        state = State.SHIFTED if compensated(starts_at, gained, beliefs.known_at) else state
    if not has_lasted and state == State.NORMAL:
        return []
    if change := _off_schedule(beliefs, found, expectation.size):
        return [replace(change, state=State.NORMAL), replace(change, starts_at=starts_at)]
    # A detected shift is likely to end, so a step back is accepted without waiting a day.
    if (shift := beliefs.newest_shift(starts_at)) and (state == State.SHIFTED or not shift.declaration):
        rise = shift.effect(before := expectation.size * beliefs.gain_before(shift))
        fall = found.effect(before + rise)
        if abs(rise + fall) < min(abs(rise), abs(fall)):
            return [beliefs.ended(shift, starts_at)]
    return [] if state == State.NORMAL or any(e.is_doubted for e in beliefs.steps) else [replace(found, state=state)]


def _as_adjusted(beliefs: Beliefs, found: Episode, load: float, error: float) -> Episode | None:
    """The shift that an adjustment predicted, if any. It has the adjustment's size unless the readings show another."""
    for one in beliefs.readings.adjustments:
        is_near = abs(found.starts_at - one.starts_at) <= min(DAY, (one.ends_at - one.starts_at) / 2)
        if one.made_at <= found.known_at <= one.ends_at and is_near and one.accounts_for(found, load):
            foreseen = replace(one.as_shift(), starts_at=found.starts_at, known_at=found.known_at)
            is_as_told = abs(found.effect(load) - foreseen.effect(load)) < DOUBTFUL * error * (
                load + found.effect(load)
            )
            return foreseen if is_as_told else replace(foreseen, factor=found.factor, added=found.added)
    return None


def _off_schedule(beliefs: Beliefs, found: Episode, load: float) -> Episode | None:
    """A declared change that had not shown so far, if this step is like it."""
    shown = {e.declaration for e in beliefs.steps if e.starts_at < found.starts_at and not e.is_doubted}
    for change in (e for e in beliefs.declared if e.declaration not in shown):
        is_near = abs(change.starts_at - found.starts_at) < OFF_SCHEDULE and found.known_at < change.end
        if is_near and abs(found.effect(load) - change.effect(load)) < SIZE_TOLERANCE * abs(change.effect(load)):
            return replace(change, known_at=found.known_at)
    return None


def _has_lasted(step: Step, age: int) -> bool:
    """Whether the step shows evenly by night and day. A huge, clear fall may be uneven, as in a closure or a storm."""
    parts = np.append(step.blocks, step.beyond_usual) * np.sign(step.size)
    if age >= HOURS and step.errors > OVERWHELMING and step.size < 0 and parts.min() > 2 * LARGE_SIZE:
        return True
    return bool((np.abs(parts - abs(step.size)) < UNEVENNESS * abs(step.size)).all())


def _may_be_a_transfer(step: Step, age: int) -> bool:
    """Whether the step would count as a shift if a neighbour's load confirms it. It may then lie within the noise."""
    shares = np.append(step.blocks, step.beyond_usual) / step.size
    return age >= HOURS and abs(step.size) > LEAST_SIZE and bool(shares.min() > LEAST_SHARE_OF_TRANSFER)


def _state(expectation: Expectation, step: Step, leap: float | None) -> State:
    size, age = abs(step.size), len(expectation.after)
    if leap is not None and np.isnan(leap):
        silence = np.isnan(expectation.load[STEP::-1]).argmin() / WEEK
        is_abrupt = step.errors > OVERWHELMING and size > LARGE_SIZE + DRIFT_PER_WEEK * min(silence, 2)
    else:
        is_abrupt = leap is None or leap / np.tanh(step.size / 2) / 2 > LEAST_SHARE_AT_ONCE
    is_clear = size > LEAST_SIZE and step.errors > (SIGNIFICANT if age >= HOURS else OVERWHELMING)
    if not is_abrupt or not is_clear or expectation.fits_another_weekday(step):
        return State.NORMAL
    is_sure = len(step.blocks) >= 3 and (age >= HOURS or size > LARGE_SIZE)
    return State.SHIFTED if is_sure else State.UNSURE
