"""Which readings are flagged, and from when that is known."""

from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from loadahead.database.catalog import find_series
from loadahead.history.refresh.flags import LoadChange, refresh_load_flags, refresh_weather_flags
from synthetic import load_at, times, weather_rows

ALWAYS = datetime(1900, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
HOURS = times("2024-10-01", "2024-11-20")
HOUR = pd.Timedelta(hours=1)


class Meter:
    def __init__(self, product, connection, step="1h"):
        product.apply(f'[series.x]\ntimezone = "Europe/Berlin"\nmeasured_every = "{step}"\nstations = ["s"]\n')
        self.connection, [self.series] = connection, find_series(connection)

    def store(self, load, span=None):
        """The flags after these readings are stored and their span, or the given one, is refreshed."""
        self.connection.execute("select loadahead.store_load('x', %s, %s, true)", (list(load.index), load.tolist()))
        refresh_load_flags(self.connection, [LoadChange(self.series, *(span or (load.index.min(), load.index.max())))])
        rows = self.connection.execute("select time, flag, known_at from load_flag order by time")
        return {row.time: (row.flag, row.known_at) for row in rows}

    def flags(self, load):
        """The flags of a database that holds just these readings."""
        self.connection.execute("truncate load, load_flag, load_day")
        return self.store(load, ALWAYS)


@pytest.fixture
def meter(product, connection):
    return Meter(product, connection)


def faulty():
    """A series, and the flag and the last deciding reading of each of its faults, by position."""
    load = load_at(HOURS)
    load.iloc[200] *= 1.8
    load.iloc[203] *= 3
    load.iloc[300:302] *= 0.5
    load.iloc[400:460] = 0
    load.iloc[[520, 1000]] *= 1000
    load["2024-10-27 00:00Z"] *= 2
    load.iloc[700:790] = load.iloc[699]
    load.iloc[900:912] *= 0.1
    faults = {200: ("spike", 201), 203: ("spike", 204), 300: ("dropout", 302), 301: ("dropout", 302)}
    faults |= {520: ("spike", 521), 1000: ("spike", 1001), 626: ("doubled", 627)}
    faults |= {n: ("dropout", n) for n in range(400, 460)} | dict.fromkeys(range(900, 912), ("dropout", 912))
    return load, faults | {n: ("stuck", max(n, 702)) for n in range(700, 790)}


def test_each_kind_of_fault_is_flagged_once_the_deciding_reading_has_ended(meter):
    load, faults = faulty()
    assert meter.flags(load) == {HOURS[n]: (flag, HOURS[decided] + HOUR) for n, (flag, decided) in faults.items()}


def test_a_database_cut_at_any_time_has_the_flags_that_were_known_by_then(meter):
    load = faulty()[0].drop(HOURS[[198, 199, 405, 705, 905]])
    full = meter.flags(load)
    for cut in HOURS[[201, 202, 204, 302, 303, 401, 430, 521, 628, 702, 703, 750, 912, 913, 1001]]:
        assert meter.flags(load[load.index < cut]) == {time: flag for time, flag in full.items() if flag[1] <= cut}


def test_refreshing_piece_by_piece_in_any_order_equals_one_full_refresh(meter):
    load, random = faulty()[0], np.random.default_rng(0)
    full = meter.flags(load)
    edges = [0, 201, 301, 402, 450, 521, 701, 702, 760, 761, 905, 912, 1001, len(load)]
    pieces = [load.iloc[first:last] for first, last in pairwise(edges)]
    for order in (range(len(pieces)), random.permutation(len(pieces)), random.permutation(len(pieces))):
        meter.flags(pieces[order[0]])
        assert [meter.store(pieces[n]) for n in order][-1] == full
    sound = load_at(HOURS)
    for position in (200, 699, 745, 400, 459):
        load.iloc[position] = sound.iloc[position] + 1
        assert meter.store(load.iloc[[position]]) == meter.flags(load)


@pytest.mark.parametrize(("readings", "flag"), [(1, "dropout"), (2, None)])
def test_a_lone_reading_is_flagged_for_a_leap_that_two_readings_are_not(product, connection, readings, flag):
    index = times("2024-10-10", "2024-10-26", "15min")
    load = pd.Series(1000 + 400 * np.sin(np.arange(len(index)) * np.pi / 48), index)
    load.iloc[1000 : 1000 + readings] -= 300
    flags = Meter(product, connection, "15min").flags(load)
    assert flags == ({index[1000]: (flag, index[1002])} if flag else {})


def sound_series(index):
    random = np.random.default_rng(1)
    load, smooth = load_at(index), load_at(index, noise=0)
    local = index.tz_convert("Europe/Berlin")
    day = np.asarray((index - index[0]).days)
    sun = np.maximum(np.sin((local.hour + local.minute / 60 - 6) * np.pi / 12), 0).to_numpy()
    clouds = np.where(day % 9 == 8, random.random(len(index)) < 0.5, 1)
    at_work = np.asarray((local.day_of_week < 5) & (local.hour >= 8) & (local.hour < 17))
    return {
        "ordinary": load,
        "noise-free": smooth,
        "constant": 0 * load + 100,
        "all zero": 0 * load,
        "heat wave": load * (1 + 0.6 * sun**2 * ((day >= 20) & (day < 23))),
        "first sunny day": load - 1800 * sun * (day == 20),
        "solar with passing clouds": load - 1500 * sun * clouds,
        "solar, floored at zero": (load - 90 * day * sun).clip(lower=0),
        "lasting rise": load * np.where(day >= 20, 2.5, 1),
        "lasting fall": load * np.where(day >= 20, 0.3, 1),
        "rounded to 10": load.round(-1),
        "rounded to 100": load.round(-2),
        "smooth and rounded": smooth.round(),
        "plant that stops": load * at_work,
        "square wave": 0 * load + 100 + 400 * at_work,
        "daily test run": load + 900 * (local.hour == 3),
        "with holes": load[random.random(len(index)) < 0.6],
    }


@pytest.mark.parametrize("step", ["1h", "5min"])
def test_real_load_of_any_shape_is_not_flagged(product, connection, step):
    meter = Meter(product, connection, step)
    index = HOURS if step == "1h" else times("2024-10-10", "2024-11-05", step)
    assert {name: len(flags) for name, load in sound_series(index).items() if (flags := meter.flags(load))} == {}


def test_a_user_can_accept_a_flagged_reading_and_reject_a_sound_one(product, meter):
    load = faulty()[0].iloc[:280]
    meter.flags(load)

    def after(*arguments):
        product.sql("select overrule_load('x', %s, %s, note => 'checked')", *arguments)
        product.run("features")
        return product.sql("select time, flag from load where flag is not null").set_index("time").flag.to_dict()

    assert after("accept", HOURS[200]) == {HOURS[203]: "spike"}
    assert after("reject", HOURS[10]) == {HOURS[10]: "rejected", HOURS[203]: "spike"}
    listed = product.sql("select flag, value, note from data_quality order by time").fillna("")
    assert listed.values.tolist() == [
        ["rejected", load.iloc[10], "checked"],
        ["accepted", load.iloc[200], "checked"],
        ["spike", load.iloc[203], ""],
    ]
    assert product.value("select known_at from loadahead_private.load_flag where flag = 'rejected'") == HOURS[10]
    meter.store(load.iloc[[10]] + 1)
    assert after("reset", HOURS[200]) == {HOURS[200]: "spike", HOURS[203]: "spike"}


def test_gaps_are_listed_with_their_span(product, meter):
    meter.flags(load_at(HOURS[:48]).drop(HOURS[5:8]))
    weather = weather_rows("2024-10-01", "2024-10-03")
    product.ingest("weather", weather.drop([2, 3, 10, 11, 12]))
    gaps = product.sql("select coalesce(series, station), time, ends_at from data_quality order by time")
    assert gaps.values.tolist() == [["x", HOURS[5], HOURS[8]], ["s", HOURS[9], HOURS[13]]]


def test_impossible_weather_is_flagged_by_variable_and_can_be_overruled(product, meter, connection):
    weather = weather_rows("2024-10-01", "2024-10-11").assign(
        humidity=70.0, wind_speed=3.0, cloud_cover=0, radiation=-2
    )
    weather.loc[[40, 41], "temperature"] -= 30
    weather.loc[60, ["temperature", "humidity"]] = 99, 0
    weather.loc[80, "wind_speed"] = 45
    # A cold front and a typhoon are weather.
    weather.loc[120:, "temperature"] -= 11
    weather.loc[200:206, "wind_speed"] = [12, 24, 38, 55, 40, 22, 9]
    product.ingest("weather", weather)

    def flagged():
        rows = connection.execute("select time, variables from weather_flag")
        return {HOURS.get_loc(row.time): row.variables for row in rows}

    station = connection.execute("select id from station").fetchone().id
    for time in HOURS[:100]:
        refresh_weather_flags(connection, station, time, time)
    expected = {40: ["temperature"], 41: ["temperature"], 60: ["humidity", "temperature"], 80: ["wind_speed"]}
    assert flagged() == expected
    product.sql("select overrule_weather('s', 'wind_speed', 'accept', %s)", HOURS[80])
    product.sql("select overrule_weather('s', 'humidity', 'reject', %s, %s)", HOURS[41], HOURS[42])
    product.run("features")
    assert flagged() == {40: ["temperature"], 41: expected[60], 42: ["humidity"], 60: expected[60]}
    listed = product.sql("select flag, count(*) from data_quality group by flag")
    assert dict(listed.values) == {"impossible": 4, "accepted": 1, "rejected": 2}
