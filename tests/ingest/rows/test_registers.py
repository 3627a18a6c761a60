import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.samples import clocks
from loadahead.errors import InputError


def register(values, header="time,Import (kWh)", start="2024-06-17", zone="UTC"):
    times = pd.date_range(start, periods=len(values), freq="15min", tz=zone)
    return f"{header}\n" + "".join(
        f"{time:%Y-%m-%d %H:%M},{value}\n" for time, value in zip(times, values, strict=True)
    )


@given(st.lists(st.integers(0, 900), min_size=1, max_size=30), st.sampled_from(["2024-03-31", "2024-10-27"]))
def test_the_differences_give_back_the_load_through_a_clock_change(read, energies, day):
    frame = read(register(np.cumsum([4_200_000, *energies]), start=day, zone="Europe/Berlin"), cumulative=True)
    assert frame.time[0] == pd.Timestamp(day, tz="Europe/Berlin").tz_convert(None)
    assert frame.load.tolist() == pytest.approx([energy * 4 / 1000 for energy in energies], abs=1e-9)


@pytest.mark.parametrize(
    "middle", [[750, "", 1250], [750, 0, 1250], [750, 999_999, 1250]], ids=["a gap", "a dropout", "a spike"]
)
def test_no_load_is_made_up_around_a_missing_or_false_reading(read, middle):
    frame = read(register([0, 250, 500, *middle, *range(1500, 4000, 250)]), cumulative=True)
    assert frame.load.tolist() == pytest.approx([1] * len(frame))
    assert len(frame) >= 12
    assert "left empty" in frame.attrs["description"]


def test_a_register_that_rolls_over_goes_on(read):
    frame = read(register([99_000, 99_250, 99_500, 99_750, 0, 250, 500]), cumulative=True, zone="UTC")
    assert frame.load.tolist() == pytest.approx([1] * 4)
    assert clocks(frame)[-1] == "17 01:15"


def test_a_register_is_read_at_its_stamp_even_under_a_header_that_says_end(read):
    assert clocks(read(register([0, 250], "Interval End,kWh"), cumulative=True, zone="UTC")) == ["17 00:00"]


def test_the_interval_between_two_files_is_kept(read, tmp_path):
    (tmp_path / "a.csv").write_text(register([0, 250]))
    (tmp_path / "b.csv").write_text(register([750, 1000], start="2024-06-17 00:30"))
    assert read(tmp_path, cumulative=True).load.tolist() == pytest.approx([1, 2, 1])


@pytest.mark.parametrize(
    ("content", "problem"),
    [(register([0, 1], "time,value"), "--unit kWh"), (register([5, 3, 6, 2, 7, 1]), "Drop --cumulative")],
    ids=["no energy", "no register"],
)
def test_what_is_no_register_of_energy_is_refused(read, content, problem):
    with pytest.raises(InputError, match=problem):
        read(content, cumulative=True)


def test_a_header_that_names_a_register_stops_even_a_short_file(read):
    with pytest.raises(InputError, match="--cumulative"):
        read(register([10, 12, 15], "Zeit,Zählerstand (kWh)"))


def test_the_registers_of_two_tariffs_are_added_up(read):
    rows = "".join(f"2024-06-17T{h:02}:00Z,{100 + min(h, 7)},{200 + 2 * max(h - 7, 0)}\n" for h in range(24))
    content = f"time,Import T1 MWh,Import T2 MWh\n{rows}"
    with pytest.raises(InputError, match="Pass --cumulative, and --map HEADER=NAME for each"):
        read(content)
    both = {"Import T1 MWh": "x", "Import T2 MWh": "x"}
    assert read(content, mapping=both, cumulative=True).load.tolist() == [1] * 7 + [2] * 16
    units = {"Import T1 MWh": "x", "Import T2 kWh": "x"}
    frame = read(content.replace("T2 M", "T2 k"), mapping=units, cumulative=True)
    assert frame.load.tolist() == pytest.approx([1] * 7 + [0.002] * 16)
