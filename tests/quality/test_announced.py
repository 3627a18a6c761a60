"""What the user has announced is no fault and no shift, but a meter can fail on such days too."""

import numpy as np
import pandas as pd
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


def test_days_on_which_a_price_is_just_under_a_level_are_no_shift():
    day = np.floor(DAYS + 0.05).astype(int)
    price = np.random.default_rng(3).normal(50, 10, 200)[day // 3]
    price = np.select([(day >= 0) & (day < 4), np.abs(day - 2) < 8], [43, 47], price)
    load = LOAD[at(-80) : at(8)] + (500 * pd.Series(price < 45, LOAD.index))[at(-80) : at(8)]
    told = price[LOAD.index >= at(-80)]

    def starts(load):
        return {e.starts_at for e in log_of(load, drivers=[told]) if e.state == State.SHIFTED and e.starts_at > at(-1)}

    assert not starts(load)
    assert starts(load * np.where(load.index >= at(5, 7), 1.6, 1)) == {at(5, 7)}


def test_a_dead_meter_is_no_precedent_for_itself_under_a_driver_that_only_grows():
    load = LOAD.mask(during(at(0), at(5)), 0.5)
    faults = [entry for entry in log_of(load, drivers=[np.floor(DAYS + 0.05)]) if entry.fault]
    assert {entry.starts_at for entry in faults} == {at(0)}
    assert faults[-1].ends_at == at(5)


def test_the_hours_after_an_event_are_real_once_they_have_come_twice():
    called = pd.Series(1.0 * ((np.floor(DAYS + 0.05) % 9 == 0) & LOAD.index.hour.isin([7, 8, 9])), LOAD.index)
    log = log_of(load := LOAD * (1 + 24 * (called.shift(3) > called)), drivers=[called])
    assert any(entry.starts_at > at(0) for entry in log_of(load))
    assert not any(entry.starts_at > at(-125) for entry in log)
