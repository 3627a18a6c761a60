import numpy as np

from loadahead.models.dayahead.blend.combine.faulty_others import without_faults
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord

DAYS = 20
LOAD = 100 + 20 * np.sin(np.arange(24) / 4) + np.random.default_rng(0).normal(0, 2, (DAYS + 2, 24))


def by_lead(days):
    return np.stack([days[:-1], days[1:]], axis=1).astype(np.float32)


def judged(theirs, load=LOAD, spread=2):
    """Each is [day, hour], and ends with today and tomorrow. Returns where theirs is left out, and the notes."""
    own, told, observed = (by_lead(one) for one in (LOAD + 1, theirs, load))
    age, spread = np.arange(DAYS, 0, -1), np.full_like(own, spread)
    record = TrackRecord(observed[:-1], own[:-1], spread[:-1], {"grid": told[:-1]}, {}, None, age, None)
    record, today, notes = without_faults(record, own[-1], spread[-1], {"grid": told[-1]})
    left_out = np.isnan(np.concatenate([record.others["grid"][:, 0], today["grid"]]))
    return {day: int(hours.sum()) for day, hours in enumerate(left_out) if hours.any()}, [n.detail for n in notes]


def test_zeros_and_slips_of_the_pen_are_left_out_of_today_and_of_the_record():
    theirs = LOAD.copy()
    theirs[-1, 18:21], theirs[5, 7] = 0, 1200
    left_out, [note] = judged(theirs)
    assert left_out == {5: 1, DAYS + 1: 3}
    assert note.startswith("blended without grid for 3 hours of tomorrow")


def test_a_zero_is_left_out_of_a_restless_load_too_unless_that_often_rests():
    theirs, resting = LOAD.copy(), np.where(np.random.default_rng(1).random(LOAD.shape) < 0.2, 0, LOAD)
    theirs[-1, 18] = 0
    assert judged(theirs, spread=50)[0] == {DAYS + 1: 1}
    assert judged(theirs, resting, spread=50)[0] == {}


def test_a_day_that_is_repeated_is_left_out():
    theirs = LOAD.copy()
    theirs[-2:] = theirs[-3]
    left_out, [note] = judged(theirs)
    assert left_out == {DAYS: 24, DAYS + 1: 24}
    assert note == "blended without grid for today, tomorrow, since it repeats its values of an earlier day"


def test_a_standard_profile_may_repeat():
    assert judged(np.tile(LOAD[0], (DAYS + 2, 1))) == ({}, [])


def test_zeros_that_have_come_true_before_are_believed():
    load = LOAD.copy()
    load[[4, 11, -1], 8:12] = 0
    assert judged(load, load) == ({}, [])


def test_a_surge_that_came_true_vouches_for_another_but_not_for_zeros_or_ten_times_the_load():
    load = LOAD.copy()
    load[[4, -1], 8] += 60
    theirs = load.copy()
    theirs[-1, 15], theirs[-1, 20] = 0, 1000
    assert judged(theirs, load)[0] == {DAYS + 1: 2}
