"""What --map gives to one series is added up."""

import pandas as pd
import pytest

from ingest.samples import clocks, nem12, nem12_channel, nem12_day
from loadahead.errors import InputError

BOTH = {"a": "x", "b": "x"}


def rows(name, hours, value):
    return "".join(
        f"2024-06-{17 + h // 24}T{h % 24:02}:00Z,{name},{value(h) if callable(value) else value}\n" for h in hours
    )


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


def test_a_part_that_ends_days_early_is_named(read):
    frame = read(table(rows("a", range(30), 1), rows("b", range(2), 10)), mapping=BOTH)
    assert frame.load.tolist() == [11, 11] + [1] * 28
    assert "'b' has rows only from 2024-06-17 00:00 to 2024-06-17 01:00" in frame.attrs["warnings"]


@pytest.mark.parametrize(("hours_of_a", "hours_of_b"), [(range(6), range(1, 5)), (range(5), range(1, 6))])
def test_a_short_shortfall_at_either_end_is_left_empty(read, hours_of_a, hours_of_b):
    frame = read(table(rows("a", hours_of_a, 1), rows("b", hours_of_b, 10)), mapping=BOTH)
    assert (clocks(frame)[0], frame.load.tolist(), frame.attrs["warnings"]) == ("17 01:00", [11] * 4, "")


@pytest.mark.parametrize("shared", [1, 6])
def test_a_meter_under_several_names_counts_once(read, shared):
    parts = [
        rows(name, range(start, start + 8 + shared), lambda h: h + 1) for name, start in (("a", 0), ("c", 16), ("b", 8))
    ]
    frame = read(table(*parts), mapping={"a": "x", "c": "x", "b": "x"})
    assert (frame.load.tolist(), frame.attrs["warnings"]) == (list(range(1, 25 + shared)), "")


def test_parts_that_are_equal_throughout_are_added_with_a_warning(read):
    frame = read(table(rows("a", range(3), int), rows("b", range(3), int)), mapping=BOTH)
    assert (frame.load.tolist(), "have the same values" in frame.attrs["warnings"]) == ([0, 2, 4], True)


def test_a_short_overlap_with_unequal_values_is_refused(read):
    with pytest.raises(InputError, match="both have values from 2024-06-17 04:00 to 2024-06-17 05:00 UTC"):
        read(table(rows("a", range(6), 1), rows("b", range(4, 10), 2)), mapping=BOTH)


@pytest.mark.parametrize("blank", [range(0), range(4, 8)])
def test_registers_that_take_turns_leave_the_handover_empty(read, blank):
    parts = rows("a", range(4), lambda h: 100 + h), rows("a", blank, ""), rows("b", range(4, 8), lambda h: 500 + 2 * h)
    assert read(table(*parts), mapping=BOTH, cumulative=True, units=("MWh",)).load.tolist() == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    ("content", "source"),
    [("time,a ({}),b\n2024-06-17T00:00Z,1,2\n", "a"), (table(rows("a ({})", [0], 1), rows("b", [0], 2)), "a ({})")],
)
def test_an_assumed_unit_is_not_added_to_another_that_is_stated(read, content, source):
    def total(unit, **options):
        return read(content.format(unit), mapping={source.format(unit): "x", "b": "x"}, **options).load.tolist()

    with pytest.raises(InputError, match=r"is in kW, but 'b' states no unit.*--unit kW"):
        total("kW")
    assert (total("kW", units=("kW",)), total("MW")) == ([0.003], [3])


@pytest.mark.parametrize("content", ["time,a,b\n2024-06-17T00:00Z,,2\n", table(rows("a", [0], ""), rows("b", [0], 2))])
def test_a_tariff_that_is_blank_throughout_is_named_and_the_other_stored(read, content):
    frame = read(content, mapping=BOTH)
    assert (frame.load.tolist(), "'a' has no value, so x is stored without it" in frame.attrs["warnings"]) == (
        [2],
        True,
    )


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("time,a,b,a status\n2024-06-17T00:00Z,0,2,Bad\n", {}),
        (table(rows("a", range(3), ""), rows("b", range(3), int)), {"cumulative": True, "units": ("MWh",)}),
        (
            nem12(
                nem12_channel(nmi="a"),
                nem12_day(20240617, [0] * 48, "N"),
                nem12_channel(nmi="b"),
                nem12_day(20240617, [1] * 48),
            ),
            {},
        ),
    ],
    ids=["a bad status", "a register", "NEM12"],
)
def test_a_part_that_failed_throughout_leaves_the_sum_empty(read, content, options):
    frame = read(content, mapping=BOTH, **options)
    assert (len(frame), "'a' has no value, so x is left empty" in frame.attrs["warnings"]) == (0, True)


def test_a_sum_that_is_never_whole_is_said(read):
    frame = read("time,a,b,c\n2024-06-17T00:00Z,1,,5\n2024-06-17T01:00Z,,2,5\n", mapping=BOTH | {"c": "x"})
    assert (len(frame), "x is left empty" in frame.attrs["warnings"]) == (0, True)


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
