"""Detects meters that read almost zero, the wrong sign, the wrong scale or a copy of an earlier day.

Readings are compared with the usual load of that hour (see usual.py). A fault is detected after HOURS_TO_DECIDE. If the
load is always well above zero, a meter that dies or flips in one step is detected at once.

A fault that lasts for BELIEVED_AFTER is accepted as real: a dead series is then off, and a flipped or scaled one has
shifted. A dead or scaled meter is accepted from one day on if the other parts of its total moved the opposite way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from loadahead.quality.copies import Copies
from loadahead.quality.episodes import END_OF_TIME, START_OF_TIME, Episode, Fault, State, believed_at
from loadahead.quality.readings import HOURS, Compensated, Readings, true_runs
from loadahead.quality.usual import CLEAR_OF_ZERO, NEAR_ZERO, STILL_NEAR_ZERO, USUAL_DAYS, Usual
from loadahead.support.durations import DAY

# After a sudden change of sign, the reading mirrors the one before to within this share of a usual day's peak.
MIRROR_TOLERANCE = 0.35
# Multiples of the hour's usual load at which a scale fault starts and continues. A transfer may triple a load, while a
# wrong ratio or unit multiplies it by ten.
SCALED_ABOVE, STILL_SCALED_ABOVE = 7, 3
# A gradual fault must show in this many hours. Solar power makes a load negative for fewer than nine.
HOURS_TO_DECIDE = {Fault.DEAD: 3, Fault.FLIPPED: 9, Fault.SCALED: 1}
# When a lasting fault is accepted as real. Most meters are repaired sooner. A real load hardly ever changes its sign or
# repeats a day, so those take longest.
BELIEVED_AFTER = {Fault.DEAD: 7 * DAY, Fault.SCALED: 7 * DAY, Fault.FLIPPED: 28 * DAY, Fault.COPIED: 28 * DAY}
# A series that was off is back once it has had load in this many hours of a week.
HOURS_TO_RESUME = 3
# If it then rests for longer than a long weekend, it is off again.
RELAPSE_DAYS = 4
# A meter that suddenly reads this multiple of its earlier maximum has only now been wired. Its earlier readings are
# ignored.
WIRED_ABOVE = 30
# The days that are searched in one pass.
SEARCHED_DAYS = 120


def find_faults(
    readings: Readings,
    announced: np.ndarray,
    log: Sequence[Episode],
    since: datetime,
    earlier_peak: float,
    compensated: Compensated,
) -> list[Episode]:
    """The entries that become known after `since`, given the `log` up to then.

    `earlier_peak` is the largest size of any reading before these.
    """
    scan = _Scan(readings, announced, compensated)
    entries = list(_first_wiring(readings, earlier_peak))
    believed = [e for e in believed_at([*log, *entries], since) if e.fault or e.state == State.OFF]
    for episode in (*believed, *entries):
        scan.leave_out(episode)
    latest = max((e for e in believed if e.fault), key=lambda e: e.starts_at, default=None)
    # Nothing that began earlier than this can still be undecided.
    position = readings.position(max(since - USUAL_DAYS * DAY, readings.start_of(0)))
    while True:
        if latest and latest.state != State.SHIFTED and not latest.ends_at:
            later = list(scan.follow(latest))
            entries += later
            latest = (later or [latest])[-1]
            scan.leave_out(latest)
        if latest:
            over_at = latest.known_at if latest.state == State.SHIFTED else latest.ends_at
            position = max(position, readings.position(over_at or END_OF_TIME))
        if not (latest := scan.next_fault(position, latest)):
            return [entry for entry in entries if entry.known_at > since]
        entries.append(latest)


class _Scan:
    def __init__(self, readings: Readings, announced: np.ndarray, compensated: Compensated) -> None:
        self.readings, self._compensated = readings, compensated
        self._real = readings.accepted | announced
        self._sound = readings.load.copy()
        self._copies = Copies(readings)

    def leave_out(self, episode: Episode) -> None:
        """Excludes a finished episode from the usual load."""
        readings = self.readings
        if episode.state == State.SHIFTED:
            before = readings.epochs < episode.starts_at.timestamp()
            self._sound[before] = np.nan
        elif episode.ends_at:
            self._sound[episode.covers(readings.epochs)] = np.nan

    def next_fault(self, position: int, previous: Episode | None) -> Episode | None:
        found = [self._relapse(position, previous) if previous and previous.state == State.OFF else None]
        copy = self._copy(position)
        while position < len(self.readings) and len(found) == 1:
            end_day = min(self.readings.hours[position] // HOURS + SEARCHED_DAYS, len(self.readings.rest))
            if fault := self._search(position, end_day):
                found.append(fault)
            position = self.readings.position_of_hour(HOURS * end_day)
        return min(filter(None, [*found, copy]), key=lambda episode: episode.known_at, default=None)

    def follow(self, episode: Episode) -> Iterator[Episode]:
        """The later entries of an open episode: it ends, or it is accepted as real."""
        outcome_of = self._end_of_copies if episode.fault == Fault.COPIED else self._outcome
        if episode.state == State.FAULTY and (outcome := outcome_of(episode)):
            yield (episode := outcome)
        if episode.state == State.OFF and (resumed := self._resumption(episode)):
            yield resumed

    def _search(self, first: int, end_day: int) -> Episode | None:
        readings = self.readings
        # A run that starts before `end_day` may be decided after it.
        last_day = min(end_day + USUAL_DAYS, len(readings.rest))
        span = slice(max(first - 2, 0), readings.position_of_hour(HOURS * last_day))
        hours = readings.hours[span]
        usual = Usual.of(readings, self._sound, hours[0] // HOURS, last_day)
        sign, peak, low, high, burst = usual.at(hours)
        load, accepted = sign * readings.load[span], self._real[span]
        clear = (low > CLEAR_OF_ZERO * peak) & ~accepted
        beyond_habit = (load > SCALED_ABOVE * high) & (load > 2 * np.fmax(peak, burst))
        symptoms = {
            Fault.DEAD: clear & (np.abs(load) < NEAR_ZERO * peak),
            Fault.FLIPPED: clear & (-load > low / 2) & (-load < 2 * peak),
            Fault.SCALED: clear & beyond_habit & (peak > 1.02 * low),
        }
        # Under passing clouds a net load falls to zero at once, too.
        ordinary = usual.always_clear[hours // HOURS - usual.first_day] & (load > 0.8 * low)
        onsets = sorted((int(i), fault) for fault, shown in symptoms.items() for i in true_runs(shown)[:, 0])
        for onset, fault in onsets:
            if span.start + onset < first or hours[onset] >= HOURS * end_day:
                continue
            lasts = _continues(fault, load, peak[onset], clear, high) & ~accepted
            end = onset + 1 + _first(~lasts[onset + 1 :])
            shown = onset + np.flatnonzero(symptoms[fault][onset:end])
            # The reading in which a meter fails may hold a part of its interval.
            sudden = [
                back
                for back in (1, 2)
                if back <= min(onset, len(shown))
                and ordinary[onset - back]
                and (fault == Fault.DEAD or abs(load[onset] + load[onset - back]) < MIRROR_TOLERANCE * peak[onset])
            ]
            deciding = shown[_first_of_each_hour(hours[shown])][HOURS_TO_DECIDE[fault] - 1 :]
            if sudden and fault != Fault.SCALED:
                start, decided = onset - sudden[0] + 1, shown[sudden[0] - 1]
            elif len(deciding):
                start, decided = onset - (_first(~lasts[:onset][::-1]) if fault == Fault.DEAD else 0), deciding[0]
            else:
                continue
            starts_at, known_at = (
                readings.start_of(max(span.start + start, first)),
                readings.end_of(span.start + decided),
            )
            return Episode(State.FAULTY, starts_at, known_at, fault=fault, zero_below=STILL_NEAR_ZERO * peak[onset])
        return None

    def _outcome(self, episode: Episode) -> Episode | None:
        readings, fault = self.readings, episode.fault
        assert fault is not None
        first, after = readings.position(episode.starts_at), readings.position(episode.known_at)
        believed = readings.position(episode.starts_at + BELIEVED_AFTER[fault])
        span, day = slice(first, believed + 1), readings.hours[after - 1] // HOURS
        # What was usual on the day of the fault holds for all of it.
        usual = Usual.of(readings, self._sound, day, day + 1).at(HOURS * day + readings.hours[span] % HOURS)
        (sign, peak, low, high, _), load = usual, usual[0] * readings.load[span]
        lasts = _continues(fault, load, episode.zero_below / STILL_NEAR_ZERO, low > CLEAR_OF_ZERO * peak, high)
        end = after + _first(~lasts[after - first :] | readings.accepted[after : span.stop])
        for days in range(1, BELIEVED_AFTER[fault].days) if fault != Fault.FLIPPED else ():
            now = readings.position(episode.starts_at + days * DAY)
            if not after <= now < min(end, believed):
                continue
            gained = np.nansum((sign * (load - (low + high) / 2))[: now + 1 - first]) / (now + 1 - first)
            if self._compensated(episode.starts_at, float(gained), readings.end_of(now)):
                believed = now
        believed = max(believed, after)
        if end <= believed:
            return (
                replace(episode, known_at=readings.end_of(end), ends_at=readings.start_of(end))
                if end < len(readings)
                else None
            )
        if fault == Fault.DEAD:
            return replace(episode, state=State.OFF, known_at=readings.end_of(believed))
        ratios = (load / ((low + high) / 2))[: believed + 1 - first][
            (low > CLEAR_OF_ZERO * peak)[: believed + 1 - first]
        ]
        factor = -1.0 if fault == Fault.FLIPPED or not len(ratios) else float(np.median(ratios))
        return replace(episode, state=State.SHIFTED, known_at=readings.end_of(believed), factor=factor)

    def _copy(self, first: int) -> Episode | None:
        if not (found := self._copies.first_from(first, self._sound)):
            return None
        start, decided = found
        return Episode(State.FAULTY, self.readings.start_of(start), self.readings.end_of(decided), fault=Fault.COPIED)

    def _end_of_copies(self, episode: Episode) -> Episode | None:
        """When copies are accepted the fault just ends, since a standard profile may have replaced the meter."""
        readings = self.readings
        believed = readings.position(episode.starts_at + BELIEVED_AFTER[Fault.COPIED])
        end = min(self._copies.end(readings.position(episode.known_at)), believed)
        if end >= len(readings):
            return None
        return replace(episode, known_at=readings.end_of(end), ends_at=readings.start_of(end))

    def _resumption(self, episode: Episode) -> Episode | None:
        readings = self.readings
        first = readings.position(episode.known_at)
        live = first + np.flatnonzero((np.abs(readings.load[first:]) > episode.zero_below) | readings.accepted[first:])
        live = live[_first_of_each_hour(readings.hours[live])]
        for start, decided in zip(live, live[HOURS_TO_RESUME - 1 :], strict=False):
            if readings.hours[decided] - readings.hours[start] < 7 * HOURS:
                return replace(episode, known_at=readings.end_of(decided), ends_at=readings.start_of(start))
        return None

    def _relapse(self, first: int, episode: Episode) -> Episode | None:
        """Finds a new time off shortly after the last one, when there is no usual load yet to detect a fault by."""
        readings = self.readings
        resting = (np.abs(readings.load[first:]) <= episode.zero_below) & ~readings.accepted[first:]
        for start in first + true_runs(resting)[:, 0]:
            if readings.start_of(start) > episode.known_at + USUAL_DAYS * DAY:
                break
            decided = readings.position(readings.start_of(start) + RELAPSE_DAYS * DAY)
            if decided < len(readings) and resting[start - first : decided + 1 - first].all():
                return replace(
                    episode, starts_at=readings.start_of(start), known_at=readings.end_of(decided), ends_at=None
                )
        return None


def _first_wiring(readings: Readings, earlier_peak: float) -> Iterator[Episode]:
    """A meter wrote zeros, or noise around zero, until it was wired."""
    sizes = np.abs(readings.load)
    highest = np.maximum(np.maximum.accumulate(np.append(0, sizes[:-1])), earlier_peak)
    for onset in np.flatnonzero(
        (sizes > WIRED_ABOVE * highest) & (readings.hours >= readings.hours[0] + HOURS)
    ).tolist():
        before = sizes[readings.position_of_hour(readings.hours[onset] - HOURS) : onset]
        if not len(before) or (before.min() > CLEAR_OF_ZERO * before.max() and np.ptp(before)):
            continue  # A load in the wrong unit.
        day = np.arange(onset, readings.position_of_hour(readings.hours[onset] + HOURS))
        live = day[sizes[day] > WIRED_ABOVE / 3 * highest[onset]]
        for decided in live[_first_of_each_hour(readings.hours[live])][HOURS_TO_RESUME - 1 :][:1]:
            yield Episode(State.OFF, START_OF_TIME, readings.end_of(decided), readings.start_of(onset))
            return


def _continues(fault: Fault, load: np.ndarray, peak: float, clear: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Where a fault continues. A wrong sign or scale cannot be seen in hours whose usual load is near zero."""
    if fault == Fault.DEAD:
        return np.abs(load) < STILL_NEAR_ZERO * peak
    return ~clear | (load < 0 if fault == Fault.FLIPPED else load > STILL_SCALED_ABOVE * high)


def _first(mask: np.ndarray) -> int:
    """The position of the first True, or else the length."""
    return int(mask.argmax()) if mask.any() else len(mask)


def _first_of_each_hour(hours: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(hours, prepend=-1))
