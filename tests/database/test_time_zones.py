"""A job, its workers and the server go by the same time zone rules, or say that they do not."""

import struct
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd
import pytest
import time_machine

from loadahead.database.connection import open_connection
from loadahead.parallel.workers import Workers
from loadahead.support import zone_rules
from product import Product
from synthetic import load_rows
from zones import ZONE, moved_rules, noon_in_python

SERIES = f"[series.x]\ntimezone = '{ZONE}'\n[series.y]\ntimezone = '{ZONE}'\n[series.z]\ntimezone = 'Europe/Berlin'"
FINDINGS = "select status, detail from health where check_name = 'time_zone'"


@pytest.fixture
def update_python(product, monkeypatch, tmp_path):
    """Gives the jobs newer rules than the server's. It follows `product`, so that no embedded server gets them."""
    yield lambda rules=None: monkeypatch.setattr(zone_rules, "SYSTEM_FOLDERS", (moved_rules(tmp_path / "new", rules),))
    monkeypatch.undo()
    zone_rules.use()


def an_hour_ahead(start, end):
    """A TZif file for ZONE with summer time between those times."""
    header = b"TZif" + bytes(16) + struct.pack(">6l", 0, 0, 0, 2, 2, 4)
    changes = struct.pack(">2L2B", int(start.timestamp()), int(end.timestamp()), 1, 0)
    return header + changes + struct.pack(">lBBlBB", 3600, 0, 0, 7200, 1, 0) + b"WAT\0"


def test_the_embedded_server_and_python_agree_on_every_zone_so_tomorrow_ends_at_midnight(embedded):
    changed = ["America/Vancouver", "America/Edmonton", "America/Winnipeg", "America/Havana", "Africa/Casablanca"]
    series = {zone.partition("/")[2].lower(): zone for zone in changed}
    embedded.apply(
        "".join(f"[series.{name}]\ntimezone = '{zone}'\nmodels = ['seasonal_naive']\n" for name, zone in series.items())
    )
    times = pd.date_range("2026-12-01", "2026-12-21", freq="h", tz="UTC")
    readings = [pd.DataFrame({"series": name, "time": times, "load": 100 + times.hour + times.day}) for name in series]
    embedded.ingest("load", pd.concat(readings))
    embedded.run("forecast", "--as-of=2026-12-20T09:00", "--days-ahead=1")
    embedded.url = embedded.run("db", "url").strip()
    ends = embedded.sql("select max(local_time)::text as last from forecast_latest group by series")
    assert list(ends["last"]) == ["2026-12-21 23:00:00"] * len(series)

    query = """
        select zone, time, time at time zone zone as local_time
        from unnest(%s::text[]) as zone, generate_series(now(), now() + '1 year', '30 days') as time
    """
    # Not those that are also abbreviations, such as CET, which the configuration refuses.
    zones = [zone for zone in available_timezones() if "/" in zone]
    with open_connection(embedded.url) as connection:
        rows = connection.execute(query, (zones,)).fetchall()
    assert {r.zone for r in rows if r.time.astimezone(ZoneInfo(r.zone)).replace(tzinfo=None) != r.local_time} == set()


def test_apply_and_status_name_a_zone_that_differs_until_the_rules_agree_again(product, update_python, monkeypatch):
    config = product.write("loadahead.toml", SERIES)
    assert product.attempt("apply", config).stderr == ""
    update_python()
    product.run("score")
    [(status, detail)] = product.sql(FINDINGS).values
    assert status == "failing"
    assert all(word in detail for word in (ZONE, "tzdata 2999a", "tzdata package", "pip install --upgrade tzdata"))
    applied = product.attempt("apply", config)
    assert (applied.exit_code, applied.stderr.count(f"different rules for {ZONE}")) == (0, 1)
    reader = Product(product.run("db", "url", "--reader").strip(), product.folder)
    assert "time_zone" in reader.attempt("status", "--quiet").stdout

    monkeypatch.undo()
    product.run("score")
    assert product.sql(FINDINGS).empty


@pytest.mark.parametrize(("days", "expected"), [(5, ["failing"]), (300, ["warning"]), (380, []), (-3, [])])
def test_an_hours_difference_is_as_urgent_as_it_is_near(product, update_python, days, expected):
    start = datetime.now(UTC).replace(hour=23, minute=30) + timedelta(days=days)
    update_python(an_hour_ahead(start, start + timedelta(hours=1)))
    product.apply(SERIES)
    findings = product.sql(FINDINGS)
    assert list(findings.status) == expected
    sentence = f"At {start:%Y-%m-%d} 23:30 UTC, the local time is 00:30 for the server and 01:30 for the jobs"
    assert all(sentence in detail for detail in findings.detail)


def test_a_zone_that_is_no_longer_in_use_raises_no_alarm(product, update_python):
    update_python()
    product.apply(SERIES)
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nends = 2020-01-01")
    assert product.sql(FINDINGS).empty


@pytest.mark.parametrize("recorded", [True, False], ids=["after an update", "after release 0.2.1"])
def test_new_rules_do_not_make_last_weeks_issues_look_missed(product, tmp_path, monkeypatch, recorded):
    now = datetime.now(UTC).replace(microsecond=0)
    old_rules = an_hour_ahead(now - timedelta(days=60), now + timedelta(days=60))
    with monkeypatch.context() as earlier:
        earlier.setattr(zone_rules, "SYSTEM_FOLDERS", (moved_rules(tmp_path / "old", old_rules),))
        product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']")
        product.ingest("load", load_rows(*(f"{now - timedelta(days=days):%F}" for days in (20, 1))))
        for days in (2, 1, 0):
            with time_machine.travel(now - timedelta(days=days)):
                product.run("run", "--only-due", "--days-ahead=1")
    product.sql("update loadahead_private.series set rescheduled_at = now() - interval '30 days'")
    if not recorded:
        product.sql("delete from loadahead_private.zone_offsets")
        (tmp_path / "old" / "tzdata.zi").write_text("# version 2001a\n")
        monkeypatch.setattr(zone_rules, "SYSTEM_FOLDERS", (tmp_path / "old",))
    product.run("run", "--only-due", "--days-ahead=1")
    # Only the newest goes out again, at its new time.
    assert product.value("select count(distinct issued_at) from forecast where published") == 3 + 1


def test_workers_go_by_the_jobs_rules_and_not_by_their_own(product, connection, update_python):
    assert noon_in_python() == {13}
    update_python()
    product.apply(SERIES)
    with Workers(connection, product.url, count=2) as workers:
        assert [noon_in_python(), *workers.map(noon_in_python, [(), ()])] == [{21}] * 3


def test_so_does_a_dask_worker_that_has_used_the_zone_before(product, connection, update_python, tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path, "silence_logs": 50}
    product.apply(SERIES)
    with pytest.importorskip("distributed").LocalCluster(n_workers=1, **options) as cluster:

        def noon_there():
            with Workers(connection, product.url, scheduler=cluster.scheduler_address) as workers:
                return next(workers.map(noon_in_python, [()]))

        assert noon_there() == {13}
        update_python()
        product.run("score")
        assert noon_there() == {21}
