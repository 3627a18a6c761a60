"""A series' shifts as they were known at one moment, and the load to expect under them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from loadahead.quality.episodes import Episode, Levels, State, as_declared, believed_at, unsteady, unusable
from loadahead.quality.readings import HOURS, WEEK, Readings, hourly_means
from loadahead.quality.shifts.expectation import STEP, Expectation
from loadahead.quality.shifts.steps import Step
from loadahead.support.durations import DAY, HOUR

# The smallest shift, as a share of the load. The models follow a smaller step by themselves within days. The second
# threshold is for steps that an adjustment predicted, which would count twice if the models followed them.
LEAST_SIZE, LEAST_TOLD_SIZE = 0.14, 0.03
# In standard errors: DOUBTFUL confirms an adjustment or drops a young shift, and CLEAR overrules anything else.
DOUBTFUL, CLEAR = 2, 4
# A shift that ends before SHORTEST_SHIFT is withdrawn. After REVIEWED_FOR a shift is final.
SHORTEST_SHIFT, REVIEWED_FOR = 3 * DAY, 56 * DAY


def is_reviewed(shift: Episode, moment: datetime) -> bool:
    """A shift is reviewed in its first weeks, and in the last weeks before its declared end."""
    is_near_an_edge = min(moment - shift.starts_at, shift.end - moment) <= REVIEWED_FOR
    return shift.state == State.SHIFTED and shift.starts_at < moment <= shift.end and is_near_an_edge


class Beliefs:
    """The episodes that are known at the end of the reading `now`."""

    def __init__(self, readings: Readings, log: Sequence[Episode], now: int) -> None:
        self.readings, self.now, self.hour = readings, now, int(readings.hours[now])
        self.known_at = readings.end_of(now)
        self.declared, self.episodes = as_declared(log), believed_at(log, self.known_at)
        self.steps = [e for e in self.episodes if e.state in (State.SHIFTED, State.UNSURE) and not e.fault]

    def newest_shift(self, moment: datetime) -> Episode | None:
        """The newest shift in effect at a moment, if it is still being reviewed."""
        lasting = [e for e in self.steps if e.state == State.SHIFTED and e.starts_at < moment <= e.end]
        return lasting[-1] if lasting and is_reviewed(lasting[-1], moment) else None

    def expectation(self, hour: int, without: Episode | None = None) -> Expectation | None:
        """The expected load for up to a week after the hour. The shift `without` is left in those readings."""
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
        """Ends a shift. It is withdrawn, unless the load kept its daily shape at one steady level for SHORTEST_SHIFT.

        The day-ahead models leave out the readings of a withdrawn shift. A model that was trained during it is trained
        again, and the forecasts of that time leave the track record.
        """
        shift, length = replace(shift, known_at=self.known_at, ends_at=ends_at), ends_at - shift.starts_at
        if length > REVIEWED_FOR:
            return shift
        if length >= SHORTEST_SHIFT and not shift.unsteady_until:
            during = self.expectation(self.readings.hour_of_step(shift.starts_at) or 0)
            if during and during.keeps_its_shape(length // HOUR):
                return shift
        return replace(shift, state=State.WITHDRAWN, unsteady_until=ends_at)

    def applied(self, shift: Episode, load: float | np.ndarray) -> np.ndarray:
        """Applies the shift to a load from which the earlier shifts have been removed."""
        return np.asarray(load * shift.factor + shift.added / self.gain_before(shift))

    def gain_before(self, episode: Episode) -> float:
        earlier = [e for e in self.episodes if e.key < episode.key]
        return float(Levels.at(np.array([episode.starts_at.timestamp()]), earlier).gain[0])
