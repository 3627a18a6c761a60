import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.samples import clocks, nem12, nem12_channel, nem12_day
from loadahead.errors import InputError

DAY = nem12_day(20240617, [500] * 48)


@given(st.sampled_from([5, 15, 30]), st.sampled_from([("Wh", 1e-6), ("KWH", 1e-3), ("MWh", 1)]), st.randoms())
def test_energy_in_any_unit_and_interval_becomes_mean_power(read, minutes, unit, random):
    values = [random.randrange(10**6) / 1000 for _ in range(1440 // minutes)]
    frame = read(nem12(nem12_channel(unit=unit[0], minutes=minutes), nem12_day(20240617, values)))
    assert frame.load.tolist() == pytest.approx([value * unit[1] * 60 / minutes for value in values])
    assert frame.time.diff().dropna().dt.total_seconds().unique().tolist() == [60 * minutes]


def test_days_run_on_market_time_even_when_the_local_clock_changes(read):
    frame = read(nem12(nem12_channel(), nem12_day(20241006, [1] * 48)), zone="Australia/Adelaide")
    assert (clocks(frame)[0], clocks(frame)[-1], len(frame)) == ("05 14:00", "06 13:30", 48)


def test_the_interval_may_change_with_the_meter(read):
    frame = read(nem12(nem12_channel(), DAY, nem12_channel(minutes=5), nem12_day(20240618, [100] * 288)))
    assert frame.load.tolist() == pytest.approx([1] * 48 + [1.2] * 288)


def test_the_one_channel_of_consumption_is_taken_and_the_others_are_named(read):
    others = [nem12_channel("B1"), nem12_day(20240617, [7] * 48), nem12_channel("Q1", "kVArh"), DAY]
    frame = read(nem12(*others, nem12_channel(), DAY))
    assert set(frame.load) == {1}
    assert "left out: '6001234567/B1', '6001234567/Q1'" in frame.attrs["description"]


@pytest.mark.parametrize("source", ["B1", "6001234567/B1", "b1"])
def test_a_channel_is_mapped_by_its_suffix_or_its_whole_name(read, source):
    content = nem12(nem12_channel(), DAY, nem12_channel("B1"), nem12_day(20240617, [250] * 48))
    assert set(read(content, mapping={source: "x"}).load) == {0.5}


def test_meters_are_mapped_by_their_nmi_and_a_suffix_that_they_share_is_refused(read):
    content = nem12(nem12_channel(nmi="A"), DAY, nem12_channel(nmi="B"), nem12_day(20240617, [250] * 48))
    assert read(content, mapping={"A": "x", "B": "y"}).groupby("name").load.mean().tolist() == [1, 0.5]
    with pytest.raises(InputError, match="several channels: 'A/E1', 'B/E1'"):
        read(content, mapping={"E1": "x"})


def test_intervals_of_null_quality_are_empty_and_not_zero(read):
    mixed = [nem12_day(20240618, [0] * 4 + [500] * 44, "V"), "400,1,4,N,,", "400,5,48,S14,79,", "500,O,S01,20240619,"]
    frame = read(nem12(nem12_channel(), nem12_day(20240617, [0] * 48, "N"), *mixed))
    assert (len(frame), clocks(frame)[0], set(frame.load)) == (44, "17 16:00", {1})


def test_of_a_day_that_is_sent_twice_the_later_update_counts(read):
    revised = nem12_day(20240617, [250] * 48, updated="20240701000000")
    for days in ([DAY, revised], [revised, DAY]):
        assert read(nem12(nem12_channel(), *days)).load.tolist() == [0.5] * 48


def test_a_download_without_its_first_and_last_record_is_read_with_a_warning(read):
    frame = read(f"{nem12_channel()}\n{DAY}\n")
    assert len(frame) == 48
    assert "cut short" in frame.attrs["warnings"]


@pytest.mark.parametrize("count", [47, 49, 96])
def test_a_day_with_another_number_of_values_is_a_bad_row(read, count):
    content = nem12(nem12_channel(), DAY, nem12_day(20240618, [1] * count))
    with pytest.raises(InputError, match="line 4: the 300 record is not a date and 48 values"):
        read(content)
    assert len(read(content, skip_bad_rows=True)) == 48


def test_nem13_is_refused_as_having_no_intervals(read):
    with pytest.raises(InputError, match="NEM13"):
        read("100,NEM13,202406200400,MDP1,RETAIL1\n250,6001234567,11,1,11,11,M1,E,412,20240101000000\n900\n")


def test_a_file_of_fed_in_energy_alone_is_stored_with_a_warning(read):
    frame = read(nem12(nem12_channel("B1"), nem12_day(20240617, [5] * 48)))
    assert "'6001234567/B1' is not consumption" in frame.attrs["warnings"]


def test_forward_estimates_are_no_readings_and_substitutes_are(read):
    days = [nem12_day(20240617 + n, [500] * 48, quality) for n, quality in enumerate(["S14", "E52", "V"])]
    frame = read(nem12(nem12_channel(), *days, "400,1,2,A,,", "400,3,48,E52,,"))
    assert (len(frame), clocks(frame)[-3:]) == (50, ["17 13:30", "18 14:00", "18 14:30"])
    assert "forward estimates" in frame.attrs["description"]


def test_channels_that_are_mapped_to_one_series_are_added(read):
    channels = {"E1": ("kWh", 500), "E2": ("Wh", 250_000), "B1": ("kWh", 50)}
    records = [
        (nem12_channel(name, unit), nem12_day(20240617, [value] * 48)) for name, (unit, value) in channels.items()
    ]
    content = nem12(*sum(records, ()))
    frame = read(content, mapping={"E1": "x", "E2": "x"})
    assert (frame.load.tolist(), frame.attrs["warnings"]) == ([1.5] * 48, "")
    assert "/B1' is not consumption" in read(content, mapping={"E1": "x", "B1": "x"}).attrs["warnings"]


def test_lines_above_the_records_are_passed_over(read):
    assert clocks(read("sep=,\nMy meter\n" + nem12(nem12_channel(), nem12_day(20240617, [500] * 48))))[0] == "16 14:00"
