import pandas as pd
import pytest

from ingest.samples import aemo, clocks
from loadahead.errors import InputError

ACTUAL = (
    "OPERATIONAL_DEMAND,ACTUAL,3",
    "REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND,OPERATIONAL_DEMAND_ADJUSTMENT,WDR_ESTIMATE,LASTCHANGED",
    [
        f'{region},"2024/01/17 {clock}:00",{load},0,0,"2024/01/17 {clock}:02"'
        for region, clock, load in [("NSW1", "00:30", 7000), ("NSW1", "01:00", 6900), ("SA1", "00:30", 1400)]
    ],
)
PRICES = ("DISPATCH,PRICE,5", "SETTLEMENTDATE,RUNNO,REGIONID,RRP", ['"2024/01/17 00:05:00",1,NSW1,58.2'])
SUMS = (
    "DISPATCH,REGIONSUM,8",
    "SETTLEMENTDATE,RUNNO,REGIONID,DISPATCHINTERVAL,INTERVENTION,TOTALDEMAND,DEMANDFORECAST,CLEAREDSUPPLY",
    [f'"2024/01/17 00:05:00",1,NSW1,20240116241,{run},{7000 + run},-12,7100' for run in (0, 1)],
)
FORECAST = (
    "OPERATIONAL_DEMAND,FORECAST,1",
    "REGIONID,INTERVAL_DATETIME,LOAD_DATE,OPERATIONAL_DEMAND_POE10,OPERATIONAL_DEMAND_POE50,LASTCHANGED",
    [f'NSW1,"2024/01/17 {clock}:00","2024/01/16 12:00:00",9,5,"2024/01/16 12:01:07"' for clock in ("00:30", "01:00")],
)
NSW = {"mapping": {"NSW1": "x"}, "zone": "Australia/Sydney", "minutes": 30}


def test_stamps_are_interval_ends_in_market_time_without_any_option(read):
    frame = read(aemo(ACTUAL), **NSW)
    assert (clocks(frame), frame.load.tolist()) == (["16 14:00", "16 14:30"], [7000, 6900])


def test_of_several_tables_the_demand_is_read_once_and_the_others_are_named(read):
    frame = read(aemo(PRICES, SUMS), **NSW)
    assert (clocks(frame), frame.load.tolist()) == (["16 14:00"], [7000])
    assert "the table DISPATCH PRICE" in frame.attrs["description"]


@pytest.mark.parametrize(("column", "value"), [("CLEAREDSUPPLY", 7100), ("RRP", 58.2)])
def test_a_named_column_chooses_its_table(read, column, value):
    assert read(aemo(PRICES, SUMS), columns={column: "load"}, **NSW).load.tolist() == [value]


def test_reports_that_were_joined_into_one_file_are_all_read(read):
    later = (*ACTUAL[:2], [row.replace("01/17", "01/18") for row in ACTUAL[2]])
    assert len(read(aemo(ACTUAL) + aemo(later), **NSW)) == 4


def test_a_forecast_gives_its_median_and_its_issue_time_and_is_no_measured_load(read):
    frame = read(aemo(FORECAST), "forecast", **NSW)
    assert (set(frame.load), set(frame.issued_at)) == ({5}, {pd.Timestamp("2024-01-16 02:00")})
    with pytest.raises(InputError, match="ingest forecast"):
        read(aemo(FORECAST), **NSW)


def test_a_date_with_numbered_periods_is_spread_over_its_day(read):
    rows = [f'NSW1,"2024/01/17 00:00:00",{period},{period}' for period in range(1, 49)]
    frame = read(aemo(("DEMAND,HISTORIC,1", "REGIONID,SETTLEMENTDATE,PERIODID,DEMAND", rows)), **NSW)
    assert (clocks(frame)[0], clocks(frame)[-1]) == ("16 14:00", "17 13:30")


def test_a_report_without_its_last_line_is_read_with_a_warning(read):
    assert "cut short" in read(aemo(ACTUAL).rpartition("C,")[0], **NSW).attrs["warnings"]
    assert not read(aemo(ACTUAL), **NSW).attrs["warnings"]


@pytest.mark.parametrize("edit", ["sep=,\nMy notes\n{}", "```\n{}"])
@pytest.mark.parametrize("quote", ["", '"'])
def test_a_report_that_was_edited_stays_on_market_time(read, edit, quote):
    rows = [["I", "DISPATCH", "REGIONSUM", "4.0", "SETTLEMENTDATE", "REGIONID", "TOTALDEMAND"]]
    rows += [["D", *rows[0][1:4], "2024/06/17 00:05:00", "NSW1", "7000"]]
    content = "\n".join(",".join(f"{quote}{cell}{quote}" for cell in row) for row in rows)
    assert clocks(read(edit.format(content))) == ["16 14:00"]
