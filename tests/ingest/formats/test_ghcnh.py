import numpy as np
import pandas as pd
import pytest

from ingest.samples import clocks
from loadahead.errors import InputError

TIMES = pd.to_datetime(["2025-09-01 00:54", "2025-09-01 01:54", "2025-09-01 02:54"])
PARTS = {part.title(): getattr(TIMES, part) for part in ("year", "month", "day", "hour", "minute")}
DATE = {"DATE": TIMES.strftime("%Y-%m-%dT%H:%M:%S")}


def reports(times, **codes):
    variables = {
        "temperature": [20.5, 21, 22], "dew_point_temperature": [20.5, 10, 10], "wind_direction": 270,
        "wind_speed": [0, 3.1, None], "wind_gust": 12, "relative_humidity": [None, 50, 45], "wet_bulb_temperature": 15,
        "sky_cover_1": ["CLR:00", "FEW:02;", "VV:09"], "sky_cover_baseht_1": 900,
        "sky_cover_2": [None, "BKN:07;", None], "remarks": 'METAR KXYZ 010054Z; "AO2", T0205',
    }  # fmt: skip
    columns = {"STATION": "USW00000001", "Station_name": "SOME AP", **times, "LATITUDE": 40.1}
    for name, values in variables.items():
        columns |= {name: values, f"{name}_Measurement_Code": None, f"{name}_Quality_Code": codes.get(name, "5")}
        columns |= {f"{name}_Report_Type": "FM15", f"{name}_Source_Code": 343, f"{name}_Source_Station_ID": "ICAO-KXYZ"}
    return pd.DataFrame(columns)


def psv(frame):
    return frame.to_csv(sep="|", index=False, quotechar="\1")


@pytest.mark.parametrize("times", [PARTS, DATE, DATE | PARTS], ids=["by station", "by year", "both"])
@pytest.mark.parametrize("write", [psv, pd.DataFrame.to_parquet])
def test_reports_are_read_in_utc(read, times, write):
    frame = read(write(reports(times)), "weather", mapping={"USW00000001": "x"})
    assert (clocks(frame), frame.attrs["warnings"]) == (["01 00:54", "01 01:54", "01 02:54"], "")
    np.testing.assert_allclose(
        frame[["temperature", "humidity", "wind_speed", "cloud_cover"]],
        [[20.5, 100, 0, 0], [21, 50, 3.1, 87.5], [22, 45, np.nan, 100]],
    )


def test_values_that_failed_a_check_are_left_out_and_suspect_ones_kept(read):
    frame = read(psv(reports(DATE, temperature=["3", "2", "S"], sky_cover_2="7")), "weather")
    np.testing.assert_allclose(frame[["temperature", "cloud_cover"]], [[np.nan, 0], [21, 25], [np.nan, 100]])


@pytest.mark.parametrize(
    ("source", "code", "is_kept"),
    [
        (343, "5", True),
        (223, "5", False),
        (343, "C", True),
        (223, "C", False),
        (343, "f", False),
        (223, "9-Missing", True),
    ],
)
def test_a_quality_code_means_what_it_does_for_its_source(read, source, code, is_kept):
    frame = read(psv(reports(DATE, temperature=["1", code, "1"]).assign(temperature_Source_Code=source)), "weather")
    assert frame.temperature.notna().tolist() == [True, is_kept, True]


def test_another_column_can_be_named(read):
    frame = read(psv(reports(DATE)), "weather", columns={"wind_gust": "wind_speed"})
    assert frame.wind_speed.tolist() == [12] * 3


def test_it_is_no_load(read):
    with pytest.raises(InputError, match=r"GHCNh. Import it with `loadahead ingest weather`"):
        read(psv(reports(DATE)))


def test_a_file_that_a_spreadsheet_saved_anew_stays_in_utc(read):
    table = reports(DATE).rename(columns=lambda name: name.replace("_", " ").title())
    frame = read("My station\n\n" + table.to_csv(sep=";", decimal=",", index=False), "weather")
    assert (clocks(frame)[0], frame.temperature[0]) == ("01 00:54", 20.5)
