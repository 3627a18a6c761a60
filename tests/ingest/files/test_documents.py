"""JSON in its wrappers, old spreadsheets, and the limits on XML."""

import json

import pytest

from ingest.samples import clocks, entsoe, entsoe_series, excel_2, excel_xml
from loadahead.errors import InputError

T0, T1 = "2024-06-17T00:00Z", "2024-06-17T01:00Z"
RECORDS = [{"time": T0, "value": 1.5}, {"time": T1, "value": 2}]


@pytest.mark.parametrize(
    "document",
    [
        {"response": {"total": 2, "warnings": [{"text": "none"}], "data": RECORDS}, "request": {"start": T0}},
        {"result": {"fields": [{"id": "time"}, {"id": "value"}], "records": RECORDS}},
        {"included": [{"type": "Demand", "attributes": {"last-update": "2024-06-20T00:00Z", "values": RECORDS}}]},
        {"days": [{"date": "2024-06-17", "values": RECORDS}]},
        {"items": [{"period": {"start": r["time"]}, "load": {"value": r["value"]}, "tags": []} for r in RECORDS]},
        {"meta": {"version": 1}, "series": [[1718582400000, 1.5], [1718586000000, 2]]},
        {"columns": ["time", "load"], "data": [[T0, 1.5], [T1, 2]]},
        {"unix_seconds": [1718582400, 1718586000], "load": [1.5, 2]},
        {"load": {T0: 1.5, T1: 2}},
        [[T0, 1.5], [T1, 2]],
    ],
)
def test_records_are_found_in_any_wrapper(read, document):
    frame = read(json.dumps(document))
    assert (clocks(frame), frame.load.tolist()) == (["17 00:00", "17 01:00"], [1.5, 2])


def test_a_record_in_each_line_is_read(read):
    assert read("\n".join(map(json.dumps, RECORDS))).load.tolist() == [1.5, 2]


def test_the_wrapper_may_state_the_unit_and_the_zone(read):
    records = [{"time": "2024-06-17 00:00", "value": 2000}]
    frame = read(json.dumps({"meta": {"unit": "kW", "timeZone": "UTC"}, "readings": records}))
    assert (clocks(frame), frame.load.tolist()) == (["17 00:00"], [2])


def test_a_spelled_out_unit_beside_each_value_counts(read):
    records = [
        {"period": f"2024-06-17T0{h}", "respondent": "A", "value": "7", "value-units": "gigawatthours"} for h in "01"
    ]
    assert read(json.dumps({"response": {"data": records}})).load.tolist() == [7000, 7000]


def test_series_that_each_hold_their_records_are_mapped_by_name(read):
    document = [
        {"title": "North", "unit": "GW", "values": RECORDS},
        {"title": "South", "unit": "MW", "values": RECORDS},
    ]
    frame = read(json.dumps(document), mapping={"North": "x", "South": "y"})
    assert frame.load.tolist() == [1500, 2000, 1.5, 2]


def test_several_lists_of_records_need_a_choice(read):
    content = json.dumps({"body": {"planned": [r | {"value": 9} for r in RECORDS], "metered": RECORDS}})
    with pytest.raises(InputError, match=r"'planned', 'metered'\. Choose with --map"):
        read(content)
    assert read(content, mapping={"metered": "x"}).load.tolist() == [1.5, 2]


@pytest.mark.parametrize(("write", "time"), [(excel_2, "2024-06-17 02:00"), (excel_xml, "2024-06-17T02:00:00.000")])
def test_the_oldest_xls_and_excels_xml_are_read(read, write, time):
    frame = read(write([["time", "load"], [time, 1.234]]))
    assert (clocks(frame), frame.load.tolist()) == (["17 00:00"], [1.234])


def with_doctype(declarations, quantity):
    declaration, body = entsoe(entsoe_series({1: quantity})).split("\n", 1)
    return f"{declaration}<!DOCTYPE d [{declarations}]>{body}"


def test_entities_are_never_expanded(read, tmp_path):
    (tmp_path / "number").write_text("7")
    for declaration in ('<!ENTITY a "7">', f'<!ENTITY a SYSTEM "{(tmp_path / "number").as_uri()}">'):
        with pytest.raises(InputError, match="entities"):
            read(with_doctype(declaration, "&a;"))


@pytest.mark.parametrize(
    ("body", "problem"), [("<a>" * 200, "nests more than"), ("7" * 2_000_000, "text 1 MB")], ids=range(2)
)
def test_xml_beyond_the_limits_is_refused(read, body, problem):
    with pytest.raises(InputError, match=problem):
        read(entsoe(body))


@pytest.mark.parametrize("about", [{"reading_type": {"unit": "kW"}}, {"meta": [{"unit": "kW"}]}, {"measure": "kW"}])
def test_a_unit_counts_wherever_the_wrapper_has_it(read, about):
    assert read(json.dumps(about | {"rows": RECORDS})).load.tolist() == [0.0015, 0.002]


def test_each_variable_may_have_its_own_unit_beside_it(read):
    units = {"dewpoint": "degC", "temperature": "degF", "windSpeed": "km_h-1"}
    values = {name: {"unitCode": f"wmoUnit:{unit}", "value": 50} for name, unit in units.items()}
    frame = read(json.dumps({"rows": [{"time": record["time"]} | values for record in RECORDS]}), "weather")
    assert frame[["temperature", "wind_speed"]].values[0].tolist() == pytest.approx([10, 50 / 3.6])


@pytest.mark.parametrize("script", ["show({});", "/**/ jQuery_17.done( {} )\n", "var data = {};"])
def test_json_is_read_from_inside_a_script(read, script):
    records = [{"time": f"2024-06-17T0{hour}:00Z", "load": hour + 1} for hour in range(2)]
    assert read(script.format(json.dumps({"values": records}))).load.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"GRIB\0\0\0\2\0\0", "GRIB"), (b"CDF\1\0\0", "NetCDF"), (b"ISA*00*  *00*~GS*PT*20240617~", "ANSI X12"),
        (b"7z\xbc\xaf\x27\x1c\0", "7z archive, which is not read. Unpack it"), (b"show({load: [1]})", "not valid JSON"),
    ],
)  # fmt: skip
def test_a_format_that_is_not_read_is_named(read, content, name):
    with pytest.raises(InputError, match=name):
        read(content)
