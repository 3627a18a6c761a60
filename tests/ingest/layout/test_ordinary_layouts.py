"""The shapes in which meter portals, historians and operators give load."""

import pandas as pd
import pytest

from ingest.samples import clocks
from loadahead.errors import InputError

HOURS = [f"{17 + n // 24} {n % 24:02}:00" for n in range(48)]


@pytest.mark.parametrize("number", ["000001500420042", "1500420042", "20240042"])
def test_a_meter_number_beside_a_date_and_a_time_is_no_time(read, number):
    rows = "".join(f"{number};2024/06/17;0{hour}:00;{hour}\n" for hour in range(3))
    frame = read(f"Contador;Data;Hora;Consumo\n{rows}", zone="UTC")
    assert (clocks(frame), frame.load.tolist()) == (HOURS[:3], [0, 1, 2])


def test_import_is_preferred_to_export_and_to_reactive_power(read):
    headers = "Injeção registada (kW),Consumo Reativa (kvar),Consumo registado (kW)"
    assert read(f"time,{headers}\n2024-06-17 00:00,1,2,3000\n").load.tolist() == [3]


def test_registers_that_take_locks_are_mapped_to_one_series(read):
    rows = "".join(
        f'17-06-2024;{start};17-06-2024;{end};="541400000000000042";{register};{volume};kWh;Gevalideerd\n'
        for start, end, tariff in [("06:45:00", "07:00:00", "Nacht"), ("07:00:00", "07:15:00", "Dag")]
        for register, volume in [(f"Afname {tariff}", "250,5"), (f"Injectie {tariff}", "0,000")]
    )
    header = "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN;Register;Volume;Eenheid;Validatiestatus\n"
    frame = read(header + rows, mapping={"Afname Dag": "x", "Afname Nacht": "x"})
    assert (clocks(frame), frame.load.tolist()) == (["17 04:45", "17 05:00"], [1.002] * 2)


@pytest.mark.parametrize(
    "record",
    [
        "File date,File time,Target date\n20240618,04:10:00,20240617\n", "2024-06-18 04:10,7\n",
        "Report date,Version,Rows,Author\n2024-06-18,2,3,ops\n\n", "From,2024-06-17,1\nTo,2024-06-18,2\n",
    ],
)  # fmt: skip
def test_a_dated_record_above_the_header_is_no_reading(read, record):
    rows = "".join(f"20240617,0{hour}:00,{hour}\n" for hour in range(3))
    assert clocks(read(f"{record}Date,Time,Demand\n{rows}", zone="UTC")) == HOURS[:3]


@pytest.mark.parametrize(
    ("header", "heading", "row"),
    [
        ("Day,HourEnding,Load", '"June {day}, 2024",,', "06/{day}/2024,{number},5"),
        ("Day,HourEnding,Load", '"Monday, June {day}, 2024"', "06/{day}/2024,{number},5"),
        ("time,load", "2024-06-{day}", "2024-06-{day} {hour}:00,5"),
        ("Date,Time,Load", "2024-06-{day},,", ",{hour}:00,5"),
        ("Time,Load", "{day}.06.2024", "{hour}:00,5"),
        ("Hour,Load", "{day} June 2024,", "{number},5"),
        ("Load by day", "2024-06-{day}\nTime,Load", "{hour}:00,5"),
    ],
)
def test_day_headings_between_the_rows_are_no_bad_rows_and_may_give_the_date(read, header, heading, row):
    lines = [header]
    for day in (17, 18):
        lines += [heading.format(day=day), *(row.format(day=day, hour=f"{h:02}", number=h + 1) for h in range(24))]
    assert clocks(read("\n".join(lines), zone="UTC")) == HOURS


def test_a_date_in_each_days_first_row_holds_for_the_day(read):
    rows = "".join(f"{f'2024-06-{17 + n // 24}' * (n % 24 == 0)},{n % 24}:00,5\n" for n in range(48))
    assert clocks(read(f"Date,Time,Load\n{rows}", zone="UTC")) == HOURS


def test_a_lone_date_above_the_header_dates_no_rows(read):
    with pytest.raises(InputError):
        read("2024-06-20\nTime,Load\n" + "".join(f"{hour}:00,5\n" for hour in range(24)))


@pytest.mark.parametrize("word", ["Bad", "I/O Timeout", "Shutdown", "Pt Created", "COMM FAIL", "Calc Failed"])
def test_a_historians_status_word_is_an_empty_reading(read, word):
    content = f"Timestamp,FEEDER.MW\n17-Jun-24 00:00:00,{word}\n17-Jun-24 01:00:00,{word}\n17-Jun-24 02:00:00,4\n"
    assert read(content).load.tolist() == [4]


@pytest.mark.parametrize(
    "content", ["time,load\n{0},1\n{1}", "time,series,load\n{0},x,1\n{1}\n", "time,series,load\n{0},x,1\n{1},,\n"]
)
def test_a_last_row_with_only_its_time_is_an_empty_reading(read, content):
    options = {"name": None} if "series" in content else {}
    assert read(content.format("2024-06-17T00:00Z", "2024-06-17T01:00Z"), **options).load.tolist() == [1]


@pytest.mark.parametrize("filler", ["0", ""])
@pytest.mark.parametrize("mark", ['"{}"""', "{}", "{}*", "{} DST"])
@pytest.mark.parametrize("date", ["2024-03-30", "2024-10-26"])
def test_spare_columns_hold_the_repeated_hour_and_nothing_on_other_days(read, date, mark, filler):
    ends = [f"{n // 4}:{n % 4 * 15:02}" for n in range(1, 97)]
    starts = pd.date_range(date, pd.Timestamp(date) + pd.Timedelta(days=3), freq="15min", tz="Europe/Brussels")[:-1]
    days = {}
    for number, start in enumerate(starts, 1):
        slot = start.hour * 4 + start.minute // 15
        cells = days.setdefault(f"{start:%d,%m,%Y}", [filler] * 100)
        cells[slot + 88 if cells[slot] != filler else slot] = str(number)
    header = ",".join(["dd,mm,yyyy", *ends, *(mark.format(end) for end in ends[8:12])])
    frame = read("\n".join([header, *(",".join([day, *cells]) for day, cells in days.items())]), zone="Europe/Brussels")
    assert frame.time.tolist() == list(starts.tz_convert(None))
    assert frame.load.tolist() == list(range(1, len(starts) + 1))


def test_a_day_of_zeros_stays_a_day_of_readings(read):
    header = ",".join(["date", *(f"h{hour}" for hour in range(1, 26))])
    assert read(f"{header}\n2024-06-17{',0' * 25}\n").load.tolist() == [0] * 24


def test_stamps_that_run_like_interval_ends_raise_a_warning_until_the_user_says(read):
    content = "time,load\n" + "".join(f"{t},1\n" for t in pd.date_range("2024-06-17 00:30", "2024-06-18", freq="30min"))
    assert "--stamps end" in read(content).attrs["warnings"]
    assert not read(content, stamps="start").attrs["warnings"]


@pytest.mark.parametrize(
    ("name", "issued"),
    [
        ("cdr.00012312.0000000000000000.20240616.093000.LFC.csv", "07:30"), ("load_20240616_093000123.csv", "07:30"),
        ("fc_2024-06-16T09-30Z.csv", "09:30"), ("2024061609.csv", "07:00"), ("run 2024-06-16 0930 UTC.csv", "09:30"),
        ("20240617-20240623_made_202406160930.csv", "07:30"),
    ],
)  # fmt: skip
def test_the_issue_time_is_taken_from_the_files_name(read, name, issued):
    frame = read("time,load\n2024-06-17T00:00Z,1\n", "forecast", file_name=name, issued_at="name")
    assert frame.issued_at.tolist() == [pd.Timestamp(f"2024-06-16 {issued}")]


@pytest.mark.parametrize("name", ["20240616.csv", "2024-06-16_2024-06-17.csv", "202406160930_202406170000.csv"])
def test_a_name_without_one_clear_time_is_refused(read, name):
    with pytest.raises(InputError, match="--issued-at 2024"):
        read("time,load\n2024-06-17T00:00Z,1\n", "forecast", file_name=name, issued_at="name")


def test_a_driver_is_read_as_it_stands_and_may_be_daily(read):
    frame = read("date,Price (EUR/MWh)\n2024-06-17,-999\n2024-07-17,30\n", "drivers")
    assert (clocks(frame), frame.load.tolist(), "issued_at" in frame) == (["16 22:00"] * 2, [-999, 30], False)


def test_a_drivers_issue_date_counts_from_the_end_of_that_day(read):
    frame = read("issued_at,time,driver,value\n2024-06-10,2024-06-17T00:00Z,x,yes\n", "drivers", name=None)
    assert (frame.issued_at.tolist(), frame.load.tolist()) == ([pd.Timestamp("2024-06-10 22:00")], [1])


@pytest.mark.parametrize("written", ["REVISION_DATE", "CHECKED"])
def test_the_time_at_which_rows_were_written_is_not_theirs(read, written):
    rows = "".join(f"06/17/2024,06/18/2024 07:40:29,0{hour}:00,{hour}\n" for hour in range(3))
    frame = read(f"USAGE_DATE,{written},USAGE_START_TIME,USAGE_MWH\n{rows}", zone="UTC")
    assert clocks(frame) == ["17 00:00", "17 01:00", "17 02:00"]


@pytest.mark.parametrize(
    ("other", "own"),
    [
        ("Energy Produced (MWh)", "Consumed (MWh)"), ("-A [MW]", "+A [MW]"), ("Max Demand", "Mean Demand"),
        ("1-1:2.29.0 [MWh]", "1-1:1.29.0 [MWh]"),
    ],
)  # fmt: skip
def test_what_is_fed_in_or_a_peak_gives_way_to_consumption(read, other, own):
    assert read(f"time,{other},{own}\n2024-06-17T00:00Z,7,2\n").load.tolist() == [2]


def test_a_date_in_parts_is_known_by_their_order_and_sizes(read):
    rows = "".join(f"9,2024,6,17,{n // 2},{n % 2 * 30},{n % 3}\n" for n in range(10))
    frame = read(f"site,a,m,d,h,k,load\n{rows}", zone="UTC")
    assert clocks(frame)[:3] == ["17 00:00", "17 00:30", "17 01:00"]


def test_a_sentence_is_a_days_heading_only_if_that_day_follows(read):
    content = "time,load\n2024-06-17 23:00,1\nData for the day starting {}\ntime,load\n2024-06-18 00:00,2\n"
    assert read(content.format("2024-06-18 00:00")).load.tolist() == [1, 2]
    with pytest.raises(InputError, match="is not a time"):
        read(content.format("2024-07-01"))


@pytest.mark.parametrize("line", ["Stamps mark the end of the 15 minute period", "Timestamp convention: end"])
def test_a_line_above_the_header_may_say_that_stamps_are_ends(read, line):
    content = f"{line}\ntime,load\n2024-06-17T10:15Z,1\n2024-06-17T10:30Z,2\n"
    assert clocks(read(content)) == ["17 10:00", "17 10:15"]


def test_a_number_beside_a_bad_quality_is_an_empty_reading(read):
    rows = "".join(f"2024-06-17T0{n}:00Z,{n},{word}\n" for n, word in enumerate(["Good", "BadCommFailure", "Shutdown"]))
    frame = read(f"time,value,quality\n{rows}")
    assert frame.load.tolist() == [0, 2]
    assert "quality is given as bad: 1" in frame.attrs["description"]
