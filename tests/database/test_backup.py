import json
import os
import shutil
import subprocess
import zipfile
from urllib.parse import urlsplit

import pytest

from installation import CONFIGURATION, fill, use_the_desk, view_contents
from loadahead.database.connection import open_connection
from product import Product
from synthetic import load_rows

AWKWARD = "tab\there, back\\slash, 台北\nand \\N"


def table_digests(url):
    with open_connection(url) as connection:
        tables = connection.execute("select tablename from pg_tables where schemaname = 'loadahead_private'")
        query = "select md5(string_agg(t::text, '' order by t::text)) from loadahead_private.{} t"
        names = {name for (name,) in tables} - {"job_run", "reader_login"}
        return {name: connection.execute(query.format(name)).fetchone()[0] for name in names}


@pytest.fixture
def backup(product):
    product.apply(CONFIGURATION)
    product.ingest("load", load_rows("2024-01-01", "2024-01-15"))
    product.run("db", "backup", product.folder / "backup.zip")
    return product.folder / "backup.zip"


def test_everything_moves_from_the_embedded_server_to_another_and_back(embedded, spare, tmp_path):
    """With `make test-timescale` the other server is older, and has hypertables."""
    fill(embedded)
    embedded.url = embedded.run("db", "url").strip()
    use_the_desk(embedded)
    desk = (tmp_path / "loadahead.toml").read_text().replace("[series.y]", "[series.feeder]")
    embedded.apply(f"{desk}[deliveries.market]\nseries = ['x']\npath = '{tmp_path}/market.csv'")
    embedded.run("deliver")
    embedded.sql("""
        set search_path = loadahead_private;
        insert into fetched_day values (1, 'weather', '2024-01-01', 'a place', 2);
        insert into score_summary select 1, '2023-01-01', model, weather, 60, measures from score_month limit 1
    """)
    embedded.sql("select store_load('x', '{2024-12-01Z}', '{900}', provisional => true)")
    embedded.sql("select overrule_load('x', 'reject', '2024-01-05', '2024-01-06', %s)", AWKWARD)
    embedded.sql("""
        create schema "My Own";
        create table "My Own".tariff (id serial primary key, price numeric);
        insert into "My Own".tariff (price) values (0.25);
        create function public.twice(x float) returns float return 2 * x;
        create view cost as select time, public.twice(load) * price as cost from forecast_latest, "My Own".tariff;
        comment on view cost is 'mine'
    """)
    tables, views = table_digests(embedded.url), view_contents(embedded.url)
    assert all(views[name] for name in ("cost", "adjustments", "forecast_replaced", "drivers", "level_changes"))
    assert views["deliveries"]
    assert all(
        tables[name] for name in ("episode_entry", "imported_forecast", "driver_value_revision", "model_load_day")
    )

    for source, target in ((embedded, spare), (spare, embedded)):
        saved = source.attempt("db", "backup", tmp_path / "backup.zip")
        if target is embedded:
            target.sql('drop schema "My Own", loadahead, loadahead_private cascade; drop function public.twice')
        restored = target.attempt("db", "restore", tmp_path / "backup.zip")
        assert (saved.exit_code, saved.stderr, restored.exit_code, restored.stderr) == (0, "", 0, "")
        assert table_digests(target.url) == tables
        assert view_contents(target.url) == views
        assert target.value("select obj_description('cost'::regclass)") == "mine"
        assert set(target.sql("select status from job_runs").status) == {"succeeded"}

    for installation in (embedded, spare):
        installation.run("run", "--as-of", "2024-03-06T09:00")
        assert installation.value("select adjust_forecast('x', '2024-03-07', '2024-03-08', 'more', added => 5)") == 3
        installation.run("ingest", "undo", installation.value("select id from imports where kind = 'load-deletion'"))
    latest = [view_contents(one.url, ["forecast_latest"], ["created_at"]) for one in (embedded, spare)]
    assert latest[0] == latest[1] != {"forecast_latest": views["forecast_latest"]}


def test_a_restore_overwrites_only_when_told_to_and_keeps_what_users_added(product, backup):
    reader = Product(product.run("db", "url", "--reader").strip(), None)
    product.sql("create table notes (id serial primary key); insert into notes default values")
    product.run("db", "backup", backup)
    product.sql("create view mine as select count(*) from load; insert into notes default values")
    product.ingest("load", load_rows("2024-01-15", "2024-01-16"))
    assert "--replace" in product.refuse("db", "restore", backup)
    assert product.value("table mine") == 15 * 24
    assert '"notes" already exists' in product.attempt("db", "restore", backup, "--replace").stderr
    assert product.value("table mine") == reader.value("select count(*) from load") == 14 * 24
    assert product.value("insert into notes default values returning id") == 3


def test_a_restore_that_loses_one_of_the_users_objects_fails_and_names_it(product, spare, backup):
    product.sql("create table public.tariff (price float); create view public.cost as table public.tariff")
    product.run("db", "backup", backup)
    spare.sql("create table public.tariff (other text)")
    assert "VIEW public cost" in spare.refuse("db", "restore", backup)
    assert spare.value("select count(*) from load") == 14 * 24


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_a_backup_by_root_leaves_nothing_that_the_folders_owner_cannot_use(product, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    shutil.chown(folder, "nobody")
    product.run("db", "backup", folder / "by hand.zip")
    assert {path.name: path.owner() for path in folder.iterdir()} == {"by hand.zip": "nobody"}


def test_grants_are_restored_where_their_role_exists(product, spare, new_role, backup):
    analyst = urlsplit(new_role(product.url))
    product.sql(f"grant usage on schema loadahead to {analyst.username}; grant select on load to {analyst.username}")
    product.run("db", "backup", backup)
    spare.run("db", "restore", backup)
    there = Product(analyst._replace(path=urlsplit(spare.url).path).geturl(), None)
    assert there.value("select count(*) from load") == 14 * 24
    assert not there.value("select has_function_privilege('store_load'::regproc, 'execute')")
    spare.sql(f"drop owned by {analyst.username}")


def test_a_restore_across_revisions_does_not_drop_users_views(product, backup):
    product.sql("create view mine as table load; update loadahead_private.alembic_version set version_num = '9999'")
    assert "loadahead.mine" in product.refuse("db", "restore", backup, "--replace")
    product.sql("drop view mine")
    product.run("db", "restore", backup, "--replace")
    assert product.value("select count(*) from load") == 14 * 24


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def from_the_future(members):
    members["manifest.json"] = json.dumps(json.loads(members["manifest.json"]) | {"revision": "9999"})


def flip_a_digit(path):
    rewritten(path, lambda members: None)
    path.write_bytes(path.read_bytes().replace(b"2024-01-07 03:00", b"2024-01-07 03:01"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.unlink(), "There is no file"),
        (lambda path: path.write_text("time,load"), "not a whole Loadahead backup"),
        (lambda path: path.write_bytes(path.read_bytes()[:-2000]), "not a whole Loadahead backup"),
        (flip_a_digit, "is damaged"),
        (lambda path: rewritten(path, lambda members: members.pop("tables/run.tsv")), "is damaged"),
        (lambda path: rewritten(path, from_the_future), "Upgrade Loadahead"),
    ],
)
def test_a_bad_backup_is_refused_and_changes_nothing(product, backup, damage, message):
    before = table_digests(product.url)
    damage(backup)
    assert message in product.refuse("db", "restore", backup, "--replace")
    assert table_digests(product.url) == before


def test_a_backup_overwrites_no_other_kind_of_file(product):
    readings = product.write("load.csv", "time,load")
    assert "not a Loadahead backup" in product.refuse("db", "backup", readings)
    assert readings.read_text() == "time,load"
    assert "folder is missing" in product.refuse("db", "backup", product.folder / "no" / "backup.zip")


def test_no_password_is_in_a_backup_or_on_a_command_line(product, spare, backup, monkeypatch):
    passwords = [urlsplit(url.strip()).password for url in (product.url, product.run("db", "url", "--reader"))]
    lines, real_run = [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda words, **more: lines.append(words) or real_run(words, **more))
    product.run("db", "backup", backup)
    spare.run("db", "restore", backup)
    assert all(program in str(lines) for program in ("pg_dump", "pg_restore"))
    with zipfile.ZipFile(backup) as archive:
        everything = str(lines) + str([archive.read(name) for name in archive.namelist()])
    assert not any(password in everything for password in passwords)
    assert backup.stat().st_mode & 0o077 == 0
