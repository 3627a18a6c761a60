import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.samples import clocks, mosmix
from loadahead.errors import InputError

MUNICH = {"PPPP": "101500 101400", "TTT": "293.15 -", "Td": "283.15 -", "FF": "3.1 2", "N": "40 -", "Rad1h": "360 1800"}
STATIONS = {("10865", "MÜNCHEN STADT"): MUNICH, ("P0051", "ELSEWHERE"): {"TTT": "273.15 274.15"}}


def test_a_kmz_gives_each_element_in_the_stored_unit(read):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("MOSMIX_L_2024061703_10865.kml", mosmix({("10865", "MÜNCHEN"): MUNICH}))
    frame = read(packed.getvalue(), "weather-forecast")
    assert (clocks(frame), set(frame.issued_at)) == (["17 04:00", "17 05:00"], {pd.Timestamp("2024-06-17 03:00")})
    found = frame[["temperature", "humidity", "wind_speed", "cloud_cover", "radiation"]]
    np.testing.assert_allclose(found, [[20, 52.5, 3.1, 40, 100], [np.nan, np.nan, 2, np.nan, 500]], atol=0.2)
    assert "left out: PPPP" in frame.attrs["description"]


@given(st.lists(st.integers(22000, 32000), min_size=1, max_size=40))
def test_each_value_belongs_to_the_step_at_its_position(read, hundredths):
    steps = pd.date_range("2024-10-26 12:00", periods=len(hundredths), freq="h")
    values = {"TTT": "  ".join(f"{value / 100:.2f}" for value in hundredths)}
    frame = read(mosmix({("1", "A"): values}, steps.strftime("%Y-%m-%dT%H:%M:%S.000Z")), "weather-forecast")
    assert frame.time.tolist() == list(steps)
    np.testing.assert_allclose(frame.temperature, np.array(hundredths) / 100 - 273.15, atol=1e-9)


@pytest.mark.parametrize(("name", "first"), [("P0051", 0), ("München Stadt", 20), ("elsewhere", 0)])
def test_a_station_is_mapped_by_its_id_or_its_description(read, name, first):
    assert read(mosmix(STATIONS), "weather-forecast", mapping={name: "x"}).temperature[0] == pytest.approx(first)


def test_several_stations_are_not_stored_as_one(read):
    with pytest.raises(InputError, match="several names"):
        read(mosmix(STATIONS), "weather-forecast")


def test_too_few_values_are_refused(read):
    with pytest.raises(InputError, match="not a value for each step"):
        read(mosmix({("1", "A"): {"TTT": "280"}}), "weather-forecast")


def test_a_forecast_is_not_taken_for_observations(read):
    with pytest.raises(InputError, match="ingest weather-forecast"):
        read(mosmix(STATIONS), "weather")
