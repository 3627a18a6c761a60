"""What `loadahead ingest` stores and says."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from loadahead.database.schema import connect
from loadahead.ingest.importer import import_files
from loadahead.ingest.request import Request
from synthetic import forecast_rows, load_rows, weather_rows

CONFIG = '[defaults]\ntimezone = "Europe/Berlin"\nstations = ["s"]\n[series.x]\n[series.y]\n'
LOAD = load_rows("2024-01-01", "2024-01-03")
WEATHER = weather_rows("2024-01-01", "2024-01-03")
ISSUE = pd.Timestamp("2023-12-31 08:00Z")


@pytest.fixture(autouse=True)
def configured(product):
    product.apply(CONFIG)
    product.sql("delete from loadahead_private.change")


def changes(product):
    taken = product.sql("delete from loadahead_private.change returning topic, first_time, last_time")
    return [tuple(row) for row in taken.values]


def test_an_import_says_how_it_read_the_file_and_what_it_stored(product):
    content = "Zeit;Last [kWh]\n31.01.2024 00:00;250,5\n31.01.2024 00:15;\n31.01.2024 00:30;500\n"
    printed = product.run("ingest", "load", "-", "--series", "x", stdin=content)
    for fact in ("standard input", "Europe/Berlin", "kWh per interval", "interval starts", "15min", "2024-01-30 23:30"):
        assert fact in printed
    assert "2 new, 0 revised, 0 unchanged, 1 empty" in printed
    assert product.sql("select to_char(local_time, 'HH24:MI'), load from load order by time").values.tolist() == [
        ["00:00", 1.002],
        ["00:30", 2],
    ]


def test_a_repeated_import_changes_nothing(product):
    product.ingest("load", LOAD)
    assert changes(product) == [("load", LOAD.time.min(), LOAD.time.max())]
    assert "0 new, 0 revised, 48 unchanged" in product.ingest("load", LOAD)
    assert changes(product) == []
    assert product.sql("select load from load order by time").load.tolist() == LOAD.load.tolist()


def test_a_reading_revised_later_keeps_its_old_value_in_the_history(product):
    product.ingest("load", LOAD)
    changes(product)
    revised = LOAD.assign(load=LOAD.load.mask(LOAD.index == 5, 900).mask(LOAD.index == 6))
    assert "0 new, 1 revised, 46 unchanged, 1 empty" in product.ingest("load", revised)
    assert product.sql("select time, load from load_revisions").values.tolist() == [[LOAD.time[5], LOAD.load[5]]]
    assert product.sql("select load from load order by time").load[5:7].tolist() == [900, LOAD.load[6]]
    assert changes(product) == [("load", LOAD.time[5], LOAD.time[5])]


def test_a_dry_run_counts_and_stores_nothing(product):
    assert "48 new" in product.ingest("load", LOAD, "--dry-run")
    assert product.value("select count(*) from load") == 0
    assert changes(product) == []


def test_a_bad_row_in_the_last_file_stores_nothing_of_the_first(product):
    good = product.write("good.csv", LOAD.to_csv(index=False))
    bad = product.write("bad.csv", "time,series,load\n2024-02-01T00:00Z,x,1000\n2024-02-01T01:00Z,x,oops\n")
    assert "bad.csv, line 3" in product.refuse("ingest", "load", good, bad)
    assert product.value("select count(*) from load") == 0
    assert "49 new, 0 revised, 0 unchanged, 0 empty, 1 bad" in product.run(
        "ingest", "load", good, bad, "--skip-bad-rows"
    )


def test_a_row_given_twice_counts_once_and_two_values_for_one_time_are_refused(product):
    assert "48 new, 0 revised, 0 unchanged, 0 empty, 2 repeated" in product.ingest("load", pd.concat([LOAD, LOAD[:2]]))
    first, second = (product.write(f"{n}.csv", LOAD[:2].assign(load=[1000, 1000 + n]).to_csv()) for n in (1, 2))
    message = product.refuse("ingest", "load", first, second)
    assert "2.csv, line 3" in message
    assert "1.csv, line 3" in message
    product.run("ingest", "load", first, second, "--skip-bad-rows")
    assert product.value("select load from load where time = %s", LOAD.time[1]) == 1001


@pytest.mark.parametrize(("scale", "word"), [(1000, "more"), (0.001, "less")])
def test_load_a_thousand_times_off_its_history_is_refused_unless_forced(product, scale, word):
    product.ingest("load", LOAD)
    file = product.write("later.csv", load_rows("2024-01-03", "2024-01-04", scale=scale).to_csv())
    assert f"times {word} than its history" in product.refuse("ingest", "load", file)
    assert "24 new" in product.run("ingest", "load", file, "--force")


def test_one_reading_near_zero_is_no_wrong_unit(product):
    product.ingest("load", LOAD[:-1])
    assert "1 new" in product.ingest("load", LOAD[-1:].assign(load=0.01))


@pytest.mark.parametrize(("shift", "unit"), [(273.15, "kelvins"), (70, "°F")])
def test_temperatures_in_another_unit_are_refused(product, shift, unit):
    file = product.write("w.csv", WEATHER.assign(temperature=WEATHER.temperature + shift).to_csv())
    assert unit in product.refuse("ingest", "weather", file)


def test_a_winter_in_fahrenheit_is_refused_beside_stored_weather(product):
    product.ingest("weather", WEATHER)
    later = weather_rows("2024-01-03", "2024-01-05")
    file = product.write("w.csv", later.assign(temperature=later.temperature * 1.8 + 32).to_csv())
    assert "above that stored" in product.refuse("ingest", "weather", file)


def test_weather_from_two_files_is_merged_by_variable(product):
    product.ingest("weather", WEATHER.assign(humidity=60))
    wind = WEATHER.drop(columns="temperature").assign(speed=2)
    assert "48 revised" in product.ingest("weather", wind, "--column", "speed=wind_speed")
    assert "48 unchanged" in product.ingest("weather", WEATHER)
    stored = product.sql("select * from weather order by time")
    assert stored.temperature.tolist() == WEATHER.temperature.tolist()
    assert stored.apparent_temperature.notna().all()
    assert product.value("select count(*) from weather_revisions where wind_speed is null and humidity = 60") == 48


def test_weather_forecasts_keep_every_vintage_and_note_their_issue_times(product):
    hourly = forecast_rows("2024-01-01", "2024-01-03", days=2)
    daily = pd.DataFrame({"issued_at": [ISSUE], "date": "2024-01-01", "station": "s", "tmin": -1, "tmax": 4})
    assert "96 new" in product.ingest("weather-forecast", hourly)
    assert "1 new" in product.ingest("weather-forecast", daily)
    assert sorted(changes(product)) == [
        ("weather_forecast", ISSUE, ISSUE),
        ("weather_forecast", hourly.issued_at.min(), hourly.issued_at.max()),
    ]
    assert "1 revised" in product.ingest("weather-forecast", daily.assign(tmax=5))
    assert "1 revised" in product.ingest("weather-forecast", hourly[:1].assign(temperature=9))
    assert product.sql("select date::text, temperature_max from weather_forecast_daily").values.tolist() == [
        ["2024-01-01", 5]
    ]
    earlier = product.sql("select coalesce(temperature_max, temperature) as old from weather_forecast_revisions")
    assert set(earlier.old) == {4, hourly.temperature[0]}


def test_an_imported_forecast_is_one_run_for_each_issue_at_the_files_step(product):
    rows = load_rows("2024-01-01", "2024-01-02", "30min")
    vintages = pd.concat([rows.assign(issued_at=ISSUE), rows[:1].assign(issued_at=ISSUE + pd.Timedelta(hours=1))])
    said = product.ingest("forecast", vintages, "--model", "operator")
    assert "49 new" in said
    assert "The next `score` or `run` adds it" in said
    runs = product.sql("select * from loadahead_private.run order by issued_at")
    assert runs.interval_minutes.tolist() == [30, 30]
    assert (runs.ends_at - runs.starts_at).tolist() == [pd.Timedelta(days=1), pd.Timedelta(minutes=30)]
    assert set(zip(runs.purpose, runs.published, runs.weather, strict=True)) == {("imported", False, "none")}
    assert changes(product) == [("score", rows.time.min(), rows.time.max())]


def test_an_imported_forecast_may_be_completed_but_is_never_overwritten(product):
    rows = LOAD.assign(issued_at=ISSUE)
    product.ingest("forecast", rows[:24], "--model", "operator")
    assert "24 new, 0 revised, 24 unchanged" in product.ingest("forecast", rows, "--model", "operator")
    assert product.value("select ends_at - starts_at from loadahead_private.run") == pd.Timedelta(days=2)
    other = product.write("other.csv", rows.assign(load=rows.load + (rows.index == 3)).to_csv())
    message = product.refuse("ingest", "forecast", other, "--model", "operator")
    assert "line 5" in message
    assert "never overwritten" in message
    assert product.sql("select load from loadahead_private.forecast order by time").load.tolist() == LOAD.load.tolist()


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("forecast FILE --model blend", "built-in"), ("load FILE --series xx", "Did you mean 'x'"),
        ("load FILE --timezone Europe/Berlim", "Did you mean 'Europe/Berlin'"), ("load FILE --unit F", "not a unit"),
        ("load FILE --map x", "SOURCE=NAME"), ("load FILE --map x=x --series x", "not both"),
        ("load FILE --column load=lode", "Did you mean 'load'"), ("load FILE --column nope=load", "the columns are"),
        ("load nowhere.csv", "No such file"), ("weather FILE --station s", "HEADER=temperature"),
    ],
)  # fmt: skip
def test_a_wrong_option_is_refused_with_the_way_out(product, words, problem):
    file = product.write("load.csv", LOAD.to_csv())
    assert problem in product.refuse("ingest", *(file if word == "FILE" else word for word in words.split()))


def test_a_series_that_is_no_longer_listed_still_takes_readings(product):
    product.apply(CONFIG.replace("[series.x]\n", ""))
    assert "48 new" in product.ingest("load", LOAD)


def test_imports_of_one_series_at_once_all_succeed_and_lose_no_value(product):
    def store(n):
        file = product.write(f"{n}.csv", pd.concat([LOAD, LOAD.assign(series="y")]).assign(load=1000 + n).to_csv())
        with connect(product.url) as connection:
            import_files(connection, [str(file)], Request("load"))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(store, range(4)))
    seen = product.sql("select load from load union all select load from load_revisions").load
    assert seen.value_counts().to_dict() == dict.fromkeys(range(1000, 1004), 96)
