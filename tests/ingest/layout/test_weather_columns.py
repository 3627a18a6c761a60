"""Which column is which variable, in the shapes that weather services give their files."""

import numpy as np
import pytest

from ingest.samples import clocks
from loadahead.errors import InputError

T0 = "2024-01-31T00:00Z"
LEGEND = """\
SOURCE: A WEATHER INSTITUTE
YYYYMMDD  = datum (YYYY=jaar,MM=maand,DD=dag) / date (YYYY=year,MM=month,DD=day)
HH        = tijd (HH=uur, UT.12 UT=13 MET, 14 MEZT) / time (hour 05 runs from 04.00 UT to 5.00 UT)
DD        = Windrichting (in graden) (90=oost, 270=west) / Mean wind direction (in degrees) at the time (270=west)
FH        = Uurgemiddelde windsnelheid (in 0.1 m/s) / Hourly mean wind speed (in 0.1 m/s)
FF        = Windsnelheid (in 0.1 m/s) / Mean wind speed (in 0.1 m/s) of the last 10 minutes
FX        = Hoogste windstoot (in 0.1 m/s) / Maximum wind gust (in 0.1 m/s)
T         = Temperatuur (in 0.1 graden Celsius) op 1.50 m / Temperature (in 0.1 degrees Celsius) at 1.50 m
T10N      = Minimumtemperatuur (in 0.1 graden Celsius) op 10 cm / Minimum temperature (in 0.1 degrees Celsius)
TD        = Dauwpuntstemperatuur (in 0.1 graden Celsius) / Dew point temperature (in 0.1 degrees Celsius)
SQ        = Duur van de zonneschijn (in 0.1 uren) / Sunshine duration (in 0.1 hour), from global radiation
Q         = Globale straling (in J/cm2) per uurvak / Global radiation (in J/cm2) of the hour
RH        = Uursom van de neerslag (in 0.1 mm) / Hourly precipitation amount (in 0.1 mm)
N         = Bewolking (in achtsten) / Cloud cover (in octants) (9=sky invisible)
U         = Relatieve vochtigheid (in procenten) / Relative atmospheric humidity (in percents) at 1.50 m

# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX,    T, T10N,   TD,   SQ,    Q,   RH,    N,    U

"""


def variables(frame):
    return frame.drop(columns=["name", "time"]).iloc[0].to_dict()


def test_a_legend_gives_each_code_its_variable_its_unit_and_the_zone(read):
    rows = "".join(
        f"  260,20240617,{h:5},   20,   40,   30,   90,  128,     ,   50,    0,   36,   -1,    9,   85\n"
        for h in range(1, 25)
    )
    frame = read(LEGEND + rows, "weather")
    expected = {"temperature": 12.8, "humidity": 85, "wind_speed": 3, "cloud_cover": 100, "radiation": 100}
    assert variables(frame) == pytest.approx(expected)
    assert (clocks(frame)[0], clocks(frame)[-1]) == ("17 01:00", "18 00:00")
    assert "left out: 'STN', 'DD', 'FH', 'FX', 'T10N', 'SQ', 'RH'" in frame.attrs["description"]


def test_a_legend_without_signs_counts_for_codes(read):
    content = (
        "-BEGIN HEADER-\nDates (month/day/year): 06/17/2024 through 06/17/2024 in UTC\nParameter(s):\n"
        "T2M       Model Temperature at 2 Meters (C)\nRH2M      Model Relative Humidity at 2 Meters (%)\n"
        "QV2M      Model Specific Humidity at 2 Meters (g/kg)\n-END HEADER-\n"
        "YEAR,MO,DY,HR,T2M,RH2M,QV2M\n2024,6,17,0,12.5,80,7.1\n2024,6,17,1,12,81,7.2\n"
    )
    frame = read(content, "weather")
    assert (variables(frame), clocks(frame)[0]) == ({"temperature": 12.5, "humidity": 80}, "17 00:00")


def test_a_sentence_that_mentions_the_wind_makes_no_wind_speed(read):
    frame = read(f"DD = where the wind comes from\ntime,temperature,DD\n{T0},1,270\n", "weather")
    assert variables(frame) == {"temperature": 1}


@pytest.mark.parametrize("header", ["Cloud Type", "RH (mm)", "Wind (°)", "Clearsky GHI", "Cloud (ft)", "UV Irradiance"])
def test_a_lookalike_is_left_out_and_named(read, header):
    frame = read(f"time,temperature,{header}\n{T0},1,7\n", "weather")
    assert variables(frame) == {"temperature": 1}
    assert f"left out: {header!r}" in frame.attrs["description"]


def test_a_short_name_alone_is_called_an_assumption(read):
    description = read(f"time,temperature,RH\n{T0},1,70\n", "weather").attrs["description"]
    assert "humidity from 'RH' (assumed" in description
    assert "temperature from 'temperature' (read from its header)" in description


def test_the_present_value_at_the_standard_height_is_told_from_its_kin(read):
    columns = [
        ("%", "Wolkenbedeckung", "88"), ("Grad C", "mittlere Temperatur (vergangene 24 Stunden)", "---"),
        ("Grad C", "Temperatur (5cm)", "9,9"), ("Grad C", "Taupunkttemperatur (2m)", "5,0"),
        ("W/m2", "Diffuse Strahlung (letzte Stunde)", "7"), ("Grad C", "Temperatur (2m)", "12,8"),
        ("W/m2", "Globalstrahlung (vergangene 24 Stunden)", "300"), ("W/m2", "Globalstrahlung (letzte Stunde)", "20"),
        ("m", "Wolkenuntergrenze", "900"), ("km/h", "Maximale mittlere Windgeschwindigkeit (Vortag)", "50"),
        ("Grad C", "Maximumtemperatur (letzte 12 Stunden)", "19,0"), ("Grad", "Windrichtung", "270"),
        ("km/h", "Windgeschwindigkeit", "36"), ("%", "Relative Feuchte", "80"), ("Grad C", "Wassertemperatur", "9"),
    ]  # fmt: skip
    units, headers, cells = (";".join(part) for part in zip(*columns, strict=True))
    names = ";".join(f"parameter_{number}_at_time_of_observation" for number in range(len(columns)))
    content = f"surface observations;Parameter description;{names}\n10382;Unit;{units}\nDatum;Uhrzeit (UTC);{headers}\n"
    frame = read(content + f"17.06.24;01:00;{cells}\n17.06.24;00:00;{cells}\n", "weather")
    expected = {"temperature": 12.8, "humidity": 80, "wind_speed": 10, "cloud_cover": 88, "radiation": 20}
    assert (variables(frame), clocks(frame)) == (pytest.approx(expected), ["17 00:00", "17 01:00"])


def test_two_candidates_for_a_lesser_variable_are_left_out_with_a_warning(read):
    frame = read(f"time,temperature,Wind mast A,Wind mast B\n{T0},1,2,3\n", "weather")
    assert variables(frame) == {"temperature": 1}
    assert "--column HEADER=wind_speed" in frame.attrs["warnings"]


def test_calm_is_no_wind_even_on_most_rows_of_a_page_with_tags(read):
    winds = ["Calm", "Calm", "10.0"]
    rows = "".join(f"{h}:53 AM,68.0,{w},-,2024-01-31 0{h + 5}:53:00<br />\n" for h, w in enumerate(winds, 1))
    frame = read(f"\nTimeEST,TemperatureF,Wind SpeedMPH,Gust SpeedMPH,DateUTC<br />\n{rows}", "weather")
    np.testing.assert_allclose(frame.wind_speed, [0, 0, 4.4704])
    assert clocks(frame)[0] == "31 06:53"


def test_a_value_that_a_report_marks_as_suspect_is_kept(read):
    assert read(f"time,temperature\n{T0},12s\n", "weather").temperature.tolist() == [12]


@pytest.mark.parametrize("label", ["{}", "{:02}:00"])
def test_weather_at_hours_1_to_24_is_stored_at_those_hours(read, label):
    content = "date,hour,temperature\n" + "".join(f"2024-06-17,{label.format(h)},{h}\n" for h in range(1, 25))
    frame = read(content, "weather", zone="UTC")
    assert (clocks(frame)[0], clocks(frame)[-1]) == ("17 01:00", "18 00:00")
    assert clocks(read(content, "weather", zone="UTC", stamps="end"))[0] == "17 00:00"


def test_numbered_hours_of_weather_run_through_a_clock_change(read):
    content = "date,hour,temperature\n" + "".join(f"2024-10-27,{h},{h}\n" for h in range(1, 26))
    frame = read(content, "weather")
    assert (clocks(frame)[0], clocks(frame)[-1], len(set(frame.time))) == ("26 23:00", "27 23:00", 25)


DAILY = "date,station,temperature_min,temperature_max\n2024-03-30,x,2,11\n2024-03-31,x,,14\n"


def test_a_days_low_and_high_become_readings_at_six_and_at_three_on_the_local_clock(read):
    frame = read(DAILY, "weather", name=None)
    assert (clocks(frame), frame.temperature.tolist()) == (["30 05:00", "30 14:00", "31 13:00"], [2, 11, 14])
    assert "each low stored at 06:00 and each high at 15:00" in frame.attrs["description"]
    assert clocks(read(DAILY, "weather", timezone="UTC"))[0] == "30 06:00"


def test_a_daily_mean_beside_the_low_and_high_is_left_out(read):
    frame = read("date,temp,tmin (°F),tmax (°F)\n2024-01-31,59,50,68\n", "weather")
    assert frame.temperature.tolist() == [10, 20]


def test_hourly_lows_and_highs_are_not_taken_for_days(read):
    with pytest.raises(InputError, match="HEADER=temperature"):
        read("time,tmin,tmax\n2024-01-31 01:00,1,2\n2024-01-31 02:00,1,2\n", "weather")


def test_a_low_above_its_high_is_a_bad_row(read):
    with pytest.raises(InputError, match="line 2: the day's low is above its high"):
        read(DAILY.replace("2,11", "11,2"), "weather")


def sky(header, values):
    rows = (f"2024-06-17T{hour:02}:00Z,10,{values[hour % len(values)]}\n" for hour in range(24))
    return f"time,temperature,{header}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("header", "values", "most"),
    [("tcc", [0, 0.2, 0.5, 1], 100), ("cloud_area_fraction", [0, 20, 50, 90], 90), ("cloud_cover", [0, 2, 5, 8], 8)],
)
def test_the_values_tell_a_fraction_from_a_percentage(read, header, values, most):
    assert read(sky(header, values), "weather").cloud_cover.max() == most


def test_cloud_that_may_be_in_oktas_is_left_out_until_its_unit_is_given(read):
    frame = read(content := sky("cloud", [0, 2, 5, 8]), "weather")
    assert "cloud_cover" not in frame
    assert "--unit oktas" in frame.attrs["warnings"]
    assert read(content, "weather", units=("oktas",)).cloud_cover.max() == 100


def test_a_code_for_a_missing_value_is_told_from_a_reading_by_its_unit(read):
    frame = read("time,T (0.1 °C),humidity,radiation\n2024-06-17T12:00Z,-99,999,999\n", "weather")
    assert frame.fillna(0)[["temperature", "humidity", "radiation"]].values.tolist() == [[-9.9, 0, 999]]


@pytest.mark.parametrize("other", ["Indoor Temperature", "Hi Temp", "temp_out_q"])
def test_the_air_outside_is_told_from_its_neighbours(read, other):
    assert read(f"time,{other},Temp Out\n2024-06-17T12:00Z,21,9\n", "weather").temperature.tolist() == [9]


@pytest.mark.parametrize("header", ["wind_bearing", "Wind Run", "Cloud Ceiling", "humidex", "thermal radiation"])
def test_a_word_that_makes_another_quantity_of_it_leaves_a_column_out(read, header):
    frame = read(f"time,Bull Run temperature,{header}\n2024-06-17T00:00Z,20,33\n", "weather")
    assert list(frame) == ["name", "time", "temperature"]


@pytest.mark.parametrize(
    ("headers", "warning"),
    [
        ("temp_c,temp_f", ""), ("temp,temp_kf", ""), ("Ilman lämpötila,paine", ""),
        ("Temp (Berlin),Temp (Munich)", "may hold it too"), ("Indoor temp,pressure", "open air"),
    ],
)  # fmt: skip
def test_the_plainest_temperature_is_taken_and_a_doubtful_one_is_named(read, headers, warning):
    frame = read(f"time,{headers}\n2024-06-17T00:00Z,20,68\n", "weather")
    assert frame.temperature.tolist() == [20]
    assert warning in frame.attrs["warnings"] if warning else not frame.attrs["warnings"]


def test_wind_without_a_unit_beside_tenths_of_a_degree_is_left_out(read):
    assert "wind_speed" not in read("time,T,FF\n2024-06-17T00:00Z,128,40\n", "weather", units=("0.1C",))
