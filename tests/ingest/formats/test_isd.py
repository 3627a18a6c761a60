import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.samples import clocks, isd_report
from loadahead.errors import InputError


@given(st.lists(st.tuples(st.integers(-900, 600), st.integers(0, 900)), min_size=1, max_size=24))
def test_temperature_and_wind_are_read_in_tenths_and_in_utc(read, values):
    lines = [
        isd_report(f"20240617{h:02}53", f"{air:+05}1", wind=f"N{wind:04}1") for h, (air, wind) in enumerate(values)
    ]
    frame = read(gzip.compress("".join(lines).encode()), "weather", zone="America/Denver")
    np.testing.assert_allclose(frame[["temperature", "wind_speed"]], np.array(values) / 10)
    assert clocks(frame) == [f"17 {hour:02}:53" for hour in range(len(values))]


def test_missing_and_erroneous_values_are_empty_and_calm_is_no_wind(read):
    lines = [isd_report(f"202406170{h}00", air, wind="C99999") for h, air in enumerate(["+99999", "+05003", "+02002"])]
    frame = read("".join(lines), "weather")
    np.testing.assert_allclose(frame[["temperature", "wind_speed"]], [[np.nan, 0], [np.nan, 0], [20, 0]])


def test_humidity_comes_from_the_dew_point_and_cloud_from_the_additional_section(read):
    mores = ["ADDAA101000095GF104991999999999999999999", "ADDGF109991999999999999999999", "ADDMA1101561REMGF108991"]
    lines = [isd_report(f"202406170{h}00", "+02001", "+01001", more=more) for h, more in enumerate(mores)]
    frame = read("".join(lines), "weather")
    np.testing.assert_allclose(frame.cloud_cover, [50, 100, np.nan])
    assert frame.humidity[0] == pytest.approx(52.5, abs=0.2)


def test_a_synoptic_and_an_airport_report_of_each_hour_are_one_reading(read):
    kinds = {"FM-12": ("+01281", "999999"), "FM-15": ("+01301", "N00311")}
    lines = [isd_report(f"202406170{h}00", a, wind=w, kind=k) for h in range(3) for k, (a, w) in kinds.items()]
    assert read("".join(lines), "weather")[["temperature", "wind_speed"]].values.tolist() == [[12.8, 3.1]] * 3


@pytest.mark.parametrize("name", ["725650-03017", "725650", "72565003017"])
def test_a_station_is_mapped_by_any_of_its_numbers(read, name):
    content = isd_report("202406170000", "+00101", usaf="724690") + isd_report("202406170000")
    assert read(content, "weather", mapping={name: "x"}).temperature.tolist() == [12.8]


def test_a_line_that_is_cut_short_is_a_bad_row(read):
    with pytest.raises(InputError, match="line 2: the line is not a report"):
        read(isd_report("202406170000") + isd_report("202406170100")[:90], "weather")


def test_isd_lite_is_read_too_and_still_by_column_numbers(read):
    content = (
        "2024 06 17 00   128    50 10150   270    31     4     0 -9999\n"
        "2024 06 17 01   -12 -9999 10150   270 -9999 -9999     0 -9999\n"
    )
    frame = read(content, "weather")
    np.testing.assert_allclose(
        frame[["temperature", "wind_speed", "cloud_cover"]], [[12.8, 3.1, 50], [-1.2, np.nan, np.nan]]
    )
    roles = dict(zip("12345", ["year", "month", "day", "hour", "temperature"], strict=True))
    by_number = read(content, "weather", columns=roles, units=("0.1C",), timezone="UTC")
    assert by_number[["time", "temperature"]].equals(frame[["time", "temperature"]])


def test_the_same_reports_as_csv_are_in_utc_too(read):
    content = '"STATION","DATE","WND","TMP"\n"72565003017","2024-06-17T00:53:00","270,1,N,0031,1","+0128,1"\n'
    assert clocks(read(content, "weather", zone="America/Denver")) == ["17 00:53"]


def test_the_layers_give_the_cover_where_the_total_is_missing(read):
    layers, total = "GA1025+006005999GA2075+012005999", "GF1{}995999999999999999"
    groups = [layers + total.format("99"), layers + total.format("04"), "GA1087+006005999", "MA1REM GA1085+012005999"]
    content = "".join(isd_report(f"202406170{n}00", more=f"ADD{more}") for n, more in enumerate(groups))
    assert read(content, "weather").cloud_cover.fillna(-1).tolist() == [87.5, 50, -1, -1]
