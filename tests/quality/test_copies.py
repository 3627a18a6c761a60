import numpy as np
import pandas as pd
import pytest

from detection import log_of
from loadahead.quality.episodes import END_OF_TIME, Fault, believed_at
from synthetic import street_lights
from troubles import LOAD, at, during

HOURS = LOAD.index.hour.to_numpy()
WORKDAY, SUNDAY = (LOAD[at(day) : at(day, 23)].to_numpy()[HOURS] for day in (-1, -2))


def copies(load):
    found = believed_at(log_of(pd.Series(load, LOAD.index)), END_OF_TIME)
    return [(one.starts_at, one.ends_at) for one in found if one.fault == Fault.COPIED]


@pytest.mark.parametrize(
    "load",
    [
        pytest.param(5.0 * ((HOURS < 6) | (HOURS > 20)), id="lights on a timer"),
        pytest.param(street_lights(LOAD.index).round(1), id="lights that follow the dusk"),
        pytest.param(np.where(LOAD.index.day_of_week < 5, WORKDAY, SUNDAY), id="a standard profile"),
        pytest.param(LOAD.mask(LOAD.index.day_of_week >= 5, SUNDAY), id="a plant that idles alike every weekend"),
        pytest.param((LOAD / 30).round(), id="a coarse meter"),
    ],
)
def test_a_load_that_truly_repeats_has_no_copies(load):
    assert copies(load) == []


def test_each_spell_of_copies_is_found_and_known_within_its_first_morning():
    load = LOAD.mask(during(at(0), at(2)), WORKDAY).mask(during(at(7), at(8)), LOAD.shift(48))
    assert copies(load) == [(at(0), at(2)), (at(7), at(8))]
    assert min(entry.known_at for entry in log_of(load)) == at(0, 8)


def test_copies_that_go_on_for_four_weeks_are_believed():
    assert copies(LOAD.mask(during(at(0)), WORKDAY)) == [(at(0), at(28))]
