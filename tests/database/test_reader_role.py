from urllib.parse import urlsplit

import psycopg
import pytest

from installation import fill, view_contents
from loadahead.database.reader import PASSWORD_VARIABLE, role_name
from product import Product


def reader_of(product):
    return product.run("db", "url", "--reader").strip()


def test_the_reader_sees_in_every_public_view_what_the_owner_sees(product):
    fill(product)
    reader = Product(reader_of(product), product.folder)
    assert view_contents(reader.url) == view_contents(product.url)
    assert reader.sql("select detail from health").equals(product.sql("select detail from health"))
    assert reader.value("select count(*) from forecast_as_of('x', now())") > 0
    assert "No load has arrived" in reader.attempt("status").stdout


def test_the_reader_cannot_write_even_after_leaving_read_only_mode(product):
    product.apply("[series.x]\ntimezone = 'UTC'\nstations = ['s']")
    with psycopg.connect(reader_of(product), autocommit=True) as reader:
        assert reader.execute("show statement_timeout").fetchone() == ("1min",)
        with pytest.raises(psycopg.errors.ReadOnlySqlTransaction):
            reader.execute("create temporary table scratch ()")
        reader.execute("set default_transaction_read_only = off")
        for statement in (
            "select from loadahead_private.reader_login",
            "delete from job_runs",
            "update series set active = false",
            "create table loadahead.mine ()",
            "create table public.mine ()",
            "select store_load('x', array[now()], array[1.0])",
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(statement)
        runnable = reader.execute("""
            select proname from pg_proc
            where pronamespace = 'loadahead'::regnamespace and provolatile = 'v'
                and has_function_privilege(oid, 'execute')
        """)
        assert runnable.fetchall() == []


def test_the_url_stays_the_same_until_the_environment_sets_a_password(product):
    first = reader_of(product)
    assert reader_of(product) == first
    product.settings[PASSWORD_VARIABLE] = "p@ss:/%'wörd"
    chosen = reader_of(product)
    del product.settings[PASSWORD_VARIABLE]
    assert reader_of(product) == chosen
    psycopg.connect(chosen).close()
    with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
        psycopg.connect(first)


def test_two_databases_on_one_server_have_separate_readers(product, spare):
    spare.run("db", "upgrade")
    ours, theirs = reader_of(product), reader_of(spare)
    for url in (ours, theirs):
        assert Product(url, None).value("select count(*) from series") == 0
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        Product(urlsplit(ours)._replace(path=urlsplit(theirs).path).geturl(), None).sql("table loadahead.series")


def test_long_database_names_still_get_different_roles():
    first, second = role_name("é" * 30 + "a"), role_name("é" * 30 + "b")
    assert first != second
    assert len(first.encode()) <= 63


def test_an_upgrade_lets_the_reader_see_a_view_that_is_new(product):
    reader = Product(reader_of(product), None)
    product.sql("drop view load_revisions")
    product.run("db", "upgrade")
    assert reader.value("select count(*) from load_revisions") == 0


def test_an_owner_who_may_not_create_roles_is_told_what_to_ask_for(spare, new_role):
    owner, database = Product(new_role(spare.url), spare.folder), urlsplit(spare.url).path[1:]
    spare.sql(f"alter database {database} owner to {urlsplit(owner.url).username}")
    owner.run("db", "upgrade")
    assert f'create role "{role_name(database)}" login' in owner.refuse("db", "url", "--reader")

    new_role(spare.url, name=role_name(database))
    assert urlsplit(reader_of(owner)).password is None
    owner.settings[PASSWORD_VARIABLE] = "opensesame"
    assert Product(reader_of(owner), None).value("select count(*) from series") == 0
