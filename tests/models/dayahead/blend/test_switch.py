import numpy as np
import pytest

from loadahead.models.dayahead.blend.combine.switch import fast_switch
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord

ISSUES, SPREAD = 20, 10
AGE = np.arange(ISSUES, 0, -1)
# [issue, lead, hour], counted from the issue at 09:00 today.
HOURS_AGO = 24 * (AGE[:, None, None] - np.arange(2)[:, None]) + 9 - np.arange(24)
ISSUED_HOURS_AGO = np.broadcast_to(24 * AGE[:, None, None], HOURS_AGO.shape)


def record(blend, last_error, last_day=9):
    """From the errors of each, in spreads."""
    unknown = (HOURS_AGO <= 0) | (HOURS_AGO > ISSUED_HOURS_AGO)
    observed, spread = np.where(unknown, np.nan, 100), np.full(HOURS_AGO.shape, SPREAD)
    beside = {"unswitched": -blend, "last_error": -last_error, "last_day": -last_day}
    return TrackRecord(observed, np.full(HOURS_AGO.shape, 100), spread, {}, beside, np.empty(0), AGE, np.empty(0))


@pytest.mark.parametrize(
    ("last_error", "last_day", "switch"),
    [
        (0.18, 9, {}),
        (0.12, 9, {"last_error": 0.5}),
        (0.06, 0.055, {"last_error": 1}),
        (0.06, 0.04, {"last_day": 1}),
    ],
)
def test_a_repeat_takes_over_as_far_as_it_has_erred_less(last_error, last_day, switch):
    assert fast_switch(record(0.2, last_error, last_day)) == pytest.approx(switch)


@pytest.mark.parametrize(("hours_old", "leans"), [(24, False), (48, True)], ids=["one odd day", "a new habit"])
def test_a_large_saving_counts_on_its_second_day_though_both_still_miss_much(hours_old, leans):
    blend = np.where(hours_old >= HOURS_AGO, 10, 1)
    last_error = np.where(hours_old >= ISSUED_HOURS_AGO, 8.5, blend)
    assert fast_switch(record(blend, last_error, 20)) == ({"last_error": 1} if leans else {})
