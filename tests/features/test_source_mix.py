import numpy as np
import pytest

from loadahead.features.source_mix import ABSENT, Record


def shares(errors, leads=None):
    leads = np.array(leads or [0] * len(errors))
    return Record(np.array(errors)[:, None]).weights(leads[:, None]).shares[:, 0]


def test_two_nearly_equal_sources_count_as_one():
    one, other, noise = np.random.default_rng(0).normal(size=(3, 672))
    assert shares([one, one + 0.01 * noise, other]) == pytest.approx([0.25, 0.25, 0.5], abs=0.04)


def test_without_records_the_newer_vintage_counts_more_and_an_absent_one_not_at_all():
    newer, older, absent = shares(np.full((3, 672), np.nan), [1, 3, ABSENT])
    assert (newer + older, absent) == pytest.approx((1, 0))
    assert 0.6 < newer < 0.9


def test_records_that_contradict_each_other_still_give_shares():
    errors, (a, b, c) = np.full((3, 672), np.nan), np.random.default_rng(0).normal(size=(3, 224))
    errors[[0, 1], :224], errors[[1, 2], 224:448], errors[[0, 2], 448:] = [a, a], [b, b], [c, -c]
    assert shares(errors).sum() == pytest.approx(1)
