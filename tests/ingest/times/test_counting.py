"""Dates and times of day that only their neighbours explain."""

import pandas as pd
import pytest

from ingest.samples import clocks
from loadahead.errors import InputError

LONG_DAY = list(pd.date_range("2024-10-26 22:00", periods=25, freq="h"))


def hourly(days):
    return "time,load\n" + "".join(f"{day} {hour}:00,1\n" for day in days for hour in range(24))


def test_ends_that_run_to_25_00_count_the_hours_of_the_long_day(read):
    frame = read("date,hour,load\n" + "".join(f"2024-10-27,{hour:02}:00,{hour}\n" for hour in range(1, 26)))
    assert (frame.time.tolist(), frame.load.tolist()) == (LONG_DAY, list(range(1, 26)))


def test_columns_that_run_to_25_00_do_too(read):
    hours = range(1, 26)
    frame = read(f"date,{','.join(f'{hour}:00' for hour in hours)}\n2024-10-27,{','.join(map(str, hours))}\n")
    assert (frame.time.tolist(), frame.load.tolist()) == (LONG_DAY, list(hours))


def test_midnight_ends_its_day_when_the_newest_row_comes_first(read):
    rows = "".join(f"2024-06-17,{hour % 24:02}:00,{hour}\n" for hour in range(24, 0, -1))
    frame = read(f"date,time,load\n{rows}", zone="UTC")
    assert (clocks(frame)[0], frame.load.tolist()) == ("17 00:00", list(range(1, 25)))


@pytest.mark.parametrize("date", ["06/0{}/2024", "0{}/06/2024"])
def test_whole_days_that_follow_one_another_show_their_order(read, date):
    frame = read(hourly(date.format(day) for day in (1, 2, 3)), zone="UTC")
    assert frame.time.tolist() == list(pd.date_range("2024-06-01", periods=72, freq="h"))
    assert "assumed: only this order gives consecutive days" in frame.attrs["description"]


def test_a_typical_day_of_each_month_shows_no_order(read):
    with pytest.raises(InputError, match="--date-order"):
        read(hourly(f"01/{month:02}/2024" for month in range(1, 13)))


@pytest.mark.parametrize(("name", "date"), [("load_20240605.csv", "2024-06-05"), ("2024-05-05.csv", "2024-05-06")])
def test_the_date_in_a_files_name_shows_the_order(read, name, date):
    assert read(hourly(["06/05/2024"]), zone="UTC", file_name=name).time[0] == pd.Timestamp(date)


@pytest.mark.parametrize(
    ("header", "cells", "utc"),
    [
        ("date,hour", "17062024,0", "16 22:00"), ("TT,MM,JJJJ,HH", "17,6,2024,0", "16 22:00"),
        ("date,time", "2024-06-17,1:00 p", "17 11:00"), ("date,time", "2024-06-17,12:30a", "16 22:30"),
        ("date,Heure (TU)", "2024-06-17,13:00", "17 13:00"),
    ],
)  # fmt: skip
def test_a_time_is_read_as_its_country_writes_it(read, header, cells, utc):
    assert clocks(read(f"{header},load\n{cells},1\n")) == [utc]


def test_stamps_of_a_web_service_raise_a_warning_until_a_zone_is_given(read):
    content = "period,value\n2024-06-17T00,1\n2024-06-17T01,2\n"
    assert "in UTC" in read(content).attrs["warnings"]
    assert not read(content, timezone="UTC").attrs["warnings"]
