"""Lasting steps in level, as when load moves between feeders.

A shift comes within an hour or two, is far larger than the load's usual surprises, and shows by night as by day.
Lockdowns build up, holidays and clouds leave the night alone, and what the temperature explains is taken out first.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from loadahead.features.running import robust_spread, trailing_mean
from loadahead.quality.episodes import END_OF_TIME, Episode, Levels, State, believed_at, unusable
from loadahead.quality.readings import HOURS, Readings, hourly_means, lagged
from loadahead.quality.steps import LEAD_IN_HOURS, SAMPLE_DAYS, WEEK, Step, departures, standard_error
from loadahead.quality.weather_effect import weather_effect
from loadahead.support.durations import DAY, HOUR

# A step is judged again at each of these ages, in hours.
AGES = (3, 6, 12, 18, 24, 32, 48, 96, WEEK)
EARLIEST_SHIFT, OLDEST_FOUND = 18, 48
# The models follow a smaller step by themselves within days.
LEAST_SIZE = 0.14
# In standard errors.
SHARP, SIGNIFICANT, AFTER_A_GAP, OVERWHELMING = 4, 5, 8, 10
# Before it is a day old, only an overwhelming step of this size is taken to last.
LEAST_EARLY_SIZE = 0.25
DRIFT_PER_WEEK = 0.2
# Each six hours must show this share of the step.
LEAST_SHARE = 0.4
# And those of the first day must be this close to it, or else within their usual scatter.
SHAPE_TOLERANCE = 0.35
LEAST_SHARE_AT_ONCE = 0.7
PRECEDENT_DAYS = 21
# Around a declared change, the readings overrule the user only after this long: the work may just be late.
DECLARED_GRACE = 36 * HOUR
# A step that undoes most of a shift of the last weeks is that shift's end.
RETURN_WITHIN, RETURN_TOLERANCE = 60 * DAY, 0.3


@dataclass(frozen=True)
class _Leap:
    size: float  # as a share of the load; NaN across a gap
    precedents: tuple[int, ...] = ()  # the hours of the last weeks at which it leapt alike, at that time of day


@dataclass(frozen=True)
class _View:
    """Unshifted hourly load from some weeks before a step up to one moment, as it was known then."""

    hour: int  # of the step
    megawatts: np.ndarray
    size: float  # the typical load before the step
    logarithmic: bool

    @property
    def scaled(self) -> np.ndarray:
        return np.log(np.maximum(self.megawatts, self.size / 100)) if self.logarithmic else self.megawatts / self.size

    def without_weather(self, temperature: np.ndarray) -> "_View":
        effect = weather_effect(self.scaled, temperature, self.hour)
        megawatts = self.megawatts * np.exp(-effect) if self.logarithmic else self.megawatts - self.size * effect
        return replace(self, megawatts=megawatts)


def find_shifts(
    readings: Readings, log: Sequence[Episode], since: datetime, unsized: Collection[int] = ()
) -> list[Episode]:
    """The entries that become known after `since`. `log` holds the faults, and the shifts up to then.

    `unsized` names the declared changes whose size is to be estimated.
    """
    log, known = list(log), len(log)
    leaps = _candidates(readings, log, since)
    steps: list[tuple[int, Episode | None]] = [(hour, None) for hour in leaps]
    for change in believed_at(log, since):
        if change.declaration in unsized and 0 < (position := readings.position(change.starts_at)) < len(readings):
            steps.append((_hour_of_step(readings, position), change))
    checks = [(_last_of_hour(readings, hour + age), hour, change) for hour, change in steps for age in AGES]
    for now, hour, declared in sorted(checks, key=lambda check: check[:2]):
        if now < len(readings) and readings.end_of(now) > since:
            judge = _Judge(readings, log, hour, now)
            log += filter(None, [judge.size_of(declared) if declared else judge.verdict(leaps[hour])])
    return log[known:]


class _Judge:
    """One step, at the end of the reading `now`."""

    def __init__(self, readings: Readings, log: Sequence[Episode], hour: int, now: int) -> None:
        self.readings, self.hour, self.now = readings, hour, now
        self.known_at = readings.end_of(now)
        self.age = min(int(readings.hours[now]) - hour, WEEK)
        self.episodes = believed_at(log, self.known_at)
        self.span = [readings.position_of_hour(hour + n) for n in (0, 1)]

    def size_of(self, change: Episode) -> Episode | None:
        view = self._view(without=change)
        if view is None or (change.ends_at and change.ends_at < self.known_at):
            return None
        view = self._without_weather(view)
        step, blunt = (Step.measure(view.scaled, view.hour, sharp) for sharp in (True, False))
        # Where the two disagree, the load did not move at the very hour that was declared.
        if step and blunt and abs(step.size - blunt.size) > 3 * blunt.error:
            step = blunt
        return self._sized(change, view, step) if step else None

    def verdict(self, leap: _Leap) -> Episode | None:
        opens, closes = self.readings.start_of(max(self.span[0] - 1, 0)), self.readings.start_of(self.span[1])
        detected = [e for e in self.episodes if not e.declaration and not e.fault and e.state != State.OFF]
        own = next((e for e in detected if opens <= e.starts_at <= closes), None)
        declared = [e for e in self.episodes if e.declaration and _has_edge_near(e, closes)]
        if any((e.factor, e.added) == (1, 0) for e in declared) or (declared and self.age * HOUR < DECLARED_GRACE):
            return None
        if any(e.ends_at and opens <= e.ends_at <= closes for e in detected) or (own and own.ends_at):
            return None
        if not own and (self.age > OLDEST_FOUND or self._is_a_habit(leap)):
            return None
        superseded = any(e.starts_at > closes and e.state == State.SHIFTED for e in detected)
        view = None if superseded else self._view(without=own)
        step = view and Step.measure(view.scaled, view.hour)
        state = self._state(step, leap.size, own) if step else State.NORMAL
        # The weather's effect is only roughly known, so a step must show both with it and without it.
        if view and step and (state != State.NORMAL or self._is_confirmed(own)):
            view = self._without_weather(view)
            step = Step.measure(view.scaled, view.hour) or step
            state = self._state(step, leap.size, own)
        if own and own.state == State.SHIFTED and not step:
            return None
        if state == State.NORMAL or not view or not step:
            return own and replace(own, state=State.NORMAL, known_at=self.known_at)
        starts_at = own.starts_at if own else self._exact_start(step.size)
        found = self._sized(Episode(state, starts_at, self.known_at), view, step)
        if not own and (undone := self._undone_by(found, view, step, detected)):
            return replace(undone, known_at=self.known_at, ends_at=starts_at)
        return found

    def _is_a_habit(self, leap: _Leap) -> bool:
        """A day off that no calendar lists leaps as a Sunday does. An earlier shift at that hour is no such habit."""
        shifts = [e for e in self.episodes if e.state == State.SHIFTED]
        edges = [edge for e in shifts for edge in (e.starts_at, e.ends_at) if edge and edge < self.known_at]
        hours = [self.readings.hours[min(self.readings.position(edge), self.now)] for edge in edges]
        return any(all(abs(hour - precedent) > 1 for hour in hours) for precedent in leap.precedents)

    def _is_confirmed(self, own: Episode | None) -> bool:
        return own is not None and own.state == State.SHIFTED and self.age > HOURS

    def _least_size_after_gap(self) -> float:
        """The longer the meter was silent, the further the season has moved the load meanwhile."""
        silent_hours = self.hour - int(self.readings.hours[max(self.span[1] - 1, 0)])
        return LEAST_EARLY_SIZE + DRIFT_PER_WEEK * min(silent_hours / WEEK, 2)

    def _state(self, step: Step, leap: float, own: Episode | None) -> State:
        if not step.size or not len(step.blocks):
            return State.NORMAL
        shares = step.blocks / step.size
        if self._is_confirmed(own):
            stays = shares[-4:].mean() > LEAST_SHARE / 2 and abs(step.size) > LEAST_SHARE_AT_ONCE * LEAST_SIZE
            return State.SHIFTED if stays else State.NORMAL
        # A change in the weather may hide much of a step whose leap leaves no doubt.
        least = LEAST_SHARE / 4 if abs(step.size) > AFTER_A_GAP * step.error else LEAST_SHARE
        lasts = shares.min() > least and shares.mean() > LEAST_SHARE and step.beyond_usual / step.size > least
        if not lasts or abs(step.size) < max(LEAST_SIZE, SIGNIFICANT * step.error):
            return State.NORMAL
        if np.isnan(leap):
            abrupt = self.age >= HOURS and abs(step.size) > max(self._least_size_after_gap(), AFTER_A_GAP * step.error)
        else:
            abrupt = leap / np.tanh(step.size / 2) / 2 > LEAST_SHARE_AT_ONCE
        tolerance = np.maximum(SHAPE_TOLERANCE * abs(step.size), 3 * step.block_errors[:4])
        if not abrupt or (np.abs(step.blocks[:4] - step.size) > tolerance).any():
            return State.NORMAL
        if self.age >= HOURS:
            return State.SHIFTED if len(shares) >= 3 else State.UNSURE
        early = self.age >= EARLIEST_SHIFT and abs(step.size) > max(LEAST_EARLY_SIZE, OVERWHELMING * step.error)
        return State.SHIFTED if early else State.UNSURE

    def _sized(self, episode: Episode, view: _View, step: Step) -> Episode:
        """A step is a factor, unless the load crosses zero or its daily swing has clearly stayed the same."""
        episode = replace(episode, known_at=self.known_at, factor=1.0, added=0.0)
        if view.logarithmic and not (self.age >= HOURS and _keeps_its_swing(view, step)):
            return replace(episode, factor=float(np.exp(step.size)))
        added = Step.measure(view.megawatts / view.size, view.hour) or step
        return replace(episode, added=added.size * view.size * self._gain_before(episode))

    def _gain_before(self, episode: Episode) -> float:
        earlier = [e for e in self.episodes if e.key < episode.key]
        return float(Levels.at(np.array([episode.starts_at.timestamp()]), earlier).gain[0])

    def _undone_by(self, found: Episode, view: _View, step: Step, detected: Sequence[Episode]) -> Episode | None:
        shifts = [e for e in detected if e.state == State.SHIFTED and not e.ends_at and e.starts_at < found.starts_at]
        if not shifts or found.starts_at - shifts[-1].starts_at > RETURN_WITHIN:
            return None
        level = view.size * self._gain_before(found) + shifts[-1].added
        rise = level - (level - shifts[-1].added) / shifts[-1].factor
        back = level * (found.factor - 1) + found.added
        return shifts[-1] if abs(rise + back) < RETURN_TOLERANCE * abs(rise) else None

    def _exact_start(self, size: float) -> datetime:
        """The reading around the step's hour that leaps furthest its way, beyond what it did on the day before."""
        readings, positions = self.readings, np.arange(max(self.span[0], 1), self.span[1] + 1)
        eve = np.searchsorted(readings.epochs, readings.epochs[positions] - DAY.total_seconds()).clip(1)
        leaps, usual = (readings.load[at] - readings.load[at - 1] for at in (positions, eve))
        return readings.start_of(positions[np.argmax(np.sign(size) * (leaps - usual))])

    def _view(self, without: Episode | None) -> _View | None:
        readings, first_hour = self.readings, self.hour - LEAD_IN_HOURS
        first = readings.position_of_hour(first_hour)
        epochs, hours = (array[first : self.now + 1] for array in (readings.epochs, readings.hours))
        others = [e for e in self.episodes if not without or e.key != without.key]
        load = Levels.at(epochs, others).unshifted(readings.known_by(first, self.now))
        load[unusable(epochs, others) | readings.special[hours // HOURS]] = np.nan
        hourly = hourly_means(hours - first_hour, load, LEAD_IN_HOURS + self.age + 1)
        before = hourly[LEAD_IN_HOURS - 4 * WEEK : LEAD_IN_HOURS]
        before, after = before[~np.isnan(before)], hourly[LEAD_IN_HOURS + 1 :]
        if len(before) < WEEK or not (size := float(np.abs(before).mean())):
            return None
        stays_clear_of_zero = (before <= size / 10).mean() <= 0.02 and not (after <= 0).any()
        return _View(LEAD_IN_HOURS, hourly, size, stays_clear_of_zero)

    def _without_weather(self, view: _View) -> _View:
        if self.readings.temperature is None:
            return view
        first_hour = self.hour - view.hour
        known = self.readings.temperature()[max(first_hour, 0) : first_hour + len(view.megawatts)]
        return view.without_weather(np.append(np.full(len(view.megawatts) - len(known), np.nan), known))


def _candidates(readings: Readings, log: Sequence[Episode], since: datetime) -> dict[int, _Leap]:
    """The hours across which the load leaps as it does not usually do.

    The last hours of gaps are among them: a meter that was replaced may have been set up anew.
    """
    faults = [e for e in believed_at(log, END_OF_TIME) if e.state == State.FAULTY]
    hidden = unusable(readings.epochs, faults) | readings.special[readings.hours // HOURS]
    hourly = hourly_means(readings.hours, np.where(hidden, np.nan, readings.load), readings.hours[-1] + 4)
    before, after = np.append(np.nan, hourly[:-2]), hourly[1:]
    around = np.maximum((np.abs(before) + np.abs(after)) / 2, trailing_mean(np.abs(before), WEEK) / 10)
    leaps = (after - before) / np.where(around > 0, around, np.nan)
    # In a spell of odd weather, the last days are the better guide to how the load moves.
    surprises = (
        departures(leaps) + np.where(np.isnan(daily := departures(leaps, HOURS)), departures(leaps), daily)
    ) / 2
    sizes = np.nan_to_num(np.abs(surprises))
    highest = (sizes >= np.append(sizes[1:], 0)) & (sizes > np.append(0, sizes[:-1]))
    usual = lagged(trailing_mean(np.abs(surprises), 2 * WEEK), range(3, 4))[0]
    # An older step was last judged before the readings from `since` on.
    highest[: max(int(readings.hours[max(readings.position(since) - 2, 0)]) - AGES[-1] - 1, 0)] = False
    found = {}
    for hour in np.flatnonzero(highest & (sizes > np.maximum(3 * usual, LEAST_SHARE_AT_ONCE * LEAST_SIZE))).tolist():
        earlier = hour - HOURS * np.arange(1, min(hour // HOURS, SAMPLE_DAYS))
        error = standard_error(surprises[(earlier[:, None] + np.arange(-2, 3)).ravel()])
        if sizes[hour] > SHARP * error:
            lately = earlier[:PRECEDENT_DAYS]
            alike = np.abs(leaps[lately] - leaps[hour]) < LEAST_SHARE * sizes[hour]
            found[hour] = _Leap(float(surprises[hour]), tuple(lately[alike].tolist()))
    missing = np.isnan(hourly)
    gap_ends = np.flatnonzero(missing[:-1] & np.append(False, missing[:-2]) & ~missing[1:])
    return found | dict.fromkeys(gap_ends.tolist(), _Leap(np.nan))


def _keeps_its_swing(view: _View, step: Step) -> bool:
    days = (len(view.megawatts) - view.hour - 1) // HOURS
    tables = view.megawatts[(view.hour + 1) % HOURS : view.hour + 1 + days * HOURS].reshape(-1, HOURS)
    swings = np.log(np.maximum(tables.std(axis=1), view.size / 1000))
    grown = trailing_mean(swings - lagged(swings, range(7, 8))[0], days)
    error = robust_spread(grown[: -days - 1])
    return bool(abs(grown[-1]) < 2 * error and abs(grown[-1] - step.size) > 5 * error)


def _has_edge_near(change: Episode, moment: datetime) -> bool:
    return any(edge and abs(edge - moment) <= DECLARED_GRACE for edge in (change.starts_at, change.ends_at))


def _hour_of_step(readings: Readings, position: int) -> int:
    """The last hour that does not lie wholly after a step at this reading."""
    return int(readings.hours[position]) - (readings.hours[position] != readings.hours[position - 1])


def _last_of_hour(readings: Readings, hour: int) -> int:
    """The first reading by whose end that hour is over."""
    following = readings.position_of_hour(hour + 1)
    whole = following > 0 and readings.hours[following - 1] == hour and readings.ends_hour[following - 1]
    return following - 1 if whole else following


def step_in_megawatts(readings: Readings, moment: datetime) -> Step | None:
    """The step at a given moment, by all the readings after it."""
    if not 0 < (position := readings.position(moment)) < len(readings):
        return None
    hour = _hour_of_step(readings, position)
    hourly = hourly_means(readings.hours, readings.load, min(readings.hours[-1], hour + WEEK) + 1)
    return Step.measure(hourly, hour) if len(hourly) > hour + 1 else None
