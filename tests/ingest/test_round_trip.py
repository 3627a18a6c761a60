"""Random series, written in random forms, read back unchanged."""

import contextlib
import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadahead.errors import InputError

# Each is the eve of a clock change, or of an ordinary day, whose number is above 12.
EVES = [
    ("Europe/Berlin", "2024-03-30"), ("Europe/Berlin", "2024-10-26"), ("America/New_York", "2021-03-13"),
    ("America/Havana", "2016-03-13"), ("Europe/London", "2023-10-28"), ("Pacific/Auckland", "2024-09-28"),
    ("America/Sao_Paulo", "2018-02-16"), ("Asia/Kolkata", "2023-12-30"), ("UTC", "2024-02-28"),
]  # fmt: skip
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
UNITS = {"MW": lambda hours: 1, "kW": lambda hours: 1000, "10MW": lambda hours: 0.1, "kWh": lambda hours: 1000 * hours}


def time_columns(style, starts, step, date, clock):
    ends, midnights = starts + step, starts.to_series().groupby(starts.date).transform("min")
    if style == "offset":
        return {"time": starts.strftime("%Y-%m-%dT%H:%M:%S%z")}
    if style == "epoch":
        return {"timestamp": starts.as_unit("s").astype(int)}
    if style == "utc":
        return {"Time (UTC)": starts.tz_convert("UTC").strftime(f"{date} {clock}")}
    if style == "local":
        return {"time": starts.strftime(f"{date} {clock}")}
    if style == "ends":
        return {"Interval End": ends.strftime(f"{date} {clock}")}
    if style == "range":
        return {"MTU": starts.strftime(f"{date} {clock} - ") + ends.strftime(f"{date} {clock}")}
    if style == "two columns":
        return {"Date": starts.strftime(date), "Time": starts.strftime(clock)}
    return {"Date": starts.strftime(date), "Period": (starts - pd.DatetimeIndex(midnights)) // step + 1}


def random_file(seed):
    random = np.random.default_rng(seed)

    def choose(*choices):
        return choices[random.integers(len(choices))]

    zone, eve = choose(*EVES)
    minutes = choose(60, 30, 15)
    step = pd.Timedelta(minutes=minutes)
    span = pd.date_range(pd.Timestamp(eve, tz="UTC") - pd.Timedelta(days=1), periods=5 * 1440 // minutes, freq=step)
    starts = (span + pd.Timedelta(minutes=30 if zone == "Asia/Kolkata" else 0)).tz_convert(zone)
    days = (starts.tz_localize(None) - pd.Timestamp(eve)).days
    starts = starts[(days >= 0) & (days < 3)]
    load = random.normal(choose(0, 5000), choose(1, 2000), (2, len(starts))).round(2)
    load[random.random(load.shape) < choose(0, 0.1)] = np.nan

    style = choose("offset", "epoch", "utc", "local", "ends", "range", "two columns", "periods")
    times = pd.DataFrame(time_columns(style, starts, step, choose(*DATES), choose(*CLOCKS))).reset_index(drop=True)
    unit, delimiter = choose(*UNITS), choose(",", ";", "\t", "|")
    marks = str.maketrans(",.", choose(",.", " .") if delimiter == "," else choose(",.", ".,", " ,"))
    grouping, missing = choose("", ","), choose("", "NA", "-")

    def written(values):
        scaled = values * UNITS[unit](minutes / 60)
        return [missing if np.isnan(value) else f"{value:{grouping}.4f}".translate(marks) for value in scaled]

    if choose("long", "wide") == "wide":
        table = times.assign(**{f"{name} ({unit})": written(values) for name, values in zip("xy", load, strict=True)})
    else:
        parts = [times.assign(**{"Zone": n, f"Load [{unit}]": written(v)}) for n, v in zip("xy", load, strict=True)]
        table = pd.concat(parts).sort_index(kind="stable") if choose(True, False) else pd.concat(parts)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=choose("\n", "\r\n", "\r"), quoting=choose(0, 1))
    writer.writerows(choose([], [["Hourly report"], []], [["Created", "2025-01-01"], ["Company", "Grid Ltd"]]))
    writer.writerows([table.columns, *table.values[:: choose(1, -1)]])
    writer.writerows(choose([], [[], ["End of report"]]))
    content = text.getvalue().encode(choose("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    expected = pd.concat(
        pd.DataFrame({"name": name, "time": starts.tz_convert(None), "load": values})
        for name, values in zip("xy", load, strict=True)
    )
    return choose(bytes, gzip.compress)(content), {"zone": zone, "minutes": minutes}, expected.dropna()


@pytest.mark.parametrize("seed", range(200))
def test_a_series_written_in_any_form_is_read_back_unchanged(read, seed):
    content, options, expected = random_file(seed)
    frame = read(content, name=None, **options)
    assert frame.name.tolist() == expected.name.tolist()
    assert frame.time.tolist() == expected.time.tolist()
    np.testing.assert_allclose(frame.load, expected.load, atol=1e-9)


def test_an_empty_period_where_the_clock_jumps_does_not_shift_the_later_ones(read):
    rows = "".join(f"2024-03-31,{period},x,{'' if period == 3 else period}\n" for period in range(1, 24))
    frame = read(f"Date,Period,Zone,Load\n{rows}".encode(), zone="Europe/Berlin", minutes=60)
    assert (frame.time - pd.Timestamp("2024-03-30 22:00")).tolist() == pd.to_timedelta(frame.load, "h").tolist()


def test_an_empty_value_at_a_repeated_end_stamp_still_counts_as_its_first_pass(read):
    rows = "".join(f"2024-10-27 0{hour}:00,{load}\n" for hour, load in ((1, 1), (2, ""), (2, 3), (3, 4), (4, 5)))
    frame = read(f"Interval End,x\n{rows}".encode(), zone="Europe/Berlin", minutes=60)
    assert (frame.time - pd.Timestamp("2024-10-26 21:00")).tolist() == pd.to_timedelta(frame.load, "h").tolist()


SOUND = [
    b'Report\nDate;Hour;Zone;"Load (kWh)"\n' + b"".join(b"27.10.2024;%d;x;1.234,5\n" % hour for hour in range(1, 26)),
    b"time,series,load\n2024-03-31T00:00:00Z,x,1.5\n2024-03-31T01:00:00Z,x,2.5\n2024-03-31 04:00,y,3\n",
    b"date," + b",".join(b"h%d" % hour for hour in range(1, 25)) + b",series\n3/30/2024" + b",7" * 24 + b",x\n",
    b'[{"time": 1722427200, "series": "x", "load": 1.5}, {"time": 1722430800, "series": "x", "load": null}]',
]


@settings(max_examples=400)
@given(
    st.sampled_from(SOUND),
    st.lists(st.tuples(st.integers(0, 130), st.integers(0, 12), st.sampled_from(b'\n",;:-/.09 Ze\xff\t'))),
    st.booleans(),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, content, edits, skip):
    for position, length, byte in edits[:4]:
        content = content[:position] + bytes([byte]) + content[position + length :]
    with contextlib.suppress(InputError):
        assert np.isfinite(read(content, name=None, skip_bad_rows=skip).load).all()
