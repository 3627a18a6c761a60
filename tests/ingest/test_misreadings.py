"""Files that look like others, and options against what a file seems to say."""

import pandas as pd
import pytest

from ingest.samples import clocks
from loadahead.errors import InputError

HOURS = pd.date_range("2024-06-17", periods=48, freq="h")


def table(header, row, hours=HOURS):
    """In `row`, {t} is the hour and {n} its number from 0. {rain} is mostly 0."""
    rains = [0.0, 0.0, 1.0, 0.0, 0.3]
    return "\n".join([header, *(row.format(t=t, n=n, rain=rains[n % 5]) for n, t in enumerate(hours))]) + "\n"


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as error:
        read(*arguments, **options)
    return str(error.value)


def test_solar_time_goes_by_the_longitude(read):
    title = "NASA/POWER Hourly\nDates: 06/17/2024 through 06/18/2024 in {}\n{}\nYEAR,MO,DY,HR,T2M"
    place, row = "Location: Latitude 40.0 Longitude -7.9", "{t.year},{t.month},{t.day},{t.hour},9"
    assert clocks(read(table(title.format("LST", place), row), "weather"))[0] == "17 01:00"
    assert clocks(read(table(title.format("UTC", place), row), "weather"))[0] == "17 00:00"
    nowhere = table(title.format("LST", ""), row)
    assert "solar time, and it gives no longitude" in refusal(read, nowhere, "weather")
    assert clocks(read(nowhere, "weather", timezone="+02:00"))[0] == "16 22:00"


@pytest.mark.parametrize(
    ("header", "row"),
    [("time,temp", "{t:%Y-%m-%dT%H:%M}Z,9"), ("time,offset,temp", "{t},+00:00,9"), ("time_utc,temp", "{t},9")],
)
def test_a_stated_offset_wins_over_solar_time(read, header, row):
    assert clocks(read(table(f"# Source: NASA POWER\n{header}", row), "weather"))[0] == "17 00:00"


@pytest.mark.parametrize(
    ("kind", "value", "quality", "count"),
    [
        ("load", "load", "Status Code", 1),
        ("load", "kW", "Load Status", 1),
        ("load", "load", "Comm Status", 2),
        ("weather", "temperature", "Data Quality", 1),
        ("weather", "temperature", "Air Quality", 2),
        ("weather", "Air Temperature", "Air Quality", 2),
    ],
)
def test_a_status_judges_the_only_value_unless_it_names_another_thing(read, kind, value, quality, count):
    content = f"time,Site Code,{value},{quality}\n2024-06-17T00:00Z,47,9,Good\n2024-06-17T01:00Z,47,0,Bad\n"
    assert len(read(content, kind)) == count


def test_a_row_that_pads_a_short_day_with_a_copy_counts_once(read):
    content = "Date,Hour Ending,Load\n" + "".join(f"2024-03-10,{h},{h - (h == 3)}\n" for h in range(1, 25))
    frame = read(content, zone="America/Chicago").drop_duplicates()
    assert (frame.load.tolist(), frame.time.nunique()) == ([1, 2, *range(4, 25)], 23)


def test_a_status_judges_the_column_whose_name_it_bears(read):
    header = "time,x,y,x_status,y status,voltage,voltage_status"
    content = f"{header}\n2024-06-17T00:00Z,1,0,ok,invalid,0,bad\n2024-06-17T01:00Z,0,4,Bad,ok,230,ok\n"
    assert read(content, name=None).load.tolist() == [1, 4]
    assert read(content).load.tolist() == [1]
    assert read(content, columns={"x_status": "skip"}).load.tolist() == [1, 0]


def test_a_short_day_that_is_padded_to_24_hours_is_refused_with_ways_out(read):
    content = "Date,Hour Ending,Load\n" + "".join(f"2024-03-10,{hour},{hour}\n" for hour in range(1, 25))
    message = refusal(read, content, zone="America/Chicago")
    assert "line 4: 2024-03-10 02:00 does not exist" in message
    assert ("--timezone -06:00" in message, "--skip-bad-rows" in message) == (True, False)
    assert len(read(content, zone="America/Chicago", timezone="-06:00")) == 24
    assert read(content.replace("2024-03-10,3,3\n", ""), zone="America/Chicago").time.nunique() == 23


@pytest.mark.parametrize("columns", [{}, {"Hour of reading": "hour"}, {"Hour of reading": "time"}])
def test_each_hours_low_and_high_do_not_make_a_table_of_days(read, columns):
    content = table("Date,Hour of reading,Temp,Max temp,Min temp", "{t:%Y-%m-%d,%H%M},{n},60,-5")
    assert read(content, "weather", columns=columns).temperature.tolist() == list(range(48))


def test_hours_of_rain_are_no_time_of_day(read):
    frame = read(table("Date,RainHour,ObsTime,Temperature", "{t:%Y-%m-%d},{rain},{t.hour},{n}"), "weather", zone="UTC")
    assert frame.time.tolist() == list(HOURS)
    unnamed = table("Date,RainHour,k,Temperature", "{t:%Y-%m-%d},{rain},{t.hour},{n}")
    assert "--column HEADER=hour" in refusal(read, unnamed, "weather")


LOADS = table("time,load", "{t},1")
LATER = table("time,load", "{t},2", HOURS + pd.Timedelta(days=2))
MANY_DAYS = table("time,load", "{t:%d/%m/%Y %H:%M},1", pd.date_range("2024-06-01", "2024-06-13", freq="h"))


@pytest.mark.parametrize(
    ("content", "options", "advice"),
    [
        (f"Sent\n{LOADS}\nReceived\n{LOADS}", {}, "another table"),
        (f"{LOADS}when,exported\n" + LATER.partition("\n")[2], {}, "another table"),
        (MANY_DAYS, {"date_order": "mdy"}, "--date-order"),
        (table("time;load", "{t};1,{n:03}") + "2024-06-19 00:00;1,5\n", {"decimal": "point"}, "--decimal comma"),
        (LOADS + "".join(f"2024-06-2{day} 00:00,1,5\n" for day in range(9)), {}, "more cells"),
    ],
    ids=["the same header", "another header", "the date order", "the decimal mark", "many rows"],
)
def test_skipping_is_not_advised_where_the_other_rows_may_be_misread(read, content, options, advice):
    message = refusal(read, content, **options)
    assert (advice in message, "--skip-bad-rows" in message) == (True, False)


def test_skipping_is_advised_for_the_title_of_a_page_that_goes_on(read):
    content = f"Page one\n{LOADS}Page two\n{LATER}"
    assert "--skip-bad-rows" in refusal(read, content)
    assert read(content, skip_bad_rows=True).load.tolist() == [1] * 48 + [2] * 48


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("date,k,load", "{t:%Y-%m-%d} 06:00,{t.hour},{n}", {"columns": {"k": "hour"}}),
        ("date,k,load", "{t:%Y-%m-%d},{t.hour},{n}", {"columns": {"k": "time"}}),
        (
            "billed,a,b,c,hour,load", "2024-07-01,{t.year},{t.month},{t.day},{t.hour},{n}",
            {"columns": {"a": "year", "b": "month", "c": "day"}},
        ),
        ("time,Block 4", "{t},{n}", {"mapping": {"Block 4": "x"}}),
        ("time,series", "{t},{n}", {"columns": {"series": "load"}}),
    ],
)  # fmt: skip
def test_an_option_wins_over_what_a_header_suggests(read, header, row, options):
    frame = read(table(header, row), zone="UTC", **options)
    assert (frame.time.tolist(), frame.load.tolist()) == (list(HOURS), list(range(48)))


def test_an_option_that_overrides_the_file_or_has_no_effect_is_said(read):
    content = table("time (UTC),k,load", "{t},{t.month},1")
    assert "overrides the zone that the file states, UTC" in read(content, timezone="Asia/Tokyo").attrs["warnings"]
    assert read(content, timezone="+00:00").attrs["warnings"] == ""
    assert "--column has no effect on 'k'" in read(content, columns={"k": "month"}).attrs["warnings"]


def test_humidity_and_cloud_can_have_a_unit_each(read):
    frame = read(table("time,temp,humidity,cloud", "{t},9,0.5,4"), "weather", units=("fraction", "oktas"))
    assert (frame.humidity[0], frame.cloud_cover[0]) == (50, 50)


def test_weather_may_lack_temperature_unless_an_unknown_column_may_hold_it(read):
    frame = read(table("time,humidity,pressure,dew point,height", "{t},5{n},99{n},{n},7", HOURS[:9]), "weather")
    assert (list(frame)[2:], "Left out 'dew point'" in frame.attrs["warnings"]) == (["humidity"], True)
    unknown = table("time,humidity,tl", "{t},50,{n}")
    assert "=temperature, or if it has none pass --column humidity=humidity" in refusal(read, unknown, "weather")
    assert list(read(unknown, "weather", columns={"humidity": "humidity"}))[2:] == ["humidity"]


@pytest.mark.parametrize(("unit", "megawatts"), [("K W", 1), ("kW h", 4), ("K W H", 4)])
def test_a_unit_may_be_written_with_spaces(read, unit, megawatts):
    quarters = pd.date_range("2024-06-17", periods=4, freq="15min")
    assert read(table(f"time,Load ({unit})", "{t},1000", quarters)).load[0] == megawatts
