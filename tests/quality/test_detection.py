"""The detectors alone, on made-up load with known troubles."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detection import DAYS, HOUR_OF_DAY, log_of
from loadahead.quality.episodes import END_OF_TIME, Fault, Levels, State, believed_at
from loadahead.quality.readings import quantile_across
from synthetic import load_at, temperature_at
from troubles import LOAD, at, during, restless


def sunshine():
    cloud = np.random.default_rng(4).uniform(0.1, 1, len(LOAD) // 3 + 1).repeat(3)[: len(LOAD)]
    return 1500 * np.maximum(np.cos((HOUR_OF_DAY - 13) * np.pi / 14), 0) * cloud


@pytest.mark.parametrize(
    "load",
    [
        pytest.param(LOAD, id="ordinary weeks"),
        pytest.param(LOAD * np.interp(DAYS, [0, 1.5, 4, 5], [1, 1.4, 1.45, 1]), id="a heat wave"),
        pytest.param(LOAD * np.interp(DAYS, [0, 5], [1, 0.7]), id="a lockdown"),
        pytest.param(LOAD * (1 - 0.35 * during(at(0), at(2)) * np.sin(HOUR_OF_DAY * np.pi / 24) ** 2), id="days off"),
        pytest.param(LOAD - sunshine(), id="net load under clouds"),
        pytest.param(LOAD.where(LOAD.index.day_of_week < 5, 0), id="a plant that rests at weekends"),
        pytest.param(LOAD.where((HOUR_OF_DAY < 6) | (HOUR_OF_DAY > 20), 0), id="lights"),
    ],
)
def test_real_swings_are_neither_faults_nor_shifts(load):
    assert [entry for entry in log_of(load) if entry.state in (State.FAULTY, State.OFF, State.SHIFTED)] == []


@settings(max_examples=12)
@given(st.integers(-60 * 24, 30 * 24), st.sampled_from([0.3, 0.6, 0.75, 1.3, 1.8, 3.5]))
def test_a_step_is_found_at_its_hour_with_its_size_within_a_day_and_a_half(hour, factor):
    start = at(0) + pd.Timedelta(hours=hour)
    log = log_of(LOAD * np.where(during(start), factor, 1))
    [shift] = believed_at(log, start + pd.Timedelta(hours=36))
    assert (shift.state, shift.starts_at, shift.factor) == (State.SHIFTED, start, pytest.approx(factor, rel=0.07))


@pytest.mark.parametrize("factor", [0.5, 0.67, 0.75, 1.2, 1.4])
def test_a_step_at_midnight_on_a_monday_is_not_taken_for_the_weekends_own(factor):
    load = LOAD * np.where(LOAD.index.day_of_week >= 5, 0.85, 1) * np.where(during(at(-1)), factor, 1)
    [shift] = believed_at(log_of(load, temperature=temperature_at(LOAD.index)), at(0, 9))
    assert (shift.state, shift.factor) == (State.SHIFTED, pytest.approx(factor, rel=0.05))


@pytest.mark.parametrize("first_ends", [None, at(5, 6)], ids=["one after another", "back and forth"])
def test_a_step_is_found_at_the_same_hour_of_the_day_as_an_earlier_one(first_ends):
    load = LOAD * np.where(during(at(0, 6), first_ends), 1.45, 1) * np.where(during(at(11, 6)), 1.6, 1)
    shifts = believed_at(log_of(load), at(13))
    assert [(shift.starts_at, shift.ends_at) for shift in shifts] == [(at(0, 6), first_ends), (at(11, 6), None)]
    assert shifts[1].factor == pytest.approx(1.6, rel=0.07)


@pytest.mark.parametrize(("factor", "shifts"), [(1.13, 0), (1.17, 1)])
def test_a_step_that_the_models_follow_by_themselves_is_no_shift(factor, shifts):
    calm = load_at(LOAD.index, noise=0.001) / np.exp(0.012 * np.maximum(14 - temperature_at(LOAD.index), 0))
    assert len(believed_at(log_of(calm * np.where(during(at(-40, 10)), factor, 1)), at(-37))) == shifts


@pytest.mark.parametrize(("at_night", "shifts"), [(1.35, 0), (2, 1)])
def test_a_step_that_fades_by_night_is_a_new_habit_and_no_shift(at_night, shifts):
    factor = np.interp(HOUR_OF_DAY, [3, 6, 16, 19], [at_night, 2, 2, at_night])
    assert len(believed_at(log_of(LOAD * np.where(during(at(0, 10)), factor, 1)), at(3))) == shifts


@pytest.mark.parametrize(("rests_on_sundays", "shifts"), [(True, 0), (False, 1)])
def test_days_off_that_are_like_every_sunday_are_no_shift(rests_on_sundays, shifts):
    resting = during(at(1), at(4)) | (rests_on_sundays & (LOAD.index.day_of_week == 6))
    even = LOAD / np.exp(-0.12 * (LOAD.index.day_of_week >= 5) * np.sin(HOUR_OF_DAY * np.pi / 24) ** 2)
    log = log_of(even * np.where(resting, 0.5, 1), temperature=temperature_at(LOAD.index))
    assert len(believed_at(log, at(3))) == shifts


def test_a_cold_front_is_no_shift_but_a_step_on_that_day_is():
    spells = np.repeat(np.random.default_rng(0).normal(0, 1.5, len(LOAD) // 24 + 1), 24)[: len(LOAD)]
    temperature = 12 + spells - 14 * during(at(0, 10))
    heated = LOAD * np.exp(0.03 * np.maximum(16 - temperature, 0))
    assert believed_at(log_of(heated), END_OF_TIME)
    assert not believed_at(log_of(heated, temperature=temperature), END_OF_TIME)
    doubled = heated * np.where(during(at(0, 10)), 2, 1)
    [blind], [shift] = (believed_at(log_of(doubled, temperature=given), END_OF_TIME) for given in (None, temperature))
    # The front is far colder than anything before it, so its effect is known only roughly.
    assert blind.factor > 2.8
    assert shift.factor == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(("silent_days", "shifts"), [(1, 1), (12, 0)])
def test_the_longer_a_gap_the_larger_a_step_across_it_must_be(silent_days, shifts):
    load = (LOAD * np.where(during(at(0)), 1.5, 1)).mask(during(at(-silent_days), at(0)))
    assert len(believed_at(log_of(load), END_OF_TIME)) == shifts


@pytest.mark.parametrize(("moved", "shifts"), [(False, 0), (True, 1)])
def test_a_step_that_a_restless_load_hides_is_a_shift_if_a_neighbour_bears_it_out(moved, shifts):
    log = log_of(restless(LOAD) * np.where(during(at(0, 10)), 1.3, 1), moved=moved)
    assert len([shift for shift in believed_at(log, at(2)) if shift.starts_at > at(0)]) == shifts


@pytest.mark.parametrize(("factor", "flagged_lately"), [(10, False), (1000, True)], ids=["a plant", "a unit"])
def test_bursts_that_come_every_few_days_are_a_habit_unless_no_plant_is_that_large(factor, flagged_lately):
    bursts = (DAYS >= 0) & (DAYS // 1 % 3 == 0) & (HOUR_OF_DAY >= 8) & (HOUR_OF_DAY < 16)
    faults = [entry.starts_at for entry in log_of(LOAD * np.where(bursts, factor, 1)) if entry.fault == Fault.SCALED]
    assert min(faults) == at(0, 8)
    assert (max(faults) > at(14)) == flagged_lately


def test_a_block_of_constant_load_is_added_and_not_multiplied():
    [shift] = believed_at(log_of(LOAD + 900 * during(at(0, 10))), END_OF_TIME)
    assert (shift.factor, shift.added) == (1, pytest.approx(900, rel=0.05))


def test_a_quarter_hourly_step_is_placed_at_its_reading():
    load = LOAD.resample("15min").interpolate()
    [shift] = believed_at(
        log_of(load * np.where(load.index >= at(0, 10.75), 0.6, 1), timedelta(minutes=15)), END_OF_TIME
    )
    assert shift.starts_at == at(0, 10.75)


def test_a_sign_that_stays_turned_is_believed_after_four_weeks():
    log = log_of(LOAD.mask(during(at(0)), -LOAD))
    [young], [old] = (believed_at(log, at(day)) for day in (27, 29))
    assert (young.state, young.fault, old.state, old.factor) == (State.FAULTY, Fault.FLIPPED, State.SHIFTED, -1)


@settings(max_examples=12)
@given(st.integers(0, 22 * 24))
def test_no_entry_rests_on_a_reading_after_the_moment_at_which_it_is_known(hours):
    load = (
        (LOAD * np.where(during(at(1, 5)), 1.5, 1))
        .mask(during(at(4), at(5, 7)), -LOAD * 1.5)
        .mask(during(at(10), at(19)), 1)
    )
    now = at(0) + pd.Timedelta(hours=hours)
    assert log_of(load[load.index < now]) == [entry for entry in log_of(load) if entry.known_at <= now]


def test_levels_survive_being_stored_as_their_changes_and_undo_themselves():
    levels = Levels(np.array([1, 1, 1.4, 1.4, 0.7]), np.array([0, 0, 0, -12, -6.0]))
    load = np.array([10, 20, 30, 40, 50.0])
    np.testing.assert_allclose(Levels.from_changes(levels.changes(), 5).shifted(load), [10, 20, 42, 44, 29])
    np.testing.assert_allclose(levels.unshifted(levels.shifted(load)), load)


@pytest.mark.parametrize("share", [0.25, 0.5, 0.9])
def test_the_quick_quantile_is_numpy_s(share):
    values = np.random.default_rng(0).normal(size=(9, 40))
    values[values > 0.8] = np.nan
    np.testing.assert_allclose(quantile_across(values, share), np.nanquantile(values, share, axis=0))
