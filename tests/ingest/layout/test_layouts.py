"""Layouts, numbers, units and bad rows."""

import json

import numpy as np
import pandas as pd
import pytest

from loadahead.errors import InputError

T0, T1, T2 = (f"2024-01-31T0{hour}:00Z" for hour in range(3))
TIDY = f"time,series,load\n{T0},x,1\n{{}}\n{T2},x,3\n"


def loads(frame):
    return frame.groupby("name").load.agg(list).to_dict()


def test_a_column_for_each_series_is_matched_by_name(read):
    assert loads(read(f"time,X [MW],y,other\n{T0},1,2,3\n{T1},4,,6\n", name=None)) == {"x": [1, 4], "y": [2]}


def test_map_takes_headers_and_skips_the_rest(read):
    frame = read(f"time,North (GW),South (kW),West\n{T0},1,2000,oops\n", mapping={"north": "x", "South (kW)": "y"})
    assert loads(frame) == {"x": [1000], "y": [2]}


def test_map_finds_a_name_that_first_appears_far_down(read):
    rows = "".join(f"{zone},{T0},Actual,{zone}\n" for zone in range(1, 900))
    assert loads(read(f"zone_id,time,type,value\n{rows}", mapping={"800": "y"})) == {"y": [800]}


def test_a_map_source_that_is_nowhere_is_refused_with_the_nearest(read):
    with pytest.raises(InputError, match="Did you mean 'North'"):
        read(f"time,zone,load\n{T0},North,1\n", mapping={"Nort": "x"})


def test_the_series_flag_refuses_a_file_of_several(read):
    with pytest.raises(InputError, match=r"several names.*--map"):
        read(f"time,zone,load\n{T0},North,1\n{T1},South,2\n")


@pytest.mark.parametrize(
    "header",
    [
        "Prévision J-1,Consommation", "Forecast Total Load [MW],Total Load [MW]", "Demand Forecast (MW),Demand (MW)",
        "RRP,TOTALDEMAND", "MTLF (MWh),ActualLoad (MWh)", "予測値(MW),当日実績(MW)", "geoid,value",
        "Prevista,Demanda real", "Demand (MW) (Adjusted),Demand (MW)", "LOAD_TYPE,MW",
    ],
)  # fmt: skip
def test_the_measured_load_is_told_from_its_neighbours(read, header):
    assert loads(read(f"time,{header}\n{T0},1,2\n{T1},3,4\n")) == {"x": [2, 4]}


def test_two_columns_that_may_be_the_load_need_a_choice(read):
    content = f"time,Market Demand,Ontario Demand\n{T0},1,2\n"
    with pytest.raises(InputError, match="--column HEADER=load"):
        read(content)
    assert loads(read(content, columns={"Ontario Demand": "load"})) == {"x": [2]}


def test_a_forecast_is_not_taken_for_measured_load(read):
    with pytest.raises(InputError, match="none of its columns holds load"):
        read(f"time,Load forecast\n{T0},1\n")


@pytest.mark.parametrize(
    "headers",
    [
        [f"h{n}" for n in range(1, 25)], [f"HE{n:02}" for n in range(1, 25)], [f"{n}시" for n in range(1, 25)],
        [str(n) for n in range(24)], [str(n) for n in range(1, 49)], [f"{n:02}:00" for n in range(24)],
        [f"{n % 24}:00" for n in range(1, 25)], [f"{n:02}:00-{n + 1:02}:00" for n in range(24)],
        [f"{n // 4}:{n % 4 * 15:02}" for n in range(1, 97)], [f"{n % 12 or 12} {'AP'[n // 12]}M" for n in range(24)],
    ],
)  # fmt: skip
def test_a_day_in_each_row_is_spread_over_its_intervals(read, headers):
    count = len(headers)
    rows = [f"2024-01-{30 + day}," + ",".join(str(day * count + n) for n in range(count)) + ",999" for day in (0, 1)]
    frame = read("\n".join([f"Date,{','.join(headers)},Total", *rows]), zone="UTC")
    assert frame.load.tolist() == list(range(2 * count))
    assert frame.time.tolist() == list(pd.date_range("2024-01-30", "2024-02-01", periods=2 * count + 1)[:-1])


def test_numbered_meters_are_not_taken_for_hours(read):
    content = f"time,{','.join(map(str, range(1, 25)))}\n" + "".join(f"{t},{'7,' * 23}8\n" for t in (T0, T1))
    assert loads(read(content, mapping={"24": "x"})) == {"x": [8, 8]}


def test_titles_units_rows_comments_and_footers_are_left_out(read):
    frame = read(
        "Load report;;\nFrom;31.01.2024;\nTo;01.02.2024;\n\n  TIME ; Load ;\n;kW;\n"
        "31.01.2024 00:00;1.500,5;\n;;\n# checked\n TIME;Load;\n31.01.2024 01:00;2.500;\n\nTotal;4.000,5;\nSource: us\n"
    )
    assert loads(frame) == {"x": [1.5005, 2.5]}
    assert "2 lines left out" in frame.attrs["description"]


def test_a_unit_in_the_title_counts(read):
    assert loads(read(f"Demand in GW\ntime,load\n{T0},1.5\n")) == {"x": [1500]}


def test_a_file_without_a_header_is_read_by_column_numbers(read):
    assert loads(read(f"{T0},1\n{T1},2\n")) == {"x": [1, 2]}
    frame = read("2024-01-31,00,5.5,1.0\n2024-01-31,01,6.5,1.0\n", "weather", columns={"2": "hour", "3": "temperature"})
    assert frame.temperature.tolist() == [5.5, 6.5]


def test_columns_may_be_set_apart_by_spaces(read):
    assert loads(read("time               load\n2024-01-31 00:00   1.5\n2024-01-31 01:00  12.5\n")) == {
        "x": [1.5, 12.5]
    }


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1234,5", 1234.5), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234,5", 1234.5), ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5), ("1.234.567", 1234567), ("1,23,456.5", 123456.5), ("0,125", 0.125), ("1.2E+3", 1200),
        ("−5.5", -5.5), ("(5.5)", -5.5), ("5,5-", -5.5), ("+7", 7), ("１２．５", 12.5),
    ],
)  # fmt: skip
def test_a_number_is_read_in_any_usual_form(read, cell, value):
    assert loads(read(f"time;load\n{T0};{cell}\n")) == {"x": [value]}


def test_a_number_that_fits_both_decimal_marks_needs_the_decimal_flag(read):
    content = f"time;load\n{T0};1.234\n"
    with pytest.raises(InputError, match="--decimal"):
        read(content)
    assert loads(read(content, decimal="comma")) == {"x": [1234]}
    assert loads(read(f"{content}{T1};2.5\n")) == {"x": [1.234, 2.5]}


@pytest.mark.parametrize("mark", ["", " ", "NA", "n/a", "NaN", "null", "-", "M", "#N/A", "n/e", "\\N", "-9999"])
def test_a_mark_for_a_missing_value_is_empty(read, mark):
    assert loads(read(TIDY.format(f"{T1},x,{mark}"))) == {"x": [1, 3]}


def test_net_load_may_really_be_minus_999(read):
    assert loads(read(f"time,load\n{T0},-950\n{T1},-999\n")) == {"x": [-950, -999]}


@pytest.mark.parametrize(
    ("header", "megawatts"),
    [
        ("load_kw", 0.002), ("Load (W)", 2e-6), ("Demand [GW]", 2000), ("実績(万kW)", 20), ("用電(萬瓩)", 20),
        ("Load (10 MW)", 20), ("Energy (MWh)", 8), ("kWh", 0.008), ("Forbruk (MWh/h)", 2), ("Load megawatts", 2),
        ("Zone 10 load", 2), ("Load NW", 2),
    ],
)  # fmt: skip
def test_load_is_converted_from_the_unit_in_its_header(read, header, megawatts):
    frame = read(f"time,{header}\n2024-01-31 00:00,2\n2024-01-31 00:15,2\n")
    assert frame.load.tolist() == pytest.approx([megawatts] * 2)


def test_a_unit_that_is_not_power_is_refused(read):
    with pytest.raises(InputError, match="--unit"):
        read(f"time,Load (kVA)\n{T0},2\n")


def test_a_unit_column_gives_each_row_its_unit(read):
    content = f"time,value,unit\n{T0},2000,kW\n"
    assert loads(read(content)) == {"x": [2]}
    assert loads(read(f"{content}{T1},3,MW\n")) == {"x": [2, 3]}
    with pytest.raises(InputError, match="line 3: 'kVA' in 'unit' gives no unit of load"):
        read(f"{content}{T1},2,kVA\n")


def test_energy_follows_the_length_of_each_range(read):
    content = "time,MWh\n2024-01-31 00:00 - 01:00,4\n2024-01-31 01:00 - 01:15,1\n"
    assert loads(read(content)) == {"x": [4, 4]}


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Temperature (°F),Wind Speed (mph)", "68,22.3694", {}), ("temp_k,wind_kmh", "293.15,36", {}),
        ("tmpf,sknt", "68,19.4384", {}), ("Lufttemperatur,Windgeschwindigkeit", "20,10", {}), ("TT_TU,FF", "20,10", {}),
        ("気温(℃),風速(m/s)", "20,10", {}), ("temp,wspd", "20,36", {"units": ("km/h",)}),
        ("WND,TMP,DEW", '"270,1,N,0100,1","+0200,1","+9999,9"', {}), ("T (0.1 °C),FF (0.1 m/s)", "200,100", {}),
        ("HourlyDryBulbTemperature,HourlyWetBulbTemperature,HourlyWindSpeed,HourlyWindGustSpeed,HourlyWindDirection",
         "68,60,19.4384,30,180", {"units": ("F", "knots")}),
        ("temp,feels_like,temp_min,temp_max,wind_speed,wind_deg", "20,19,18,22,10,270", {}),
    ],
)  # fmt: skip
def test_weather_is_found_and_converted(read, header, cells, options):
    [row] = read(f"time,{header}\n{T0},{cells}\n", "weather", **options).itertuples()
    assert (row.temperature, row.wind_speed) == pytest.approx((20, 10), abs=1e-3)


def test_wind_of_an_unknown_unit_is_left_out(read):
    assert "wind_speed" not in read(f"time,temp,wspd\n{T0},20,36\n", "weather")


def test_a_dew_point_stands_in_for_humidity(read):
    # Psychrometric tables give 52.5% for 20 °C and a dew point of 10 °C.
    frame = read(f"time,Temp (F),Dew Point,RH\n{T0},68,50,\n{T1},68,50,40\n", "weather")
    assert frame.humidity.tolist() == pytest.approx([52.5, 40], abs=0.2)


def test_a_column_for_each_station_holds_temperatures(read):
    frame = read(f"time,x,y\n{T0},1,2\n", "weather", name=None)
    assert frame.temperature.tolist() == [1, 2]


def test_weather_without_a_temperature_is_refused(read):
    with pytest.raises(InputError, match="HEADER=temperature"):
        read(f"time,wärme,humidity\n{T0},1,50\n", "weather")


def test_an_open_meteo_reply_keeps_its_one_offset_across_a_clock_change(read):
    hourly = {"time": ["2024-03-31T01:00", "2024-03-31T02:00"], "temperature_2m": [50, None], "wind_speed_10m": [36, 0]}
    units = {"temperature_2m": "°F", "wind_speed_10m": "km/h"}
    reply = {"utc_offset_seconds": 7200, "timezone": "Europe/Berlin", "hourly_units": units, "hourly": hourly}
    as_csv = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38.0,7200,Europe/Berlin\n\n"
        "time,temperature_2m (°F),wind_speed_10m (km/h)\n2024-03-31T01:00,50,36\n2024-03-31T02:00,,0\n"
    )
    for content in (json.dumps(reply), as_csv):
        frame = read(content, "weather")
        assert frame.time.dt.strftime("%d %H").tolist() == ["30 23", "31 00"]
        np.testing.assert_allclose(frame[["temperature", "wind_speed"]], [[10, 10], [np.nan, 0]])


def test_a_forecast_needs_an_issue_time(read):
    content = f"time,temperature\n{T0},1\n"
    with pytest.raises(InputError, match="--issued-at"):
        read(content, "weather-forecast")
    frame = read(content, "weather-forecast", issued_at=pd.Timestamp("2024-01-30 09:00").to_pydatetime())
    assert frame.issued_at.tolist() == [pd.Timestamp("2024-01-30 08:00")]


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (f"{T1},x,lots", "'lots' in 'load' is not a usable number"), (f"{T1},x,inf", "not a usable number"),
        (f"{T1},x,1e999", "not a usable number"), ("2024-02-30T00:00Z,x,2", "is not a time"),
        ("soon,x,2", "not a time"),
        ("0024-01-31T00:00Z,x,2", "is not a time"), (",x,2", "has no time"), (f"{T1},z,2", "no series 'z'"),
        (f"{T1},,2", "names no series"), (f"{T1},x", "only 2 of 3 cells"), (f"{T1},x,2,5", "more cells"),
        ("garbage", "is not a time"),
    ],
)  # fmt: skip
def test_a_bad_row_is_named_by_its_line_or_skipped_on_request(read, row, problem):
    with pytest.raises(InputError, match=rf"data.csv, line 3: .*{problem}.*--skip-bad-rows"):
        read(TIDY.format(row), name=None)
    frame = read(TIDY.format(row), name=None, skip_bad_rows=True)
    assert (loads(frame), frame.attrs["skipped"]) == ({"x": [1, 3]}, 1)


@pytest.mark.parametrize("row", ["2024-01-3", "soon,x,2", "no time,x,none", f"{T1},x"])
@pytest.mark.parametrize(("template", "line"), [("{0}\n{1}", 3), ("{1}\n{0}\n", 2)])
def test_a_bad_first_or_last_row_is_no_title_or_footer(read, row, template, line):
    with pytest.raises(InputError, match=f"line {line}"):
        read("time,series,load\n" + template.format(f"{T0},x,1", row), name=None)


def test_lines_are_counted_through_titles_empty_rows_and_quoted_line_breaks(read):
    with pytest.raises(InputError, match="line 7"):
        read(f'Title\n\ntime,load,remark\n{T0},1,"two\nlines"\n\n{T1},oops,\n')


def test_a_quote_that_is_never_closed_does_not_swallow_rows(read):
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        read(f'time,load,remark\n{T0},1,"oops\n{T1},2,\n{T2},3,\n')


@pytest.mark.parametrize("name", ["a'; drop table load; --", "a|b", "NA", "1.5", "WEST", "Total", "=1+1"])
def test_any_text_can_be_a_name(read, name):
    assert loads(read(f"time,series,load\n{T0},{name},1\n{T1},{name},2\n", mapping={name: "x"})) == {"x": [1, 2]}


@pytest.mark.parametrize(("header", "value"), [("Data", 45000), ("Interval load", 12), ("Load per hour", 1230)])
def test_values_that_look_like_times_are_still_values(read, header, value):
    assert loads(read(f"time,{header}\n{T0},{value}\n{T1},{value}\n")) == {"x": [value, value]}
