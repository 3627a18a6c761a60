"""Every way of writing a time gives the same interval starts in UTC."""

import pandas as pd
import pytest

from loadahead.errors import InputError


def starts(frame):
    """In the order of the loads, which these files number by their true order."""
    return frame.sort_values("load").time.dt.strftime("%Y-%m-%d %H:%M").tolist()


def hourly(first, count, step="1h"):
    return pd.date_range(first, periods=count, freq=step).strftime("%Y-%m-%d %H:%M").tolist()


def numbered(header, cells):
    return f"{header},load\n" + "".join(f"{cell},{n}\n" for n, cell in enumerate(cells, 1))


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-07-31T12:00:00Z", "2024-07-31 12:00:00+00:00", "2024-07-31T12:00:00+0000", "2024-07-31T17:30+05:30",
        "2024-07-31 07:00-05:00", "2024-07-31T07-05", "2024-07-31T14:00:00.000+02:00", "2024-07-31 12:00 UTC",
        "2024-07-31 14:00", "2024-07-31T14", "2024/7/31 14:00", "31.07.2024 14:00", "31.07.24 14.00",
        "31/07/2024 14h00",
        "7/31/2024 2:00 PM", "7/31/24 2:00:00 p.m.", "07/31/2024 08:00 EDT", "2024-07-31 14:00 CEST",
        "31-JUL-2024 14:00",
        "31JUL2024:14:00:00", "Jul 31, 2024 2 PM", "Wed, 31 Jul 2024 12:00:00 GMT", "31 juillet 2024 14:00",
        "31. Juli 2024 14:00 Uhr", "31 de julio de 2024 14:00", "July 31st, 2024 at 2:00 pm", "2024年7月31日 14時",
        "2024. 7. 31. 오후 2:00", "113/07/31 14:00", "2024073114", "202407311400", "20240731140000", "20240731T120000Z",
        "1722427200", "1722427200000", "45504.58333", "45504.5833", "2024-07-31 21:00 Asia/Tokyo",
        "2024-07-31T14:00+02:00[Europe/Berlin]", "31.07.2024 14:00 - 31.07.2024 15:00", "2024-07-31 14:00 - 15:00",
        "31/07/2024 14:00:00 (CEST) - 31/07/2024 15:00:00 (CEST)", "2024-07-31T12:00Z/2024-07-31T13:00Z",
    ],
)  # fmt: skip
def test_a_stamp_is_read_in_any_usual_form(read, stamp):
    assert starts(read(f'time,load\n"{stamp}",1\n')) == ["2024-07-31 12:00"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date,Time", "2024-07-31,14:00"), ("Date,Heures", "2024-07-31,14:00-15:00"), ("date,time", "20240731,1400"),
        ("Datum,Anfang,Ende", "31.07.2024,14:00,15:00"), ("Year,Month,Day,Hour,Minute", "2024,7,31,14,0"),
        ("Market Day,HourEnding", "7/31/2024,15"), ("Date,Hr_End", "2024-07-31 00:00:00,15"),
        ("Date,Hour Beginning", "2024-07-31,14"), ("Jahr,Monat,Tag,Uhrzeit", "2024,Jul,31,14:00"),
        ("Date,Settlement Period", "2024-07-31,15"), ("Time (UTC+08:00)", "2024-07-31 20:00"),
        ("time,Time Zone", "2024-07-31 05:00,PDT"), ("timestamp_utc", "2024-07-31 12:00"),
        ("Timestamp (Eastern Time)", "2024-07-31 08:00"), ("Time (EST)", "2024-07-31 07:00"),
        ("INTERVALENDTIME,INTERVALSTARTTIME,OPR_DT,OPR_HR", "2024-07-31T13:00Z,2024-07-31T12:00Z,2024-07-31,6"),
        ("Local Time at End of Hour,UTC Time at End of Hour", "07/31/2024 9:00:00 AM,07/31/2024 1:00:00 PM"),
        ("Date/Time (LST)", "2024-07-31 13:00"), ("startTime,endTime", "2024-08-01T00:00+12:00,2024-08-01T00:15+12:00"),
        ("updated_at,time", "2024-08-02 09:13,2024-07-31 14:00"), (",ds", "0,2024-07-31 14:00"),
    ],
)  # fmt: skip
def test_the_time_is_found_among_the_columns(read, header, cells):
    assert starts(read(numbered(header, [cells]))) == ["2024-07-31 12:00"]


def test_twelve_at_night_and_at_noon_are_told_apart(read):
    frame = read(numbered("time", ["7/31/2024 12:00 AM", "7/31/2024 12:00 PM"]), zone="UTC")
    assert starts(frame) == ["2024-07-31 00:00", "2024-07-31 12:00"]


@pytest.mark.parametrize("midnight", ["2024-07-31,24:00", "2024-07-31,00:00"])
def test_a_day_that_runs_to_its_own_midnight_has_end_stamps(read, midnight):
    cells = [f"2024-07-31,{hour:02}:00" for hour in range(1, 24)] + [midnight]
    assert starts(read(numbered("date,time", cells), zone="UTC")) == hourly("2024-07-31", 24)


def test_the_stamps_flag_overrides_the_header(read):
    content = numbered("Hour Ending", ["2024-07-31 01:00", "2024-07-31 02:00"])
    assert starts(read(content, zone="UTC", stamps="start")) == hourly("2024-07-31 01:00", 2)


def test_hours_that_show_neither_0_nor_24_need_the_stamps_flag(read):
    content = numbered("date,hour", ["2024-07-31,1", "2024-07-31,2"])
    with pytest.raises(InputError, match="--stamps"):
        read(content)
    assert starts(read(content, zone="UTC", stamps="end")) == hourly("2024-07-31", 2)


def test_intervals_are_counted_within_numbered_hours(read):
    cells = [f"2024-07-31,{hour},{part}" for hour in range(1, 25) for part in range(1, 5)]
    frame = read(numbered("Delivery Date,Delivery Hour,Delivery Interval", cells), zone="UTC")
    assert starts(frame) == hourly("2024-07-31", 96, "15min")


AUTUMN, SPRING = "2024-11-03", "2024-03-10"
LATER = list(range(4, 25))


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        (AUTUMN, range(1, 26)), (AUTUMN, [1, 2, 2, 3, *LATER]), (AUTUMN, [1, 2, "02X", 3, *LATER]),
        (AUTUMN, [1, 2, 25, 3, *LATER]), (AUTUMN, [1, 1, 2, 3, *LATER]),
        (AUTUMN, [f"{h}:00" for h in (1, 2, 2, 3, *LATER)]), (AUTUMN, [f"{h}:00" for h in (1, 1, 2, 3, *LATER)]),
        (SPRING, range(1, 24)), (SPRING, [1, 2, *LATER]), (SPRING, [1, 3, *LATER]),
        (SPRING, [f"{h}:00" for h in (1, 2, *LATER)]), (SPRING, [f"{h}:00" for h in (1, 3, *LATER)]),
    ],
)  # fmt: skip
def test_hour_endings_cover_the_day_of_a_clock_change_in_every_convention(read, day, hours):
    frame = read(numbered("Date,Hour Ending", [f"{day},{hour}" for hour in hours]), zone="America/New_York")
    assert starts(frame) == (hourly(f"{day} 04:00", 25) if day == AUTUMN else hourly(f"{day} 05:00", 23))


def test_a_repeated_hour_sorted_by_the_clock_keeps_its_order(read):
    content = "time,load\n" + "".join(
        f"2024-10-27 {clock},{n}\n" for clock, n in [("02:00", 1), ("02:00", 3), ("02:30", 2), ("02:30", 4)]
    )
    assert starts(read(content)) == hourly("2024-10-27 00:00", 4, "30min")


def test_the_passes_of_a_repeated_hour_may_be_lettered(read):
    assert starts(read(numbered("time", ["27.10.2024 2B:00", "27.10.2024 3:00"]))) == hourly("2024-10-27 01:00", 2)


def test_an_empty_first_pass_does_not_move_the_second(read):
    content = "time,load\n2024-10-27 01:00,1\n2024-10-27 02:00,\n2024-10-27 02:00,2\n2024-10-27 03:00,3\n"
    assert starts(read(content)) == ["2024-10-26 23:00", "2024-10-27 01:00", "2024-10-27 02:00"]


def test_odd_minutes_in_a_repeated_hour_follow_the_clock_going_back(read):
    frame = read(numbered("time", ["2024-10-27 02:10", "2024-10-27 02:51", "2024-10-27 02:20"]))
    assert starts(frame) == ["2024-10-27 00:10", "2024-10-27 00:51", "2024-10-27 01:20"]


def test_a_value_in_the_skipped_hour_is_refused_but_an_empty_row_is_not(read):
    content = "time,load\n2024-03-31 01:30,1\n2024-03-31 02:30,{}\n2024-03-31 03:30,3\n"
    with pytest.raises(InputError, match=r"line 3: 2024-03-31 02:30 does not exist in Europe/Berlin.*--timezone UTC"):
        read(content.format(2))
    assert starts(read(content.format(""))) == ["2024-03-31 00:30", "2024-03-31 01:30"]


def test_a_clock_change_at_midnight_is_followed(read):
    cells = ["2018-02-17 22:00", "2018-02-17 23:00", "2018-02-17 23:00", "2018-02-18 00:00"]
    assert starts(read(numbered("time", cells), zone="America/Sao_Paulo")) == hourly("2018-02-18 00:00", 4)


def test_an_abbreviation_means_what_it_means_at_home(read):
    content = numbered("time", ["2024-01-31 08:00 CST"])
    assert starts(read(content, zone="Asia/Taipei")) == ["2024-01-31 00:00"]
    assert starts(read(content, zone="America/Chicago")) == ["2024-01-31 14:00"]
    with pytest.raises(InputError, match="--timezone"):
        read(content)


def test_the_timezone_flag_overrides_what_the_file_says(read):
    assert starts(read(numbered("Time (UTC)", ["2024-01-31 08:00"]), timezone="+10:00")) == ["2024-01-30 22:00"]
    assert starts(read(numbered("time", ["2024-01-31T08:00Z"]), timezone="Asia/Tokyo")) == ["2024-01-30 23:00"]


def test_a_zone_in_the_title_counts_but_not_that_of_the_export_time(read):
    body = numbered("time", ["2024-01-31 08:00"])
    assert starts(read(f"All times are UTC\n{body}")) == ["2024-01-31 08:00"]
    assert starts(read(f"Exported 2024-02-01 09:13 UTC\n{body}")) == ["2024-01-31 07:00"]


def test_one_late_date_decides_the_order_of_all(read):
    cells = [f"{stamp:%m/%d/%Y %H:%M}" for stamp in pd.date_range("2024-02-01", "2024-02-13", freq="15min")]
    assert starts(read(numbered("time", cells), zone="UTC"))[0] == "2024-02-01 00:00"


def test_dates_that_fit_both_orders_need_the_date_order_flag(read):
    content = numbered("time", ["01/02/2024 00:00", "02/02/2024 00:00"])
    with pytest.raises(InputError, match=r"01/02/2024.*--date-order dmy or --date-order mdy"):
        read(content)
    assert starts(read(content, zone="UTC", date_order="mdy"))[0] == "2024-01-02 00:00"
    assert starts(read(content, zone="UTC", date_order="dmy"))[0] == "2024-02-01 00:00"


def test_dates_without_a_time_of_day_are_refused(read):
    with pytest.raises(InputError, match="no time of day"):
        read(numbered("date", ["2024-01-30", "2024-01-31"]))


def test_end_stamps_whose_step_changes_are_refused(read):
    cells = hourly("2024-01-01", 30) + hourly("2024-01-03", 12, "15min")
    with pytest.raises(InputError, match="no longer 1h apart"):
        read(numbered("time", cells), stamps="end")
