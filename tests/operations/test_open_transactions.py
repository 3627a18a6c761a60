"""A writer that never commits holds up only those who would write the same, and those not for long."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import pandas as pd
import psycopg
import pytest

from installation import is_blocking, wait_for
from loadahead.database.connection import open_connection
from loadahead.database.locks import lock_for_writing
from loadahead.ingest.importer import import_files
from loadahead.ingest.request import Request
from product import Product
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

CONFIG = f"""
[defaults]
timezone = "{ZONE}"
stations = ["s"]
models = ["seasonal_naive"]
nowcast_models = ["persistence"]
[series.a]
[series.b]
"""
SPAN = ("2024-02-20", "2024-03-06")
STORE = "select loadahead.store_load('a', '{2024-03-05 08:00Z}', '{950}')"
ADJUST = "select loadahead.adjust_forecast('a', '2024-03-06Z', '2024-03-07Z', 'storm', added => 5)"
WRITES = (
    STORE,
    ADJUST,
    "select loadahead.store_weather('s', '2024-03-05 08:00Z', 7)",
    "select loadahead.delete_load('a', '2024-03-01Z', '2024-03-02Z')",
    "select loadahead.overrule_load('a', 'reject', '2024-03-03Z')",
    "select loadahead.overrule_weather('s', 'temperature', 'reject', '2024-03-03Z')",
)


def install(product):
    """A wait that would have no end fails the command at once."""
    product.apply(CONFIG)
    product.ingest("load", pd.concat(load_rows(*SPAN, series=name) for name in "ab"))
    product.ingest("weather", weather_rows(*SPAN))
    product.ingest("weather-forecast", forecast_rows("2024-03-03", "2024-03-06", days=2))
    product.settings["PGOPTIONS"] = "-c lock_timeout=200ms"


def test_jobs_apply_and_prune_go_on_beside_every_kind_of_open_write(product, connection):
    install(product)
    product.run("run", "--as-of", "2024-03-04T09:00", "--days-ahead", 2)
    with connection.transaction():
        for write in WRITES:
            connection.execute(write)
        limited = CONFIG.replace("[series.a]", "[series.a]\nlimit = 1500")
        product.apply(f"{limited}[stations.s]\nlatitude = 50\nlongitude = 9")
        product.run("run", "--as-of", "2024-03-05T09:00", "--days-ahead", 1)
        product.run("nowcast", "--as-of", "2024-03-05T09:00")
        product.run("prune")
        product.ingest("load", load_rows("2024-03-06", "2024-03-07", series="b"))
        product.ingest("weather-forecast", forecast_rows("2024-03-06", "2024-03-07", days=2))
        product.run("series", "rename", "b", "c")
        assert len(product.sql("select distinct series, kind from forecast where issued_at > '2024-03-05'")) == 4
    assert product.value("select load from load where series = 'a' and time = '2024-03-05 08:00Z'") == 950


def test_forecasts_go_out_beside_stalled_imports(product, connection):
    install(product)
    product.run("run", "--as-of", "2024-03-04T09:00", "--days-ahead", 1)
    day = ("2024-03-05", "2024-03-07")
    load = load_rows(*day, series="a", scale=1.02)
    with connection.transaction():
        for request, rows in (
            (Request("load"), load),
            (Request("weather"), weather_rows(*day)),
            (Request("weather-forecast"), forecast_rows(*day, days=2, bias=1)),
            (Request("forecast", model="theirs"), load.assign(issued_at=load.time[0])),
        ):
            import_files(connection, [str(product.write("a.csv", rows.to_csv(index=False)))], request)
        product.apply(CONFIG.replace("[series.a]", "[series.a]\nlimit = 1500"))
        product.run("run", "--as-of", "2024-03-05T09:00", "--days-ahead", 1)
        product.run("nowcast", "--as-of", "2024-03-05T09:00")
        assert len(product.sql("select distinct series, kind from forecast where issued_at > '2024-03-05'")) == 4


def test_whoever_would_write_the_same_gives_up_and_names_the_holder_and_a_way_out(product):
    install(product)
    rows = product.write("a.csv", load_rows("2024-03-06", "2024-03-07", series="a").to_csv(index=False))
    day = ("--from=2024-03-06", "--until=2024-03-07")
    with psycopg.connect(product.url) as bystander, closing(open_connection(product.url)) as feed:
        bystander.execute(STORE.replace("'a'", "'b'"))
        feed.execute(f"set application_name = scada; begin; {STORE}; {ADJUST}")
        lock_for_writing(feed, "weather-forecast", [1])
        for words, subject in (
            (("ingest", "load", rows), "the load of a"),
            (("ingest", "undo", 1), "the load of a"),
            (("series", "delete", "a", "--yes"), "the load of a"),
            (("series", "rename", "a", "c"), "the load of a"),
            (("adjust", "--series=a", *day, "--add=1", "--note=n"), "the adjustments of a"),
            (("prune",), "the weather forecasts of s"),
        ):
            message = product.refuse(*words)
            assert re.search(rf"of pid {feed.info.backend_pid} \([^)]*scada[^)]*\) holds {subject}\.", message), message
        product.run("sql", re.search("`(select .*?)`", message)[1])
        del product.settings["PGOPTIONS"]
        product.run("ingest", "load", rows)


def test_commands_and_sql_writers_wait_a_minute_by_default_but_forecasts_wait_for_each_other(product, connection):
    product.apply(CONFIG)
    product.sql("""
        create table public.waits as select '' as job, '' as timeout limit 0;
        create function public.note_wait() returns trigger language plpgsql as $$
        begin
            insert into public.waits values (to_jsonb(new) ->> tg_argv[0], current_setting('lock_timeout'));
            return new;
        end $$;
        create trigger noted before insert on loadahead_private.job_lock
        for each row execute function public.note_wait('name');
        create trigger noted before update on loadahead_private.job_run
        for each row execute function public.note_wait('job')
    """)
    with connection.transaction():
        connection.execute(STORE)
        assert connection.execute("show lock_timeout").fetchone()[0] == "0"
    for words in (("prune",), ("score",)):
        product.run(*words)
    waits = dict(product.sql("table public.waits").values)
    assert [waits[name] for name in ("load", "prune", "score")] == ["1min", "1min", "0"]


def test_a_lock_of_any_other_kind_is_named_too(product, connection):
    install(product)
    with connection.transaction():
        connection.execute("select from series for update")
        connection.execute("lock table fit")
        for words in (("apply", product.write("b.toml", f"{CONFIG}limit = 1500")), ("prune",)):
            assert f"in use by pid {connection.info.backend_pid} " in product.refuse(*words)


def test_a_writer_that_waited_for_a_deletion_stores_nothing(product, connection):
    product.apply(CONFIG)
    with ThreadPoolExecutor() as pool:
        with connection.transaction():
            lock_for_writing(
                connection, "load", [product.value("select id from loadahead_private.series where name = 'a'")]
            )
            stored = pool.submit(product.sql, STORE)
            wait_for(lambda: is_blocking(connection))
            connection.execute("delete from series where name = 'a'")
        with pytest.raises(psycopg.errors.InvalidParameterValue, match="no series 'a'"):
            stored.result()


def test_health_names_the_open_transaction_of_another_role_to_an_owner_who_is_no_superuser(spare, new_role):
    owner = Product(new_role(spare.url), spare.folder)
    spare.sql(f"alter database {urlsplit(spare.url).path[1:]} owner to {urlsplit(owner.url).username}")
    owner.run("db", "upgrade")
    owner.apply(CONFIG)
    role = urlsplit(url := new_role(spare.url)).username
    owner.sql(f"grant usage on schema loadahead to {role}; grant execute on function store_load to {role}")

    def health(later):
        return owner.sql("select status, detail from loadahead_private.writer_health(now() + %s::interval)", later)

    with psycopg.connect(url) as feed:
        # Anyone can take this.
        feed.execute("select pg_advisory_xact_lock_shared(hashtext('loadahead writes since'), 0)")
        assert health("1 day").empty
        feed.rollback()
        feed.execute(STORE)
        assert health("-1 minute").empty
        assert [health(later).status[0] for later in ("1 minute", "20 minutes")] == ["warning", "failing"]
        assert re.search(
            rf"pid {feed.info.backend_pid} \(role {role}.* holds the load of a\.", health("1 hour").detail[0]
        )
    assert health("1 day").empty


def test_status_fails_for_a_transaction_that_has_been_open_for_long(product, connection):
    product.apply(CONFIG)
    with connection.transaction():
        # As if it had begun to write an hour ago.
        connection.execute("""
            select pg_advisory_xact_lock_shared(
                hashtext('loadahead writes since'), extract(epoch from now())::integer - 3600
            );
            set local loadahead.shown_locks = '{earlier}'
        """)
        connection.execute(STORE)
        reader = Product(product.run("db", "url", "--reader").strip(), product.folder)
        assert "open_transaction" in reader.attempt("status", "--quiet").stdout
