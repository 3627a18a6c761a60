import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.samples import clocks, green_button, green_button_meter
from loadahead.errors import InputError

DELIVERED = green_button_meter([250_000, 500_000])
RECEIVED = green_button_meter([7, 7], 2, flowDirection=19, powerOfTenMultiplier=6)


@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=30), st.integers(-6, 6), st.sampled_from([300, 900, 3600]))
def test_energy_at_any_power_of_ten_becomes_mean_power(read, values, power, seconds):
    frame = read(green_button(*green_button_meter(values, seconds=seconds, powerOfTenMultiplier=power)))
    assert frame.load.tolist() == pytest.approx([value * 10.0 ** (power - 6) * 3600 / seconds for value in values])
    assert clocks(frame)[0] == "17 00:00"


@given(st.permutations([*DELIVERED, *RECEIVED]))
def test_links_tie_each_block_to_its_unit_and_direction_in_any_order(read, entries):
    assert read(green_button(*entries)).load.tolist() == [1, 2]
    assert read(green_button(*entries), mapping={"received": "x"}).load.tolist() == [28, 28]


def test_without_links_a_block_belongs_to_the_reading_type_before_it(read):
    frame = read(re.sub("<link [^>]*>", "", green_button(*RECEIVED, *DELIVERED)))
    assert frame.load.tolist() == [1, 2]
    assert "left out: 'received'" in frame.attrs["description"]


@pytest.mark.parametrize("other", [{"uom": 169}, {"commodity": 7}, {"seconds": 86400}, {"uom": 38}, {"uom": 73}])
def test_gas_daily_totals_and_other_quantities_beside_the_energy_are_left_out(read, other):
    assert read(green_button(*green_button_meter([9], 2, **other), *DELIVERED)).load.tolist() == [1, 2]


def test_power_is_not_divided_by_the_interval(read):
    assert read(green_button(*green_button_meter([2_000_000], uom=38))).load.tolist() == [2]


def test_two_usage_points_need_a_choice(read):
    content = green_button(*DELIVERED, *green_button_meter([750_000], 2, point=2), points=2)
    with pytest.raises(InputError, match="'1/delivered', '2/delivered'"):
        read(content)
    assert read(content, mapping={"2/delivered": "x"}).load.tolist() == [3]


def test_readings_without_a_time_of_their_own_follow_on_from_their_block(read):
    content = green_button(*green_button_meter([1, 2], intervalLength=900))
    assert clocks(read(re.sub("<espi:timePeriod>.*?</espi:timePeriod>", "", content))) == ["17 00:00", "17 00:15"]


def test_a_feed_that_states_no_unit_needs_one(read):
    content = green_button(DELIVERED[2])
    with pytest.raises(InputError, match="--unit"):
        read(content)
    assert read(content, units=("Wh",)).load.tolist() == [1, 2]


def test_monthly_bills_are_no_load(read):
    with pytest.raises(InputError, match="an hour or less"):
        read(green_button(*green_button_meter([496_000], seconds=30 * 86400)))


@pytest.mark.parametrize("other", [{"flowDirection": 19}, {"accumulationBehaviour": 1}])
@pytest.mark.parametrize(("direction", "name"), [(0, "delivered"), (4, "net")])
def test_the_fittest_channel_is_taken_and_named(read, direction, name, other):
    own = green_button_meter([250_000] * 2, flowDirection=direction)
    frame = read(green_button(*own, *green_button_meter([7, 8], number=2, **other)))
    assert (frame.load.tolist(), "consumption" in frame.attrs["warnings"]) == ([1, 1], False)
    assert f"channels: '{name}'" in frame.attrs["description"]


def test_seconds_that_may_be_counted_on_the_local_clock_need_a_zone(read):
    clock = "<entry><content><LocalTimeParameters><tzOffset>0</tzOffset></LocalTimeParameters></content></entry>"
    content = green_button(clock, *green_button_meter([250_000]))
    with pytest.raises(InputError, match="Pass --timezone America/Denver if they are, or --timezone UTC"):
        read(content, zone="America/Denver")
    frame = read(content, zone="America/Denver", timezone="America/Denver")
    assert (clocks(frame), frame.attrs["warnings"]) == (["17 06:00"], "")
    assert clocks(read(content, zone="Atlantic/Reykjavik")) == ["17 00:00"]
    assert "may be on the local clock" in read(content.replace(clock, "")).attrs["warnings"]
    at_midnight = green_button(clock, *green_button_meter([250_000], start=1718604000))
    assert clocks(read(at_midnight, zone="America/Denver")) == ["17 06:00"]
