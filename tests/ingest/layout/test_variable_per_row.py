"""Weather with one variable in each row."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

HEADER = "station,time,parameter,value,unit,quality\n"
ROWS = [
    f"A,2024-06-17T0{hour}:00Z,{name},{value},{unit},{len(name)}\n"
    for hour in range(3)
    for name, value, unit in [("air_temperature", 50 + 9 * hour, "degF"), ("wind_speed", 36, "km/h"), ("rain", 2, "mm")]
]


@given(st.permutations(ROWS))
def test_the_rows_of_one_time_make_one_reading_in_any_order(read, rows):
    frame = read(HEADER + "".join(rows), "weather")
    np.testing.assert_allclose(frame[["temperature", "wind_speed"]], [[10, 10], [15, 10], [20, 10]])
    assert "left out: 'station', 'rain (mm)'" in frame.attrs["description"]


def test_another_variable_alone_is_not_taken_for_the_temperature(read):
    content = HEADER + "".join(ROWS[1::3])
    frame = read(content, "weather")
    assert (frame.wind_speed.tolist(), "temperature" in frame) == ([10] * 3, False)


def test_rows_can_still_be_chosen_by_their_variable(read):
    frame = read(HEADER + "".join(ROWS), "weather", mapping={"air_temperature": "x"})
    assert frame.temperature.tolist() == [10, 15, 20]
    assert read(HEADER + "".join(ROWS), "weather", mapping={"wind_speed": "x"}).wind_speed.tolist() == [10] * 3


def test_two_stations_are_not_merged(read):
    content = HEADER + "".join(ROWS) + "".join(ROWS).replace("A,", "B,").replace(",36,", ",72,")
    assert read(content, "weather", mapping={"A": "x", "B": "y"}).wind_speed.tolist() == [10] * 3 + [20] * 3
