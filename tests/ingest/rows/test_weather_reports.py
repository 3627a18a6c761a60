from loadahead.ingest.files import sheet


def test_the_first_report_of_a_minute_stands_and_the_next_fills_it_in(read):
    rows = ["00:00Z,FM-12,12,", "00:00Z,FM-16,13,80", "01:00Z,FM-12,11,70"]
    frame = read("DATE,REPORT_TYPE,temperature,humidity\n" + "".join(f"2024-06-17T{row}\n" for row in rows), "weather")
    assert frame[["temperature", "humidity"]].values.tolist() == [[12, 80], [11, 70]]
    assert "same minute: 1." in frame.attrs["description"]


def test_reports_at_odd_minutes_are_merged_without_a_column_that_names_them(read):
    rows = "".join(f"2024-06-17T{clock}Z,{value}\n" for clock, value in [("00:51", 1), ("00:51", 2), ("01:51", 3)])
    assert read(f"time,temperature\n{rows}", "weather").temperature.tolist() == [1, 3]


def test_two_values_for_one_hour_of_a_plain_table_are_left_to_clash(read):
    rows = "".join(f"2024-10-27 0{hour}:00,{n}\n" for n, hour in enumerate([1, 2, 2, 3]))
    assert len(read(f"time,temperature\n{rows}", "weather", timezone="UTC")) == 4


def test_a_minute_that_straddles_two_blocks_is_merged(read, monkeypatch):
    monkeypatch.setattr(sheet, "CELLS_PER_BLOCK", 9)
    records = ",".join(f'{{"time": "2024-06-17T0{n // 2}:00Z", "report": "r", "temperature": {n}}}' for n in range(8))
    assert read(f"[{records}]", "weather").temperature.tolist() == [0, 2, 4, 6]
