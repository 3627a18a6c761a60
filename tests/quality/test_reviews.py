"""How later readings keep, resize or end a shift that was detected, declared or predicted by an adjustment."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import detection
from detection import DAYS
from loadahead.quality.episodes import END_OF_TIME, START_OF_TIME, Adjustment, Episode, Levels, State, believed_at
from synthetic import temperature_at
from troubles import LOAD, at, during

log_of = partial(detection.log_of, temperature=temperature_at(LOAD.index))
STORM = LOAD * np.interp(DAYS, [0, 0.1, 0.3, 1, 2, 6], [1, 0.15, 0.15, 0.5, 0.7, 1])


def utc(day, hour=0):
    return at(day, hour).tz_convert("UTC").to_pydatetime()


def stepped(factor, start, end=None):
    return LOAD * np.where(during(start, end), factor, 1)


def declared(end=None, **size):
    return [Episode(State.SHIFTED, utc(0), START_OF_TIME, end, declaration=1, **size)]


def level_at(log, moment):
    """What the forecast of two days later makes of 1,000 MW."""
    levels = Levels.at(np.array([moment.timestamp() + 2 * 86400]), believed_at(log, moment))
    return levels.shifted(np.array([1000.0]))[0]


def test_a_shift_follows_customers_as_they_come_back_and_is_then_withdrawn():
    log = log_of(STORM)
    for day in (2, 3, 4):
        share = (STORM / LOAD)[at(day - 1, 9) : at(day, 8)].mean()
        assert level_at(log, at(day, 9)) == pytest.approx(1000 * share, rel=0.04)
    [spell] = believed_at(log, at(7))
    assert spell.state == State.WITHDRAWN
    assert at(3) < spell.unsteady_until < at(6)


@pytest.mark.parametrize(
    ("load", "state"),
    [
        pytest.param(stepped(0.4, at(-16), at(0)), State.SHIFTED, id="a transfer keeps the shape, and stays in"),
        pytest.param(
            LOAD.mask(during(at(-16), at(0)), 400 * LOAD / LOAD.rolling(3).mean()), State.WITHDRAWN, id="closed"
        ),
        pytest.param(stepped(0.4, at(-2), at(0)), State.WITHDRAWN, id="two days are a passing spell"),
    ],
)
def test_a_return_ends_the_shift_and_is_no_new_one(load, state):
    [over] = believed_at(log_of(load), at(0, 6))
    assert (over.state, over.ends_at) == (state, at(0))


@pytest.mark.parametrize(("factors", "shifts"), [((0.15, 0.55), 1), ((0.5, 0.85), 0)])
def test_only_a_huge_fall_is_a_shift_although_it_is_uneven(factors, shifts):
    load = LOAD * np.where(during(at(0, 10)), np.where(abs(LOAD.index.hour - 13) < 7, *factors), 1)
    assert len([one for one in believed_at(log_of(load), at(1, 12)) if one.state == State.SHIFTED]) == shifts


def test_a_shift_that_fades_without_a_leap_is_over_too():
    log = log_of(LOAD * np.interp(DAYS, [-20.001, -20, 0, 2], [1, 1.4, 1.4, 1]))
    assert (level_at(log, at(0)), level_at(log, at(4))) == (pytest.approx(1400, rel=0.05), 1000)


def test_a_return_from_a_dead_meter_is_no_shift():
    load = LOAD * np.interp(DAYS, [-0.3, -0.2, 0, 0.001], [1, 0.4, 0.4, 1]) * ~during(at(-0.2), at(0))
    assert all(entry.state != State.SHIFTED for entry in log_of(load))


@pytest.mark.parametrize(
    ("size", "load", "level"),
    [
        pytest.param({"factor": 1.4}, LOAD, 1000, id="it never came"),
        pytest.param({"added": 300_000}, LOAD + 300 * during(at(0)), 1300, id="in kW"),
        pytest.param({"factor": 40}, stepped(1.4, at(0)), 1400, id="in percent"),
        pytest.param({"factor": 1.5}, stepped(1.3, at(0)), 1300, id="too large"),
        pytest.param({"factor": 1.4}, stepped(1.4, at(0, 10)), 1400, id="ten hours late"),
        pytest.param({"factor": 1.4}, stepped(1.4, at(-3)), 1400, id="three days early"),
    ],
)
def test_a_day_of_readings_puts_a_declared_change_right(size, load, level):
    log = log_of(load, declared=declared(**size))
    assert [level_at(log, at(day, 9)) for day in (1, 12)] == pytest.approx([level] * 2, rel=0.05)


def test_on_a_restless_load_it_is_enough_that_no_change_fits_better_than_the_declared_one():
    spells = np.random.default_rng(2).normal(0, 0.12, len(LOAD) // 12 + 1).repeat(12)[: len(LOAD)]
    log = log_of(LOAD * np.exp(spells * ~during(at(0))), declared=declared(factor=1.3))
    assert level_at(log, at(1, 9)) == 1000


def test_a_declared_change_is_doubted_at_once_dropped_after_a_day_and_believed_as_soon_as_it_comes():
    log = log_of(stepped(1.4, at(3, 5)), declared=declared(factor=1.4))
    assert believed_at(log, at(0, 9))[0].is_doubted
    assert [level_at(log, moment) for moment in (at(0, 9), at(2), at(3, 9))] == [1400, 1000, 1400]
    [change] = believed_at(log, END_OF_TIME)
    assert (change.declaration, change.starts_at) == (1, at(3, 5))


@pytest.mark.parametrize("really_ends", [5, 14])
def test_a_declared_change_that_ends_early_or_late_counts_once_and_no_longer(really_ends):
    log = log_of(stepped(1.4, at(0), at(really_ends)), declared=declared(utc(10), factor=1.4))
    assert level_at(log, at(12)) == pytest.approx(1400 if really_ends > 12 else 1000, rel=0.03)
    assert level_at(log, at(really_ends + 1, 9)) == 1000


def test_a_declared_change_that_came_as_declared_is_left_alone():
    assert log_of(stepped(1.4, at(0)), declared=declared(factor=1.4)) == declared(factor=1.4)


@pytest.mark.parametrize(("came", "factors"), [(1.1, [1.1]), (1.25, [1.25]), (1, []), (0.9, [])])
def test_an_adjustment_is_a_shift_with_an_end_as_far_as_the_readings_bear_it_out(came, factors):
    adjustment = Adjustment(7, utc(0), utc(5), utc(-1), utc(-1), 1.1)
    shifts = believed_at(log_of(stepped(came, at(0), at(5)), adjustments=[adjustment]), at(0, 9))
    assert [shift.factor for shift in shifts] == pytest.approx(factors, rel=0.04)
    assert all((shift.name, shift.ends_at) == ("adjustment 7", at(5)) for shift in shifts)


@settings(max_examples=10)
@given(st.integers(0, 16 * 24))
def test_no_review_rests_on_a_later_reading_or_on_an_adjustment_that_was_yet_to_be_made(hours):
    load = STORM * np.where(during(at(8)), 1.3, 1) * np.where(during(at(12), at(15)), 1.1, 1)
    told, now = {"declared": declared(factor=1.3)}, at(0) + pd.Timedelta(hours=hours)
    adjustments = [Adjustment(1, utc(12), utc(15), utc(12, 9), utc(12, 9), 1.1)]
    whole = [entry for entry in log_of(load, adjustments=adjustments, **told) if entry.known_at <= now]
    assert log_of(load[load.index < now], adjustments=adjustments * int(now >= at(12, 9)), **told) == whole
