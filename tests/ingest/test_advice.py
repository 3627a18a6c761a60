"""The advice in a refusal works when it is followed."""

import json
import re
import shlex
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from ingest import samples

CONFIG = '[series.x]\ntimezone = "Europe/Berlin"\nstations = ["x"]\n'
HOURS = pd.date_range("2024-06-17", periods=48, freq="h")
START = "2024-06-16 22:00"  # the first of them in UTC
LOAD, WEATHER, FORECAST = "load --series x", "weather --station x", "forecast --model other --series x"


def table(header, row, hours=HOURS):
    """In `row`, {t} is the hour, {n} its number from 0, and {v} goes 1, 2, 3, 1, 2, 3."""
    return "\n".join([header, *(row.format(t=t, n=n, v=n % 3 + 1) for n, t in enumerate(hours))]) + "\n"


class Case(NamedTuple):
    command: str
    content: str
    advice: str  # as the refusal words it
    followed: str = ""  # the options that it comes to, if it leaves something to fill in
    first: str = START
    values: tuple = (1, 2, 3)


RECORDS = [{"time": f"{t}", "value": n % 3 + 1} for n, t in enumerate(HOURS)]
NEM12_DAY = samples.nem12_day(20240617, [500, 1000, 1500] * 16)
ENTSOE_SERIES = samples.entsoe_series({1: 1, 2: 2, 3: 3})
CASES = {
    "day or month": Case(
        LOAD, table("time,load", "{t:06/07/%Y %H:%M},{v}", HOURS[:9]), "--date-order mdy", first="2024-06-06 22:00"
    ),
    "decimal mark": Case(LOAD, table("time;load", "{t};{v},000"), "--decimal comma"),
    "two columns of load": Case(LOAD, table("time,a,b", "{t},{v},7"), "--column HEADER=load", "--column a=load"),
    "one header twice": Case(
        f"{LOAD} --column a=load", table("time,a,a", "{t},{v},7"), "--column 2=ROLE", f"{LOAD} --column 2=load"
    ),
    "nobody's load": Case("load", table("time,load", "{t},{v}"), "--series NAME", "--series x"),
    "an unknown name": Case(
        "load", table("time,series,load", "{t},Old Town,{v}"), "--map 'Old Town=NAME'", "--map 'Old Town=x'"
    ),
    "two names": Case(
        LOAD, table("time,meter,load", "{t},a,{v}\n{t},b,7"), "--map NAME=x in place of --series", "load --map a=x"
    ),
    "one meter with two names": Case(
        LOAD, table("time,meter,load", "{t},m{v},{v}"), "--column HEADER=skip", "--column meter=skip"
    ),
    "no dates": Case(LOAD, table("k,when,load", "a,{t:%Y%m%d%H},{v}"), "--column HEADER=time", "--column when=time"),
    "a date in parts": Case(
        LOAD,
        table("a,b,c,e,load", "{t.day},{t.month},{t.year},{t.hour},{v}"),
        "the roles year, month, day and hour",
        "--column a=day --column b=month --column c=year --column e=hour",
    ),
    "no time of day": Case(
        LOAD, table("date,k,load", "{t:%Y-%m-%d},{t.hour},{v}"), "--column HEADER=hour", "--column k=hour"
    ),
    "periods from 0": Case(
        LOAD, table("date,period,load", "{t:%Y-%m-%d},{t.hour},{v}"), "--column HEADER=hour", "--column period=hour"
    ),
    "part of a day": Case(LOAD, table("date,hour,load", "{t:%Y-%m-%d},{t.hour},{v}", HOURS[1:9]), "--stamps end"),
    "a skipped hour": Case(
        LOAD,
        table("time,load", "{t},{v}", pd.date_range("2024-03-31", periods=9, freq="h")),
        "--timezone +01:00",
        first="2024-03-30 23:00",
    ),
    "two zones": Case(
        LOAD, table("Times in UTC\nTimes in JST\ntime,load", "{t},{v}"), "--timezone", "--timezone UTC", "2024-06-17"
    ),
    "an ambiguous zone": Case(LOAD, table("time (IST),load", "{t},{v}"), "--timezone UTC", first="2024-06-17"),
    "a zone in the footer": Case(
        LOAD, table("time,load", "{t},{v}") + "All times are in UTC\n", "--timezone UTC", first="2024-06-17"
    ),
    "a unit in the footer": Case(LOAD, table("time,load", "{t},{v}000") + "All values in kW\n", "--unit kW"),
    "two units": Case(LOAD, table("Load in kW\nSolar in GW\ntime,load", "{t},{v}000"), "--unit", "--unit kW"),
    "apparent power": Case(LOAD, table("time,load (kVA)", "{t},{v}000"), "--unit", "--unit kW"),
    "an unknown unit": Case(LOAD, table("time,load,unit", "{t},{v}000,KWT"), "--unit", "--unit kW"),
    "a factor": Case(LOAD, table("time,load (kW x 1000)", "{t},{v}"), "--unit MW"),
    "more than any grid": Case(LOAD, table("time,load", "{t},{v}0000000"), "--unit", "--unit 0.1W"),
    "a register": Case(LOAD, table("time,value (MWh)", "{t},{n}00"), "--cumulative", values=(100, 100, 100)),
    "load that rises": Case(LOAD, table("time,load", "{t},{n}"), "--force", values=(0, 1, 2)),
    "a register without a unit": Case(
        f"{LOAD} --cumulative", table("time,value", "{t},{n}000"), "--unit kWh", values=(1, 1, 1)
    ),
    "no register": Case(f"{LOAD} --cumulative", table("time,load (MWh)", "{t},{v}"), "Drop --cumulative", LOAD),
    "one bad row": Case(LOAD, table("time,load", "{t},{v}") + "2024-06-20 00:00,oops\n", "--skip-bad-rows"),
    "two lists": Case(LOAD, json.dumps({"a": RECORDS, "b": RECORDS[5:]}), "--map LIST=NAME", "load --map a=x"),
    "no temperature": Case(
        WEATHER, table("time,tl,p", "{t},{v},990"), "--column HEADER=temperature", "--column tl=temperature"
    ),
    "kelvins": Case(WEATHER, table("time,temperature", "{t},27{v}.15"), "--unit", "--unit K", values=(-2, -1, 0)),
    "rain for humidity": Case(WEATHER, table("time,T,RH", "{t},{v},0"), "--column HEADER=skip", "--column RH=skip"),
    "humidity in another column": Case(
        WEATHER, table("time,T,RH,U", "{t},{v},0,70"), "--column HEADER=humidity", "--column U=humidity"
    ),
    "the height of clouds": Case(
        WEATHER, table("time,T,cloud", "{t},{v},900"), "--column HEADER=skip", "--column cloud=skip"
    ),
    "radiation in joules": Case(WEATHER, table("time,T,radiation", "{t},{v},{v}00000"), "--unit", "--unit J/m2"),
    "two tariffs": Case(
        LOAD,
        table("time,day (MWh),night (MWh)", "{t},1{n:02},2{n:02}"),
        "--cumulative, and --map HEADER=NAME",
        "load --cumulative --map day=x --map night=x",
        values=(2, 2, 2),
    ),
    "no issue time": Case(FORECAST, table("time,load", "{t},{v}"), "--issued-at", "--issued-at 2024-06-16T09:00"),
    "an unnamed issue time": Case(
        FORECAST, table("time,k,load", "{t},2024-06-16 09:00,{v}"), "--column HEADER=issued_at", "--column k=issued_at"
    ),
    "a name without a time": Case(
        f"{FORECAST} --issued-at name",
        table("time,load", "{t},{v}"),
        "--issued-at 2024-07-01T09:00",
        f"{FORECAST} --issued-at 2024-06-16T09:00",
    ),
    "two meters in NEM12": Case(
        LOAD,
        samples.nem12(samples.nem12_channel(nmi="A"), NEM12_DAY, samples.nem12_channel(nmi="B"), NEM12_DAY),
        "--map A/E1=x",
        "load --map A/E1=x",
        "2024-06-16 14:00",
    ),
    "reactive energy in NEM12": Case(
        LOAD, samples.nem12(samples.nem12_channel(unit="kVAh"), NEM12_DAY), "--unit", "--unit kWh", "2024-06-16 14:00"
    ),
    "an unknown area": Case(
        "load", samples.entsoe(ENTSOE_SERIES), "--map 10YDK-1--------W=NAME", "--map 10YDK-1--------W=x", "2024-06-17"
    ),
    "a document of generation": Case(LOAD, samples.entsoe(ENTSOE_SERIES, kind="A75"), "--force", first="2024-06-17"),
    "a forecast for load": Case(
        LOAD,
        samples.entsoe(ENTSOE_SERIES, process="A01"),
        "`loadahead ingest forecast --model NAME`",
        FORECAST,
        "2024-06-17",
    ),
    "weather for load": Case(
        LOAD,
        "".join(samples.isd_report(f"202406170{n}00", f"+00{n + 1}01") for n in range(3)),
        "`loadahead ingest weather`",
        WEATHER,
        "2024-06-17",
    ),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_following_the_advice_stores_the_right_readings(product, case):
    product.apply(CONFIG)
    path = product.write("data.csv", case.content)
    assert case.advice in product.refuse("ingest", *shlex.split(case.command), path)

    options = case.followed or case.advice
    command = shlex.split(f"{case.command} {options}" if options.startswith("--") else options)
    product.run("ingest", *command, path)
    view, column = command[0], "temperature" if command[0] == "weather" else "load"
    stored = product.sql(f"select time, {column} as value from {view} order by time limit 3")
    assert stored.time[0] == pd.Timestamp(case.first, tz="UTC")
    np.testing.assert_allclose(stored.value, case.values, atol=1e-4)


def test_every_option_that_can_answer_a_refusal_is_tried(product):
    options = set(re.findall(r"^ +(--[a-z-]+)", product.run("ingest", "load", "--help"), re.MULTILINE))
    tried = set(re.findall(r"--[a-z-]+", " ".join(case.advice for case in CASES.values())))
    assert options - tried == {"--dry-run", "--provisional"}


@pytest.mark.parametrize("row", ["{n}x,{v}", "{t},{v} or so"])
def test_skipping_is_not_advised_where_it_would_store_a_stray_row(product, row):
    product.apply(CONFIG)
    path = product.write("data.csv", table("time,load\n2009-01-01 00:00,1", row))
    assert "--skip-bad-rows" not in product.refuse("ingest", "load", path, "--series", "x")
