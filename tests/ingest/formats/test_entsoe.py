import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.samples import clocks, entsoe, entsoe_series
from loadahead.errors import InputError

POINTS = {1: 10, 3: 30}


@given(st.lists(st.integers(0, 3), min_size=1, max_size=60), st.sampled_from([15, 30, 60]))
def test_both_curve_types_give_the_same_series(read, values, minutes):
    every = dict(enumerate(values, 1))
    changes = {position: value for position, value in every.items() if every.get(position - 1) != value}
    for curve, points in (("A01", every), ("A03", changes)):
        frame = read(entsoe(entsoe_series(points, count=len(values), minutes=minutes, curve=curve)))
        assert frame.load.tolist() == values
        assert frame.time.tolist() == list(pd.date_range("2024-06-17", periods=len(values), freq=f"{minutes}min"))


def test_a_missing_point_of_fixed_blocks_is_a_gap(read):
    assert clocks(read(entsoe(entsoe_series(POINTS)))) == ["17 00:00", "17 02:00"]


def test_a_variable_block_does_not_bridge_the_gap_between_two_periods(read):
    parts = [entsoe_series({1: 5}, f"2024-06-17T{hour}:00Z", 2, curve="A03") for hour in ("00", "10")]
    assert clocks(read(entsoe(*parts))) == ["17 00:00", "17 01:00", "17 10:00", "17 11:00"]


def test_areas_are_mapped_by_their_codes(read):
    content = entsoe(entsoe_series({1: 1}, area="10YA"), entsoe_series({1: 2}, area="10YB"))
    assert read(content, mapping={"10YB": "x"}).load.tolist() == [2]
    with pytest.raises(InputError, match="--map 10YA=x"):
        read(content)


def test_a_forecast_is_issued_when_its_document_was_made_unless_the_user_knows_better(read):
    content = entsoe(entsoe_series(POINTS), process="A01")
    assert set(read(content, "forecast").issued_at) == {pd.Timestamp("2024-06-16 09:30")}
    given_time = pd.Timestamp("2024-06-16 08:00Z").to_pydatetime()
    assert set(read(content, "forecast", issued_at=given_time).issued_at) == {pd.Timestamp("2024-06-16 08:00")}


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (entsoe(entsoe_series(POINTS), process="A01"), "ingest forecast"),
        (entsoe(entsoe_series(POINTS), kind="A75"), "total load is A65"),
        (entsoe(entsoe_series({5: 1})), "beyond its Period"),
        (entsoe(entsoe_series(POINTS, minutes=1440)), "an hour or less"),
        (entsoe(entsoe_series(POINTS, curve="A05")), "curve type 'A05'"),
        (entsoe(entsoe_series({1: 1}, count=6_000_000, minutes=1, curve="A03")), "more than 5,000,000 readings"),
        (entsoe(entsoe_series(POINTS))[:-30], "not well-formed"),
        (
            "<Acknowledgement_MarketDocument><Reason><code>999</code><text>No matching data found</text></Reason>"
            "</Acknowledgement_MarketDocument>",
            "No matching data found",
        ),
    ],
    ids=lambda text: text[:20],
)
def test_a_document_that_holds_no_measured_load_says_what_it_holds(read, content, problem):
    with pytest.raises(InputError, match=problem):
        read(content)


def test_of_two_resolutions_for_one_time_the_finer_counts(read):
    halves = entsoe_series({1: 1, 2: 2}, count=2, minutes=30)
    assert read(entsoe(entsoe_series({1: 9, 2: 3}, count=2), halves)).load.tolist() == [1, 2, 3]
