"""What is believed about a series' level at one moment, and the load that is to be expected under that."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from loadahead.quality.episodes import Episode, Levels, State, as_declared, believed_at, unsteady, unusable
from loadahead.quality.readings import HOURS, WEEK, Readings, hourly_means
from loadahead.quality.shifts.expectation import STEP, Expectation
from loadahead.quality.shifts.steps import Step
from loadahead.support.durations import DAY, HOUR

# The models follow a smaller step by themselves within days. One that an adjustment foresaw would then count twice.
LEAST_SIZE, LEAST_TOLD_SIZE = 0.14, 0.03
# In standard errors, what it takes: to bear out an adjustment or drop a young shift, and to overrule any other belief.
DOUBTFUL, CLEAR = 2, 4
# A shift that is over sooner was a passing spell. One that has outlived its reviews is taken as it is.
SHORTEST_SHIFT, REVIEWED_FOR = 3 * DAY, 56 * DAY


def is_reviewed(shift: Episode, moment: datetime) -> bool:
    """In its first weeks, and in the last before the end that it was given."""
    is_near_an_edge = min(moment - shift.starts_at, shift.end - moment) <= REVIEWED_FOR
    return shift.state == State.SHIFTED and shift.starts_at < moment <= shift.end and is_near_an_edge


class Beliefs:
    """At the end of the reading `now`."""

    def __init__(self, readings: Readings, log: Sequence[Episode], now: int) -> None:
        self.readings, self.now, self.hour = readings, now, int(readings.hours[now])
        self.known_at = readings.end_of(now)
        self.declared, self.episodes = as_declared(log), believed_at(log, self.known_at)
        self.steps = [e for e in self.episodes if e.state in (State.SHIFTED, State.UNSURE) and not e.fault]

    def newest_shift(self, moment: datetime) -> Episode | None:
        """Of those that last at a moment, if it is still reviewed."""
        lasting = [e for e in self.steps if e.state == State.SHIFTED and e.starts_at < moment <= e.end]
        return lasting[-1] if lasting and is_reviewed(lasting[-1], moment) else None

    def expectation(self, hour: int, without: Episode | None = None) -> Expectation | None:
        """For up to a week after the hour. One episode is not taken out of those readings."""
        readings, first_hour, count = self.readings, hour - STEP, STEP + min(self.hour - hour, WEEK) + 1
        first = readings.position_of_hour(first_hour)
        epochs, hours = (array[first : self.now + 1] for array in (readings.epochs, readings.hours))
        read, believed = readings.known_by(first, self.now), [e for e in self.episodes if not e.is_doubted]
        read[unusable(epochs, believed) | readings.special[hours // HOURS]] = np.nan
        load = np.where(unsteady(epochs, believed), np.nan, Levels.at(epochs, believed).unshifted(read))
        if without:
            others, after = [e for e in believed if e.key != without.key], hours > hour
            load[after] = Levels.at(epochs[after], others).unshifted(read[after])
        return Expectation.of(readings, hour, hourly_means(hours - first_hour, load, count))

    def sized(self, episode: Episode, expectation: Expectation, step: Step) -> Episode:
        """A step is a factor, unless the load crosses zero or its daily swing has clearly stayed the same."""
        episode = replace(episode, known_at=self.known_at, factor=1.0, added=0.0)
        if expectation.logarithmic and not expectation.keeps_its_swing(step):
            return replace(episode, factor=float(np.exp(step.size)))
        added = Step.measure(expectation.in_megawatts(expectation.scaled) / expectation.size, STEP) or step
        return replace(episode, added=added.size * expectation.size * self.gain_before(episode))

    def ended(self, shift: Episode, ends_at: datetime) -> Episode:
        """It is withdrawn, unless it was the old load at a steady new level."""
        shift, length = replace(shift, known_at=self.known_at, ends_at=ends_at), ends_at - shift.starts_at
        if length > REVIEWED_FOR:
            return shift
        if length >= SHORTEST_SHIFT and not shift.unsteady_until:
            during = self.expectation(self.readings.hour_of_step(shift.starts_at) or 0)
            if during and during.keeps_its_shape(length // HOUR):
                return shift
        return replace(shift, state=State.WITHDRAWN, unsteady_until=ends_at)

    def applied(self, shift: Episode, load: float | np.ndarray) -> np.ndarray:
        """To a load that is without the earlier shifts."""
        return np.asarray(load * shift.factor + shift.added / self.gain_before(shift))

    def gain_before(self, episode: Episode) -> float:
        earlier = [e for e in self.episodes if e.key < episode.key]
        return float(Levels.at(np.array([episode.starts_at.timestamp()]), earlier).gain[0])
