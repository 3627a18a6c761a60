"""A unit counts wherever the file states it, and the summary says where."""

import pytest

from loadahead.errors import InputError

T0, T1 = "2024-01-31T00:00Z", "2024-01-31T00:30Z"
ROWS = f"{T0},2000\n{T1},2000\n"


@pytest.mark.parametrize(
    ("above", "megawatts", "place"),
    [
        ("Meter,Quantity,Unite,Step\n42,Energie active,W,\n", 0.002, "the field 'Unite'"),
        ("Meter,Quantity,Unite,Step\n42,Energie active,W\n", 0.002, "the field 'Unite'"),
        ("Customer,Mill,\nEinheit:,W,\n", 0.002, "the row above the header"),
        ("Contract 250 kW\nUnit of measure: Wh\n", 0.004, "the field 'Unit of measure'"),
        ("Site,Mill,Eenheid,kWh\n", 4, "the field 'Eenheid'"),
        ("All values in W\n", 0.002, "the lines above the header"),
        ("Power in watts\n", 0.002, "the lines above the header"),
        ("value = mean active power (kW)\n", 2, "its legend"),
    ],
)
def test_a_unit_above_the_header_counts(read, above, megawatts, place):
    frame = read(f"{above}time,value\n{ROWS}")
    assert frame.load.tolist() == pytest.approx([megawatts] * 2)
    assert f"(read from {place}" in frame.attrs["description"].partition(", in ")[2]


def test_a_unit_that_nothing_states_is_called_assumed_and_a_given_one_given(read):
    assert "in MW (assumed)" in read(f"Tariff in EUR/MWh\ntime,value\n{ROWS}").attrs["description"]
    assert "in kW (given by --unit)" in read(f"time,Load (MW)\n{ROWS}", units=("kW",)).attrs["description"]


def test_a_row_of_units_above_the_header_gives_each_column_its_own(read):
    frame = read(f",kW,GW\ntime,x,y\n{T0},2000,2\n", name=None)
    assert frame.load.tolist() == [2, 2000]


def test_the_corner_of_a_wide_table_may_hold_the_unit(read):
    assert read(f"Time / values in kW,x\n{ROWS}", name=None).load.tolist() == [2, 2]


@pytest.mark.parametrize("header", ["Eenheid", "Yksikkö", "anything"])
def test_a_column_of_units_is_known_by_its_cells(read, header):
    assert read(f"time,Volume,{header}\n{T0},2000,kWh\n{T1},2000,kWh\n").load.tolist() == [4, 4]


def test_the_label_of_the_mapped_rows_gives_their_unit(read):
    labels = ["Reactive (kVArh)"] * 400 + ["Active Import (kWh)", "Demand (kW)"]
    rows = "".join(f"10001,000000000042,2000,{label},{time}\n" for label in labels for time in (T0, T1))
    content = f"MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time\n{rows}"
    frame = read(content, mapping={"Active Import (kWh)": "x", "Demand (kW)": "y"})
    assert frame.load.tolist() == [4, 4, 2, 2]
    with pytest.raises(InputError, match="gives no unit of load"):
        read(content, mapping={"Reactive (kVArh)": "x"})


def test_a_label_counts_in_a_file_of_one_series_too(read):
    assert read(f"time,value,kind\n{T0},2000,Import (kW)\n").load.tolist() == [2]


@pytest.mark.parametrize("name", ["Solar 10 MW", "W", "zone_w"])
def test_a_name_is_no_unit(read, name):
    assert read(f"time,series,load\n{T0},{name},2\n", mapping={name: "x"}).load.tolist() == [2]


def test_a_unit_after_each_number_counts(read):
    assert read(f"time,Power\n{T0},2000 kW\n{T1},1500 kW\n").load.tolist() == [2, 1.5]
    [row] = read(f"time,Temperature,Humidity,Wind,Wind Speed\n{T0},68\xa0°F,40 %,NW,10 mph\n", "weather").itertuples()
    assert (row.temperature, row.humidity, row.wind_speed) == pytest.approx((20, 40, 4.4704))


@pytest.mark.parametrize("content", [f"Unit: kVA\ntime,value\n{ROWS}", f"time,value\n{ROWS}\nAll values are in kW\n"])
def test_what_contradicts_the_default_unit_stops_the_import(read, content):
    with pytest.raises(InputError, match="--unit"):
        read(content)
    assert read(content, units=("kW",)).load.tolist() == [2, 2]


def test_the_energy_in_a_footers_total_contradicts_nothing(read):
    assert read(f"time,value\n{ROWS}Total (MWh),2000\n").load.tolist() == [2000, 2000]


def test_a_unit_in_the_files_name_raises_a_warning(read):
    assert "--unit" in read(f"time,value\n{ROWS}", file_name="site_kWh.csv").attrs["warnings"]


@pytest.mark.parametrize(
    "above",
    [
        "42,Grad F,km/h\n", "Temperature in °F; wind in km/h\n", "Units: degF and km/h\n",
        "Source,Temperature Units,Wind Speed Units,Version\nX,f,km/h,3\n",
    ],
)  # fmt: skip
def test_units_of_weather_above_the_header_count(read, above):
    [row] = read(f"{above}time,Temperature,Wind Speed\n{T0},68,36\n", "weather").itertuples()
    assert (row.temperature, row.wind_speed) == pytest.approx((20, 10))


@pytest.mark.parametrize("header", ["Wind speed (Bft)", "Wind speed (ft/s)"])
def test_wind_in_an_unknown_unit_is_left_out_with_a_warning(read, header):
    frame = read(f"time,temperature,{header}\n{T0},20,4\n", "weather")
    assert "wind_speed" not in frame
    assert header in frame.attrs["warnings"]


@pytest.mark.parametrize("header", ["Load (thousand kW)", "Last in Tsd. kW", "Load ('000 kW)"])
def test_a_multiple_in_words_counts(read, header):
    assert read(f"time,{header}\n{T0},2\n").load.tolist() == [2]


def test_a_current_is_no_load(read):
    with pytest.raises(InputError, match="not in a unit of active power"):
        read(f"time,Feeder Load Amps\n{T0},2\n")


def test_each_number_may_have_its_own_prefix(read):
    content = "time,power\n2024-06-17T00:00Z,950 W\n2024-06-17T01:00Z,1.5 kW\n2024-06-17T02:00Z,2 MW\n"
    assert read(content).load.tolist() == pytest.approx([0.00095, 0.0015, 2])


@pytest.mark.parametrize(("total", "megawatts"), [(96, 0.004), (48, 2)])
def test_a_days_total_gives_its_unit_to_the_readings_only_if_it_is_their_sum(read, total, megawatts):
    header = ",".join(f"hh{period}" for period in range(1, 49))
    frame = read(f"date,Total kWh,{header}\n2024-06-17,{total}{',2' * 48}\n")
    assert set(frame.load) == {megawatts}
    assert ("mentions kWh, but MW is assumed" in frame.attrs["warnings"]) == (megawatts == 2)


def test_a_meters_multiplier_raises_a_warning_whose_advice_applies_it(read):
    content = f"Multiplier,40\n\ntime,kind,load (kW)\n{T0},a,50\n"
    assert "--unit 40kW" in read(content).attrs["warnings"]
    assert read(content, units=("40kW",)).load.tolist() == [2]


def test_a_row_of_units_that_names_the_time_is_not_the_whole_header(read):
    assert read(f",Production,Consumption\nTime,kW,kW\n{T0},7,2000\n").load.tolist() == [2]
    content = "#YY MM DD hh mm WDIR WSPD ATMP\n#yr mo dy hr mn degT m/s degC\n2024 06 17 00 50 200 4.0 12.5\n"
    assert read(content, "weather")[["temperature", "wind_speed"]].values.tolist() == [[12.5, 4]]


def test_a_figure_above_the_header_gives_way_to_a_statement_and_is_otherwise_an_assumption(read):
    content = f"Contracted power: 250 kW\ntime,load\n{T0},2000\n"
    assert "kW is assumed, from a figure" in read(content).attrs["warnings"]
    frame = read(f"All values in W\n{content}")
    assert (frame.load.tolist(), frame.attrs["warnings"]) == ([0.002], "")


def test_a_lone_w_above_the_header_raises_a_warning(read):
    assert "lone W" in read(f"Meter,Kind,Dim\n12a,mean,W\ntime,load,note\n{T0},2,a\n").attrs["warnings"]


def test_a_price_above_the_column_is_no_unit_of_it(read):
    assert read(f"Tariff,0.31 EUR/kWh\ntime,load\n{T0},2\n").load.tolist() == [2]


@pytest.mark.parametrize("unit", ["KILOWATT_HOUR", "Kilowattstunden", "kilowatt hours"])
def test_a_spelled_out_unit_of_energy_is_not_taken_for_power(read, unit):
    assert read(f"time,load,unit\n{T0},500,{unit}\n", minutes=15).load.tolist() == [2]


def test_an_ordinal_sign_stands_for_the_degree(read):
    assert read(f"time,Temperatura (ºF)\n{T0},50\n", "weather").temperature.tolist() == [10]


def test_beside_dates_with_dots_a_comma_is_the_decimal_mark(read):
    frame = read("time;load\n17.06.2024 00:00;1,250\n")
    assert frame.load.tolist() == [1.25]
    assert "decimal commas (assumed" in frame.attrs["description"]
