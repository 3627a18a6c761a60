"""Of an ensemble's members, the mean and the spread are kept."""

import numpy as np
import pandas as pd
import pytest

ISSUE = pd.Timestamp("2024-10-26 06:00Z")
# The clock goes back among them.
HOURS = pd.date_range("2024-10-26 20:00Z", periods=10, freq="h")


@pytest.fixture
def site(product):
    product.apply('[series.x]\ntimezone = "Europe/Berlin"\nstations = ["s"]\n')
    return product


def ensemble(members=range(5), hours=HOURS):
    rows = pd.MultiIndex.from_product([members, hours], names=["member", "time"]).to_frame(index=False)
    temperature = np.random.default_rng(1).normal(10, 2, len(rows)).round(2)
    return rows.assign(issued_at=ISSUE, station="s", temperature=temperature)


def assert_stored(site, rows):
    stored = site.sql("select time, temperature, temperature_spread from weather_forecast order by time")
    expected = rows.groupby("time").temperature.agg(["mean", "std"])
    assert stored.time.tolist() == expected.index.tolist()
    np.testing.assert_allclose(stored.iloc[:, 1:].astype(float), expected, rtol=1e-6)


def test_members_may_be_named_unsorted_repeated_incomplete_and_in_several_files(site):
    rows = ensemble(["", "control", "p01", "p02", "7"]).drop([3, 13, 23, 33, 14])
    again = rows[rows.member == "7"].assign(member="07")
    mixed = pd.concat([rows, again]).sample(frac=1, random_state=0)
    files = [site.write(f"{i}.csv", mixed[i::2].to_csv(index=False)) for i in range(2)]
    printed = site.run("ingest", "weather-forecast", *files)
    assert "mean of 1 to 5 members" in printed
    assert "10 new, 0 revised, 0 unchanged, 0 empty, 10 repeated" in printed
    assert_stored(site, rows)
    assert "10 unchanged" in site.ingest("weather-forecast", rows[::-1])


def test_the_members_of_an_hour_may_lie_far_apart_in_a_large_file(site):
    rows = ensemble(range(300), pd.date_range(HOURS[0], periods=240, freq="h"))
    site.ingest("weather-forecast", rows.assign(note="x" * 100))
    assert_stored(site, rows)


@pytest.mark.parametrize("order", [["member", "time"], ["time", "member"]])
def test_each_member_has_the_hour_that_the_clock_repeats(site, order):
    rows = ensemble().sort_values(order)
    site.ingest("weather-forecast", rows.assign(time=rows.time.dt.tz_convert("Europe/Berlin").dt.tz_localize(None)))
    assert_stored(site, rows)


@pytest.mark.parametrize(("unit", "times", "plus"), [("F", 1.8, 32), ("K", 1, 273.15)])
@pytest.mark.parametrize("has_members", [True, False])
def test_the_spread_is_in_degrees_celsius(site, unit, times, plus, has_members):
    rows = ensemble()
    given = rows.assign(temperature=rows.temperature * times + plus)
    if not has_members:
        by_hour = given.groupby(["issued_at", "time", "station"], as_index=False).temperature
        given = by_hour.agg(temperature="mean", temperature_spread="std")
    site.ingest("weather-forecast", given, "--unit", unit)
    assert_stored(site, rows)


def test_a_negative_spread_is_refused_only_where_the_user_named_its_column(site):
    rows = ensemble([1]).drop(columns="member").assign(temperature_spread=[-1, "high", *[2] * 8])
    named = ("ingest", "weather-forecast", "-", "--column", "temperature_spread=temperature_spread")
    assert "line 2: '-1' in 'temperature_spread' is below zero" in site.refuse(*named, stdin=rows.to_csv(index=False))
    assert "negative or unreadable values in 'temperature_spread'" in site.ingest("weather-forecast", rows)
    assert site.sql("select count(*), count(temperature_spread) from weather_forecast").values.tolist() == [[10, 8]]


@pytest.mark.parametrize("more", [{"member": "median"}, {"member": "50%"}, {"member": "mean"}, {"temp_spread": 5}])
def test_a_file_of_one_forecast_is_stored_as_it_stands(site, more):
    rows = ensemble([1]).assign(**more)
    site.ingest("weather-forecast", rows)
    assert_stored(site, rows)


def test_statistics_and_impossible_values_are_no_members(site):
    rows = ensemble()
    values = {"mean": 10, "median": 11, "Spread": 2, "9": 88}
    others = [ensemble([name]).assign(temperature=value) for name, value in values.items()]
    printed = site.ingest("weather-forecast", pd.concat([rows, *others]), "--force")
    assert "the rows of 'Spread'" in printed
    assert "as impossible or all zeros: 10" in printed
    assert_stored(site, rows)


@pytest.mark.parametrize("unit", ["C", "F"])
def test_a_member_of_zeros_is_left_out_but_a_true_zero_counts(site, unit):
    rows = ensemble().assign(humidity=60)
    rows.loc[0, "temperature"] = 0
    given = rows if unit == "C" else rows.assign(temperature=rows.temperature * 1.8 + 32)
    failed = ensemble([5]).assign(temperature=0, humidity=0)
    assert "all zeros: 10" in site.ingest("weather-forecast", pd.concat([given, failed]), "--unit", unit)
    assert_stored(site, rows)
    assert set(site.sql("select humidity from weather_forecast").humidity) == {60}


def test_a_file_of_nothing_but_statistics_is_refused_with_a_way_out(site):
    rows = ensemble(["90%"])
    assert "--column HEADER=skip" in site.refuse("ingest", "weather-forecast", "-", stdin=rows.to_csv(index=False))
    site.ingest("weather-forecast", rows, "--column", "member=skip")
    assert_stored(site, rows)


def test_a_variable_in_each_row_keeps_its_member(site):
    rows = ensemble().assign(humidity=lambda rows: 50 + rows.member)
    site.ingest("weather-forecast", rows.melt(["issued_at", "time", "station", "member"], var_name="parameter"))
    assert_stored(site, rows)
    assert set(site.sql("select humidity from weather_forecast").humidity) == {52}


def test_daily_lows_and_highs_have_one_spread(site):
    rows = pd.DataFrame({"member": [1, 2, 3], "temperature_min": [4, 5, 6], "temperature_max": [8, 15, 22]})
    site.ingest("weather-forecast", rows.assign(issued_at=ISSUE, date="2024-10-27", station="s"))
    stored = site.sql("select temperature_min, temperature_max, temperature_spread from weather_forecast_daily")
    assert stored.values.tolist() == [[5, 15, 5]]


def test_members_under_an_unknown_header_or_with_two_values_are_refused(site):
    rows = ensemble()
    renamed = rows.rename(columns={"member": "number"})
    assert "--column HEADER=member" in site.refuse("ingest", "weather-forecast", "-", stdin=renamed.to_csv(index=False))
    twice = pd.concat([rows, rows[:1].assign(temperature=3)]).to_csv(index=False)
    assert "line 52: s at 2024-10-26 20:00 UTC already has" in site.refuse(
        "ingest", "weather-forecast", "-", stdin=twice
    )
    site.ingest("weather-forecast", renamed, "--column", "number=member")
    assert_stored(site, rows)


def test_a_member_imported_alone_is_warned_of_and_undoing_brings_the_spread_back(site):
    rows = ensemble()
    site.ingest("weather-forecast", rows)
    site.ingest("weather-forecast", rows[:10][["issued_at", "time", "station"]].assign(wind_speed=3))
    assert_stored(site, rows)
    result = site.attempt("ingest", "weather-forecast", "-", stdin=rows[:10].to_csv(index=False))
    assert "All members of an ensemble must be in one import" in result.stderr
    assert_stored(site, rows[:10])
    assert site.value("select count(temperature_spread) from weather_forecast_revisions") == 20
    site.run("ingest", "undo", 3)
    assert_stored(site, rows)
