"""The record of imports, `ingest undo` and `delete_load`."""

import random
import re
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psycopg
import pytest

from installation import is_blocking, view_contents, wait_for
from loadahead.database.statements import execute
from loadahead.errors import InputError
from loadahead.ingest.storing.undo import undo_imports
from product import Product
from snapshots import RELEASES
from synthetic import forecast_rows, load_rows, weather_rows

CONFIG = """
[defaults]
timezone = "Europe/Berlin"
stations = ["s"]
drivers = ["shifts"]
models = ["seasonal_naive"]
[series.x]
[series.y]
[series.total]
sum_of = ["x", "y"]
"""
ISSUE = pd.Timestamp("2023-12-31 08:00Z")
LOAD, LONGER = load_rows("2024-01-02", "2024-01-04"), load_rows("2024-01-01", "2024-01-05", scale=0.5)
WEATHER = weather_rows("2024-01-01", "2024-01-03")
VINTAGES = forecast_rows("2024-01-01", "2024-01-03", days=2)
DAILY = pd.DataFrame({"issued_at": ISSUE, "date": ["2024-01-01", "2024-01-02"], "station": "s"}).assign(
    temperature_min=1, temperature_max=9
)
PLAN = pd.DataFrame({"time": LOAD.time, "driver": "shifts", "value": 2, "issued_at": ISSUE})
OPERATOR = LOAD.assign(issued_at=ISSUE)
VALUES = ("load", "weather", "weather_forecast", "weather_forecast_daily", "drivers", "forecast")


@pytest.fixture
def site(product):
    product.apply(CONFIG)
    return product


def ingest(product, kind, frame):
    printed = product.ingest(kind, frame, *["--model", "operator"] * (kind == "forecast"))
    return int(re.search(r"This is import (\d+)", printed)[1])


def store_load(product, frame):
    product.sql("select store_load(%s, %s, %s)", frame.series.iloc[0], frame.time.tolist(), frame.load.tolist())
    return product.value("select max(id) from imports")


def delete_load(product, first, last, series="x"):
    product.sql("select delete_load(%s, %s, %s)", series, first, last)
    return product.value("select max(id) from imports")


def loads(product):
    return product.sql("select load from load order by series, time").load.tolist()


@pytest.mark.parametrize(
    ("kind", "right", "wrong", "topic", "span"),
    [
        ("load", LOAD, LONGER, "load", LONGER.time),
        ("weather", WEATHER[:30], WEATHER.assign(temperature=3, humidity=50), "weather", WEATHER.time),
        ("weather-forecast", VINTAGES[:60], VINTAGES.assign(temperature=3), "weather_forecast", VINTAGES.issued_at),
        ("weather-forecast", DAILY[:1], DAILY.assign(temperature_max=20), "weather_forecast", DAILY.issued_at),
        ("drivers", PLAN[:30], PLAN.assign(value=3), "driver", PLAN.time),
        ("drivers", PLAN, PLAN.drop(columns="issued_at").assign(value=3), "driver", PLAN.time),
        (
            "forecast",
            OPERATOR[:30],
            pd.concat([OPERATOR[30:], LOAD.assign(issued_at=LOAD.time[0])]),
            "score",
            LOAD.time,
        ),
    ],
)
def test_undoing_brings_back_exactly_what_was_there_and_queues_the_span(site, kind, right, wrong, topic, span):
    runs = "select issued_at, starts_at, ends_at from loadahead_private.run"
    ingest(site, kind, right)
    before, runs_before = view_contents(site.url, VALUES), site.sql(runs)
    mistake = ingest(site, kind, wrong)
    assert view_contents(site.url, VALUES) != before
    site.sql("delete from loadahead_private.change")
    site.run("ingest", "undo", mistake)
    assert view_contents(site.url, VALUES) == before
    assert site.sql(runs).equals(runs_before)
    noted = site.sql("select topic, first_time, last_time from loadahead_private.change")
    assert noted.values.tolist() == [[topic, span.min(), span.max()]]
    assert site.sql("select kind, undone_at is null from imports order by id").values.tolist() == [
        [kind, True],
        [kind, False],
    ]


def test_imports_says_who_stored_what_and_who_undid_it(site):
    site.settings["LOADAHEAD_AUTHOR"] = "night shift"
    ingest(site, "load", LOAD)
    site.run("ingest", "undo", store_load(site, LONGER))
    site.ingest("load", LONGER, "--dry-run")
    assert site.sql("select source, author, new, revised, undone_by from imports order by id").fillna(
        ""
    ).values.tolist() == [
        [str(site.folder / "input.csv"), "night shift", 48, 0, ""],
        ["store_load", site.value("select session_user"), 48, 48, "night shift"],
    ]
    assert loads(site) == LOAD.load.tolist()
    assert set(site.sql("select load from load_revisions").load) == {*LOAD.load, *LONGER.load}


def test_the_calls_of_one_transaction_are_one_import_even_where_they_revise_each_other(site):
    ingest(site, "weather", WEATHER[:3])
    before = view_contents(site.url, VALUES)
    site.sql(
        "select store_weather('s', t, warmth) from unnest(%s) t, generate_series(20, 21) warmth", list(WEATHER.time)
    )
    [(_, _, _), (id, new, revised)] = site.sql("select id, new, revised from imports order by id").values
    assert (new, revised) == (45, 51)
    site.run("ingest", "undo", id)
    assert view_contents(site.url, VALUES) == before


@pytest.mark.parametrize(
    ("later", "reason"),
    [
        (lambda site: ingest(site, "load", LOAD[:1].assign(load=900)), "changed or deleted"),
        (lambda site: delete_load(site, LOAD.time[3], LOAD.time[4]), "changed or deleted"),
        (lambda site: ingest(site, "load", LOAD[40:]), "gave some of its values again"),
        (lambda site: store_load(site, LOAD[40:]), "gave some of its values again"),
    ],
)
def test_an_import_that_a_later_one_rests_on_is_refused_until_that_is_undone(site, later, reason):
    first, second = ingest(site, "load", LOAD), later(site)
    before = loads(site)
    assert f"the later import {second} {reason}" in site.refuse("ingest", "undo", first)
    assert loads(site) == before
    site.run("ingest", "undo", first, second)
    assert loads(site) == []


def test_a_forecast_that_a_later_import_gave_again_is_refused(site):
    first, second = ingest(site, "forecast", OPERATOR[:30]), ingest(site, "forecast", OPERATOR)
    assert f"the later import {second} gave" in site.refuse("ingest", "undo", first)


def test_imports_around_it_do_not_hold_an_import_back(site):
    with_gap = LOAD.drop(range(10, 20))
    ingest(site, "load", with_gap)
    filling = ingest(site, "load", LOAD[10:20])
    ingest(site, "load", pd.concat([with_gap, LOAD.assign(series="y")]))
    site.run("ingest", "undo", filling)
    assert loads(site) == [*with_gap.load, *LOAD.load]


def test_any_order_of_undoing_leaves_what_the_other_imports_alone_would_have_stored(site, connection):
    """Against a replay in plain Python. Every value is unique, so a refusal must mean a shared time."""
    chance, steps, refusals = random.Random(0), {}, 0
    for number in range(300):
        first = chance.randrange(40)
        times = LOAD.time[first : first + chance.randint(1, 6)].tolist()
        stored = dict(connection.execute("select time, load from load"))
        if (action := chance.random()) < 0.45:
            values = dict.fromkeys(times, 1000.0 + number)
            connection.execute("select loadahead.store_load('x', %s, %s)", (times, list(values.values())))
        elif action < 0.6 and (values := {time: None for time in times if time in stored}):
            connection.execute("select loadahead.delete_load('x', %s, %s)", (times[0], times[-1]))
        elif steps:
            chosen, values = chance.choice(list(steps)), {}
            later = [id for id in steps if id > chosen and steps[id].keys() & steps[chosen].keys()]
            if later:
                refusals += 1
                with pytest.raises(InputError, match="cannot be taken back exactly"):
                    undo_imports(connection, [chosen])
            if not later or None not in steps[chosen].values():
                undo_imports(connection, [chosen], keep_later=bool(later))
                del steps[chosen]
                steps = without_idle_deletions(steps)
        else:
            continue
        if values:
            steps[connection.execute("select max(id) from import").fetchone().max] = values
        replayed = {time: load for values in steps.values() for time, load in values.items()}
        expected = {time: load for time, load in replayed.items() if load is not None}
        assert dict(connection.execute("select time, load from load")) == expected
    assert refusals > 10


def without_idle_deletions(steps):
    """Deleting a reading that was never stored is no deletion."""
    state, kept = {}, {}
    for id, values in steps.items():
        kept[id] = {time: load for time, load in values.items() if load is not None or state.get(time)}
        state |= values
    return kept


def test_undoing_a_deletion_with_keep_later_fills_only_the_gaps_that_are_left(site):
    ingest(site, "load", LOAD[:4])
    deletion = delete_load(site, LOAD.time[0], LOAD.time[3])
    ingest(site, "load", LOAD[:2].assign(load=900))
    delete_load(site, LOAD.time[0], LOAD.time[0])
    assert "stored readings where it had deleted them" in site.refuse("ingest", "undo", deletion)
    site.run("ingest", "undo", deletion, "--keep-later")
    assert loads(site) == [900, *LOAD.load[2:4]]


def test_a_wrong_or_spent_id_is_refused_and_undoes_none_of_the_others(site):
    first, second = ingest(site, "load", LOAD), ingest(site, "weather", WEATHER)
    assert "There is no import 99999999999" in site.refuse("ingest", "undo", first, 99999999999)
    site.run("ingest", "undo", first)
    assert "already undone" in site.refuse("ingest", "undo", first, second)
    assert site.value("select count(*) from weather") == len(WEATHER)


def test_an_undo_waits_for_a_writer_and_then_sees_what_it_stored(site, connection):
    first = ingest(site, "load", LOAD)
    with ThreadPoolExecutor() as pool:
        with connection.transaction():
            connection.execute("select loadahead.store_load('x', %s, '{900}')", ([LOAD.time[0]],))
            refusal = pool.submit(site.refuse, "ingest", "undo", first)
            wait_for(lambda: is_blocking(connection))
        assert "cannot be taken back exactly" in refusal.result()


@pytest.mark.parametrize(
    ("scale", "rows", "warns"), [(0.5, 48, True), (1.04, 48, False), (0.5, 20, False)], ids=["far", "near", "few"]
)
def test_an_import_that_changes_most_readings_by_much_says_how_to_undo_it(site, connection, scale, rows, warns):
    ingest(site, "load", LOAD)
    changed = LOAD.assign(load=LOAD.load.where(LOAD.index >= rows, LOAD.load * scale))
    printed = site.attempt("ingest", "load", site.write("other.csv", changed.to_csv(index=False))).stderr
    assert ("changes 48 by more than 15%" in printed and "loadahead ingest undo 2" in printed) == warns
    notices = []
    connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    connection.execute("select loadahead.store_load('x', %s, %s)", (LOAD.time.tolist(), LOAD.load.tolist()))
    assert ["loadahead ingest undo 3" in notice for notice in notices] == [True] * warns


def test_deleted_readings_stay_in_the_revisions_and_leave_the_total(site):
    ingest(site, "load", pd.concat([LOAD, LOAD.assign(series="y")]))
    site.run("features")
    assert site.value("select delete_load('x', %s, %s)", LOAD.time[2], LOAD.time[5]) == 4
    site.run("features")
    assert site.sql("select load from load_revisions order by time").load.tolist() == LOAD.load[2:6].tolist()
    assert site.value("select count(*) from loadahead_private.load_sum") == 44


@pytest.mark.parametrize("removal", ["undo", "delete"])
def test_a_total_that_loses_its_own_readings_is_the_sum_of_its_parts_again(site, removal):
    ingest(site, "load", pd.concat([LOAD, LOAD.assign(series="y")]))
    mistake = ingest(site, "load", LOAD[:2].assign(series="total"))
    site.run("features")
    if removal == "undo":
        site.run("ingest", "undo", mistake)
    else:
        delete_load(site, LOAD.time[0], LOAD.time[1], "total")
    site.run("features")
    assert site.value("select count(*) from loadahead_private.load_sum") == len(LOAD)


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("'z', '2024-01-01', '2025-01-01'", "no series 'z'"), ("'x', '2025-01-01', '2024-01-01'", "in that order"),
        ("'x', '2024-01-01', null", "in that order"), ("'x', '2020-01-01', '2021-01-01'", "no reading"),
    ],
)  # fmt: skip
def test_a_wrong_deletion_is_refused(site, arguments, problem):
    ingest(site, "load", LOAD)
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=problem):
        site.sql(f"select delete_load({arguments})")


def test_the_reader_sees_the_imports_and_can_neither_delete_nor_undo(site):
    ingest(site, "load", LOAD)
    reader = Product(site.run("db", "url", "--reader").strip(), site.folder)
    assert reader.value("select new from imports") == 48
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        reader.sql("set transaction read write; select delete_load('x', '2024-01-01', '2025-01-01')")
    for words in (("ingest", "undo", 1), ("series", "delete", "total", "--yes"), ("series", "rename", "x", "z")):
        reader.refuse(*words)
    assert loads(site) == LOAD.load.tolist()


def test_an_import_can_be_undone_after_a_backup_and_restore(site, spare):
    ingest(site, "load", LOAD)
    mistake = ingest(site, "load", LONGER)
    site.run("db", "backup", site.folder / "backup.zip")
    spare.run("db", "restore", site.folder / "backup.zip")
    spare.run("ingest", "undo", mistake)
    assert loads(spare) == LOAD.load.tolist()
    assert ingest(spare, "load", LONGER) > mistake


def test_readings_from_release_0_1_0_come_back_when_their_revision_is_undone(spare):
    spare.run("db", "restore", RELEASES / "0.1.0" / "backup.zip")
    before = spare.sql("select time, series, load from load order by 2, 1")
    spare.run("ingest", "undo", ingest(spare, "load", before.assign(load=before.load * 1.5)))
    assert spare.sql("select time, series, load from load order by 2, 1").equals(before)


def test_only_a_feeds_small_additions_are_forgotten(site, connection):
    kept = [ingest(site, "load", LOAD[:40]), store_load(site, LOAD[:1].assign(load=900))]
    store_load(site, LOAD[40:41])
    execute(connection, "ingest/imports.forget_routine", before=pd.Timestamp.now("UTC"), most_readings=12)
    assert site.sql("select id from imports order by id").id.tolist() == kept


def test_a_dry_run_neither_raises_an_alarm_nor_ends_one(site):
    alarms = "select count(*) from health where check_name like 'job%' and needs_attention"
    bad = site.write("bad.csv", "time,series,load\n2024-01-01 00:00,nowhere,1\n")
    site.refuse("ingest", "load", bad, "--dry-run")
    assert site.value(alarms) == 0
    site.refuse("ingest", "load", bad)
    site.ingest("load", LOAD, "--dry-run")
    assert site.value(alarms) == 1
