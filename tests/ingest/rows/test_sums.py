"""What --map gives to one series is added up."""

import pandas as pd
import pytest

from ingest.samples import clocks
from loadahead.errors import InputError

BOTH = {"a": "x", "b": "x"}


def rows(name, hours, value):
    return "".join(f"2024-06-17T{hour:02}:00Z,{name},{value}\n" for hour in hours)


def table(*parts):
    return "time,meter,load\n" + "".join(parts)


def test_columns_are_added_each_in_its_own_unit_and_a_missing_part_leaves_a_gap(read):
    content = "time,a (kW),b (MWh),c\n2024-06-17T00:00Z,500,1,9\n2024-06-17T00:30Z,,1,9\n2024-06-17T01:00Z,250,2,9\n"
    frame = read(content, mapping=BOTH)
    assert (clocks(frame), frame.load.tolist()) == (["17 00:00", "17 01:00"], [2.5, 4.25])
    assert "because a part has no value: 1" in frame.attrs["description"]


def test_a_row_that_is_missing_or_given_twice_does_not_change_the_sum(read):
    frame = read(table(rows("a", [0, 1, 2, 2], 1), rows("b", [0, 2], 10)), mapping=BOTH)
    assert (clocks(frame), frame.load.tolist()) == (["17 00:00", "17 02:00"], [11, 11])
    with pytest.raises(InputError, match="line 4: 'a' at 2024-06-17 00:00 UTC already has another value"):
        read(table(rows("a", [0], 1), rows("b", [0], 1), rows("a", [0], 2)), mapping=BOTH)


@pytest.mark.parametrize("hours_of_b", [[3, 4, 5], [1, 2, 4]], ids=["a new meter", "two tariffs"])
def test_parts_that_take_turns_make_one_series(read, hours_of_b):
    frame = read(table(rows("a", sorted({*range(6)} - {*hours_of_b}), 1), rows("b", hours_of_b, 2)), mapping=BOTH)
    assert (frame.load.tolist(), frame.attrs["warnings"]) == ([1 + (hour in hours_of_b) for hour in range(6)], "")


def test_a_part_that_ends_early_is_named(read):
    frame = read(table(rows("a", range(4), 1), rows("b", range(2), 10)), mapping=BOTH)
    assert frame.load.tolist() == [11, 11, 1, 1]
    assert "'b' has rows only from 2024-06-17 00:00 to 2024-06-17 01:00" in frame.attrs["warnings"]


def test_each_part_passes_through_the_repeated_hour_on_its_own(read):
    body = "".join(f"2024-10-27 0{h}:00,a,{n}\n2024-10-27 0{h}:00,b,10\n" for n, h in enumerate([1, 2, 2, 3]))
    assert read(table(body), mapping=BOTH).load.tolist() == [10, 11, 12, 13]


def test_parts_may_lie_in_several_files_and_forecasts_are_added_issue_by_issue(read, tmp_path):
    for name, value in (("a", 1), ("b", 10)):
        body = "".join(f"2024-06-1{day}T09:00Z,2024-06-17T00:00Z,{value * day}\n" for day in (5, 6))
        (tmp_path / f"{name}.csv").write_text(f"issued_at,time,{name}\n{body}")
    assert read(tmp_path, "forecast", model="m", mapping=BOTH).load.tolist() == [55, 66]


def test_parts_at_different_steps_are_refused(read):
    halves = "".join(f"{time},b,1\n" for time in pd.date_range("2024-06-17", periods=24, freq="30min", tz="UTC"))
    with pytest.raises(InputError, match=r"'a' and 'b' have their readings at different times.*sum_of"):
        read(table(rows("a", range(12), 1), halves), mapping=BOTH)
