"""Estimates and their settlement, from files and from SQL."""

import pandas as pd
import pytest

import loadahead

START = pd.Timestamp("2024-03-05", tz="UTC")


@pytest.fixture
def site(product):
    product.apply("[series.x]\ntimezone = 'UTC'\nmeasured_every = '15min'")
    return product


def readings(first, end, load, minutes=60):
    """From one hour up to another."""
    times = pd.date_range(*(START + pd.Timedelta(hours=h) for h in (first, end)), freq=f"{minutes}min")[:-1]
    return pd.DataFrame({"time": times, "series": "x", "load": float(load)})


def from_file(site, rows, provisional=False):
    site.ingest("load", rows, *["--provisional"] * provisional)
    return site.value("select max(id) from imports")


def from_sql(site, rows, provisional=False):
    site.sql("select store_load('x', %s, %s, provisional => %s)", rows.time.tolist(), rows.load.tolist(), provisional)
    return site.value("select max(id) from imports")


both_ways = pytest.mark.parametrize("store", [from_file, from_sql])


def stored(site, view="load"):
    return site.sql(f"select time, load, provisional from {view} order by 1, 2").values.tolist()


def final(*parts):
    return [[row.time, row.load, False] for rows in parts for row in rows.itertuples()]


def estimated(*parts):
    return [[time, load, True] for time, load, _ in final(*parts)]


@both_ways
def test_estimates_give_way_to_newer_ones_and_to_final_readings_and_come_back_with_an_undo(site, store):
    store(site, readings(0, 4, 100))
    first = store(site, readings(2, 12, 110), provisional=True)
    after_first = final(readings(0, 4, 100)) + estimated(readings(4, 12, 110))
    assert stored(site) == after_first
    second = store(site, readings(0, 8, 120), provisional=True)
    assert stored(site) == final(readings(0, 4, 100)) + estimated(readings(4, 8, 120), readings(8, 12, 110))
    settlement = store(site, readings(4, 10, 120))
    assert stored(site) == final(readings(0, 4, 100), readings(4, 10, 120)) + estimated(readings(10, 12, 110))
    assert stored(site, "load_revisions") == sorted(estimated(readings(4, 10, 110), readings(4, 8, 120)))

    assert f"later import {settlement} changed" in site.refuse("ingest", "undo", second)
    site.run("ingest", "undo", settlement, second)
    assert stored(site) == after_first
    site.sql("select delete_load('x', %s, %s)", START, START + pd.Timedelta(days=1))
    site.run("ingest", "undo", site.value("select max(id) from imports"))
    assert stored(site) == after_first
    site.run("ingest", "undo", first)
    assert stored(site) == final(readings(0, 4, 100))


@both_ways
@pytest.mark.parametrize(("estimates", "finals"), [(15, 60), (60, 15), (30, 60)])
def test_estimates_and_final_readings_of_different_steps_never_share_an_hour(site, store, estimates, finals):
    guess, truth = readings(0, 12, 110, estimates), readings(4, 8, 100, finals)
    settled = estimated(readings(0, 4, 110, estimates)) + final(truth) + estimated(readings(8, 12, 110, estimates))
    store(site, guess, provisional=True)
    settlement = store(site, truth)
    assert stored(site) == settled
    store(site, guess, provisional=True)
    assert stored(site) == settled
    site.run("ingest", "undo", settlement)
    assert stored(site) == estimated(guess)


@both_ways
def test_a_settlement_that_starts_within_an_estimates_hour_replaces_it_until_it_is_undone(site, store):
    store(site, readings(0, 6, 110), provisional=True)
    settlement = store(site, readings(4.5, 6, 100, 15))
    assert stored(site) == estimated(readings(0, 4, 110)) + final(readings(4.5, 6, 100, 15))
    site.run("ingest", "undo", settlement)
    assert stored(site) == estimated(readings(0, 6, 110))


def test_estimates_fill_a_gap_and_outlast_stray_final_readings_beside_them(site):
    meter = readings(0, 2, 100, 15).drop(index=[2, 3, 4])
    from_sql(site, meter)
    from_sql(site, readings(0, 5, 110, 15), provisional=True)
    from_sql(site, strays := readings(3, 5, 100))
    assert [row for row in stored(site) if not row[2]] == final(meter, strays)
    assert len(stored(site)) == 20


def test_hourly_readings_that_come_one_by_one_and_newer_estimates_replace_finer_estimates(site):
    from_sql(site, readings(0, 3, 100))
    from_sql(site, readings(3, 9, 110, 15), provisional=True)
    from_sql(site, readings(3, 4, 100))
    from_file(site, readings(4, 8, 120), provisional=True)
    assert stored(site) == final(readings(0, 4, 100)) + estimated(readings(4, 8, 120), readings(8, 9, 110, 15))


def test_undoing_a_settlement_brings_no_estimate_back_under_a_later_one(site):
    from_file(site, guess := readings(0, 8, 110, 15), provisional=True)
    first, second = from_file(site, readings(0, 8, 100)), from_file(site, readings(0, 4, 101))
    assert "16 earlier ones restored" in site.run("ingest", "undo", first, "--keep-later")
    assert stored(site) == final(readings(0, 4, 101)) + estimated(readings(4, 8, 110, 15))
    site.run("ingest", "undo", second)
    assert stored(site) == estimated(guess)


def test_the_summary_says_what_is_kept_and_replaced_and_only_changed_final_readings_warn(site):
    database = loadahead.connect(site.url)
    from_file(site, readings(0, 8, 100))
    for dry_run in (True, False):
        said = database.ingest("load", readings(0, 16, 150, 15), provisional=True, dry_run=dry_run)
        assert "Rows: 32 new, 0 revised, 32 unchanged" in said
        assert "Estimates left out, since a final reading is stored: 32." in said
        assert len(stored(site)) == (8 if dry_run else 40)
    path = site.write("settled.csv", readings(8, 16, 100).to_csv(index=False))
    result = site.attempt("ingest", "load", path)
    assert "Estimates replaced by final readings: 32." in result.stdout
    assert "by more than 15%" not in result.stderr
    path = site.write("settled.csv", readings(8, 16, 150).to_csv(index=False))
    assert "by more than 15%" in site.attempt("ingest", "load", path).stderr
    counts = site.sql(
        "select * from store_load('x', %s, '{1, 150}', provisional => true)", [START, START.replace(day=9)]
    )
    assert counts.values.tolist() == [[1, 0, 1, 0]]


def test_a_settlement_is_not_refused_for_differing_from_the_shape_of_its_estimates(site):
    day = readings(0, 14 * 24, 0)
    from_file(site, day.assign(load=100 + 50 * day.time.dt.hour.between(6, 17)), provisional=True)
    from_file(site, day.assign(load=100 + 50 * ~day.time.dt.hour.between(6, 17)))
    assert not site.value("select bool_or(provisional) from load")


def test_estimates_that_come_sooner_than_load_delay_says_give_a_warning(product):
    hours = pd.date_range(end=pd.Timestamp.now("UTC").floor("D"), periods=24, freq="h")
    path = product.write("new.csv", pd.DataFrame({"time": hours, "load": 100}).to_csv(index=False))
    for delay, warns in (("30d", True), ("1d", False)):
        product.apply(f"[series.x]\ntimezone = 'UTC'\nload_delay = '{delay}'")
        result = product.attempt("ingest", "load", path, "--series=x", "--provisional")
        assert (result.exit_code, "load_delay" in result.stderr) == (0, warns)
