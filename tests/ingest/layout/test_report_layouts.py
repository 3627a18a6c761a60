"""Layouts that were made to be looked at: several tables, grouped headers, a column for each day."""

import json

import pandas as pd
import pytest

from ingest.samples import clocks, nem12, nem12_channel, nem12_day
from loadahead.errors import InputError

T0, T1 = "2024-06-17T00:00Z", "2024-06-17T01:00Z"


@pytest.mark.parametrize(("corner", "label", "megawatts"), [("Hour", "{}", 1), ("kW", "{}:00", 0.001)])
def test_a_column_for_each_day_is_read_day_by_day(read, corner, label, megawatts):
    rows = "".join(f"{label.format(hour)},{hour},{hour + 24},7\n" for hour in range(1, 25))
    frame = read(f"{corner},2024-06-17,2024-06-18,Mean\n{rows}Total,300,876,\n", zone="UTC")
    assert frame.time.tolist() == list(pd.date_range("2024-06-17", periods=48, freq="h"))
    assert frame.load.tolist() == pytest.approx([megawatts * hour for hour in range(1, 49)])


def test_headings_in_words_give_each_day_its_date(read):
    day = "Readings of {}/06/2024\nTime,Load\n" + "".join(f"{hour:02}:00,{hour}\n" for hour in range(24)) + "\n"
    frame = read(day.format(17) + day.format(19), zone="UTC")
    assert clocks(frame)[23:25] == ["17 23:00", "19 00:00"]


def test_the_row_above_tells_equal_headers_apart(read):
    content = f",North,South\ntime,Load (kW),Load (kW)\n{T0},1000,2000\n"
    with pytest.raises(InputError, match=r"'North Load .kW.', 'South Load .kW.'"):
        read(content)
    assert read(content, mapping={"South Load": "x"}).load.tolist() == [2]


def test_a_table_below_the_first_is_left_out_with_a_warning(read):
    frame = read(f"time,load,forecast\n{T0},1,5\n\npeak,hour\n9,14:00\n\ntime,load each minute\n{T1},7\n")
    assert frame.load.tolist() == [1]
    assert "another table, which begins in line 4" in frame.attrs["warnings"]


def test_readings_after_a_stray_line_are_no_other_table(read):
    content = f"time,load,forecast\n{T0},1,5\n\nmeter,changed\n{T1},2,5\n"
    assert read(content, skip_bad_rows=True).load.tolist() == [1, 2]


@pytest.mark.parametrize("again", ["time,load (kW),price", "time,price,load (MW)"])
def test_a_header_that_comes_again_with_other_columns_stops_the_import(read, again):
    with pytest.raises(InputError, match=r"line 3: the header comes again.*Split the file"):
        read(f"time,load (MW),price\n{T0},1,50\n{again}\n{T1},2000,50\n")


def test_a_list_of_years_above_the_header_is_no_table(read):
    years = "month,year\n" + "".join(f"{month},20{month + 10}\n" for month in range(1, 13))
    assert read(f"{years}time,load\n{T0},1\n{T1},2\n").load.tolist() == [1, 2]


@pytest.mark.parametrize("below", ["hh:mm,W", "local,average\n,W"])
def test_a_row_of_units_may_come_after_other_rows_of_the_header(read, below):
    assert read(f"time,load\n{below}\n{T0},2000000\n").load.tolist() == [2]


def test_of_rows_for_both_directions_one_series_takes_the_consumption(read):
    labels = {"Offtake day": 1, "Injection day": 7, "Offtake reactive": 9}
    content = "time,register,load\n" + "".join(f"{T0},{label},{value}\n" for label, value in labels.items())
    frame = read(content)
    assert frame.load.tolist() == [1]
    assert "the rows of 'Injection day'" in frame.attrs["description"]
    assert read(content, mapping={"Injection day": "x"}).load.tolist() == [7]


def test_one_list_of_stamps_may_serve_several_named_series(read):
    series = [{"name": "Solar", "data": [7, 7]}, {"name": "Load", "data": [1, 2]}]
    assert read(json.dumps({"time": [T0, T1], "series": series})).load.tolist() == [1, 2]


def test_dot_nets_times_in_json_are_read(read):
    records = [{"time": f"/Date({1718582400000 + hour * 3600000})/", "load": 1} for hour in range(2)]
    assert clocks(read(json.dumps({"results": records}))) == ["17 00:00", "17 01:00"]


def test_nem12_that_a_spreadsheet_saved_anew_is_refused_as_such(read):
    with pytest.raises(InputError, match="save it as CSV with commas"):
        read(nem12(nem12_channel(), nem12_day(20240617, [5] * 48)).replace(",", ";"))
