"""A zone counts wherever the file states it, and prose states none."""

import pytest

from ingest.samples import clocks
from loadahead.errors import InputError

BODY = "time,load\n2024-07-31 12:00,1\n"


@pytest.mark.parametrize(
    ("above", "utc"),
    [
        ("Source,Latitude,Time Zone,Elevation\nX,40.1,-7,1900\n", "19:00"),
        ("Source,Local Time Zone,Time Zone,,\nX,-7,0,,\n", "12:00"),
        ("UTC offset: 5.5\n", "06:30"), ("Zeitzone,UTC\nExported,2024-08-01 09:13\n", "12:00"),
        ("# timezone = America/Chicago\n", "17:00"), ("All times in WEST\n", "11:00"),
        ("Times are in Coordinated Universal Time\n", "12:00"), ("time = hour of the day (UT)\n", "12:00"),
        ("Time zone: (UTC+01:00) Amsterdam Berlin\n", "10:00"),
    ],
)  # fmt: skip
def test_a_zone_above_the_header_counts(read, above, utc):
    frame = read(above + BODY)
    assert clocks(frame) == [f"31 {utc}"]
    assert "assumed: the configured zone" not in frame.attrs["description"]


@pytest.mark.parametrize(
    "line",
    [
        "Direction at the time shown (90=east, 270=west)", "HOURLY LOAD OF ZONE WEST", "Time of day when wet",
        "La date est locale", "Die Zeit ist lokal", "Time zone: local",
    ],
)  # fmt: skip
def test_prose_names_no_zone(read, line):
    frame = read(f"{line}\n{BODY}")
    assert (clocks(frame), frame.attrs["warnings"]) == (["31 10:00"], "")
    assert "Europe/Berlin (assumed" in frame.attrs["description"]


def test_a_column_of_offsets_in_hours_counts(read):
    assert clocks(read("time,UTC offset,load\n2024-07-31 12:00,-4,1\n2024-07-31 13:00,0,1\n")) == [
        "31 13:00",
        "31 16:00",
    ]


def test_a_footer_that_contradicts_the_assumed_zone_stops_the_import(read):
    with pytest.raises(InputError, match="--timezone UTC or --timezone Europe/Berlin"):
        read(f"{BODY}\nAll times are UTC\n")
    assert clocks(read(f"{BODY}\nAll times are CET\n")) == ["31 10:00"]


@pytest.mark.parametrize("line", ["Time zone: Romance Time", "Period from 2024-07-31 12:00 UTC"])
def test_a_sign_that_does_not_decide_raises_a_warning(read, line):
    assert "--timezone" in read(f"{line}\n{BODY}").attrs["warnings"]
    assert not read(f"{line}\n{BODY}", timezone="UTC").attrs["warnings"]


@pytest.mark.parametrize(
    ("header", "utc"),
    [("Time (CEST)", "10:00"), ("TIME_AEST", "02:00"), ("DateEST", "17:00"), ("LATEST_TIME", "10:00")],
)
def test_the_end_of_a_word_in_capitals_is_no_zone(read, header, utc):
    assert clocks(read(BODY.replace("time", header))) == [f"31 {utc}"]


@pytest.mark.parametrize(
    ("line", "utc"),
    [
        ("All times are in standard time", "11:00"), ("Not adjusted for daylight saving", "11:00"),
        ("Time zone: Romance Standard Time", "10:00"), ("Times are adjusted for daylight saving", "10:00"),
    ],
)  # fmt: skip
def test_a_clock_that_is_said_to_have_no_summer_time_has_none(read, line, utc):
    assert clocks(read(f"{line}\n{BODY}")) == [f"31 {utc}"]


def test_a_sentence_may_give_each_column_its_own_zone(read):
    content = "# time in UTC, local in Europe/Berlin, t2m in K\ntime,local,t2m\n2024-07-31 12:00,2024-07-31 14:00,290\n"
    assert clocks(read(content, "weather")) == ["31 12:00"]


def test_weather_with_stamps_of_bare_digits_raises_a_warning_until_a_zone_is_given(read):
    content = "id;AAAAMMJJHH;T\n7;2024073112;20\n7;2024073113;21\n"
    assert "in UTC" in read(content, "weather").attrs["warnings"]
    assert not read(content, "weather", timezone="UTC").attrs["warnings"]
