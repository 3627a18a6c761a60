from urllib.parse import urlsplit

import psycopg
import pytest

from installation import fill, start
from loadahead.database import definitions, schema, upgrade_locks
from loadahead.database.connection import open_connection
from product import Product
from snapshots import RELEASES


def test_a_server_without_the_schema_is_left_alone_until_db_upgrade(spare):
    assert "Run `loadahead db upgrade`" in spare.refuse("run")
    assert spare.value("select to_regnamespace('loadahead_private')") is None
    spare.run("db", "upgrade")
    assert "already" in spare.run("db", "upgrade")
    assert spare.sql("select job, status from job_runs").values.tolist() == [["db upgrade", "succeeded"]] * 2


def test_a_database_at_an_earlier_revision_is_brought_up_to_date(spare, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("alembic.command.upgrade", stop_at("0001"))
        patch.setattr(definitions, "replace_all", lambda connection: None)
        schema.upgrade(spare.url)
    assert "is at schema 0001, older than" in spare.refuse("score")
    spare.run("db", "backup", spare.folder / "before.zip")
    spare.run("db", "upgrade")
    assert spare.value("select count(*) from forecast") == 0
    spare.run("db", "restore", spare.folder / "before.zip")
    assert spare.sql("select job from job_runs order by id").job.tolist() == ["db backup", "db restore"]


def stop_at(revision):
    from alembic.command import upgrade

    return lambda config, _: upgrade(config, revision)


@pytest.mark.parametrize("words", [("run",), ("db", "upgrade"), ("sql", "select 1"), ("status",)])
def test_old_code_refuses_a_newer_schema(product, words):
    product.sql("update loadahead_private.alembic_version set version_num = '9999'")
    result = product.attempt(*words)
    assert (result.exit_code, "Upgrade Loadahead" in result.stderr) == (3, True)


def stamp_views(product, release="0.0.1"):
    """As if another release had made them."""
    product.sql(f"comment on table loadahead_private.alembic_version is 'Loadahead {release}, with the digest 0'")


def idle_reader(product):
    reader = psycopg.connect(product.run("db", "url", "--reader").strip(), application_name="Power BI")
    reader.execute("select count(*) from forecast_latest, health")
    return reader


def test_views_of_another_release_are_refused(product):
    stamp_views(product)
    assert "other views and functions than this release. Run `loadahead db upgrade`" in product.refuse("score")
    stamp_views(product, "99.0.0")
    assert "Upgrade Loadahead" in product.refuse("db", "upgrade")


def test_an_upgrade_with_nothing_to_do_waits_for_no_reader(product):
    with idle_reader(product):
        product.settings["PGOPTIONS"] = "-c lock_timeout=1ms"
        assert "already" in product.run("db", "upgrade")


def test_a_real_upgrade_gives_up_and_names_the_reader_in_its_way(product, monkeypatch):
    monkeypatch.setattr(upgrade_locks, "PATIENCE_SECONDS", 0)
    with idle_reader(product) as reader:
        stamp_views(product)
        message = product.refuse("db", "upgrade")
        assert f"pid {reader.info.backend_pid} (role {reader.info.user}, Power BI" in message
    assert "Run `loadahead db upgrade`" in product.refuse("score")


def test_a_real_upgrade_lets_others_read_while_it_waits_and_goes_on_when_it_can(product):
    with idle_reader(product):
        stamp_views(product)
        job = start(product, "db", "upgrade")
        assert "Waiting for pid" in job.stderr.readline()
        assert product.value("select count(*) from forecast_latest") == 0
    output, errors = job.communicate()
    assert (job.returncode, "already" in output) == (0, False), errors


def test_an_upgrade_gives_an_older_reader_the_idle_time_out_unless_one_was_chosen(product):
    reader = Product(product.run("db", "url", "--reader").strip(), None)
    setting = "idle_in_transaction_session_timeout"
    assert reader.value(f"show {setting}") == "1min"
    for change, expected in ((f"reset {setting}", "1min"), (f"set {setting} = 0", "0")):
        product.sql(f"alter role {urlsplit(reader.url).username} {change}")
        stamp_views(product)
        product.run("db", "upgrade")
        assert reader.value(f"show {setting}") == expected


def test_an_upgrade_keeps_users_views_and_grants(product, new_role):
    analyst = Product(new_role(product.url), None)
    name = urlsplit(analyst.url).username
    product.sql(f"""
        create view mine as select * from forecast_latest;
        create materialized view public.kept as select * from health;
        grant usage on schema loadahead to {name};
        grant select on mine, load to {name};
        grant execute on function store_load to {name}
    """)
    product.apply("[series.x]\ntimezone = 'UTC'")
    stamp_views(product)
    product.run("db", "upgrade")
    assert analyst.value("select new from store_load('x', array['2024-01-01'::timestamptz], array[5.0])") == 1
    assert analyst.value("select load from load") == 5
    assert analyst.value("select count(*) from mine") == product.value("select count(*) from public.kept") == 0


def test_an_upgrade_that_fails_leaves_nothing_behind(spare):
    spare.sql("create schema loadahead; create table loadahead.health (mine integer)")
    assert '"health" is not a view' in spare.refuse("db", "upgrade")
    assert spare.value("select to_regnamespace('loadahead_private')") is None


def test_upgrades_that_start_at_once_take_locks(spare):
    jobs = [start(spare, "db", "upgrade") for _ in range(2)]
    outputs = [job.communicate() for job in jobs]
    assert [job.returncode for job in jobs] == [0, 0], outputs
    assert sorted("already" in output for output, _ in outputs) == [False, True]


def test_every_job_works_without_superuser_rights(spare, new_role):
    """As on a managed server, where the owner of a database may at most create roles."""
    owner = Product(new_role(spare.url, "createrole"), spare.folder)
    spare.sql(f"alter database {urlsplit(spare.url).path[1:]} owner to {urlsplit(owner.url).username}")
    owner.run("db", "upgrade")
    fill(owner)
    owner.sql("create view public.mine as select count(*) as intervals from forecast_latest")
    intervals = owner.value("table public.mine")
    reader = Product(owner.run("db", "url", "--reader").strip(), None)
    owner.run("prune")
    results = [owner.attempt("db", "backup", spare.folder / "backup.zip")]
    owner.sql("drop view public.mine")
    results.append(owner.attempt("db", "restore", spare.folder / "backup.zip", "--replace"))
    assert [(result.exit_code, result.stderr) for result in results] == [(0, "")] * 2
    assert reader.value("select count(*) from forecast_latest") == owner.value("table public.mine") == intervals > 0
    spare.sql(f"drop owned by {urlsplit(reader.url).username}; drop role {urlsplit(reader.url).username}")


def test_a_users_function_that_is_bound_to_the_older_store_load_goes_on_working(spare):
    with open_connection(spare.url) as connection:
        connection.execute((RELEASES / "0.2.1" / "schema.sql").read_bytes())
        connection.execute("insert into loadahead_private.alembic_version values ('0009')")
    spare.sql("""
        create function public.feed(mw float8) returns bigint
        return (loadahead.store_load('x', '{2024-01-01Z}', array[mw])).new
    """)
    spare.run("db", "upgrade")
    spare.apply("[series.x]\ntimezone = 'UTC'")
    assert spare.value("select public.feed(5)") == 1
    assert spare.sql("select load, provisional from load").values.tolist() == [[5, False]]
