"""What the user has announced is no fault and no shift, but a meter can fail on such days too."""

import numpy as np
import pytest

from detection import DAYS, log_of
from loadahead.features.calendar import MarkedDay
from loadahead.quality.episodes import START_OF_TIME, Adjustment, Episode, State
from troubles import LOAD, at, during

EVERY_40_DAYS = np.floor(DAYS + 0.05) % 40 < 4
MARKED = [MarkedDay(day, "works", "event") for day in set(LOAD.index.date[EVERY_40_DAYS])]


def states(load, **told):
    return {entry.state for entry in log_of(load, **told) if entry.known_at > START_OF_TIME}


@pytest.mark.parametrize("left", [0, 0.01, 0.6, 2.5])
@pytest.mark.parametrize("told", [{"drivers": [EVERY_40_DAYS]}, {"marked": MARKED}], ids=["driver", "marked days"])
def test_days_that_are_announced_are_real_from_the_first_time_on(left, told):
    on = np.isin(LOAD.index.date, [day.date for day in MARKED]) if "marked" in told else EVERY_40_DAYS
    load = LOAD * np.where(on, left, 1)
    assert states(load)
    assert not states(load, **told)


def test_a_season_that_a_driver_announces_is_no_shift_but_a_step_within_it_is():
    term = np.floor(DAYS + 10) % 50 < 25
    load = LOAD * np.where(term, 1.3, 1)
    assert not states(load, drivers=[term])
    shifts = [e for e in log_of(load * np.where(during(at(3, 7)), 1.5, 1), drivers=[term]) if e.state == State.SHIFTED]
    assert {shift.starts_at for shift in shifts} == {at(3, 7)}


@pytest.mark.parametrize("factor", [0, -1, 30])
def test_a_meter_that_fails_on_an_announced_day_is_still_at_fault(factor):
    load = LOAD * np.where(EVERY_40_DAYS, 1.2, 1) * np.where(during(at(1, 5), at(2, 12)), factor, 1)
    for told in ({"drivers": [EVERY_40_DAYS]}, {"marked": MARKED}):
        assert {entry.starts_at for entry in log_of(load, **told) if entry.fault} == {at(1, 5)}


@pytest.mark.parametrize("factor", [0.01, 12])
def test_a_declared_change_or_an_adjustment_is_no_fault_unless_the_readings_are_unlike_it(factor):
    start, end = (at(day).tz_convert("UTC").to_pydatetime() for day in (0, 3))
    load = LOAD * np.where(during(at(0), at(3)), factor, 1)
    for size, is_fault in ((factor, False), (1.1, True)):
        change = Episode(State.SHIFTED, start, START_OF_TIME, end, size, declaration=1)
        assert (State.FAULTY in states(load, declared=[change])) == is_fault
        assert (State.FAULTY in states(load, adjustments=[Adjustment(1, start, end, start, start, size)])) == is_fault
